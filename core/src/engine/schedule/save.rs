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
        if self.rules.of.iter().any(|(_, rule)| rule.postponed) {
            encoder.needs_version(2);
        }
        let save = |rule: &RuleSchedule| SavedRuleSchedule {
            since: rule.since.map(Into::into),
            postponed: rule.postponed,
            floods: rule.floods,
            banned_for: rule.ban,
        };
        SavedSchedule {
            fingerprint: self.fingerprint,
            paces: (0..self.rules.rule_count)
                .map(|rule| save(&self.rules.of[RuleId::new(rule)]))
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
        let mut rules = RuleSchedules::default();
        for saved in saved.paces {
            rules.of[RuleId::new(rules.rule_count)] = RuleSchedule {
                since: saved.since.map(Into::into),
                postponed: saved.postponed,
                is_behind: false,
                floods: saved.floods,
                ban: saved.banned_for,
            };
            rules.rule_count += 1;
        }
        Self {
            fingerprint: saved.fingerprint,
            rules,
            rounds: saved.rounds,
            phase: match saved.phase {
                SavedPhase::Ordinary => Phase::Ordinary,
                SavedPhase::Thorough => Phase::Thorough,
            },
        }
    }
}
