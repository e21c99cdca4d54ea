//! A fact that a rule asked for in vain.

use std::fmt;
use std::sync::Arc;

/// A type of fact that a rule's guard or computed value asked for, and no analysis of the run provides.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissingFact {
    pub(super) rule: Arc<str>,
    pub(super) type_name: &'static str,
}

impl MissingFact {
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
        let Self { rule, type_name } = self;
        write!(
            f,
            "`{rule}` asked for a fact of type `{type_name}`, which no analysis provides"
        )
    }
}
