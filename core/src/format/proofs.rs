//! The records of steps and proofs.

use serde::{Deserialize, Serialize};

use super::SavedGraph;
use crate::model::{Direction, SourcePosition, symbol};
use crate::proof::{Assumption, Reason, RuleUse};

/// A rule, and the way in which it was applied.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedUse {
    name: String,
    backward: bool,
    /// The file, line and column where it was written.
    position: Option<(Option<String>, usize, usize)>,
}

/// Why a step holds: by a rule, or by one of the kinds of [`Assumption`].
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedReason {
    Rule(SavedUse),
    Union,
    Join,
    Value,
    Facts(SavedUse),
    /// Since version 2.
    Built(SavedUse),
}

/// The first side is replaced by the second, in the one gap of the context.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedStep {
    pub(super) reason: SavedReason,
    pub(super) context: SavedGraph,
    pub(super) sides: [SavedGraph; 2],
    /// How many of the proofs before its own, not yet taken, are those of its premises. Since version 2.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub(super) premises: usize,
    /// Whether its graphs are lowered. Since version 4.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) lowered: bool,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// The contents of a file that holds a proof.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedProof {
    pub(super) start: SavedGraph,
    pub(super) steps: Vec<SavedStep>,
    pub(super) end: SavedGraph,
    /// The proofs of premises at any depth, each after those of its own premises. Since version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) lemmas: Vec<SavedProof>,
    /// Whether its ends are lowered, as those of a premise can be. Since version 4.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) lowered: bool,
}

impl From<&Reason> for SavedReason {
    fn from(reason: &Reason) -> Self {
        let position = |at: &SourcePosition| (at.file.map(str::to_owned), at.line, at.column);
        let saved = |rule: &RuleUse| SavedUse {
            name: rule.name().to_owned(),
            backward: rule.direction == Direction::Backward,
            position: rule.position().map(position),
        };
        match reason {
            Reason::Rule(rule) => Self::Rule(saved(rule)),
            Reason::Assumed(Assumption::Union) => Self::Union,
            Reason::Assumed(Assumption::Join) => Self::Join,
            Reason::Assumed(Assumption::Value) => Self::Value,
            Reason::Assumed(Assumption::Facts(rule)) => Self::Facts(saved(rule)),
            Reason::Assumed(Assumption::Built(rule)) => Self::Built(saved(rule)),
        }
    }
}

impl From<&SavedReason> for Reason {
    fn from(saved: &SavedReason) -> Self {
        let position = |(file, line, column): (Option<String>, _, _)| {
            let file = file.as_deref().map(symbol);
            SourcePosition { file, line, column }
        };
        let rule = |saved: &SavedUse| RuleUse {
            name: saved.name.as_str().into(),
            direction: match saved.backward {
                true => Direction::Backward,
                false => Direction::Forward,
            },
            position: saved.position.clone().map(position),
        };
        match saved {
            SavedReason::Rule(saved) => Self::Rule(rule(saved)),
            SavedReason::Union => Self::Assumed(Assumption::Union),
            SavedReason::Join => Self::Assumed(Assumption::Join),
            SavedReason::Value => Self::Assumed(Assumption::Value),
            SavedReason::Facts(saved) => Self::Assumed(Assumption::Facts(rule(saved))),
            SavedReason::Built(saved) => Self::Assumed(Assumption::Built(rule(saved))),
        }
    }
}
