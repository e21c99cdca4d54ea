//! The holes of a rule, such as `?body(x)`, and the wildcard `_`, which is a hole without a name.

use rustc_hash::FxHashSet;

use super::emit::Action;
use super::{Checker, Role, WILDCARD, Wire, Wires};
use crate::id::Id;
use crate::model::{Blank, Head, HoleId};
use crate::syntax::infer::Ty;
use crate::syntax::suggestion;
use crate::syntax::tree::{Name, TermId, TermKind};

pub(super) struct Hole<'a> {
    pub name: &'a str,
    pub at: Name,
    inputs: Vec<Ty>,
    output: Ty,
}

impl Checker<'_, '_> {
    /// Whether `term` is a bare `_` in a rule or a sketch, and no generator has that name.
    pub(super) fn is_wildcard(&self, term: TermId) -> bool {
        let span = self.span(term);
        self.role != Role::Diagram
            && span.len() == 1
            && self.parser.name_at(span.start) == WILDCARD
            && self.signature.find(WILDCARD).is_none()
    }

    /// Any wire at all: a hole that may depend on every bound wire in scope.
    pub(super) fn wildcard(&mut self, term: TermId) -> Option<Wires> {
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
        let index = self.add_hole(term, self.span(term).start, &inputs);
        Some(self.use_hole(term, index, &inputs))
    }

    /// The hole `term`, whose name is at `at`. The left side declares it, and the right side uses it.
    pub(super) fn hole(
        &mut self,
        term: TermId,
        at: Name,
        arguments: Option<TermId>,
    ) -> Option<Wires> {
        let name = self.parser.name_at(at);
        let inputs = arguments.map_or(Some(Wires::new()), |tuple| self.named(tuple));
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
        let index = self.add_hole(term, at, inputs.as_deref().unwrap_or_default());
        let inputs = inputs?;
        let mut seen = FxHashSet::default();
        let is_new_bound = |wire| self.variables.bound.contains(wire) && seen.insert(*wire);
        if self.variables.open_joins > 0 {
            return self.fail(term, "a hole cannot be matched inside a join");
        } else if !self.is_cut(arguments) && !inputs.iter().all(is_new_bound) {
            let message = format!(
                "on the left side, `?{name}` lists different variables that the pattern's \
                 λ-boxes bind, or else one hole that lists some, as in `?{name}(?inner(x))`"
            );
            return self.fail(term, message);
        }
        Some(self.use_hole(term, index, &inputs))
    }

    /// Whether these arguments make a hole a *cut*, as in `?k(?b(x))`: they are one hole, which has arguments
    /// and is no cut itself.
    fn is_cut(&self, arguments: Option<TermId>) -> bool {
        let &[only] = self.listed(arguments) else {
            return false;
        };
        let TermKind::Hole(_, inner) = self.terms[only].kind else {
            return false;
        };
        let first = self.listed(inner).first();
        first.is_some_and(|&first| !matches!(self.terms[first].kind, TermKind::Hole(..)))
    }

    /// Declares a hole, and returns its number.
    fn add_hole(&mut self, term: TermId, at: Name, inputs: &[Wire]) -> usize {
        let hole = Hole {
            name: self.parser.name_at(at),
            at,
            inputs: self.types(inputs).into_vec(),
            output: self.inference.fresh(&self.span(term)),
        };
        self.holes.push(hole);
        self.holes.len() - 1
    }

    fn use_hole(&mut self, term: TermId, index: usize, inputs: &[Wire]) -> Wires {
        let span = self.span(term);
        self.check_inputs(term, &self.holes[index].inputs.clone(), inputs, &span);
        let action = Action::Plain(Head::Hole(HoleId::new(index)));
        self.push(action, inputs, &[self.holes[index].output], span)
    }
}
