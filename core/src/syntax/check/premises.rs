//! The premises of a rule. Those that are matched extend its left side, and the others its right.

use super::{Checker, Side};
use crate::syntax::tree::{Relation, Rule, TermId};

impl Side {
    /// Adds the edges and outputs of another side.
    pub fn extend(&mut self, other: Self) {
        self.code.extend(other.code);
        self.outputs.extend_from_slice(&other.outputs);
    }
}

/// The terms of each premise of one kind.
fn terms(rule: &Rule, relation: Relation) -> impl Iterator<Item = [TermId; 2]> {
    let premises = rule.premises.iter().filter(move |it| it.0 == relation);
    premises.map(|&(_, terms)| terms)
}

impl Checker<'_, '_> {
    /// Fails if the rule has premises, and is of a kind that cannot.
    pub fn check_premises_allowed(&mut self, rule: &Rule) -> Option<()> {
        let Some(&(_, [first, _])) = rule.premises.first() else {
            return Some(());
        };
        let message = if !self.signature.is_cartesian() {
            "a premise reads wires a second time, so it needs a cartesian signature"
        } else if rule.inputs.is_none() {
            "a premise names wires, so its rule starts with its inputs: `|x, y| ...`, or `|| ...` for none"
        } else {
            return Some(());
        };
        self.fail(first, message)
    }

    /// Both terms of each premise of one kind, side by side.
    pub fn pairs(&mut self, rule: &Rule, relation: Relation) -> Option<Side> {
        let mut all = Side {
            span: self.span(rule.sides[0]),
            ..Side::default()
        };
        for [first, second] in terms(rule, relation) {
            let mut pair = self.one_term(first)?;
            if second == first {
                pair.outputs.push(pair.outputs[0]);
            } else {
                let other = self.one_term(second)?;
                let outputs = [&pair.outputs[..], &other.outputs];
                self.check_parallel("sides of a premise", [first, second], outputs);
                pair.extend(other);
            }
            all.extend(pair);
        }
        Some(all)
    }

    fn one_term(&mut self, term: TermId) -> Option<Side> {
        let side = self.side(term)?;
        if side.outputs.len() != 1 {
            let (spelled, given) = (self.spell(term), side.outputs.len());
            let message = format!("a premise is about one wire, but `{spelled}` gives {given}");
            return self.fail(term, message);
        }
        Some(side)
    }

    /// The inputs that must differ, by their positions.
    pub fn distinct(&mut self, rule: &Rule) -> Option<Vec<[usize; 2]>> {
        let inputs = self.inputs.clone()?;
        let mut pairs = Vec::new();
        for terms in terms(rule, Relation::Distinct) {
            let (a, b) = (self.input_position(terms[0]), self.input_position(terms[1]));
            let [a, b] = [a?, b?];
            self.check_parallel("sides of a premise", terms, [&[inputs[a]], &[inputs[b]]]);
            pairs.push([a, b]);
        }
        Some(pairs)
    }

    fn input_position(&mut self, term: TermId) -> Option<usize> {
        let wire = self.one_term(term)?.outputs[0];
        let position = self.inputs.as_ref()?.iter().position(|&it| it == wire);
        let message = "`!=` compares two inputs of the rule: name this term with `x = ...` first";
        position.or_else(|| self.fail(term, message))
    }
}
