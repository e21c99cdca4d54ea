//! The premises of a rule. Those that are matched extend its left side, and the others its right.

use super::{Checker, Side, Wires};
use crate::syntax::tree::{Premise, Rule, TermId};

impl Side {
    /// This side with the edges and outputs of another, which has the same inputs.
    pub(super) fn beside(mut self, other: Self) -> Self {
        self.code.extend(other.code);
        self.outputs.extend(other.outputs);
        self
    }
}

impl Premise {
    fn first(&self) -> TermId {
        match *self {
            Self::Present(term)
            | Self::Equal([term, _])
            | Self::Distinct([term, _])
            | Self::Tried([term, _]) => term,
        }
    }
}

impl Checker<'_, '_> {
    /// Whether the rule is of a kind that can have the premises that it has.
    pub(super) fn may_have_premises(&mut self, rule: &Rule) -> bool {
        let Some(premise) = rule.premises.first() else {
            return true;
        };
        let fault = if !self.signature.is_cartesian() {
            "a premise reads wires a second time, so it needs a cartesian signature"
        } else if rule.inputs.is_none() {
            "a premise names wires, so its rule starts with its inputs: `|x, y| ...`, or `|| ...` for none"
        } else {
            return true;
        };
        self.parser.report(self.span(premise.first()), fault);
        false
    }

    /// The pairs of terms that `pick` finds among the premises, side by side.
    pub(super) fn pairs(
        &mut self,
        rule: &Rule,
        inputs: &Wires,
        pick: fn(&Premise) -> Option<[TermId; 2]>,
    ) -> Option<Side> {
        let mut all = Side {
            inputs: inputs.clone(),
            code: Vec::new(),
            outputs: Wires::new(),
            span: self.span(rule.sides[0]),
        };
        for [first, second] in rule.premises.iter().filter_map(pick) {
            let mut pair = self.one_term(rule, inputs, first)?;
            if second == first {
                pair.outputs.push(pair.outputs[0]);
            } else {
                let other = self.one_term(rule, inputs, second)?;
                self.check_parallel(
                    "sides of a premise",
                    (first, &pair.outputs),
                    (second, &other.outputs),
                );
                pair = pair.beside(other);
            }
            all = all.beside(pair);
        }
        Some(all)
    }

    fn one_term(&mut self, rule: &Rule, inputs: &Wires, term: TermId) -> Option<Side> {
        let side = self.side(rule.inputs.as_deref(), inputs.clone(), term)?;
        if side.outputs.len() != 1 {
            let message = format!(
                "a premise is about one wire, but `{}` gives {}",
                self.spell(term),
                side.outputs.len()
            );
            return self.parser.fail(side.span, message);
        }
        Some(side)
    }

    /// The inputs that must differ, by their positions.
    pub(super) fn distinct(&mut self, rule: &Rule, inputs: &Wires) -> Option<Vec<[usize; 2]>> {
        let mut pairs = Vec::new();
        for premise in &rule.premises {
            let Premise::Distinct(terms) = *premise else {
                continue;
            };
            let [a, b] = terms.map(|term| {
                let side = self.one_term(rule, inputs, term)?;
                let position = inputs.iter().position(|&input| input == side.outputs[0]);
                position.or_else(|| {
                    self.parser.fail(
                        side.span,
                        "`!=` compares two inputs of the rule: name this term with `x = ...` first",
                    )
                })
            });
            let [a, b] = [a?, b?];
            self.check_parallel(
                "sides of a premise",
                (terms[0], &[inputs[a]]),
                (terms[1], &[inputs[b]]),
            );
            pairs.push([a, b]);
        }
        Some(pairs)
    }
}
