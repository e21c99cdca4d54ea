//! From terms to graphs.
//!
//! Both notations become one list of instructions over numbered wires, whose types are inferred on
//! the way. Once all are known the list is run, and gives the graph. For example, `copy ; plus` and
//! `|x| plus(x, x)` both become the one instruction `1 = plus(0, 0)`. A term with a mistake in it has
//! no wires (`None`), and nothing more is reported of what depends on it.

mod combinators;
mod emit;
mod holes;
mod lemma;
mod linear;
mod named;
mod premises;
mod rests;
mod rule;
mod sketch;
mod values;
mod variables;
mod warnings;
mod words;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub use rule::CheckedRule;
pub(super) use rule::{rule, rules};
pub use values::{BoundValue, ComputedValue};

use super::infer::{Clash, Inference, Ty};
use super::parser::Parser;
use super::tree::{Binder, Lint, Term, TermId, TermKind, TypeRow};
use super::types::TypeScope;
use super::{MOST_MISTAKES, Mistake, Span, count};
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::IdVec;
use crate::model::{Graph, Signature};
use emit::{Action, Instruction};

id! {
    struct Wire;
}

type Wires = SmallVec<[Wire; 4]>;

/// Makes the contents of a box from its bound wires or from one alternative, and gives their results.
type Fill<'f, C, Part> = &'f mut dyn FnMut(&mut C, Part) -> Option<Wires>;

/// On a left side, each `_` matches anything, independently of the others.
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

/// What the term that is being checked is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Diagram,
    Left,
    Right,
    Sketch,
}

struct Checker<'c, 'a> {
    parser: &'c mut Parser<'a>,
    terms: &'c IdVec<TermId, Term>,
    signature: &'c Signature,
    role: Role,
    /// The names of the inputs. Combinator notation has none.
    binders: Option<&'c [Binder]>,
    /// The input wires, which all sides share. They are unknown if a mistake hides how many there are.
    inputs: Option<Wires>,
    inference: Inference,
    wires: IdVec<Wire, Ty>,
    code: Vec<Instruction>,
    /// How many wires each term of combinator notation takes.
    widths: FxHashMap<TermId, Option<usize>>,
    variables: variables::Variables<'a>,
    values: values::Values<'a>,
    holes: Vec<holes::Hole<'a>>,
    /// How many outputs a hole of the left side has, where what is around it says so.
    hole_widths: FxHashMap<TermId, usize>,
    /// The inputs of a rule that premises read and neither side does. Only the check of linear wires fills it.
    premise_inputs: FxHashSet<Wire>,
    /// The types that were inferred for the parameters of generators.
    type_arguments: Vec<Ty>,
    warnings: Vec<(Lint, Mistake)>,
    /// How many mistakes there were before this check began.
    earlier: usize,
    /// Whether the left side has a mistake. What it binds is then unknown, so a name on the right side
    /// is not reported as unbound.
    left_is_broken: bool,
    /// What messages call the term at [`Role::Right`], which may be a waypoint.
    right_name: &'static str,
}

/// One side, before its types are final.
#[derive(Default)]
struct Side {
    code: Vec<Instruction>,
    outputs: Wires,
    span: Span,
}

/// Appends the wires of one part of a term to those of the parts before it. A mistake in any leaves none.
fn append(wires: &mut Option<Wires>, part: Option<Wires>) {
    match (&mut *wires, part) {
        (Some(wires), Some(part)) => wires.extend_from_slice(&part),
        _ => *wires = None,
    }
}

fn with_checker<T>(
    parser: &mut Parser<'_>,
    signature: &Signature,
    binders: Option<&[Binder]>,
    work: impl FnOnce(&mut Checker<'_, '_>) -> T,
) -> T {
    let terms = std::mem::take(&mut parser.terms);
    let mut checker = Checker {
        earlier: parser.mistakes.len(),
        parser,
        terms: &terms,
        signature,
        role: Role::Left,
        binders,
        inputs: None,
        inference: Inference::default(),
        wires: IdVec::default(),
        code: Vec::new(),
        widths: FxHashMap::default(),
        variables: Default::default(),
        values: Default::default(),
        holes: Vec::new(),
        hole_widths: FxHashMap::default(),
        premise_inputs: FxHashSet::default(),
        type_arguments: Vec::new(),
        warnings: Vec::new(),
        left_is_broken: false,
        right_name: "the right side",
    };
    let result = work(&mut checker);
    checker.suggest_raw_name();
    parser.terms = terms;
    result
}

/// Parses and checks a diagram or a sketch.
pub(super) fn diagram(
    parser: &mut Parser<'_>,
    signature: &Signature,
    role: Role,
) -> Option<CheckedDiagram> {
    let (binders, body) = parser.diagram()?;
    parser.expect_end()?;
    if role == Role::Sketch && !signature.is_cartesian() {
        let message = "a sketch needs a cartesian signature: in a monoidal one, a wire is no term";
        return parser.fail(parser.terms[body].span.clone(), message);
    }
    with_checker(parser, signature, binders.as_deref(), |checker| {
        checker.role = role;
        checker.declare_inputs(body);
        let side = checker.side(body).filter(|_| checker.is_clean())?;
        match role {
            Role::Sketch => checker.check_linear(&[], &[&side])?,
            _ => checker.check_linear(&[(&side, "")], &[])?,
        }
        Some(CheckedDiagram {
            graph: checker.emit(&side)?,
            computed: std::mem::take(&mut checker.values.computed),
            warnings: checker.take_warnings(&[]),
        })
    })
}

impl<'c> Checker<'c, '_> {
    /// Whether this check has found no mistake, and would have recorded one.
    fn is_clean(&self) -> bool {
        self.parser.mistakes.len() == self.earlier && self.earlier < MOST_MISTAKES
    }

    /// Reports a mistake in `term`.
    fn report(&mut self, term: TermId, message: impl Into<String>) {
        self.parser.report(self.span(term), message);
    }

    fn fail<T>(&mut self, term: TermId, message: impl Into<String>) -> Option<T> {
        self.report(term, message);
        None
    }

    /// Reports a `_` on a right side, where a value, a wire or a hole was to stand.
    fn misplaced_wildcard<T>(&mut self, span: Span, what: &str) -> Option<T> {
        self.parser.fail(span, format!("`_` matches anything on a left side, and stands for nothing on a right side: give the {what} a name"))
    }

    /// Reports that a right side uses `what`, a value or a hole that the left side does not bind.
    fn report_unbound(&mut self, span: Span, what: &str, suggestion: &str) {
        if !self.left_is_broken {
            let side = self.right_name;
            let message =
                format!("{side} needs {what}, which the left side does not determine{suggestion}");
            self.parser.report(span, message);
        }
    }

    fn span(&self, term: TermId) -> Span {
        self.terms[term].span.clone()
    }

    fn spell(&self, term: TermId) -> String {
        self.parser.spell(&self.terms[term].span)
    }

    /// The terms that `term` is made of, if it is a list of them, a hole or a `lam(f)`.
    fn parts(&self, term: TermId) -> &'c [TermId] {
        use TermKind::{Curry, Hole, Join, Sequence, Sum, Tensor, Tuple};
        match &self.terms[term].kind {
            Sequence(parts) | Sum(parts) | Tensor(parts) => parts,
            Tuple(parts) | Join(parts) | Hole(_, parts) => parts,
            Curry(_, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    fn types(&self, wires: &[Wire]) -> SmallVec<[Ty; 4]> {
        wires.iter().map(|&wire| self.wires[wire]).collect()
    }

    fn new_wires(&mut self, types: &[Ty]) -> Wires {
        types.iter().map(|&ty| self.wires.add(ty)).collect()
    }

    fn row(&mut self, row: &TypeRow) -> Option<Vec<Ty>> {
        let types = TypeScope::of(self.signature).row(self.parser, row)?;
        Some(types.into_iter().map(Ty::Known).collect())
    }

    fn one_wire(&mut self, row: &TypeRow) -> Ty {
        let ty = TypeScope::of(self.signature).wire(self.parser, row);
        ty.map_or(Ty::Broken, Ty::Known)
    }

    /// Makes the input wires: one for each binder or, in combinator notation, as many as `body` takes.
    fn declare_inputs(&mut self, body: TermId) {
        let types = if let Some(binders) = self.binders {
            self.binder_types(binders)
        } else if let Some(width) = self.width(body) {
            let span = self.span(body);
            (0..width).map(|_| self.inference.fresh(&span)).collect()
        } else {
            return self.check_parts(body);
        };
        self.inputs = Some(self.new_wires(&types));
    }

    /// Checks `body` on the inputs. In combinator notation it must take as many as there are.
    fn side(&mut self, body: TermId) -> Option<Side> {
        let inputs = self.inputs.clone()?;
        let outputs = match self.binders {
            Some(binders) => self.within(binders, &inputs, body),
            None => self.combinator(body, &inputs),
        };
        self.finish_side(body, outputs)
    }

    /// As [`Self::side`], for a `body` that may take other inputs than the side `first`. A message about
    /// that calls the two `what`.
    fn parallel_side(&mut self, what: &str, first: TermId, body: TermId) -> Option<Side> {
        if self.binders.is_some() {
            return self.side(body);
        }
        let outputs = self.parallel(what, first, body, self.inputs.clone().as_deref());
        self.finish_side(body, outputs)
    }

    fn finish_side(&mut self, body: TermId, outputs: Option<Wires>) -> Option<Side> {
        Some(Side {
            code: std::mem::take(&mut self.code),
            outputs: outputs?,
            span: self.span(body),
        })
    }

    /// Makes two rows of one length equal. If they differ, it reports what `complaint` says of their spellings.
    fn unify(
        &mut self,
        [expected, found]: [&[Ty]; 2],
        span: &Span,
        complaint: &dyn Fn(&Self, String, String) -> String,
    ) -> bool {
        let mut pairs = expected.iter().zip(found);
        let Err(clash) = pairs.try_for_each(|(&a, &b)| self.inference.unify(a, b)) else {
            self.note_narrowing(span);
            return true;
        };
        let (expected, found) = (self.inference.show(expected), self.inference.show(found));
        let spelled = self.parser.spell(span);
        let message = match clash {
            Clash::Differ => complaint(self, expected, found),
            Clash::Infinite => {
                format!("`{spelled}` would need an infinite type, one that holds itself")
            }
            Clash::TooLarge => format!("the size of a type is past the limit of {MAX_TYPE_SIZE}"),
        };
        self.parser.report(span.clone(), message);
        false
    }

    /// Unifies what `callee` expects with what it is given in the tokens `span`.
    fn unify_arguments(&mut self, callee: &Span, rows: [&[Ty]; 2], span: &Span) -> bool {
        self.unify(rows, span, &|this, expected, found| {
            let callee = this.parser.spell(callee);
            format!("`{callee}` expects `{expected}`, but is given `{found}`")
        })
    }

    /// Checks that two alternatives, or two sides, give wires of the same types.
    fn check_parallel(&mut self, what: &str, terms: [TermId; 2], outputs: [&[Wire]; 2]) {
        let (expected, found) = (self.types(outputs[0]), self.types(outputs[1]));
        let complaint = |this: &Self, expected: String, found: String| {
            let (first, second) = (this.spell(terms[0]), this.spell(terms[1]));
            format!(
                "the {what} differ in type: `{first}` gives {expected}, but `{second}` gives {found}"
            )
        };
        if expected.len() == found.len() {
            let quoting = |this: &Self, a, b| complaint(this, format!("`{a}`"), format!("`{b}`"));
            self.unify([&expected, &found], &self.span(terms[1]), &quoting);
        } else {
            let mut show = |row: &[Ty]| {
                let types = self.inference.show(row);
                format!("{} (`{types}`)", count(row.len(), "wire"))
            };
            let (expected, found) = (show(&expected), show(&found));
            self.report(terms[1], complaint(self, expected, found));
        }
    }

    /// The λ-box `term`, which binds wires of the types `bound`. `body` makes its contents from those wires.
    fn lam(&mut self, term: TermId, bound: &[Ty], body: Fill<'_, Self, Wires>) -> Option<Wires> {
        let wires = self.push(Action::Open, &[], bound, self.span(term));
        let results = body(self, wires)?;
        let function = self.inference.function(bound, &self.types(&results));
        Some(self.push(Action::Lam, &results, &[function], self.span(term)))
    }

    /// The e-box `term`. `body` makes the contents of each of its alternatives.
    fn join(&mut self, term: TermId, body: Fill<'_, Self, TermId>) -> Option<Wires> {
        if self.role == Role::Sketch {
            let message = "a sketch cannot hold a join: for a choice of shapes write `?or(t, u)`";
            return self.fail(term, message);
        }
        let (alternatives, mut results) = (self.parts(term), Vec::new());
        for &alternative in alternatives {
            self.push(Action::Open, &[], &[], self.span(term));
            results.extend(body(self, alternative));
        }
        if results.len() < alternatives.len() {
            return None;
        }
        for (&other, wires) in alternatives.iter().zip(&results).skip(1) {
            let terms = [alternatives[0], other];
            self.check_parallel("alternatives", terms, [&results[0], wires]);
        }
        let (types, span) = (self.types(&results[0]), self.span(term));
        Some(self.push(Action::Join(results), &[], &types, span))
    }
}
