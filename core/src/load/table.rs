//! Turning tables into signatures, diagrams and rules, in the running program.
//!
//! A table holds all that a macro checked, and the expansion passes in what only Rust can supply: the
//! types of values, computed values, and the code of rules. For example, `diagram!(|| num[n + 1])` calls
//! [`load_diagram`] with a graph whose one slot is filled by `n + 1`. Only such parts can fail here.

use std::sync::Arc;

use crate::diagram::Diagram;
use crate::id::Id;
use crate::model::{
    Bindings, Compute, Direction, Equation, Error, Generator, Graph, Head, HoleId, Lemma, Made, Op,
    Premises, Result, Signature, Slot, SlotId, SourcePosition, Value, ValueType, WireId, Wires,
    symbol,
};
use crate::rule::sketch::Sketch;
use crate::rule::{Entry, Rule, Rules, Schema};
use crate::syntax::table::{ItemTag, OpTag, Reader, SlotTag};

/// The signature in `table`, given the Rust type of each generator that carries a value.
pub fn load_signature(table: &[u8], value_types: &[fn(&str) -> ValueType]) -> Signature {
    let mut value_types = value_types.iter();
    let mut value_type = |name: &str| value_types.next().expect("each value has a type")(name);
    Reader::new(table).signature(&mut value_type)
}

/// The diagram in `table`, with `values` in its slots.
///
/// # Panics
/// If a value written in the diagram is not one that its Rust type can read.
#[track_caller]
pub fn load_diagram(signature: &Signature, table: &[u8], values: &[Value]) -> Diagram {
    let graph = filled(signature, table, values);
    match graph.and_then(|graph| Diagram::from_graph(signature.clone(), graph)) {
        Ok(diagram) => diagram,
        Err(error) => panic!("{error}"),
    }
}

/// As [`load_diagram`], for a sketch.
///
/// # Panics
/// If a value written in the sketch is not one that its Rust type can read.
#[track_caller]
pub fn load_sketch(signature: &Signature, table: &[u8], values: &[Value]) -> Sketch {
    match filled(signature, table, values) {
        Ok(graph) => Sketch::new(signature.clone(), &graph),
        Err(error) => panic!("{error}"),
    }
}

fn filled(signature: &Signature, table: &[u8], values: &[Value]) -> Result<Graph> {
    let values: Vec<_> = values.iter().cloned().map(Some).collect();
    let graph = Reader::new(table).graph(signature)?;
    graph.instantiate(&[], &values)
}

/// What the code of a right side may give.
#[diagnostic::on_unimplemented(
    message = "the code of a right side gives `{Self}`, where a `Diagram` or a `Result` of one is needed"
)]
pub trait Built {
    /// The right side.
    fn built(self) -> Result<Diagram>;
}

impl Built for Diagram {
    fn built(self) -> Result<Diagram> {
        Ok(self)
    }
}

impl Built for Result<Diagram> {
    fn built(self) -> Result<Diagram> {
        self
    }
}

/// What a rule makes, with the right side that it has built.
pub fn with_right(mut made: Made, right: impl Built) -> Made {
    let parts = |right: Diagram| (right.signature().clone(), right.graph().clone());
    made.right = Some(right.built().map(parts));
    made
}

/// A set whose code captures variables, and so is loaded at once. An error waits for its first use.
pub fn loaded_rules(rules: Result<Rules>) -> Rules {
    rules.unwrap_or_else(Rules::failed)
}

/// As [`loaded_rules`], for a set of exactly one rule.
pub fn loaded_rule(rules: Result<Rules>) -> Rule {
    Rule::only(loaded_rules(rules))
}

/// The rules in `table`, given the `code` of those that have any, by number, and the other sets that it calls for, in order.
///
/// # Errors
/// If a value is not one that its Rust type can read, or an included set fails or does not fit.
pub fn load_rules(
    signature: &Signature,
    table: &[u8],
    code: impl Fn(usize, &Bindings<'_>) -> Option<Made> + Send + Sync + 'static,
    included: &[Rules],
) -> Result<Rules> {
    Reader::new(table).rules(signature, Arc::new(code), included)
}

type Code = Arc<dyn Fn(usize, &Bindings<'_>) -> Option<Made> + Send + Sync>;

/// The code of one rule. A right side that it builds may use only what `signature` declares.
fn compute(code: Code, number: usize, signature: Signature) -> Compute {
    Compute(Arc::new(move |bindings| {
        let mut made = code(number, bindings)?;
        if let Some(Ok((theirs, _))) = &made.right
            && let Err(error) = signature.check_holds(theirs)
        {
            made.right = Some(Err(error));
        }
        Some(made)
    }))
}

impl Reader<'_> {
    fn rules(&mut self, signature: &Signature, code: Code, included: &[Rules]) -> Result<Rules> {
        let mut computes = (0..).map(|number| compute(code.clone(), number, signature.clone()));
        let mut included = included.iter();
        let (mut largest, mut entries) = (signature.clone(), Vec::new());
        while !self.unread.is_empty() {
            match self.tag() {
                ItemTag::Equation => {
                    let mut equation = self.equation(signature)?;
                    equation.compute = self.optional(|_| computes.next()).flatten();
                    equation.lemma = match (equation.direction, entries.last()) {
                        (Direction::Backward, Some(Entry::Equation(twin))) => twin.lemma.clone(),
                        _ => self.optional(|it| it.lemma(signature)).transpose()?,
                    };
                    entries.push(Entry::Equation(Arc::new(equation)));
                }
                ItemTag::Beta => entries.push(Entry::Schema(Schema::Beta)),
                ItemTag::Eta => entries.push(Entry::Schema(Schema::Eta)),
                ItemTag::Included => {
                    let set = included.next().expect("each `..` has a set").load()?;
                    largest = set.fit(&largest)?;
                    entries.extend(set.entries.iter().cloned());
                }
            }
        }
        Ok(Rules::from_entries(Some(largest), entries))
    }

    /// An equation, as yet without its code and its lemma.
    fn equation(&mut self, signature: &Signature) -> Result<Equation> {
        Ok(Equation {
            name: self.text().to_owned(),
            direction: self.tag(),
            position: SourcePosition {
                file: Some(symbol(self.text())),
                line: self.number(),
                column: self.number(),
            },
            lhs: self.graph(signature)?,
            rhs: self.graph(signature)?,
            type_vars: self.number(),
            bound_values: self.number(),
            premises: self.optional(|it| it.premises(signature)).transpose()?,
            retires: self.tag(),
            rests: self.number(),
            tokens: 0,
            compute: None,
            lemma: None,
        })
    }

    fn lemma(&mut self, signature: &Signature) -> Result<Arc<Lemma>> {
        Ok(Arc::new(Lemma {
            stages: self.graphs(signature)?,
            type_vars: self.number(),
            values: self.list(|reader| reader.text().to_owned()),
            holes: self.list(|reader| reader.text().to_owned()),
        }))
    }

    fn premises(&mut self, signature: &Signature) -> Result<Box<Premises>> {
        Ok(Box::new(Premises {
            searched: self.graph(signature)?,
            tried: self.graph(signature)?,
            distinct: self.list(|reader| [reader.number(), reader.number()]),
        }))
    }

    fn graphs(&mut self, signature: &Signature) -> Result<Vec<Graph>> {
        self.list(|reader| reader.graph(signature))
    }

    fn wires(&mut self) -> Wires {
        self.list(|reader| WireId::new(reader.number()))
    }

    fn graph(&mut self, signature: &Signature) -> Result<Graph> {
        let mut graph = Graph::new(&self.types());
        for _ in 0..self.number() {
            graph.push(self.op(signature)?, self.wires());
        }
        Ok(graph.with_outputs(self.wires()))
    }

    fn op(&mut self, signature: &Signature) -> Result<Op> {
        match self.tag() {
            OpTag::Generator => {
                let generator = signature.generator(self.text());
                let generator = generator.expect("a table is loaded with its own signature");
                let (types, slot) = (self.types(), self.slot(generator)?);
                let arity = generator.is_variadic().then(|| self.number());
                signature.label(generator, &types, slot, arity.unwrap_or(0))
            }
            OpTag::Lam => Op::lam(self.graph(signature)?, self.number()),
            OpTag::Join => Op::join(self.graphs(signature)?),
            OpTag::Hole => {
                let (inputs, outputs) = (self.types(), self.types());
                let head = Head::Hole(HoleId::new(self.number()));
                Ok(Op::plain(head, &inputs, &outputs))
            }
            OpTag::Ev => Ok(Op::plain(Head::Ev, &self.types(), &self.types())),
            OpTag::Gap => Ok(Op::plain(Head::Gap, &self.types(), &self.types())),
        }
    }

    fn slot(&mut self, generator: Generator) -> Result<Slot> {
        Ok(match self.tag() {
            SlotTag::Empty => Slot::Empty,
            SlotTag::Known => Slot::Known(read_value(generator, self.text())?),
            SlotTag::Var => Slot::Var(SlotId::new(self.number())),
        })
    }
}

fn read_value(generator: Generator, text: &str) -> Result<Value> {
    let ty = generator.declaration().value;
    let ty = ty.expect("only a family of generators has values");
    let reason = || format!("`{}` cannot read {text:?}", ty.name());
    let unreadable = || Error::bad_value(generator, reason());
    ty.parse(text).ok_or_else(unreadable)
}
