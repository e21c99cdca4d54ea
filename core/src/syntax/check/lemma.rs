//! Lemmas: which rules can be one, and their waypoints.
//!
//! Waypoints are checked once the types of the sides are final, so a waypoint never changes its rule.

use super::{Checker, Wire};
use crate::id::Id;
use crate::model::{Equation, Graph, Head, HoleId, Lemma, Op};
use crate::syntax::tree::{Rule, TermId, TermKind};

impl Checker<'_, '_> {
    /// The claim of a rule that has no mistake in its sides. `outputs` are those of the left side.
    pub fn lemma(&mut self, rule: &Rule, equation: &Equation, outputs: &[Wire]) -> Option<Lemma> {
        self.refuse_unprovable(rule)?;
        self.right_name = "the waypoint";
        let mut stages = vec![equation.lhs.clone()];
        for &term in &rule.waypoints {
            // Each is checked as though the others were right, so that all mistakes come together.
            let earlier = std::mem::replace(&mut self.earlier, self.parser.mistakes.len());
            stages.extend(self.waypoint(term, rule.sides[0], outputs));
            self.earlier = earlier;
        }
        stages.push(equation.rhs.clone());
        let terms = [&rule.sides[..1], &rule.waypoints, &rule.sides[1..]].concat();
        if stages.len() < terms.len() {
            return None;
        }
        if let Some(value) = self.values.computed.first() {
            let message = "a lemma cannot compute a value, since no proof covers all that Rust code may \
                           give: write a literal, a quoted value or a bound name";
            return self.parser.fail(value.span.clone(), message);
        }
        let has_join = |stage: &Graph| stage.contains(&|op| op.head() == Head::Join);
        if let Some(position) = stages.iter().position(has_join) {
            let message = "a lemma cannot hold a join, which would assert that its alternatives are \
                           equal: state one lemma for each alternative";
            return self.fail(terms[position], message);
        }
        for (index, hole) in self.holes.iter().enumerate() {
            let head = Head::Hole(HoleId::new(index));
            let takes_linear_wire = |op: &Op| op.head() == head && op.takes_linear_wire();
            if hole.is_wildcard && equation.lhs.contains(&takes_linear_wire) {
                let message = "a lemma cannot hold a `_` where a linear wire is bound, since no diagram stands \
                               for all that it matches: write a hole, and list its wires";
                return self.parser.fail_at(hole.at, message);
            }
        }
        let values = self.values.bound.iter().map(|(name, _)| *name);
        Some(Lemma {
            stages,
            type_vars: self.inference.generics.len(),
            values: values.map(str::to_owned).collect(),
            holes: self.holes.iter().map(|hole| hole.name.to_owned()).collect(),
        })
    }

    /// Fails if the rule stands for equations that no one proof can cover.
    fn refuse_unprovable(&mut self, rule: &Rule) -> Option<()> {
        let mut inputs = self.binders.unwrap_or_default().iter();
        if let Some(rest) = inputs.find(|binder| self.parser.is_rest(binder)) {
            let message =
                "a lemma cannot have a rest, since each length would need a proof of its own";
            return self.parser.fail_at(rest.name, message);
        }
        if let TermKind::Code(_) = self.terms[rule.sides[1]].kind {
            let message = "a lemma cannot build its right side, since no proof covers all that \
                           Rust code may give";
            return self.fail(rule.sides[1], message);
        }
        Some(())
    }

    /// The graph of `term`, which must have the type of the side `left`, whose `outputs` are given.
    fn waypoint(&mut self, term: TermId, left: TermId, outputs: &[Wire]) -> Option<Graph> {
        const WHAT: &str = "lemma and its waypoint";
        let side = self.parallel_side(WHAT, left, term)?;
        self.is_clean().then_some(())?;
        self.check_parallel(WHAT, [left, term], [outputs, &side.outputs]);
        self.is_clean().then_some(())?;
        let generics = self.inference.generics.len();
        self.check_linear(&[(&side, " on the waypoint")], &[])?;
        let graph = self.emit(&side)?;
        match self.inference.generics.as_slice().get(generics) {
            Some(origin) => self.open_type(origin.clone()),
            None => Some(graph),
        }
    }
}
