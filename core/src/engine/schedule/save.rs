//! A schedule to and from its record.

use super::{Phase, RuleSchedule, RuleSchedules, Schedule, Stamp};
use crate::format::{Encoder, SavedPhase, SavedRuleSchedule, SavedSchedule, SavedStamp};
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

impl Schedule {
    pub fn save(&self, encoder: &mut Encoder) -> SavedSchedule {
        if self.paces.of.iter().any(|(_, pace)| pace.postponed) {
            encoder.needs_version_2();
        }
        let pace = |pace: &RuleSchedule| SavedRuleSchedule {
            since: pace.since.map(Into::into),
            postponed: pace.postponed,
            floods: pace.floods,
            banned_for: pace.rest,
        };
        SavedSchedule {
            fingerprint: self.fingerprint,
            paces: (0..self.paces.rule_count)
                .map(|rule| pace(&self.paces.of[RuleId::new(rule)]))
                .collect(),
            rounds: self.rounds,
            phase: match self.phase {
                Phase::Ordinary => SavedPhase::Ordinary,
                Phase::Thorough => SavedPhase::Thorough,
            },
        }
    }
}

impl From<SavedSchedule> for Schedule {
    fn from(saved: SavedSchedule) -> Self {
        let pace = |saved: SavedRuleSchedule| RuleSchedule {
            since: saved.since.map(Into::into),
            postponed: saved.postponed,
            floods: saved.floods,
            rest: saved.banned_for,
        };
        let mut paces = RuleSchedules {
            rule_count: saved.paces.len(),
            ..RuleSchedules::default()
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
