//! A fact that a rule asked for in vain.

use std::fmt;
use std::sync::Arc;

/// A type of fact that a rule's guard or computed value asked for, and no analysis of the run provides.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissingFact {
    rule: Arc<str>,
    type_name: &'static str,
}

impl MissingFact {
    pub(crate) fn new(rule: &str, type_name: &'static str) -> Self {
        Self {
            rule: rule.into(),
            type_name,
        }
    }

    pub(crate) fn is(&self, rule: &str, type_name: &str) -> bool {
        self.rule() == rule && self.type_name == type_name
    }

    /// The name of the rule that asked.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The Rust type that it asked for, as [`std::any::type_name`] spells it.
    pub fn type_name(&self) -> &str {
        self.type_name
    }
}

impl fmt::Display for MissingFact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "`{}` asked for a fact of type `{}`, which no analysis provides",
            self.rule, self.type_name
        )
    }
}
