//! The holes of a rule, such as `?body(x)`, and the wildcard `_`, which is a hole without a name.

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::Action;
use super::{Checker, Role, WILDCARD, Wire, Wires};
use crate::id::Id;
use crate::model::{Blank, Head, HoleId, Slot, Type};
use crate::syntax::infer::Ty;
use crate::syntax::tree::{Name, TermId, TermKind};
use crate::syntax::{Span, suggestion};

pub(super) struct Hole<'a> {
    pub name: &'a str,
    pub at: Name,
    inputs: Vec<Ty>,
    outputs: Vec<Ty>,
    /// Whether it is a bare `_`, which lists its inputs only because it may depend on them.
    pub is_wildcard: bool,
}

impl Checker<'_, '_> {
    /// Whether `term` is a bare `_` in a rule or a sketch, and no generator has that name.
    pub fn is_wildcard(&self, term: TermId) -> bool {
        let span = self.span(term);
        self.role != Role::Diagram
            && span.len() == 1
            && self.parser.name_at(span.start) == WILDCARD
            && self.signature.find(WILDCARD).is_none()
    }

    /// Any wire at all: a hole that may depend on every bound wire in scope.
    pub fn wildcard(&mut self, term: TermId) -> Option<Wires> {
        if self.role == Role::Right {
            return self.misplaced_wildcard(self.span(term), "wire");
        } else if self.role == Role::Sketch {
            return Some(self.blank(term, Blank::Any, &[]));
        } else if !self.signature.is_cartesian() {
            let message = "`_` would drop a wire, but in a monoidal signature every wire is used \
                           exactly once: give it a name";
            return self.fail(term, message);
        } else if self.variables.open_joins > 0 {
            let message = "`_` cannot be matched inside a join: make the wire an input of the rule";
            return self.fail(term, message);
        }
        let inputs = self.variables.bound_in_scope();
        let index = self.add_hole(term, self.span(term).start, &inputs, 1);
        self.holes[index].is_wildcard = true;
        Some(self.use_hole(term, index, &inputs))
    }

    /// The hole `term`, whose name is at `at`. The left side declares it, and the right side uses it.
    pub fn hole(&mut self, term: TermId, at: Name, arguments: &[TermId]) -> Option<Wires> {
        if self.role == Role::Sketch {
            return self.named_blank(term, at, arguments);
        }
        let name = self.parser.name_at(at);
        let inputs = self.tuple(arguments, Self::named);
        let namesakes = self.holes.iter().filter(|hole| hole.name == name).count();
        if self.role == Role::Right && name == WILDCARD && namesakes != 1 {
            return self.misplaced_wildcard(self.span(term), "hole");
        } else if self.role == Role::Diagram {
            return self.fail(term, "a hole can stand only in a rule");
        } else if !self.signature.is_cartesian() {
            return self.fail(term, "a hole needs a cartesian signature");
        } else if self.role == Role::Right {
            let Some(index) = self.holes.iter().position(|hole| hole.name == name) else {
                let near = suggestion(name, self.holes.iter().map(|hole| hole.name));
                self.report_unbound(self.span(term), &format!("the hole `?{name}`"), &near);
                return None;
            };
            return Some(self.use_hole(term, index, &inputs?));
        } else if namesakes > 0 && name != WILDCARD {
            let message = format!("the hole `?{name}` stands twice on the left side");
            return self.fail(term, message);
        }
        let is_cut = self.is_cut(arguments);
        let expected = self.hole_widths.get(&term).copied();
        let width = expected.filter(|_| !is_cut).unwrap_or(1);
        let index = self.add_hole(term, at, inputs.as_deref().unwrap_or_default(), width);
        let inputs = inputs?;
        // A lone application is most often a mistaken cut, so the wire that it makes must be given a name.
        let is_call = |term: TermId| matches!(self.terms[term].kind, TermKind::Apply(..));
        let is_lone_call = matches!(*arguments, [only] if is_call(only));
        if self.variables.open_joins > 0 {
            return self.fail(term, "a hole cannot be matched inside a join");
        } else if is_lone_call || !is_cut && !self.can_be_listed(&inputs) {
            let message = format!(
                "on the left side, `?{name}` lists different variables that the pattern's \
                 λ-boxes bind, or wires made from those with no hole or λ (a lone one needs a name from `let`), \
                 or else one hole that lists some, as in `?{name}(?inner(x))`"
            );
            return self.fail(term, message);
        } else if width == 0 && !self.signature.has_linear_types() {
            self.report_idle_hole(&self.span(term));
        }
        Some(self.use_hole(term, index, &inputs))
    }

    pub fn report_idle_hole(&mut self, span: &Span) {
        let message = "a hole with no outputs must take a linear wire, or else it is dead code";
        self.parser.report(span.clone(), message);
    }

    /// The term that gives the wires of `term`, inside any brackets and after any `let`.
    fn tail(&self, mut term: TermId) -> TermId {
        loop {
            term = match &self.terms[term].kind {
                TermKind::Lets(_, body) => *body,
                TermKind::Tuple(parts) if parts.len() == 1 => parts[0],
                _ => return term,
            };
        }
    }

    /// Takes note that `term` is to give `width` wires, in case it ends in a hole.
    pub fn expect_width(&mut self, term: TermId, width: usize) {
        let tail = self.tail(term);
        if let TermKind::Hole(..) = self.terms[tail].kind {
            self.hole_widths.insert(tail, width);
        }
    }

    /// Takes note that `term` starts with wires of the declared `types`, in case it is a λ that ends in a hole.
    pub fn expect_types(&mut self, term: TermId, types: &[Type]) {
        if let (TermKind::Lambda(_, body), [ty]) = (&self.terms[self.tail(term)].kind, types)
            && let Some((_, results)) = ty.as_function()
        {
            self.expect_width(*body, results.len());
            self.expect_types(*body, results);
        }
    }

    /// Whether a hole of the left side may list `wires`. Each is bound, or is made by generators and applications
    /// from bound wires and inputs, with some bound one among them. No two are the same term.
    fn can_be_listed(&self, wires: &[Wire]) -> bool {
        // For each wire of that form, the first wire of the same term, and whether it depends on a bound one.
        let mut known: FxHashMap<Wire, (Wire, bool)> = FxHashMap::default();
        let is_bound = |wire: &Wire| self.variables.bound.contains(wire);
        let look_up = |known: &FxHashMap<_, _>, wire: &Wire| match is_bound(wire) {
            true => Some((*wire, true)),
            false => known.get(wire).copied(),
        };
        if !wires.iter().all(is_bound) {
            let inputs = self.inputs.iter().flatten();
            known.extend(inputs.map(|&wire| (wire, (wire, false))));
            let mut edges = FxHashMap::default();
            for instruction in &self.code {
                let label = match &instruction.action {
                    Action::Generator(generator, _, slot) => (Head::Generator(*generator), slot),
                    Action::Plain(Head::Ev) => (Head::Ev, &Slot::Empty),
                    _ => continue,
                };
                let inputs = instruction.inputs.iter().map(|wire| look_up(&known, wire));
                if let Some(inputs) = inputs.collect::<Option<Vec<_>>>() {
                    let depends = inputs.iter().any(|&(_, depends)| depends);
                    let firsts = *edges.entry((label, inputs)).or_insert(&instruction.outputs);
                    let terms = firsts.iter().map(|&first| (first, depends));
                    known.extend(instruction.outputs.iter().copied().zip(terms));
                }
            }
        }
        let mut seen = FxHashSet::default();
        let mut terms = wires.iter().map(|wire| look_up(&known, wire));
        terms.all(|term| term.is_some_and(|(first, depends)| depends && seen.insert(first)))
    }

    /// Whether these arguments make a hole a *cut*, as in `?k(?b(x))`: they are one hole, which has arguments
    /// and is no cut itself.
    fn is_cut(&self, arguments: &[TermId]) -> bool {
        let is_hole = |term: TermId| matches!(self.terms[term].kind, TermKind::Hole(..));
        let &[only] = arguments else { return false };
        is_hole(only) && self.parts(only).first().is_some_and(|&it| !is_hole(it))
    }

    /// Declares a hole, and returns its number.
    fn add_hole(&mut self, term: TermId, at: Name, inputs: &[Wire], width: usize) -> usize {
        let span = self.span(term);
        let hole = Hole {
            name: self.parser.name_at(at),
            at,
            inputs: self.types(inputs).into_vec(),
            outputs: (0..width).map(|_| self.inference.fresh(&span)).collect(),
            is_wildcard: false,
        };
        self.holes.push(hole);
        self.holes.len() - 1
    }

    fn use_hole(&mut self, term: TermId, index: usize, inputs: &[Wire]) -> Wires {
        let span = self.span(term);
        self.check_inputs(term, &self.holes[index].inputs.clone(), inputs, &span);
        let action = Action::Plain(Head::Hole(HoleId::new(index)));
        self.push(action, inputs, &self.holes[index].outputs.clone(), span)
    }
}
