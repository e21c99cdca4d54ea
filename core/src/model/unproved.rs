//! The report on a lemma that was not proved.

use std::fmt;

use super::SourcePosition;

/// A lemma that `Rules::check_lemmas` did not prove. It displays with its place and the reason.
#[derive(Clone, PartialEq, Eq)]
pub struct Unproved {
    pub(crate) name: String,
    pub(crate) position: SourcePosition,
    pub(crate) reached: usize,
    pub(crate) waypoints: usize,
    pub(crate) doubt: Option<String>,
}

impl Unproved {
    /// The name of the rule.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it was written.
    pub fn position(&self) -> &SourcePosition {
        &self.position
    }

    /// How many waypoints the proof reached. It fails on the way to the next, or to the right side.
    pub fn waypoints_reached(&self) -> usize {
        self.reached
    }

    /// Whether that stretch is known to have no proof. Otherwise there may be one that was not found.
    pub fn has_no_proof(&self) -> bool {
        self.doubt.is_none()
    }

    fn stage(&self, number: usize) -> String {
        match number {
            0 => "the left side".to_owned(),
            _ if number > self.waypoints => "the right side".to_owned(),
            _ => format!("waypoint {number}"),
        }
    }
}

impl fmt::Display for Unproved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (from, to) = (self.stage(self.reached), self.stage(self.reached + 1));
        write!(f, "lemma `{}` ({}): ", self.name, self.position)?;
        match &self.doubt {
            None => write!(f, "no proof leads from {from} to {to}"),
            Some(doubt) => write!(f, "it is not known whether {from} equals {to}: {doubt}"),
        }
    }
}
