//! Writing tables, inside a macro.
//!
//! A table has no field names, so each part must be written in the order in which `read.rs` or
//! `load/table.rs` reads it. A list is its length and then its items, and an option is a list of at most
//! one. For example, the wires `[0, 2]` are the three bytes `2, 0, 2`.

use rustc_hash::FxHashMap;

use super::{ItemTag, OpTag, SlotTag, Tag, TypeTag};
use crate::id::Id;
use crate::model::{
    Direction, Equation, Generator, Graph, Head, Lemma, Look, Op, Premises, Shape, Signature, Slot,
    Type, WireId,
};

/// The table of a signature.
pub fn signature_table(signature: &Signature) -> Vec<u8> {
    let mut writer = Writer::default();
    writer.tag(signature.kind());
    writer.list(signature.types().iter(), |writer, ty| {
        writer.text(ty.name);
        writer.number(ty.arity);
        writer.tag(ty.linear);
    });
    writer.number(signature.generators().len());
    for generator in signature.generators() {
        writer.declaration(generator);
        writer.list(signature.look(generator).into_iter(), Writer::look);
    }
    writer.bytes
}

/// The table of a diagram. Its value slots are filled when it is loaded.
pub fn diagram_table(graph: &Graph) -> Vec<u8> {
    let mut writer = Writer::default();
    writer.graph(graph);
    writer.bytes
}

/// The table of a set of rules, written in order.
#[derive(Default)]
pub struct RulesTable(Writer);

impl RulesTable {
    /// Adds an equation that stands at `line` and `column` of `file`. If it `computes`, it takes
    /// the next number that the loader's function knows.
    pub fn equation(
        &mut self,
        equation: &Equation,
        computes: bool,
        (file, line, column): (&str, usize, usize),
    ) {
        let writer = &mut self.0;
        writer.tag(ItemTag::Equation);
        writer.text(&equation.name);
        writer.tag(equation.direction);
        writer.text(file);
        writer.number(line);
        writer.number(column);
        writer.graph(&equation.lhs);
        writer.graph(&equation.rhs);
        writer.number(equation.type_vars);
        writer.number(equation.bound_values);
        writer.list(equation.premises.as_deref().into_iter(), Writer::premises);
        writer.tag(equation.retires);
        writer.number(equation.rests);
        writer.tag(computes);
        // The backward half of a rule comes next, and shares the lemma of the forward half.
        if equation.direction == Direction::Forward {
            writer.list(equation.lemma.as_deref().into_iter(), Writer::lemma);
        }
    }

    /// Adds β.
    pub fn beta(&mut self) {
        self.0.tag(ItemTag::Beta);
    }

    /// Adds η.
    pub fn eta(&mut self) {
        self.0.tag(ItemTag::Eta);
    }

    /// Adds the next of the sets given to the loader.
    pub fn included(&mut self) {
        self.0.tag(ItemTag::Included);
    }

    /// The bytes.
    pub fn finish(self) -> Vec<u8> {
        self.0.bytes
    }
}

#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    texts: FxHashMap<String, usize>,
    types: FxHashMap<Type, usize>,
}

impl Writer {
    /// Seven bits to a byte, lowest first, with the top bit set on all but the last.
    fn number(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn tag<T: Tag>(&mut self, tag: T) {
        let position = T::ALL.iter().position(|&other| other == tag);
        self.number(position.expect("every choice is listed"));
    }

    fn list<T>(&mut self, items: impl ExactSizeIterator<Item = T>, write: fn(&mut Self, T)) {
        self.number(items.len());
        items.for_each(|item| write(self, item));
    }

    fn text(&mut self, text: &str) {
        if let Some(&seen) = self.texts.get(text) {
            return self.number(seen);
        }
        let next = self.texts.len();
        self.texts.insert(text.to_owned(), next);
        self.number(next);
        self.number(text.len());
        self.bytes.extend_from_slice(text.as_bytes());
    }

    fn ty(&mut self, ty: Type) {
        if let Some(&seen) = self.types.get(&ty) {
            self.tag(TypeTag::Seen);
            return self.number(seen);
        }
        match ty.shape() {
            Shape::Named(name, arguments) => {
                self.tag(TypeTag::Named);
                self.text(name);
                self.tag(ty.is_marked_linear());
                self.types(arguments);
            }
            Shape::Function(inputs, outputs) => {
                self.tag(TypeTag::Function);
                self.types(inputs);
                self.types(outputs);
            }
            Shape::Var(var) => {
                self.tag(TypeTag::Var);
                self.number(var.index());
                self.tag(ty.is_marked_linear());
            }
        }
        self.types.insert(ty, self.types.len());
    }

    fn types(&mut self, types: &[Type]) {
        self.list(types.iter().copied(), Self::ty);
    }

    fn declaration(&mut self, generator: Generator) {
        let declaration = generator.declaration();
        self.text(declaration.name);
        self.number(declaration.type_parameters);
        self.list(declaration.linear_parameters.iter().copied(), Self::number);
        let value_type = declaration.value.map(|value| value.name());
        self.list(value_type.into_iter(), Self::text);
        self.list(declaration.literal.into_iter(), Self::tag);
        self.tag(declaration.is_associative);
        self.tag(declaration.is_commutative);
        self.types(&declaration.inputs);
        self.types(declaration.repeated.as_slice());
        self.types(&declaration.outputs);
    }

    fn premises(&mut self, premises: &Premises) {
        self.graph(&premises.searched);
        self.graph(&premises.tried);
        self.list(premises.distinct.iter(), |writer, pair| {
            pair.iter().for_each(|&input| writer.number(input))
        });
    }

    fn lemma(&mut self, lemma: &Lemma) {
        self.list(lemma.stages.iter(), Self::graph);
        self.number(lemma.type_vars);
        self.list(lemma.values.iter().map(String::as_str), Self::text);
        self.list(lemma.holes.iter().map(String::as_str), Self::text);
    }

    fn look(&mut self, look: &Look) {
        self.list(look.glyphs.iter().copied(), Self::tag);
        self.list(look.colour.iter(), |writer, colour| {
            colour.0.iter().for_each(|&part| writer.number(part.into()));
        });
        self.list(look.label.as_deref().into_iter(), Self::text);
    }

    fn wires(&mut self, wires: &[WireId]) {
        self.list(wires.iter().map(|wire| wire.index()), Self::number);
    }

    fn graph(&mut self, graph: &Graph) {
        self.types(graph.input_types());
        self.list(graph.edges(), |writer, edge| {
            writer.op(edge.op());
            writer.wires(edge.inputs());
        });
        self.wires(graph.outputs());
    }

    fn op(&mut self, op: &Op) {
        match op.head() {
            Head::Generator(generator) => {
                self.tag(OpTag::Generator);
                self.text(generator.name());
                self.types(op.type_arguments());
                self.slot(op.slot());
                if generator.is_variadic() {
                    self.number(op.inputs().len());
                }
            }
            Head::Lam => {
                self.tag(OpTag::Lam);
                self.graph(&op.bodies()[0]);
                self.number(op.bound().len());
            }
            Head::Join => {
                self.tag(OpTag::Join);
                self.list(op.bodies().iter(), Self::graph);
            }
            Head::Hole(hole) => {
                self.plain(OpTag::Hole, op);
                self.number(hole.index());
            }
            Head::Ev => self.plain(OpTag::Ev, op),
            Head::Gap => self.plain(OpTag::Gap, op),
            _ => unreachable!("the checker makes no other kind of edge"),
        }
    }

    fn plain(&mut self, tag: OpTag, op: &Op) {
        self.tag(tag);
        self.types(op.inputs());
        self.types(op.outputs());
    }

    fn slot(&mut self, slot: &Slot) {
        match slot {
            Slot::Empty => self.tag(SlotTag::Empty),
            Slot::Known(value) => {
                self.tag(SlotTag::Known);
                self.text(&value.to_string());
            }
            Slot::Var(var) => {
                self.tag(SlotTag::Var);
                self.number(var.index());
            }
        }
    }
}
