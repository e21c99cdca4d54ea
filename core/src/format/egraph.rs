//! The records of an e-graph of either kind.

use serde::{Deserialize, Serialize};

use super::SavedGraph;
use super::cartesian::{ClassNo, SavedClasses, SavedStamp};
use super::monoidal::SavedRegions;

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedEGraph {
    /// The diagrams as they were added.
    pub roots: Vec<SavedGraph>,
    /// Whether proofs are recorded.
    pub recording: bool,
    pub schedule: SavedSchedule,
    pub engine: SavedEngine,
    /// For each root, the names of its inputs, or none if they go by position. Since version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<Vec<String>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedEngine {
    /// The classes, and those at each root's outputs.
    Cartesian(Box<SavedClasses>, Vec<Vec<ClassNo>>),
    Monoidal(SavedRegions),
}

/// How far the last rule set had got.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedSchedule {
    /// A hash of that set. A run with any other starts afresh.
    pub fingerprint: u64,
    /// One for each rule.
    pub paces: Vec<SavedRuleSchedule>,
    /// How many rounds the set has had.
    pub rounds: usize,
    /// What the next round is for.
    pub phase: SavedPhase,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedRuleSchedule {
    /// The rule has seen every match with nothing later than this.
    pub since: Option<SavedStamp>,
    /// How often it has passed its allowance of matches.
    pub floods: u32,
    /// The rounds until it runs again.
    #[serde(rename = "rest")]
    pub banned_for: usize,
    /// Whether its last turn left some matches for the next. Since version 2.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub postponed: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum SavedPhase {
    Ordinary,
    Thorough,
}
