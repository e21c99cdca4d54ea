//! What one round of rewriting works with, and how its rules are counted and banned.

use super::program::Program;
use super::region::Size;
use crate::engine::{Backoff, Outcome, RuleSchedules, Stamp};
use crate::id::Id;
use crate::rule::RuleId;
use crate::run::{Meter, Report, RuleCounts};

pub(super) struct Round<'a, 't> {
    pub program: &'a Program,
    pub size: &'a mut Size,
    pub meter: &'a mut Meter,
    /// Without one, no rule is banned or reported.
    pub throttle: Option<&'a mut Throttle<'t>>,
}

/// Counts the matches of each rule of a set in one round, and bans those that match too often.
pub(super) struct Throttle<'a> {
    pub schedules: &'a mut RuleSchedules,
    pub report: &'a mut Report,
    pub backoff: Option<&'a Backoff>,
    pub matches: Vec<usize>,
}

impl Throttle<'_> {
    /// Marks each rule that is not banned as up to date, and says whether any was not.
    pub fn catch_up(&mut self) -> bool {
        let mut was_behind = false;
        for rule in (0..self.schedules.rule_count).map(RuleId::new) {
            let rule = &mut self.schedules.of[rule];
            was_behind |= !rule.is_banned() && rule.since.replace(Stamp::default()).is_none();
        }
        was_behind
    }
}

impl<'t> Round<'_, 't> {
    /// The equations past the end of the rule set are never banned, and are not reported.
    fn throttle_of(&mut self, rule: RuleId) -> Option<&mut Throttle<'t>> {
        let throttle = self.throttle.as_deref_mut()?;
        (rule.position() < throttle.schedules.rule_count).then_some(throttle)
    }

    /// Counts a match towards a ban, and says whether it may be applied.
    pub fn admits(&mut self, rule: RuleId) -> bool {
        let throttle = self.throttle_of(rule);
        let Some((backoff, throttle)) = throttle.and_then(|it| Some((it.backoff?, it))) else {
            return true;
        };
        let schedule = &mut throttle.schedules.of[rule];
        let matches = &mut throttle.matches[rule.position()];
        *matches += 1;
        if !schedule.is_banned() && *matches > schedule.allowance(backoff) {
            schedule.record(Outcome::Flooded, Stamp::default(), Some(backoff));
            schedule.since = None;
        }
        !schedule.is_banned()
    }

    /// Updates a rule's line of the report.
    pub fn count(&mut self, rule: RuleId, update: impl FnOnce(&mut RuleCounts)) {
        if let Some(throttle) = self.throttle_of(rule) {
            update(&mut throttle.report.rules[rule]);
        }
    }

    pub fn count_match(&mut self, rule: RuleId, is_new: bool) {
        self.count(rule, |counts| {
            counts.matches += 1;
            counts.applications += usize::from(is_new);
        });
    }
}
