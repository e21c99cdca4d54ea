//! One round: each alternative that is new is rewritten, and then searched for crossing redexes.

use std::time::Instant;

use super::flat;
use super::history::Descent;
use super::program::Program;
use super::region::{Choice, Pass, Size};
use super::skeleton::{Skeleton, too_deep};
use super::steps::{Source, context, steps};
use super::widen::widen;
use crate::engine::{Backoff, Coverage, Outcome, Pieces, RuleSchedules, Stamp};
use crate::id::Id;
use crate::model::Graph;
use crate::monoidal::in_place::{CellId, NetMatcher};
use crate::rule::RuleId;
use crate::run::{Meter, Report, RuleCounts};

/// Marks each rule that is awake as up to date, and says whether any was not.
pub(super) fn catch_up(paces: &mut RuleSchedules) -> bool {
    let mut was_behind = false;
    for rule in (0..paces.rule_count).map(RuleId::new) {
        let pace = &mut paces.of[rule];
        was_behind |= !pace.is_banned() && pace.since.replace(Stamp::default()).is_none();
    }
    was_behind
}

pub(super) fn run(
    skeletons: &mut [Skeleton],
    program: &Program,
    size: &mut Size,
    throttle: Option<&mut Throttle<'_>>,
    thorough: bool,
    meter: &mut Meter,
) {
    let mut round = Round {
        program,
        meter,
        size,
        matcher: NetMatcher::default(),
        throttle,
    };
    for skeleton in skeletons {
        if !round.meter.spend(skeleton.regions().len()) {
            return;
        }
        for region in skeleton.boxes().collect::<Vec<_>>() {
            round.rewrite_region(skeleton, region);
        }
        if thorough {
            skeleton.restart(&[Pass::Crossing]);
        }
        widen(skeleton, program, round.size, round.meter);
    }
}

/// Merges regions until no match crosses any, and then offers `pieces` each match.
pub(super) fn offer_matches(
    mut skeleton: Skeleton,
    program: &Program,
    mut size: Size,
    pieces: &mut Pieces,
) {
    skeleton.restart(&Pass::BOTH);
    let (mut version, mut matcher) = (None, NetMatcher::default());
    while version.replace(size.version()) != Some(size.version()) {
        widen(&mut skeleton, program, &mut size, &mut pieces.meter);
    }
    let regions = skeleton.boxes().map(|cell| skeleton.region(cell));
    for alternative in regions.flat_map(|region| region.alternatives().iter()) {
        let net = alternative.net();
        if !pieces.meter.spend(net.len()) {
            return;
        }
        for anchor in net.edges().chain([CellId::INPUTS]) {
            matcher.start(net, &program.plans, anchor, Coverage::Once);
            while let Some(redex) = matcher.next(net, &program.plans, &mut pieces.meter) {
                pieces.meter.spend(net.len());
                if let Some(Some(_)) = pieces.meter.within_bounds(context(net, &redex.cut)) {
                    pieces.offer(flat::nest(&net.left(&redex.cut)).ok_or_else(too_deep));
                }
            }
        }
    }
}

/// Counts the matches of each rule in one round, and rests those that match too often.
pub(super) struct Throttle<'a> {
    /// One for each rule of the set. The equations past its end never rest, and are not reported.
    paces: &'a mut RuleSchedules,
    report: &'a mut Report,
    backoff: Option<&'a Backoff>,
    matches: Vec<usize>,
}

impl<'a> Throttle<'a> {
    pub fn new(
        paces: &'a mut RuleSchedules,
        report: &'a mut Report,
        backoff: Option<&'a Backoff>,
    ) -> Self {
        Self {
            matches: vec![0; paces.rule_count],
            paces,
            report,
            backoff,
        }
    }

    /// Counts a match, and says whether it may be applied.
    pub fn admits(&mut self, rule: RuleId) -> bool {
        let Some(backoff) = self
            .backoff
            .filter(|_| rule.position() < self.paces.rule_count)
        else {
            return true;
        };
        let pace = &mut self.paces.of[rule];
        self.matches[rule.position()] += 1;
        if !pace.is_banned() && self.matches[rule.position()] > pace.allowance(backoff) {
            pace.record(Outcome::Flooded, Stamp::default(), Some(backoff));
            pace.since = None;
        }
        !pace.is_banned()
    }

    pub fn has_resting(&self) -> bool {
        self.paces.of.iter().any(|(_, pace)| pace.is_banned())
    }

    pub fn tally(&mut self, rule: RuleId, count: impl FnOnce(&mut RuleCounts)) {
        if rule.position() < self.paces.rule_count {
            count(&mut self.report.rules[rule]);
        }
    }
}

struct Round<'a, 't> {
    program: &'a Program,
    meter: &'a mut Meter,
    size: &'a mut Size,
    matcher: NetMatcher,
    throttle: Option<&'a mut Throttle<'t>>,
}

impl Round<'_, '_> {
    /// Rewrites the alternatives that are new. Those that this adds wait for the next round.
    fn rewrite_region(&mut self, skeleton: &mut Skeleton, cell: CellId) {
        let region = skeleton.region(cell);
        for choice in region.choices().skip(region.searched(Pass::Within)) {
            if self.meter.running() {
                self.rewrite(skeleton, cell, choice);
            }
            if !self.meter.running() {
                return;
            }
            skeleton.mark_searched(cell, Pass::Within);
        }
    }

    fn rewrite(&mut self, skeleton: &mut Skeleton, cell: CellId, choice: Choice) {
        let alternative = skeleton.region(cell).alternatives()[choice].clone();
        let (size, mut start) = (&mut *self.size, Instant::now());
        let mut apply = |rule: RuleId, result: Graph, source: Source<'_>, meter: &mut Meter| {
            if self.throttle.as_mut().is_some_and(|it| !it.admits(rule)) {
                return;
            }
            let entry = &self.program.entries[rule.position()];
            crate::run::span!("rule", name = %entry);
            let is_new = skeleton.insert(cell, &result, size);
            meter.within_bounds(skeleton.record(cell, size, |skeleton| {
                let mut raw = source.step(alternative.net(), entry)?;
                raw.reason = self.program.reason(rule);
                Ok(Descent::Step(skeleton.region(cell).origins()[choice], raw))
            }));
            if let Some(throttle) = &mut self.throttle {
                let time = std::mem::replace(&mut start, Instant::now()).elapsed();
                throttle.tally(rule, |tally| {
                    tally.matches += 1;
                    tally.applications += usize::from(is_new);
                    tally.nanos += time.as_nanos() as u64;
                });
            }
            size.admit(meter);
        };
        let outcome = steps(
            &alternative,
            self.program,
            &mut self.matcher,
            self.meter,
            &mut apply,
        );
        self.meter.within_bounds(outcome);
    }
}
