//! A rule set, planned with its λ-boxes dissolved.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::flat;
use crate::id::Id;
use crate::model::{Equation, Graph, Result};
use crate::monoidal::in_place::Plans;
use crate::proof::Reason;
use crate::rule::{Entry, RuleId, Schema};

pub(super) struct Program {
    /// The plans match flat left sides. Their right sides are still nested.
    pub plans: Plans,
    /// The rules as they were given.
    pub entries: Vec<Entry>,
    pub beta: Option<RuleId>,
    pub eta: Option<RuleId>,
    /// What a step by each entry rests on.
    reasons: Vec<Reason>,
}

impl Program {
    pub fn new(entries: Vec<Entry>) -> Result<Self> {
        let reasons = entries.iter().map(Reason::of).collect();
        Self::planned(entries, reasons)
    }

    fn planned(entries: Vec<Entry>, reasons: Vec<Reason>) -> Result<Self> {
        let find = |schema| {
            entries
                .iter()
                .position(|entry| matches!(entry, Entry::Schema(found) if *found == schema))
                .map(RuleId::new)
        };
        let mut flattened = Vec::new();
        for (rule, entry) in entries.iter().enumerate() {
            let Entry::Equation(equation) = entry else {
                continue;
            };
            equation.check_no_join_on_the_left()?;
            flattened.push((
                RuleId::new(rule),
                Entry::Equation(Arc::new(Equation {
                    lhs: flat::flatten(&equation.lhs),
                    ..(**equation).clone()
                })),
            ));
        }
        Ok(Self {
            plans: Plans::new(flattened.iter().map(|(rule, entry)| (*rule, entry))),
            beta: find(Schema::Beta),
            eta: find(Schema::Eta),
            reasons,
            entries,
        })
    }

    /// This program, and equations that hold for reasons of their own. Those that it has already are left out.
    pub fn with<'a>(
        self: &Arc<Self>,
        equations: impl Iterator<Item = (&'a [Graph; 2], &'a Reason)>,
    ) -> Result<Arc<Self>> {
        let sides = self.entries.iter().filter_map(|entry| match entry {
            Entry::Equation(it) if it.compute.is_none() => Some([&it.lhs, &it.rhs]),
            _ => None,
        });
        let mut known: FxHashSet<_> = sides.collect();
        let (mut entries, mut reasons) = (self.entries.clone(), self.reasons.clone());
        for ([left, right], reason) in equations {
            if known.insert([left, right]) {
                let equation = Equation::ground("asserted", left.clone(), right.clone());
                entries.push(Entry::Equation(equation.into()));
                reasons.push(reason.clone());
            }
        }
        if entries.len() == self.entries.len() {
            return Ok(self.clone());
        }
        Self::planned(entries, reasons).map(Arc::new)
    }

    pub fn reason(&self, rule: RuleId) -> Reason {
        self.reasons[rule.position()].clone()
    }
}
