//! The prover: an e-graph, and for linear wires a directed search that takes turns with it.

use std::fmt;
use std::ops::ControlFlow;

use super::shorten::shorten;
use crate::diagram::{Diagram, is_join};
use crate::egraph::{EGraph, Root};
use crate::engine::Backoff;
use crate::model::{Error, Result};
use crate::monoidal::search::{Search, Verdict};
use crate::proof::Proof;
use crate::rule::Rules;
use crate::run::{Limits, Meter, Report, Stop, guarded};

type Watcher<'a> = Box<dyn FnMut(&Report) -> ControlFlow<()> + 'a>;

/// The steps of the first round on linear wires. Each round has half as many more, up to some tenths of a second's worth.
const FIRST_ROUND_STEPS: u64 = 100_000;
const MOST_ROUND_STEPS: u64 = 20_000_000;
/// The search takes so many steps for each of the e-graph's, unless there are steps that only the e-graph sees.
const SEARCH_STEPS_PER_EGRAPH_STEP: u64 = 48;

/// The first turn of a cartesian e-graph, and by what factor its last round may pass a turn's edges.
const FIRST_EDGES: usize = 2_000;
const FIRST_ROUNDS: usize = 32;
const OVERSHOOT: usize = 8;

/// [`Rules::prove`] with more settings.
#[must_use = "nothing happens until `run`"]
pub struct Prover<'a> {
    rules: &'a Rules,
    limits: Limits,
    progress: Watcher<'a>,
}

impl Rules {
    /// Looks for a proof that `a` equals `b`, by using the rules on both until they meet. Each rule is used only
    /// in its own direction: write `<=>` for both.
    ///
    /// With a proof the run stops with [`Stop::Goal`]. Without one, [`Stop::Saturated`] means that these rules
    /// give none, and any other stop that it is not known. Unless time stops it, the result is the same on every run.
    ///
    /// # Errors
    /// If the signatures do not fit, the two differ in type, one of them or a left side holds a join, or a guard panics.
    /// Also if an e-graph's proof would pass [`MAX_PROOF_EDGES`](crate::bounds::MAX_PROOF_EDGES).
    pub fn prove(
        &self,
        a: &Diagram,
        b: &Diagram,
        limits: &Limits,
    ) -> Result<(Option<Proof>, Report)> {
        Prover::new(self).limits(limits).run(a, b)
    }
}

impl<'a> Prover<'a> {
    /// A prover with the default limits.
    pub fn new(rules: &'a Rules) -> Self {
        Self {
            rules,
            limits: Limits::default(),
            progress: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// Runs within these limits. A whole diagram that the search keeps counts as one edge, and one more for about every 20 of its own.
    pub fn limits(self, limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            ..self
        }
    }

    /// Shows `progress` the report so far after each round. Its stop is [`Stop::Hook`], which is how `Break` ends the run.
    pub fn progress(self, progress: impl FnMut(&Report) -> ControlFlow<()> + 'a) -> Self {
        Self {
            progress: Box::new(progress),
            ..self
        }
    }

    /// As [`Rules::prove`].
    ///
    /// # Errors
    /// As for [`Rules::prove`].
    pub fn run(self, a: &Diagram, b: &Diagram) -> Result<(Option<Proof>, Report)> {
        let set = self.rules.load()?;
        let signature = set.fit(&a.signature().fit(b.signature())?)?;
        a.graph().check_parallel("the second diagram", b.graph())?;
        if a.graph().contains(&is_join) || b.graph().contains(&is_join) {
            return Err(Error::invalid(
                "a join asserts an equality, and cannot be an end of a proof: use a summand",
            ));
        }
        set.check_no_join_on_the_left()?;
        let ends = [a, b].map(|end| Diagram::from_normal(signature.clone(), end.graph().clone()));
        let mut run = Run {
            meter: Meter::new(&self.limits),
            report: set.report(),
            size: 0,
            prover: self,
            ends,
        };
        let found = guarded(|| match signature.is_cartesian() {
            _ if a == b => Ok(Some((Proof::from_links(a, Vec::new(), &run.ends[1]), 0))),
            true => run.cartesian(),
            false => run.monoidal(),
        })?;
        let shorter =
            |(proof, length)| guarded(|| shorten(proof, length, run.prover.rules, &mut run.meter));
        let proof = found.map(shorter).transpose()?;
        let mut report = run.report.finish(&run.meter, run.size);
        if proof.is_some() {
            report.stop = Stop::Goal;
        }
        Ok((proof, report))
    }
}

impl fmt::Debug for Prover<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prover")
            .field("rules", self.rules)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

/// A proof, and its number of steps.
type Found = Option<(Proof, usize)>;

struct Run<'a> {
    prover: Prover<'a>,
    ends: [Diagram; 2],
    meter: Meter,
    report: Report,
    size: usize,
}

/// An e-graph of the two ends.
struct Shared {
    egraph: EGraph,
    roots: [Root; 2],
}

impl Shared {
    fn new([a, b]: &[Diagram; 2]) -> Result<Self> {
        let mut egraph = EGraph::with_proofs(a.signature());
        let roots = [egraph.add(a)?, egraph.add(b)?];
        Ok(Self { egraph, roots })
    }

    fn proof(&self) -> Result<Found> {
        let proof = self.egraph.explain(self.roots[0], self.roots[1])?;
        let length = proof.links().len();
        Ok(Some((proof, length)))
    }
}

fn tell(progress: &mut Watcher<'_>, report: Report, meter: &Meter, size: usize) -> ControlFlow<()> {
    let mut report = report.finish(meter, size);
    report.stop = Stop::Hook;
    progress(&report)
}

impl Run<'_> {
    /// Back-off is the only way to some goals and the ruin of others, so an e-graph with it and one without grow by turns.
    fn cartesian(&mut self) -> Result<Found> {
        let mut lanes = vec![(Shared::new(&self.ends)?, None), (Shared::new(&self.ends)?, Some(Backoff::default()))];
        let mut turn = (FIRST_EDGES + 4 * lanes[0].0.egraph.edge_count(), FIRST_ROUNDS);
        let mut last = Stop::Saturated;
        while !lanes.is_empty() {
            for lane in (0..lanes.len()).rev() {
                let (shared, backoff) = &mut lanes[lane];
                match self.grow(shared, backoff.clone(), turn)? {
                    _ if shared.egraph.equal(shared.roots[0], shared.roots[1]) => return shared.proof(),
                    Stop::Saturated => return Ok(None),
                    _ if !self.meter.glance() || !self.meter.admit_round(self.report.rounds) => return Ok(None),
                    Stop::Hook | Stop::RoundLimit => {}
                    Stop::EdgeLimit if shared.egraph.edge_count() <= self.meter.limits.edges => {}
                    stop => (last, _) = (stop, lanes.remove(lane)),
                }
            }
            turn = (turn.0.saturating_mul(2), turn.1.saturating_mul(2));
        }
        self.end_as(last);
        Ok(None)
    }

    /// Runs for at most so many rounds, until one ends with over so many edges.
    fn grow(&mut self, shared: &mut Shared, backoff: Option<Backoff>, (edges, rounds): (usize, usize)) -> Result<Stop> {
        if shared.egraph.edge_count() > edges {
            return Ok(Stop::Hook);
        }
        let limits = self.limits_left().rounds(rounds.min(self.meter.limits.rounds - self.report.rounds));
        let limits = limits.edges(edges.saturating_mul(OVERSHOOT).min(self.meter.limits.edges));
        let hook = |egraph: &mut EGraph, _: &_| {
            self.report.rounds += 1;
            if tell(&mut self.prover.progress, self.report.clone(), &self.meter, egraph.edge_count()).is_break() {
                self.meter.halt(Stop::Hook);
            }
            match self.meter.running() && egraph.edge_count() <= edges {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        let mut run = shared.egraph.saturation(self.prover.rules).limits(&limits).hook(hook);
        if let Some(backoff) = backoff {
            run = run.backoff(backoff);
        }
        let report = run.goal(shared.roots[0], shared.roots[1]).run()?;
        self.absorb(&report);
        if let stop @ (Stop::TimeLimit | Stop::StepLimit) = report.stop() {
            self.meter.halt(stop);
        }
        Ok(report.stop())
    }

    fn limits_left(&self) -> Limits {
        let limits = self.prover.limits.clone().time(self.meter.remaining());
        limits.steps(self.meter.steps_left())
    }

    fn monoidal(&mut self) -> Result<Found> {
        let mut search = Search::new(self.prover.rules, self.ends.each_ref().map(Diagram::graph))?;
        let found = self.take_turns(&mut search);
        search.tally(&mut self.report);
        found
    }

    fn take_turns(&mut self, search: &mut Search) -> Result<Found> {
        let (mut sharing, mut too_large) = (Sharing::Waiting, None);
        let (mut steps, mut shared_steps) = (FIRST_ROUND_STEPS, 0);
        while self.meter.admit_round(self.report.rounds) && self.meter.glance() {
            let verdict = search.advance(steps, &mut self.meter);
            self.report.rounds += 1;
            self.size = self.size.max(search.size());
            match verdict {
                Verdict::Met => {
                    let proof = Proof::from_links(
                        &self.ends[0],
                        search.links(&mut self.meter)?,
                        &self.ends[1],
                    );
                    return Ok(Some((proof, search.length())));
                }
                Verdict::Apart => break,
                Verdict::Open => {}
            }
            // A turn of the e-graph loses the work that it is cut off in, so each is as long as all before it.
            let searched = self.meter.steps() - shared_steps;
            let due = match (search.is_spent(), search.sees_all()) {
                (true, _) => shared_steps.max(steps),
                (false, false) => (searched / 4).saturating_sub(shared_steps),
                (false, true) => {
                    (searched / SEARCH_STEPS_PER_EGRAPH_STEP).saturating_sub(shared_steps)
                }
            };
            if due >= shared_steps.max(FIRST_ROUND_STEPS / 4) && self.meter.running() {
                let before = self.meter.steps();
                match self.share(&mut sharing, due)? {
                    // The search may yet find a proof that is not too large to hold.
                    (Stop::Goal, Some(shared)) => match shared.proof() {
                        Err(error @ Error::TooLarge { .. }) if !search.is_spent() => {
                            (too_large, sharing) = (Some(error), Sharing::Stopped(Stop::EdgeLimit));
                        }
                        found => return found,
                    },
                    (Stop::Saturated, _) => break,
                    (Stop::StepLimit, _) => {}
                    (stop, _) if search.is_spent() => self.end_as(stop),
                    _ => {}
                }
                shared_steps += self.meter.steps() - before;
            }
            let mut report = self.report.clone();
            search.tally(&mut report);
            if tell(&mut self.prover.progress, report, &self.meter, self.size).is_break() {
                self.meter.halt(Stop::Hook);
            }
            steps = (steps + steps / 2).min(MOST_ROUND_STEPS);
        }
        too_large.map_or(Ok(None), Err)
    }

    /// Gives the e-graph a turn. One that can go no further is dropped.
    fn share<'s>(
        &mut self,
        sharing: &'s mut Sharing,
        steps: u64,
    ) -> Result<(Stop, Option<&'s Shared>)> {
        let mut shared = match std::mem::replace(sharing, Sharing::Waiting) {
            Sharing::Waiting => Box::new(Shared::new(&self.ends)?),
            Sharing::Running(shared) => shared,
            Sharing::Stopped(stop) => {
                *sharing = Sharing::Stopped(stop);
                return Ok((stop, None));
            }
        };
        let limits = self.limits_left().rounds(usize::MAX)
            .steps(steps.min(self.meter.steps_left()));
        let run = shared.egraph.saturation(self.prover.rules).limits(&limits);
        let report = run
            .goal(shared.roots[0], shared.roots[1])
            .without_search()
            .run()?;
        
        self.absorb(&report);
        *sharing = match report.stop() {
            Stop::StepLimit | Stop::Goal => Sharing::Running(shared),
            stop => Sharing::Stopped(stop),
        };
        Ok(match sharing {
            Sharing::Running(shared) => (report.stop(), Some(shared)),
            _ => (report.stop(), None),
        })
    }

    fn absorb(&mut self, part: &Report) {
        self.size = self.size.max(part.edge_count());
self.report.absorb(part);
        self.meter
            .spend(part.steps().try_into().unwrap_or(usize::MAX));
    }

    fn end_as(&mut self, stop: Stop) {
        if stop != Stop::Saturated {
            self.meter.halt(stop);
        }
    }
}

enum Sharing {
    Waiting,
    Running(Box<Shared>),
    Stopped(Stop),
}
