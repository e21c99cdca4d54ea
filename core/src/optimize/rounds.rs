//! What the optimiser does in each round.

use std::ops::RangeInclusive;

use super::anneal::{Course, anneal};
use super::windows::Windows;
use super::{Reached, Task, Tracker};
use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::engine::Backoff;
use crate::model::Result;
use crate::proof::{Assumption, Link, Raw, Reason};
use crate::run::{Cause, Limits, Meter, Stop};

/// A larger monoidal diagram seldom saturates, and finding that out takes as long as a round.
const MOST_EDGES_TO_SATURATE: usize = 200;

/// How many tries each edge gets in the first walk, and at most. On circuits, more short walks beat fewer long ones.
const FIRST_SWEEPS: usize = 8;
const MOST_SWEEPS: usize = 48;

/// The edges that a window's e-graph may have, for each edge of the window.
const WINDOW_BUDGET: usize = 200;

/// The share of the time left that an e-graph may grow for. The rest is kept for extraction.
const SATURATION_SHARE: f64 = 0.8;

pub(super) struct Rounds<'a, 'p> {
    task: Task<'a>,
    tracker: &'a mut Tracker<'p>,
    random: fastrand::Rng,
}

impl<'a, 'p> Rounds<'a, 'p> {
    pub fn new(task: Task<'a>, tracker: &'a mut Tracker<'p>, seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        Self {
            task,
            tracker,
            random,
        }
    }

    pub fn cartesian(&mut self) -> Result<()> {
        let mut budget = 4 * self.tracker.return_to_best().edge_count() + 2_000;
        while self.tracker.may_start_round() {
            let (best, before) = (self.tracker.return_to_best(), self.tracker.best_price());
            let (found, stop) = self.saturate(&best, budget, Some(Backoff::default()))?;
            self.adopt(found);
            self.tracker.end_round();
            match stop {
                Stop::Saturated => break,
                Stop::EdgeLimit if self.tracker.best_price() < before => {}
                Stop::EdgeLimit if budget < self.tracker.meter().limits.edges => {
                    budget = budget.saturating_mul(2)
                }
                other => self.tracker.meter().halt(other),
            }
        }
        Ok(())
    }

    pub fn monoidal(&mut self, annealing: bool) -> Result<()> {
        if !self.tracker.may_start_round() {
            return Ok(());
        }
        let mut current = self.tracker.return_to_best();
        if current.edge_count() <= MOST_EDGES_TO_SATURATE {
            let (found, stop) = self.saturate(&current, 50 * MOST_EDGES_TO_SATURATE, None)?;
            current = self.adopt(found);
            if stop == Stop::Saturated {
                self.tracker.end_round();
                return Ok(());
            }
        }
        // A walk over the whole diagram is taken less often each time that it fails.
        let (mut next_whole, mut gap) = (0, 1);
        while self.tracker.may_start_round() {
            let round = self.tracker.report().rounds;
            let sweeps = (FIRST_SWEEPS << round.min(16)).min(MOST_SWEEPS);
            if annealing && round >= next_whole {
                let course = Course {
                    sweeps: 2 * sweeps,
                    truth: 0.,
                };
                let (found, before) = (self.anneal(&current, course)?, self.tracker.best_price());
                if self.task.price(&found.diagram).0 <= before.0 {
                    current = self.adopt(found);
                }
                let improved = self.tracker.best_price() < before;
                gap = if improved || round < 3 { 1 } else { 2 * gap };
                next_whole = round + gap;
            }
            let edges = |diagram: &Diagram| diagram.graph().edges().len();
            if annealing {
                // The walks follow the guide to different degrees, as no one degree suits all.
                current = self.in_windows(&current, 10..=64, edges(&current), |this, window| {
                    let truth = this.random.f64();
                    this.anneal(window, Course { sweeps, truth })
                })?;
            }
            let cover = edges(&current) / if annealing { 32 } else { 1 };
            current = self.in_windows(&current, 4..=16, cover, |this, window| {
                Ok(this
                    .saturate(window, WINDOW_BUDGET * window.edge_count(), None)?
                    .0)
            })?;
            self.tracker.end_round();
            if self.tracker.best_price().1 == 0 {
                self.tracker.meter().halt(Stop::Goal);
            }
        }
        Ok(())
    }

    fn adopt(&mut self, found: Reached) -> Diagram {
        let price = self.task.price(&found.diagram);
        self.tracker.adopt(found, price)
    }

    fn anneal(&mut self, diagram: &Diagram, course: Course) -> Result<Reached> {
        anneal(diagram, course, self.task, self.tracker, &mut self.random)
    }

    /// Tries `improve` on random windows that hold about `edges` edges together, and adopts the result.
    fn in_windows(
        &mut self,
        diagram: &Diagram,
        widths: RangeInclusive<usize>,
        edges: usize,
        improve: impl Fn(&mut Self, &Diagram) -> Result<Reached>,
    ) -> Result<Diagram> {
        let mut windows = Windows::new(diagram);
        while windows.covered() <= edges && self.tracker.meter().glance() {
            let Some((cut, window)) = windows.pick(widths.clone(), &mut self.random) else {
                continue;
            };
            let found = improve(self, &window)?;
            if self.task.price(&found.diagram).0 <= self.task.price(&window).0 {
                windows.replace(&cut, found);
            }
            self.tracker.keep_telling();
        }
        Ok(self.adopt(windows.finish()))
    }

    /// The cheapest form of `diagram` in an e-graph of about `budget` edges, and why that stopped growing.
    fn saturate(
        &mut self,
        diagram: &Diagram,
        budget: usize,
        backoff: Option<Backoff>,
    ) -> Result<(Reached, Stop)> {
        let mut egraph = if self.task.recording {
            EGraph::with_proofs(diagram.signature())
        } else {
            EGraph::new(diagram.signature())
        };
        let root = egraph.add(diagram)?;
        for table in self.task.analyses.blanks() {
            egraph.add_table(table)?;
        }
        let meter = self.tracker.meter();
        let limits = meter
            .limits
            .clone()
            .time(meter.remaining().mul_f64(SATURATION_SHARE));
        let limits = limits
            .rounds(usize::MAX)
            .steps(meter.limits.steps.saturating_sub(meter.steps()))
            .edges(budget.min(meter.limits.edges));
        let mut saturation = egraph.saturation(self.task.rules).limits(&limits);
        if let Some(backoff) = backoff {
            saturation = saturation.backoff(backoff);
        }
        let report = saturation.run()?;
        self.tracker.report().absorb(&report);
        // Building the e-graph is work too, even if no rule then has any.
        let steps = usize::try_from(report.steps()).unwrap_or(usize::MAX);
        self.tracker
            .meter()
            .spend(steps.saturating_add(diagram.edge_count()));
        let mut meter = Meter::new(&Limits::default().time(self.tracker.meter().remaining()));
        let (found, mut links) = (
            egraph
                .extractor()
                .cost(self.task.cost)
                .extract_within(root, &mut meter)?,
            Vec::new(),
        );
        let stop = match (
            report.stop(),
            meter.omission().map_or(meter.outcome(), Stop::Incomplete),
        ) {
            (Stop::Saturated, Stop::StepLimit) => Stop::Incomplete(Cause::Extraction),
            (Stop::Saturated, stop) | (stop, _) => stop,
        };
        if self.task.recording && found != *diagram {
            let end = egraph.add(&found)?;
            let proof = egraph.explain(root, end)?;
            // The proof starts from one summand of a diagram that holds a join.
            if proof.start() != diagram {
                let sides = [diagram.graph().clone(), proof.start().graph().clone()];
                links.push(Link::Step(Raw::whole(
                    sides,
                    Reason::Assumed(Assumption::Join),
                )));
            }
            links.extend_from_slice(proof.links());
        }
        let diagram = found;
        Ok((Reached { diagram, links }, stop))
    }
}
