//! Diagrams as text, in the named notation.
//!
//! A wire that is read once is written where it is read, and any other gets a `let`. So the text
//! is as large as the graph, however much is shared, and it parses back to an equal diagram.
//! For example, `|a: N| let b = neg(a) in add(b, neg(b))` names only the wire that is read twice.

use itertools::Itertools;

use super::is_join;
use crate::id::{Id, IdVec};
use crate::model::{Edge, Graph, Head, LiteralKind, Op, Shape, Signature, Slot, Type, WireId};
use crate::syntax::is_reserved;

/// A term nested deeper than this gets a `let`, which keeps long chains readable and flat.
const INLINE_DEPTH: usize = 12;

/// With `lines`, each top-level `let` ends a line.
pub(crate) fn print(graph: &Graph, signature: &Signature, lines: bool) -> String {
    let mut printer = Printer {
        signature,
        next_name: 0,
    };
    let (header, inputs) = printer.binders(graph.input_types());
    let separator = if lines { "\n    " } else { " " };
    let body = printer.scope(graph, inputs, separator);
    match body.starts_with("let ") {
        true => format!("{header}{separator}{body}"),
        false => format!("{header} {body}"),
    }
}

#[derive(Clone, Default)]
struct Term {
    text: String,
    depth: usize,
    syntax: Syntax,
}

/// What a term needs before arguments can follow it.
#[derive(Clone, Copy, Default)]
enum Syntax {
    #[default]
    Plain,
    /// A λ reaches as far right as it can, so it needs brackets.
    Lam,
    /// A generator's bare name would take the arguments as its own.
    BareName,
}

struct Printer<'a> {
    signature: &'a Signature,
    next_name: usize,
}

impl Printer<'_> {
    /// `a` to `z`, then `a1` and on, passing over the names of generators.
    fn fresh(&mut self) -> String {
        loop {
            let letter = char::from(b'a' + (self.next_name % 26) as u8);
            let name = match self.next_name / 26 {
                0 => letter.to_string(),
                round => format!("{letter}{round}"),
            };
            self.next_name += 1;
            if self.signature.find(&name).is_none() {
                return name;
            }
        }
    }

    fn names(&mut self, count: usize) -> Vec<Term> {
        let name = |_| Term {
            text: self.fresh(),
            ..Term::default()
        };
        (0..count).map(name).collect()
    }

    fn binders(&mut self, types: &[Type]) -> (String, Vec<Term>) {
        let names = self.names(types.len());
        let binder = |(name, ty): (&Term, _)| format!("{}: {ty}", name.text);
        let list = names.iter().zip(types).map(binder).join(", ");
        (format!("|{list}|"), names)
    }

    fn scope(&mut self, graph: &Graph, inputs: Vec<Term>, separator: &str) -> String {
        let (uses, named) = (graph.use_counts(), self.wires_to_name(graph));
        let mut terms: IdVec<WireId, Term> = inputs.into();
        let mut text = String::new();
        let read = |terms: &mut IdVec<WireId, Term>, wire| match uses[wire] {
            1 => std::mem::take(&mut terms[wire]),
            _ => terms[wire].clone(),
        };
        for edge in graph.edges() {
            let arguments = edge.inputs().iter().map(|&wire| read(&mut terms, wire));
            let term = self.edge(edge.op(), arguments.collect());
            let is_constant = is_leaf(edge) && term.text.len() <= 20;
            let inline = |wire| {
                !named[wire] && (is_constant || (uses[wire] == 1 && term.depth < INLINE_DEPTH))
            };
            if edge.outputs().len() == 1 && inline(edge.output(0)) {
                terms.push(term);
            } else {
                let names = self.names(edge.outputs().len());
                text += &format!("let {} = {} in{separator}", tuple(&names), term.text);
                terms.extend(names);
            }
        }
        let outputs = graph.outputs().iter().map(|&wire| read(&mut terms, wire));
        text + &tuple(&outputs.collect_vec())
    }

    /// Wires that enter a box, where writing their term in place would move it inside. In a cartesian
    /// diagram a constant may cross a λ-box freely, unless an e-box waits within.
    fn wires_to_name(&self, graph: &Graph) -> IdVec<WireId, bool> {
        let mut named = IdVec::filled(graph.wire_count(), false);
        let is_constant = |wire| graph.producer(wire).is_some_and(|(edge, _)| is_leaf(edge));
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let has_join = is_join(edge.op()) || edge.op().bodies()[0].contains(&is_join);
            for &wire in edge.inputs() {
                named[wire] |= has_join || !self.signature.is_cartesian() || !is_constant(wire);
            }
        }
        named
    }

    fn edge(&mut self, op: &Op, mut arguments: Vec<Term>) -> Term {
        let depth = 1 + arguments.iter().map(|term| term.depth).max().unwrap_or(0);
        let mut syntax = Syntax::Plain;
        let text = match op.head() {
            Head::Lam => {
                let (header, bound) = self.binders(op.bound());
                arguments.extend(bound);
                syntax = Syntax::Lam;
                format!("{header} {}", self.scope(&op.bodies()[0], arguments, " "))
            }
            Head::Join => {
                let alternative = |body| self.scope(body, arguments.clone(), " ");
                format!("join({})", op.bodies().iter().map(alternative).join(", "))
            }
            Head::Ev => {
                let (function, list) = (&arguments[0].text, list(&arguments[1..]));
                match arguments[0].syntax {
                    Syntax::Plain => format!("{function}({list})"),
                    Syntax::Lam => format!("({function})({list})"),
                    Syntax::BareName => format!("{function}()({list})"),
                }
            }
            _ if arguments.is_empty() => {
                syntax = Syntax::BareName;
                label(op, self.signature)
            }
            _ => format!("{}({})", label(op, self.signature), list(&arguments)),
        };
        Term {
            text,
            depth,
            syntax,
        }
    }
}

/// Whether an edge is a constant that may be written at each use. One that makes a linear wire may not.
fn is_leaf(edge: Edge<'_>) -> bool {
    let is_linear = edge.op().outputs().iter().any(|ty| ty.is_linear());
    edge.inputs().is_empty() && !edge.op().is_box() && !is_linear
}

fn list(terms: &[Term]) -> String {
    terms.iter().map(|term| &term.text).join(", ")
}

fn tuple(terms: &[Term]) -> String {
    match terms {
        [only] => only.text.clone(),
        _ => format!("({})", list(terms)),
    }
}

/// A generator with its value, and with its types unless its inputs fix them.
fn label(op: &Op, signature: &Signature) -> String {
    let Head::Generator(generator) = op.head() else {
        return op.to_string();
    };
    let (declared, mut name) = (generator.declaration(), op.name().to_owned());
    if is_reserved(op.name(), signature.kind()) {
        name.insert_str(0, "r#");
    }
    let inputs = || declared.inputs_for(op.inputs().len());
    let inferred = (0..declared.type_parameters).all(|var| inputs().any(|ty| mentions(ty, var)));
    if !inferred {
        name += &format!("<{}>", op.type_arguments().iter().format(", "));
    }
    let Slot::Known(value) = op.slot() else {
        return op.to_string().replacen(op.name(), &name, 1);
    };
    let text = value.to_string();
    let is_integer = text.parse::<i64>().is_ok_and(|it| it.to_string() == text);
    let kind = match text.as_str() {
        _ if declared.value.is_some_and(|ty| ty.is::<String>()) => None,
        "true" | "false" => Some(LiteralKind::Bool),
        "inf" | "-inf" | "NaN" => None,
        _ if declared.value.is_some_and(|ty| ty.is_float()) => Some(LiteralKind::Number),
        _ => is_integer.then_some(LiteralKind::Number),
    };
    let stands_alone =
        inferred && op.inputs().is_empty() && op.outputs().iter().all(|ty| ty.name().is_some());
    match kind {
        Some(_) if declared.literal == kind && stands_alone => text,
        Some(_) => format!("{name}[{text}]"),
        None => format!("{name}[{text:?}]"),
    }
}

fn mentions(ty: Type, var: usize) -> bool {
    matches!(ty.shape(), Shape::Var(found) if found.index() == var)
        || ty.shape().parts().any(|part| mentions(part, var))
}
