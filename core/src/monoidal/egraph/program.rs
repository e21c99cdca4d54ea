//! A rule set, planned with its λ-boxes dissolved.

use std::sync::Arc;

use super::flat;
use crate::diagram::is_join;
use crate::id::Id;
use crate::model::{Equation, Error, Result};
use crate::monoidal::in_place::Plans;
use crate::rule::{Entry, RuleId, Schema};

pub(super) struct Program {
    /// The plans match flat left sides. Their right sides are still nested.
    pub plans: Plans,
    /// The rules as they were given.
    pub entries: Vec<Entry>,
    pub beta: Option<RuleId>,
    pub eta: Option<RuleId>,
}

impl Program {
    pub fn new(entries: Vec<Entry>) -> Result<Self> {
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
            if equation.lhs.contains(&is_join) {
                return Err(Error::join_on_the_left(&equation.name));
            }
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
            entries,
        })
    }
}
