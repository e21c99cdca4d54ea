//! A schedule to and from its record.

use super::{Pace, Paces, Phase, Schedule, Stamp};
use crate::format::{SavedPace, SavedPhase, SavedSchedule, SavedStamp};
use crate::id::Id;
use crate::rule::RuleId;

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
            paces: (0..schedule.paces.rule_count)
                .map(|rule| pace(&schedule.paces.of[RuleId::new(rule)]))
                .collect(),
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
        let mut paces = Paces {
            rule_count: saved.paces.len(),
            ..Paces::default()
        };
        for (rule, saved) in saved.paces.into_iter().enumerate() {
            paces.of[RuleId::new(rule)] = pace(saved);
        }
        Self {
            fingerprint: saved.fingerprint,
            paces,
            rounds: saved.rounds,
            phase: match saved.phase {
                SavedPhase::Ordinary => Phase::Ordinary,
                SavedPhase::Thorough => Phase::Thorough,
            },
        }
    }
}
