//! Lemmas: which rules can be one, and their waypoints.
//!
//! Waypoints are checked once the types of the sides are final, so a waypoint never changes its rule.

use super::{Checker, Side, Wires};
use crate::model::{Graph, Head, Lemma};
use crate::syntax::count;
use crate::syntax::tree::{Rule, TermId, TermKind};

/// The inputs and outputs of a rule.
pub(super) struct Boundary {
    inputs: Wires,
    outputs: Wires,
}

impl Boundary {
    pub fn of(side: &Side) -> Self {
        Self {
            inputs: side.inputs.clone(),
            outputs: side.outputs.clone(),
        }
    }
}

impl Checker<'_, '_> {
    /// The claim of a rule that has no mistake in its `sides`.
    pub(super) fn lemma(
        &mut self,
        rule: &Rule,
        boundary: &Boundary,
        sides: [&Graph; 2],
    ) -> Option<Lemma> {
        self.refuse_unprovable(rule)?;
        self.right_name = "the waypoint";
        let mut waypoints = Vec::new();
        for &term in &rule.waypoints {
            // Each is checked as though the others were right, so that all mistakes come together.
            let earlier = std::mem::replace(&mut self.earlier, self.parser.mistakes.len());
            waypoints.push(self.waypoint(rule, boundary, term));
            self.earlier = earlier;
        }
        let [left, right] = sides.map(|side| Some(side.clone()));
        let stages = [left].into_iter().chain(waypoints).chain([right]);
        let stages: Vec<Graph> = stages.collect::<Option<_>>()?;
        self.refuse_computed_values()?;
        let terms = rule.sides[..1].iter().chain(&rule.waypoints);
        for (&term, stage) in terms.chain(&rule.sides[1..]).zip(&stages) {
            if stage.contains(&|op| op.head() == Head::Join) {
                return self.parser.fail(
                    self.span(term),
                    "a lemma cannot hold a join, which would assert that its alternatives are \
                     equal: state one lemma for each alternative",
                );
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
        let mut inputs = rule.inputs.iter().flatten();
        if let Some(rest) = inputs.find(|binder| self.parser.is_rest(binder)) {
            return self.parser.fail(
                rest.name..rest.name + 1,
                "a lemma cannot have a rest, since each length would need a proof of its own",
            );
        }
        if let TermKind::Code(_) = self.terms[rule.sides[1]].kind {
            return self.parser.fail(
                self.span(rule.sides[1]),
                "a lemma cannot build its right side, since no proof covers all that Rust code may give",
            );
        }
        Some(())
    }

    fn refuse_computed_values(&mut self) -> Option<()> {
        match self.values.computed.first() {
            Some(value) => self.parser.fail(
                value.span.clone(),
                "a lemma cannot compute a value, since no proof covers all that Rust code may give: \
                 write a literal, a quoted value or a bound name",
            ),
            None => Some(()),
        }
    }

    fn waypoint(&mut self, rule: &Rule, boundary: &Boundary, term: TermId) -> Option<Graph> {
        let (left, inputs) = (rule.sides[0], boundary.inputs.clone());
        let side = match rule.inputs.as_deref() {
            Some(binders) => self.side(Some(binders), inputs, term)?,
            None => {
                let outputs = self.fitted(term, Some(&inputs), |this, width| {
                    format!(
                        "the lemma and its waypoint differ in type: `{}` takes {}, but `{}` takes {width}",
                        this.spell(left),
                        count(inputs.len(), "wire"),
                        this.spell(term)
                    )
                });
                Side {
                    inputs,
                    code: std::mem::take(&mut self.code),
                    outputs: outputs?,
                    span: self.span(term),
                }
            }
        };
        self.is_clean().then_some(())?;
        self.check_parallel(
            "lemma and its waypoint",
            (left, &boundary.outputs),
            (term, &side.outputs),
        );
        self.is_clean().then_some(())?;
        let generics = self.inference.generics.len();
        let graph = self.emit(&side)?;
        match self.inference.generics.as_slice().get(generics).cloned() {
            Some(origin) => {
                let message = format!(
                    "nothing determines the type of `{}`: annotate it, as in `x: A` or `id<A>`",
                    self.parser.spell(&origin)
                );
                self.parser.fail(origin, message)
            }
            None => Some(graph),
        }
    }
}
