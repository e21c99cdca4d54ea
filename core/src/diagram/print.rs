//! Diagrams as text, in the named notation.
//!
//! A wire that is read once is written where it is read, and any other gets a `let`. So the text
//! is as large as the graph, however much is shared.

use itertools::Itertools;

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
    format!(
        "{header}{}{body}",
        if body.starts_with("let ") {
            separator
        } else {
            " "
        }
    )
}

#[derive(Clone, Default)]
struct Term {
    text: String,
    depth: usize,
    /// A λ reaches as far right as it can, so it needs brackets before arguments.
    is_lam: bool,
    /// A generator's bare name would take arguments as its own.
    is_bare: bool,
}

impl Term {
    fn name(text: String) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }
}

struct Printer<'a> {
    signature: &'a Signature,
    next_name: usize,
}

impl Printer<'_> {
    /// `a` to `z`, then `a1` and on, passing over the names of generators.
    fn fresh(&mut self) -> String {
        loop {
            let (round, letter) = (
                self.next_name / 26,
                char::from(b'a' + (self.next_name % 26) as u8),
            );
            self.next_name += 1;
            let name = if round == 0 {
                letter.to_string()
            } else {
                format!("{letter}{round}")
            };
            if self.signature.find(&name).is_none() {
                return name;
            }
        }
    }

    fn binders(&mut self, types: &[Type]) -> (String, Vec<Term>) {
        let names = types.iter().map(|_| self.fresh()).collect_vec();
        let list = names
            .iter()
            .zip(types)
            .map(|(name, ty)| format!("{name}: {ty}"))
            .join(", ");
        (
            format!("|{list}|"),
            names.into_iter().map(Term::name).collect(),
        )
    }

    fn scope(&mut self, graph: &Graph, inputs: Vec<Term>, separator: &str) -> String {
        let (uses, named) = (graph.use_counts(), self.wires_to_name(graph));
        let mut terms: IdVec<WireId, Term> = inputs.into();
        let mut text = String::new();
        let read = |terms: &mut IdVec<WireId, Term>, wire| {
            if uses[wire] == 1 {
                std::mem::take(&mut terms[wire])
            } else {
                terms[wire].clone()
            }
        };
        for edge in graph.edges() {
            let arguments = edge
                .inputs()
                .iter()
                .map(|&wire| read(&mut terms, wire))
                .collect();
            let term = self.edge(edge.op(), arguments);
            let is_constant =
                edge.inputs().is_empty() && !edge.op().is_box() && term.text.len() <= 20;
            let inline = |wire| {
                !named[wire] && (is_constant || (uses[wire] == 1 && term.depth < INLINE_DEPTH))
            };
            if edge.outputs().len() == 1 && inline(edge.output(0)) {
                terms.push(term);
            } else {
                let names = edge.outputs().map(|_| self.fresh()).collect_vec();
                text += &format!("let {} = {} in{separator}", tuple(&names), term.text);
                terms.extend(names.into_iter().map(Term::name));
            }
        }
        text + &tuple(
            &graph
                .outputs()
                .iter()
                .map(|&wire| read(&mut terms, wire).text)
                .collect_vec(),
        )
    }

    /// Wires that enter a box, where writing their term in place would move it inside. In a cartesian
    /// diagram a constant may cross a λ-box freely, unless an e-box waits within.
    fn wires_to_name(&self, graph: &Graph) -> IdVec<WireId, bool> {
        let mut named = IdVec::filled(graph.wire_count(), false);
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let has_join = |op: &Op| op.head() == Head::Join;
            let floats = self.signature.is_cartesian()
                && !has_join(edge.op())
                && !edge.op().bodies()[0].contains(&has_join);
            for &wire in edge.inputs() {
                named[wire] |= !(floats
                    && graph
                        .producer(wire)
                        .is_some_and(|(source, _)| is_leaf(source)));
            }
        }
        named
    }

    fn edge(&mut self, op: &Op, mut arguments: Vec<Term>) -> Term {
        let depth = 1 + arguments.iter().map(|term| term.depth).max().unwrap_or(0);
        let list = |terms: &[Term]| terms.iter().map(|term| &term.text).join(", ");
        let text = match op.head() {
            Head::Lam => {
                let (header, bound) = self.binders(op.bound());
                arguments.extend(bound);
                let text = format!("{header} {}", self.scope(&op.bodies()[0], arguments, " "));
                return Term {
                    text,
                    depth,
                    is_lam: true,
                    is_bare: false,
                };
            }
            Head::Join => format!(
                "join({})",
                op.bodies()
                    .iter()
                    .map(|body| self.scope(body, arguments.clone(), " "))
                    .join(", ")
            ),
            Head::Ev => match &arguments[0] {
                Term {
                    text, is_lam: true, ..
                } => format!("({text})({})", list(&arguments[1..])),
                Term {
                    text,
                    is_bare: true,
                    ..
                } => format!("{text}()({})", list(&arguments[1..])),
                Term { text, .. } => format!("{text}({})", list(&arguments[1..])),
            },
            _ if arguments.is_empty() => {
                return Term {
                    text: label(op, self.signature),
                    depth,
                    is_lam: false,
                    is_bare: true,
                };
            }
            _ => format!("{}({})", label(op, self.signature), list(&arguments)),
        };
        Term {
            text,
            depth,
            ..Term::default()
        }
    }
}

fn is_leaf(edge: Edge<'_>) -> bool {
    edge.inputs().is_empty() && !edge.op().is_box()
}

fn tuple(items: &[String]) -> String {
    match items {
        [only] => only.clone(),
        _ => format!("({})", items.join(", ")),
    }
}

/// A generator with its value, and with its types unless its inputs fix them.
fn label(op: &Op, signature: &Signature) -> String {
    let Head::Generator(generator) = op.head() else {
        return op.to_string();
    };
    let declared = generator.declaration();
    let raw = if is_reserved(op.name(), signature.kind()) {
        "r#"
    } else {
        ""
    };
    let inferred = (0..declared.type_parameters).all(|var| {
        declared
            .inputs_for(op.inputs().len())
            .any(|ty| mentions(ty, var))
    });
    let types = if inferred {
        String::new()
    } else {
        format!("<{}>", op.type_arguments().iter().format(", "))
    };
    let Slot::Known(value) = op.slot() else {
        return op
            .to_string()
            .replacen(op.name(), &format!("{raw}{}{types}", op.name()), 1);
    };
    let text = value.to_string();
    let kind = match text.as_str() {
        "true" | "false" => Some(LiteralKind::Bool),
        "inf" | "-inf" | "NaN" => None,
        _ if declared.value.is_some_and(|ty| ty.is_float()) => Some(LiteralKind::Number),
        _ => text
            .parse::<i64>()
            .is_ok_and(|number| number.to_string() == text)
            .then_some(LiteralKind::Number),
    };
    let stands_alone = types.is_empty()
        && op.inputs().is_empty()
        && op.outputs().iter().all(|ty| ty.name().is_some());
    match kind {
        Some(_) if declared.value.is_some_and(|ty| ty.is::<String>()) => {
            format!("{raw}{}{types}[{text:?}]", op.name())
        }
        Some(_) if declared.literal == kind && stands_alone => text,
        Some(_) => format!("{raw}{}{types}[{text}]", op.name()),
        None => format!("{raw}{}{types}[{text:?}]", op.name()),
    }
}

fn mentions(ty: Type, var: usize) -> bool {
    matches!(ty.shape(), Shape::Var(found) if found.index() == var)
        || ty.shape().parts().any(|part| mentions(part, var))
}
