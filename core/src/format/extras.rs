//! What a saved e-graph holds beside its body.
//!
//! None of it bears on what is equal. A release that does not know of it passes over it, so it needs no new version.

use serde::{Deserialize, Serialize};

use super::cartesian::ClassNo;

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extras {
    /// The edges that were added through classes, and not as roots. Extraction's default budget counts them.
    pub loose_edges: usize,
    /// The Rust names of the analyses whose facts the stamps of the classes account for.
    pub analyses: Vec<String>,
    pub mode: Option<SavedMode>,
    /// The steps that a cyclic forest has taken since the regions' last turn, and the steps of that turn.
    pub turns: [u64; 2],
    pub source: Option<Source>,
}

/// How a monoidal e-graph runs the rule set with this fingerprint.
#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct SavedMode {
    pub fingerprint: u64,
    pub method: SavedMethod,
    /// How many of the forest's instances of rules run beside the set.
    pub laws: usize,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedMethod {
    Listing,
    Ready,
    Refused,
    Sharing,
}

/// What an egraph-serialize file held that the e-graph made from it does not.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source {
    pub classes: Vec<SourceClass>,
    pub omitted: Vec<SourceNode>,
    /// Whether the first root stands for every class, since none were named.
    pub is_rootless: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SourceClass {
    pub name: String,
    /// Absent if it has no finite term.
    pub class: Option<ClassNo>,
    /// Its entry in `class_data`.
    pub data: Option<Json>,
}

/// A node that was left out. Classes go by their positions in [`Source::classes`].
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SourceNode {
    pub id: String,
    pub op: String,
    pub cost: Json,
    pub is_subsumed: bool,
    pub class: usize,
    pub children: Vec<usize>,
}

/// A JSON value as text, since a checksum must not depend on how numbers and keys are written out again.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Json(String);

impl Json {
    pub fn new(value: &serde_json::Value) -> Self {
        Self(value.to_string())
    }

    pub fn value(&self) -> crate::model::Result<serde_json::Value> {
        serde_json::from_str(&self.0).map_err(super::damaged)
    }
}
