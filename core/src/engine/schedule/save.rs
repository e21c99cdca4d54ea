//! A schedule to and from its record.

use super::{Pace, Phase, Schedule, Stamp};
use crate::format::{SavedPace, SavedPhase, SavedSchedule, SavedStamp};

impl From<Stamp> for SavedStamp {
    fn from(stamp: Stamp) -> Self {
        Self(stamp.0)
    }
}

impl From<SavedStamp> for Stamp {
    fn from(saved: SavedStamp) -> Self {
        Self(saved.0)
    }
}

impl From<&Schedule> for SavedSchedule {
    fn from(schedule: &Schedule) -> Self {
        let pace = |pace: &Pace| SavedPace {
            since: pace.since.map(Into::into),
            floods: pace.floods,
            rest: pace.rest,
        };
        Self {
            fingerprint: schedule.fingerprint,
            paces: schedule.paces.iter().map(pace).collect(),
            rounds: schedule.rounds,
            phase: match schedule.phase {
                Phase::Ordinary => SavedPhase::Ordinary,
                Phase::Thorough => SavedPhase::Thorough,
            },
        }
    }
}

impl From<SavedSchedule> for Schedule {
    fn from(saved: SavedSchedule) -> Self {
        let pace = |saved: SavedPace| Pace {
            since: saved.since.map(Into::into),
            floods: saved.floods,
            rest: saved.rest,
        };
        Self {
            fingerprint: saved.fingerprint,
            paces: saved.paces.into_iter().map(pace).collect(),
            rounds: saved.rounds,
            phase: match saved.phase {
                SavedPhase::Ordinary => Phase::Ordinary,
                SavedPhase::Thorough => Phase::Thorough,
            },
        }
    }
}
