//! The records of steps and proofs.

use serde::{Deserialize, Serialize};

use super::{Decoder, Encoder, SavedGraph, damaged, ensure};
use crate::model::{Direction, Head, Result, SourcePosition, symbol};
use crate::proof::{Assumption, Raw, Reason, RuleUse};

/// A rule, and the way in which it was applied.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedUse {
    name: String,
    backward: bool,
    position: Option<SavedPosition>,
}

row! {
    /// Where a rule was written.
    struct SavedPosition {
        file: Option<String>,
        line: usize,
        column: usize,
    }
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
}

/// The first side is replaced by the second, in the one gap of the context.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedStep {
    reason: SavedReason,
    context: SavedGraph,
    sides: [SavedGraph; 2],
}

/// The contents of a file that holds a proof.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedProof {
    pub start: SavedGraph,
    pub steps: Vec<SavedStep>,
    pub end: SavedGraph,
}

impl From<&Reason> for SavedReason {
    fn from(reason: &Reason) -> Self {
        let saved = |rule: &RuleUse| SavedUse {
            name: rule.name().to_owned(),
            backward: rule.direction == Direction::Backward,
            position: rule.position().map(|position| SavedPosition {
                file: position.file.map(str::to_owned),
                line: position.line,
                column: position.column,
            }),
        };
        match reason {
            Reason::Rule(rule) => Self::Rule(saved(rule)),
            Reason::Assumed(Assumption::Union) => Self::Union,
            Reason::Assumed(Assumption::Join) => Self::Join,
            Reason::Assumed(Assumption::Value) => Self::Value,
            Reason::Assumed(Assumption::Facts(rule)) => Self::Facts(saved(rule)),
        }
    }
}

impl From<&SavedReason> for Reason {
    fn from(saved: &SavedReason) -> Self {
        let rule = |saved: &SavedUse| RuleUse {
            name: saved.name.as_str().into(),
            direction: if saved.backward {
                Direction::Backward
            } else {
                Direction::Forward
            },
            position: saved
                .position
                .as_ref()
                .map(|SavedPosition { file, line, column }| SourcePosition {
                    file: file.as_deref().map(symbol),
                    line: *line,
                    column: *column,
                }),
        };
        match saved {
            SavedReason::Rule(saved) => Self::Rule(rule(saved)),
            SavedReason::Union => Self::Assumed(Assumption::Union),
            SavedReason::Join => Self::Assumed(Assumption::Join),
            SavedReason::Value => Self::Assumed(Assumption::Value),
            SavedReason::Facts(saved) => Self::Assumed(Assumption::Facts(rule(saved))),
        }
    }
}

impl Encoder {
    pub fn step(&mut self, raw: &Raw) -> SavedStep {
        SavedStep {
            reason: (&raw.reason).into(),
            context: self.graph(&raw.context),
            sides: raw.sides.each_ref().map(|side| self.graph(side)),
        }
    }
}

impl Decoder {
    pub fn step(&mut self, saved: &SavedStep) -> Result<Raw> {
        let context = self.graph(&saved.context, |head| {
            matches!(
                head,
                Head::Generator(_) | Head::Ev | Head::Lam | Head::Join | Head::Gap
            )
        })?;
        let sides = [self.valid(&saved.sides[0])?, self.valid(&saved.sides[1])?];
        for side in &sides {
            ensure(
                !context
                    .plug(side)
                    .map_err(damaged)?
                    .contains(&|op| op.head() == Head::Gap),
                "a context has one gap",
            )?;
        }
        Ok(Raw::new(context, sides, (&saved.reason).into()))
    }
}
