//! One round: each alternative that is new is rewritten, and then searched for crossing redexes.

use std::sync::Arc;
use std::time::Instant;

use super::history::Descent;
use super::program::Program;
use super::region::Choice;
use super::skeleton::Skeleton;
use super::steps::{context, steps};
use super::{Regions, Size, flat};
use crate::engine::{Coverage, Outcome, Pace, Pieces, RootId, Session, Stamp};
use crate::id::Id;
use crate::model::Result;
use crate::monoidal::in_place::{CellId, NetMatcher};
use crate::proof::{Assumption, Reason};
use crate::rule::{Entry, Rules};

/// The last rule set that was run, planned with its λ-boxes dissolved.
#[derive(Clone)]
pub(super) struct Compiled {
    rules: Rules,
    program: Arc<Program>,
}

impl Regions {
    fn compile(&mut self, rules: &Rules) -> Result<Arc<Program>> {
        if let Some(compiled) = self
            .compiled
            .as_ref()
            .filter(|compiled| compiled.rules.is(rules))
        {
            return Ok(compiled.program.clone());
        }
        let ground = self.ground.iter().cloned().map(Entry::Equation);
        let program = Arc::new(Program::new(
            &rules
                .load()?
                .entries
                .iter()
                .cloned()
                .chain(ground)
                .collect::<Vec<_>>(),
        )?);
        self.compiled = Some(Compiled {
            rules: rules.clone(),
            program: program.clone(),
        });
        Ok(program)
    }

    /// Offers `pieces` each match in a root equal to `root`. Regions are merged in a copy.
    pub fn search(&self, root: RootId, entries: &[Entry], pieces: &mut Pieces) -> Result<()> {
        let (program, mut search) = (Program::new(entries)?, NetMatcher::default());
        for (root, _) in self.class(root) {
            let (mut skeleton, mut size) = (self.skeletons[root].clone(), self.size);
            skeleton.forget();
            let mut version = None;
            while version.replace(size.version) != Some(size.version) {
                let regions: Vec<_> = skeleton.net.edges().collect();
                skeleton.widen(&regions, &program, &mut size, &mut pieces.meter);
            }
            for net in skeleton
                .net
                .edges()
                .filter(|&cell| !flat::is_frame(&skeleton.net[cell].op))
                .flat_map(|cell| skeleton.regions[cell].alternatives.iter())
                .map(|alternative| &alternative.net)
            {
                for anchor in net.edges().chain([CellId::INPUTS]) {
                    search.start(net, &program.plans, anchor, Coverage::Once);
                    while let Some(redex) = search.next(net, &program.plans, &mut pieces.meter) {
                        if context(net, &redex.cut).is_some() {
                            pieces.offer(
                                flat::nest(&net.left(&redex.cut))
                                    .ok_or_else(super::skeleton::unscoped),
                            );
                        }
                    }
                }
            }
        }
        Ok(())
    }

    pub fn round(&mut self, session: &mut Session<'_>, paces: &mut [Pace]) -> Result<()> {
        let program = self.compile(session.rules)?;
        // Rules share one search, so a rule that is new, or has rested, sends it over everything again.
        let awake = paces.iter_mut().filter(|pace| !pace.is_resting());
        let behind = awake
            .map(|pace| pace.since.replace(Stamp::default()))
            .filter(Option::is_none);
        if behind.count() > 0 {
            self.skeletons.iter_mut().for_each(Skeleton::forget);
        }
        let mut round = Round {
            program: &program,
            matches: vec![0; paces.len()],
            paces,
            session,
            size: &mut self.size,
            search: NetMatcher::default(),
        };
        for skeleton in self.skeletons.iter_mut() {
            let regions: Vec<_> = skeleton.net.edges().collect();
            regions
                .iter()
                .for_each(|&region| round.rewrite(skeleton, region));
            if round.session.thorough {
                skeleton
                    .regions
                    .iter_mut()
                    .for_each(|region| region.crossed = 0);
            }
            skeleton.widen(&regions, &program, round.size, &mut round.session.meter);
        }
        Ok(())
    }
}

struct Round<'a, 's> {
    program: &'a Program,
    session: &'a mut Session<'s>,
    size: &'a mut Size,
    search: NetMatcher,
    paces: &'a mut [Pace],
    /// How many matches each rule has had in this round.
    matches: Vec<usize>,
}

impl Round<'_, '_> {
    fn rewrite(&mut self, skeleton: &mut Skeleton, cell: CellId) {
        let count = if flat::is_frame(&skeleton.net[cell].op) {
            0
        } else {
            skeleton.regions[cell].alternatives.len()
        };
        while skeleton.regions[cell].rewritten < count && self.session.meter.running() {
            let choice = Choice::new(skeleton.regions[cell].rewritten);
            let (alternative, mut start) = (
                skeleton.regions[cell].alternatives[choice].clone(),
                Instant::now(),
            );
            let (size, report) = (&mut *self.size, &mut self.session.report);
            steps(
                &alternative,
                self.program,
                &mut self.search,
                &mut self.session.meter,
                &mut |rule, result, source, meter| {
                    if let (Some(pace), Some(backoff)) =
                        (self.paces.get_mut(rule.position()), &self.session.backoff)
                    {
                        self.matches[rule.position()] += 1;
                        if !pace.is_resting()
                            && self.matches[rule.position()] > pace.allowance(backoff)
                        {
                            pace.record(Outcome::Flooded, Stamp::default(), Some(backoff));
                            pace.since = None;
                        }
                        if pace.is_resting() {
                            return meter.tick();
                        }
                    }
                    crate::run::span!("rule", name = %self.program.entries[rule.position()]);
                    let new = skeleton.regions[cell].insert(&result, size);
                    meter.within_bounds(skeleton.record(cell, |skeleton| {
                        let mut raw = source.step(
                            &alternative.net,
                            &self.program.entries[rule.position()],
                            &result,
                        )?;
                        // The rules past the end of the set are asserted equalities.
                        if rule.position() >= self.paces.len() {
                            raw.reason = Reason::Assumed(Assumption::Union);
                        }
                        Ok(Descent::Step(skeleton.regions[cell].origins[choice], raw))
                    }));
                    if let Some(report) = report.rules.get_mut(rule.position()) {
                        report.matches += 1;
                        report.applications += usize::from(new);
                        report.time += std::mem::replace(&mut start, Instant::now()).elapsed();
                    }
                    meter.reserve(size.edges, 20);
                    meter.admit(size.edges, size.bytes()) && meter.tick()
                },
            );
            skeleton.regions[cell].rewritten += usize::from(self.session.meter.running());
        }
    }
}
