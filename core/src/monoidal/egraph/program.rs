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
    /// What a step by each entry relies on.
    reasons: Vec<Reason>,
}

impl Program {
    pub fn new(entries: &[Entry]) -> Result<Arc<Self>> {
        Self::planned(entries.to_vec(), entries.iter().map(Reason::of).collect())
    }

    fn planned(entries: Vec<Entry>, reasons: Vec<Reason>) -> Result<Arc<Self>> {
        let (mut flattened, mut beta, mut eta) = (Vec::new(), None, None);
        for (rule, entry) in (0..).map(RuleId::new).zip(&entries) {
            match entry {
                Entry::Schema(Schema::Beta) => beta = beta.or(Some(rule)),
                Entry::Schema(Schema::Eta) => eta = eta.or(Some(rule)),
                Entry::Schema(_) => {}
                Entry::Equation(equation) => {
                    equation.check_no_join_on_the_left()?;
                    let mut equation = (**equation).clone();
                    equation.lhs = flat::flatten(&equation.lhs);
                    flattened.push((rule, Entry::Equation(equation.into())));
                }
            }
        }
        Ok(Arc::new(Self {
            plans: Plans::new(flattened.iter().map(|(rule, entry)| (*rule, entry))),
            entries,
            beta,
            eta,
            reasons,
        }))
    }

    /// This program, and equations that hold for reasons of their own. Those that it has already are left out.
    pub fn with(self: &Arc<Self>, equations: &[(&[Graph; 2], &Reason)]) -> Result<Arc<Self>> {
        let unguarded = self.equations().filter(|(_, it)| it.compute.is_none());
        let mut known: FxHashSet<_> = unguarded.map(|(_, it)| [&it.lhs, &it.rhs]).collect();
        let (mut entries, mut reasons) = (self.entries.clone(), self.reasons.clone());
        for &([left, right], reason) in equations {
            if known.insert([left, right]) {
                let equation = Equation::ground("asserted", left.clone(), right.clone());
                entries.push(Entry::Equation(equation.into()));
                reasons.push(reason.clone());
            }
        }
        if entries.len() == self.entries.len() {
            return Ok(self.clone());
        }
        Self::planned(entries, reasons)
    }

    pub fn equations(&self) -> impl Iterator<Item = (RuleId, &Equation)> {
        let rules = (0..).map(RuleId::new).zip(&self.entries);
        rules.filter_map(|(rule, entry)| Some((rule, &**entry.equation()?)))
    }

    pub fn reason(&self, rule: RuleId) -> Reason {
        self.reasons[rule.position()].clone()
    }
}
