//! From terms to graphs.
//!
//! Both notations become one list of instructions over numbered wires, whose types are inferred on
//! the way. Once all are known the list is run, and gives the graph. A term with a mistake in it has
//! no wires (`None`), and what depends on it is passed over in silence.

mod combinators;
mod emit;
mod lemma;
mod named;
mod premises;
mod rests;
mod rule;
mod sketch;
mod values;
mod warnings;
mod words;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use rule::CheckedRule;
pub(super) use rule::rule;
pub(super) use sketch::sketch;
pub use values::{BoundValue, ComputedValue};

use super::infer::{Clash, Inference, Ty};
use super::parser::Parser;
use super::signature::Scope;
use super::tree::{Binder, Lint, Row, Term, TermId};
use super::{Mistake, Span, count};
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::IdVec;
use crate::model::{Graph, Signature};
use emit::Instruction;

id! {
    struct Wire;
}

type Wires = SmallVec<[Wire; 4]>;

/// On a left side, each of these matches anything on its own.
const WILDCARD: &str = "_";

/// A checked diagram.
pub struct CheckedDiagram {
    /// Its graph, in which value variable `i` stands for `computed[i]`.
    pub graph: Graph,
    /// The Rust expressions in it.
    pub computed: Vec<ComputedValue>,
    /// What may not be meant.
    pub warnings: Vec<Mistake>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Diagram,
    Left,
    Right,
    Sketch,
}

struct Checker<'c, 'a> {
    parser: &'c mut Parser<'a>,
    terms: &'c IdVec<TermId, Term>,
    signature: &'c Signature,
    place: Place,
    inference: Inference,
    wires: IdVec<Wire, Ty>,
    code: Vec<Instruction>,
    /// How many wires each term of combinator notation takes.
    widths: FxHashMap<TermId, Option<usize>>,
    names: named::Names<'a>,
    values: values::Values<'a>,
    holes: Vec<named::Hole<'a>>,
    /// The types that were inferred for the parameters of generators.
    type_arguments: Vec<Ty>,
    warnings: Vec<(Lint, Mistake)>,
    /// How many mistakes there were before this check began.
    earlier: usize,
    /// Whether the left side has a mistake. What it binds is then unknown, so a name on the right side
    /// is not reported as unbound.
    left_is_broken: bool,
    /// What messages call the term at [`Place::Right`], which may be a waypoint.
    right_name: &'static str,
}

/// One side, before its types are final.
struct Side {
    inputs: Wires,
    code: Vec<Instruction>,
    outputs: Wires,
    span: Span,
}

fn with_checker<T>(
    parser: &mut Parser<'_>,
    signature: &Signature,
    work: impl FnOnce(&mut Checker<'_, '_>) -> T,
) -> T {
    let (terms, earlier) = (std::mem::take(&mut parser.terms), parser.mistakes.len());
    let (inference, wires, code, widths, names, values, holes) = Default::default();
    let mut checker = Checker {
        parser,
        terms: &terms,
        signature,
        place: Place::Diagram,
        inference,
        wires,
        code,
        widths,
        names,
        values,
        holes,
        type_arguments: Vec::new(),
        warnings: Vec::new(),
        earlier,
        left_is_broken: false,
        right_name: "the right side",
    };
    let result = work(&mut checker);
    checker.suggest_raw_name();
    parser.terms = terms;
    result
}

pub(super) fn diagram(
    parser: &mut Parser<'_>,
    signature: &Signature,
    inputs: Option<&[Binder]>,
    body: TermId,
) -> Option<CheckedDiagram> {
    with_checker(parser, signature, |checker| checker.diagram(inputs, body))
}

impl Checker<'_, '_> {
    fn diagram(&mut self, inputs: Option<&[Binder]>, body: TermId) -> Option<CheckedDiagram> {
        let wires = self.inputs(inputs, body)?;
        let side = self.side(inputs, wires, body).filter(|_| self.is_clean())?;
        Some(CheckedDiagram {
            graph: self.emit(&side)?,
            computed: std::mem::take(&mut self.values.computed),
            warnings: self.take_warnings(&[]),
        })
    }

    fn is_clean(&self) -> bool {
        self.parser.mistakes.len() == self.earlier && self.earlier < super::parser::MOST_MISTAKES
    }

    /// Reports a `_` on a right side, where a value, a wire or a hole was to stand.
    fn misplaced_wildcard<T>(&mut self, span: Span, what: &str) -> Option<T> {
        self.parser.fail(span, format!("`_` matches anything on a left side, and stands for nothing on a right side: give the {what} a name"))
    }

    fn span(&self, term: TermId) -> Span {
        self.terms[term].span.clone()
    }

    fn spell(&self, term: TermId) -> String {
        self.parser.spell(&self.terms[term].span)
    }

    fn types(&self, wires: &[Wire]) -> SmallVec<[Ty; 4]> {
        wires.iter().map(|&wire| self.wires[wire]).collect()
    }

    fn new_wires(&mut self, types: &[Ty]) -> Wires {
        types.iter().map(|&ty| self.wires.add(ty)).collect()
    }

    fn row(&mut self, row: &Row) -> Option<Vec<Ty>> {
        let scope = Scope {
            arity: &|name| self.signature.type_arity(name),
            known: self.signature.types(),
            parameters: &[],
        };
        Some(
            scope
                .row(self.parser, row)?
                .into_iter()
                .map(Ty::Known)
                .collect(),
        )
    }

    fn one_wire(&mut self, row: &Row) -> Ty {
        let scope = Scope {
            arity: &|name| self.signature.type_arity(name),
            known: self.signature.types(),
            parameters: &[],
        };
        scope.wire(self.parser, row).map_or(Ty::Broken, Ty::Known)
    }

    fn inputs(&mut self, binders: Option<&[Binder]>, body: TermId) -> Option<Wires> {
        match binders {
            Some(binders) => {
                let wires = self.declare(binders);
                if self.place == Place::Left {
                    self.allow_rests(binders, &wires);
                }
                Some(wires)
            }
            None => {
                let Some(width) = self.width(body) else {
                    self.check_parts(body);
                    return None;
                };
                let span = self.span(body);
                Some(
                    (0..width)
                        .map(|_| self.wires.add(self.inference.fresh(&span)))
                        .collect(),
                )
            }
        }
    }

    fn side(&mut self, binders: Option<&[Binder]>, inputs: Wires, body: TermId) -> Option<Side> {
        let outputs = match binders {
            Some(binders) => self.within(binders, &inputs, body),
            None => self.combinator(body, &inputs),
        };
        let code = std::mem::take(&mut self.code);
        Some(Side {
            inputs,
            code,
            outputs: outputs?,
            span: self.span(body),
        })
    }

    /// Makes two rows of one length equal, or reports `complaint` of their spellings.
    fn unify(
        &mut self,
        expected: &[Ty],
        found: &[Ty],
        span: &Span,
        complaint: impl FnOnce(&Self, String, String) -> String,
    ) -> bool {
        let Err(clash) = expected
            .iter()
            .zip(found)
            .try_for_each(|(&a, &b)| self.inference.unify(a, b))
        else {
            self.note_narrowing(span);
            return true;
        };
        let (expected, found) = (self.inference.show(expected), self.inference.show(found));
        let message = match clash {
            Clash::Differ => complaint(self, expected, found),
            Clash::Infinite => format!(
                "`{}` would need an infinite type, one that holds itself",
                self.parser.spell(span)
            ),
            Clash::TooLarge => format!("the size of a type is past the limit of {MAX_TYPE_SIZE}"),
        };
        self.parser.report(span.clone(), message);
        false
    }

    /// Checks that two alternatives, or two sides, give wires of the same types.
    fn check_parallel(&mut self, what: &str, first: (TermId, &[Wire]), second: (TermId, &[Wire])) {
        let (expected, found, span) = (
            self.types(first.1),
            self.types(second.1),
            self.span(second.0),
        );
        let complaint = |this: &Self, expected: String, found: String| {
            format!(
                "the {what} differ in type: `{}` gives {expected}, but `{}` gives {found}",
                this.spell(first.0),
                this.spell(second.0)
            )
        };
        if expected.len() == found.len() {
            self.unify(&expected, &found, &span, |this, expected, found| {
                complaint(this, format!("`{expected}`"), format!("`{found}`"))
            });
        } else {
            let [expected, found] = [expected, found].map(|row| {
                format!(
                    "{} (`{}`)",
                    count(row.len(), "wire"),
                    self.inference.show(&row)
                )
            });
            self.parser.report(span, complaint(self, expected, found));
        }
    }

    /// A λ-box over the `bound` wires, whose contents `body` gives.
    fn lam(
        &mut self,
        bound: Wires,
        span: Span,
        body: impl FnOnce(&mut Self) -> Option<Wires>,
    ) -> Option<Wires> {
        let inputs = self.types(&bound);
        self.code.push(Instruction::Open(bound));
        let results = body(self)?;
        let function = self.inference.function(&inputs, &self.types(&results));
        let outputs = self.new_wires(&[function]);
        self.code.push(Instruction::Close {
            results: vec![results],
            is_lam: true,
            outputs: outputs.clone(),
            span,
        });
        Some(outputs)
    }

    /// An e-box of the terms, whose contents `body` gives.
    fn join(
        &mut self,
        terms: &[TermId],
        span: Span,
        mut body: impl FnMut(&mut Self, TermId) -> Option<Wires>,
    ) -> Option<Wires> {
        if self.place == Place::Sketch {
            return self.parser.fail(
                span,
                "a sketch cannot hold a join: for a choice of shapes write `?or(t, u)`",
            );
        }
        let alternative = |&term: &TermId| {
            self.code.push(Instruction::Open(Wires::new()));
            body(self, term)
        };
        let results: Vec<Wires> = terms
            .iter()
            .map(alternative)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Option<_>>()?;
        for (&term, wires) in terms.iter().zip(&results).skip(1) {
            self.check_parallel("alternatives", (terms[0], &results[0]), (term, wires));
        }
        let outputs = self.new_wires(&self.types(&results[0]));
        self.code.push(Instruction::Close {
            results,
            is_lam: false,
            outputs: outputs.clone(),
            span,
        });
        Some(outputs)
    }
}
