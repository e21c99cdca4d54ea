//! What the optimiser does in each round.
//!
//! A cartesian round saturates the best diagram within a budget of edges, and doubles the budget if that gains nothing.
//! A monoidal round walks the whole diagram, walks windows of it, and now and then saturates a few small windows. An
//! end is kept only if it is no dearer than its start. So a circuit of 1,000 gates gets two walks of the whole, of which
//! the better may be kept, and then some twenty windows are walked, each of which is kept or put back on its own.

use std::ops::RangeInclusive;

use super::anneal::Cooling;
use super::windows::Windows;
use super::workers::{MOST_WALKS, WorkerCaches};
use super::{Reached, Settings, Tracker, proof_bytes};
use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::engine::Backoff;
use crate::model::{Graph, Result};
use crate::proof::{Assumption, RawStep, Reason, Segment};
use crate::run::{Cause, Limits, Meter, Stop};

/// A larger monoidal diagram seldom saturates, and finding that out takes as long as a round.
const MOST_EDGES_TO_SATURATE: usize = 200;

/// How many tries each edge gets in a walk: more in each round, up to the most. A short run then covers all of a large diagram.
const SWEEPS_PER_ROUND: usize = 8;
const MOST_SWEEPS: usize = 24;
const MOST_GREEDY_SWEEPS: usize = 16;
/// Walks start with up to this weight on the true cost, and up to this much hotter.
const MOST_COST_WEIGHT: f32 = 0.8;
const MOST_EXTRA_HEAT: f32 = 0.4;
/// A larger diagram is walked only in windows, which threads can share and the cache can hold.
const MOST_EDGES_TO_WALK_WHOLE: usize = 5_000;
/// The least walks in one batch, so that threads have work. If there are fewer windows, each gets several.
const LEAST_WALKS: usize = 4;
/// The edges in a window that is walked, in one that is walked greedily, and in one that is saturated.
const WALKED_WIDTHS: RangeInclusive<usize> = 10..=100;
const GREEDY_WIDTHS: RangeInclusive<usize> = 6..=24;
const SATURATED_WIDTHS: RangeInclusive<usize> = 4..=16;
/// Beside walks, a round saturates windows over one edge in so many, and over at most so many edges.
const EDGES_PER_SATURATED_EDGE: usize = 32;
const MOST_SATURATED_EDGES: usize = 64;
/// The edges that a window's e-graph may have, for each edge of the window.
const WINDOW_BUDGET: usize = 200;

/// The share of the time left that an e-graph may grow for. The rest is kept for extraction.
const SATURATION_SHARE: f64 = 0.8;
/// Writing a proof out of an e-graph takes about as long as growing it did.
const RECORDED_SATURATION_SHARE: f64 = 0.4;

pub(super) struct Rounds<'a> {
    settings: &'a Settings<'a>,
    pub tracker: Tracker<'a>,
    /// The cost that temperatures are measured in.
    unit: f32,
    random: fastrand::Rng,
    workers: WorkerCaches,
}

impl<'a> Rounds<'a> {
    pub fn new(settings: &'a Settings<'a>, tracker: Tracker<'a>) -> Self {
        let (cost, edges) = tracker.best_price;
        let average = cost as f32 / edges.max(1) as f32;
        Self {
            settings,
            tracker,
            unit: settings.unit.map_or(average, |unit| unit as f32),
            random: fastrand::Rng::with_seed(settings.seed),
            workers: WorkerCaches::default(),
        }
    }

    pub fn cartesian(&mut self) -> Result<()> {
        let mut budget = 4 * self.tracker.current.edge_count() + 2_000;
        while self.tracker.may_start_round() {
            self.tracker.return_to_best();
            let best = self.tracker.current.clone();
            let (found, stop) = self.saturate(&best, budget)?;
            let (bytes, has_gained) = (found.bytes, self.tracker.adopt(found));
            if has_gained {
                self.tracker.meter.set_aside(bytes);
            }
            self.tracker.end_round();
            match stop {
                Stop::Saturated => break,
                Stop::EdgeLimit if has_gained => {}
                Stop::EdgeLimit if budget < self.tracker.meter.limits.edges => {
                    budget = budget.saturating_mul(2)
                }
                other => self.tracker.meter.halt(other),
            }
        }
        Ok(())
    }

    pub fn monoidal(&mut self) -> Result<()> {
        let start = self.tracker.current.clone();
        if start.edge_count() <= MOST_EDGES_TO_SATURATE && self.tracker.may_start_round() {
            let (found, stop) = self.saturate(&start, 50 * MOST_EDGES_TO_SATURATE)?;
            self.tracker.meter.set_aside(found.bytes);
            self.tracker.adopt(found);
            if stop == Stop::Saturated {
                self.tracker.end_round();
                return Ok(());
            }
        }
        // Beside walks, saturating windows is backed off exponentially for as long as it gains nothing.
        let (mut saturation_is_due, mut wait) = (3, 1);
        while self.tracker.may_start_round() {
            let round = self.tracker.report.rounds;
            let edges = self.tracker.current.graph().edges().len();
            if self.settings.annealing {
                let sweeps = (SWEEPS_PER_ROUND * (round + 1)).min(MOST_SWEEPS);
                if !self.settings.is_greedy && edges <= MOST_EDGES_TO_WALK_WHOLE {
                    self.walk_whole(2 * sweeps)?;
                }
                self.walk_windows(sweeps)?;
                if round >= saturation_is_due {
                    let covered = (edges / EDGES_PER_SATURATED_EDGE).min(MOST_SATURATED_EDGES);
                    let has_gained = self.saturate_windows(covered)?;
                    wait = if has_gained { 1 } else { 2 * wait };
                    saturation_is_due = round + wait;
                }
            } else {
                self.saturate_windows(edges)?;
            }
            self.tracker.end_round();
            if self.tracker.best_price.1 == 0 {
                self.tracker.meter.halt(Stop::Goal);
            }
        }
        Ok(())
    }

    /// The best end of a few walks from each of `starts`, where that is worth keeping. There are at `least` so many in all.
    fn walk(
        &mut self,
        starts: &[&Graph],
        sweeps: usize,
        least: usize,
    ) -> Result<Vec<Option<Reached>>> {
        let (settings, each) = (self.settings, least.div_ceil(starts.len().max(1)));
        // A short walk that strays far from the true cost has no time to come back, and is thrown away with all that it gained.
        let least_weight = match settings.is_greedy {
            true => 0.,
            false => 1.5 * (1. - sweeps as f32 / MOST_SWEEPS as f32),
        };
        let mut walks = Vec::new();
        for walk in 0..each * starts.len() {
            let cooling = Cooling {
                // The walks follow the guide to different degrees, as no one degree suits all.
                cost_weight: (MOST_COST_WEIGHT * self.random.f32()).max(least_weight),
                heat: 1. + MOST_EXTRA_HEAT * self.random.f32(),
                seed: self.random.u64(..),
                sweeps,
                unit: self.unit,
                is_greedy: settings.is_greedy,
            };
            walks.push((starts[walk / each], cooling));
        }
        let ends = self.workers.walk(&walks, &mut self.tracker)?;
        let mut ends = ends.into_iter().map(|it| (settings.price(&it.graph).0, it));
        let best = |start: &&Graph| {
            let (cost, end) = ends.by_ref().take(each).min_by_key(|&(cost, _)| cost)?;
            settings.keeps(cost, start).then_some(end)
        };
        Ok(starts.iter().map(best).collect())
    }

    fn walk_whole(&mut self, sweeps: usize) -> Result<()> {
        let start = self.tracker.current.clone();
        if let Some(end) = self.walk(&[start.graph()], sweeps, 2)?.remove(0) {
            self.tracker.meter.set_aside(end.bytes);
            self.tracker.adopt(end);
        }
        Ok(())
    }

    /// Walks in random windows that hold about as many edges together as the diagram has.
    fn walk_windows(&mut self, sweeps: usize) -> Result<()> {
        let (widths, sweeps) = match self.settings.is_greedy {
            true => (GREEDY_WIDTHS, sweeps.min(MOST_GREEDY_SWEEPS)),
            false => (WALKED_WIDTHS, sweeps),
        };
        let whole = self.tracker.current.graph();
        let (mut windows, edges) = (Windows::new(whole), whole.edges().len());
        while windows.covered <= edges && self.tracker.meter.check_clock() {
            windows.take(MOST_WALKS, widths.clone(), &mut self.random);
            let ends = self.walk(&Vec::from_iter(windows.contents()), sweeps, LEAST_WALKS)?;
            windows.put_back(ends, &mut self.tracker.meter);
        }
        self.tracker.adopt(windows.finish());
        Ok(())
    }

    /// Saturates random windows that hold about `edges` edges together, and says whether that gave the best diagram so far.
    fn saturate_windows(&mut self, edges: usize) -> Result<bool> {
        let mut windows = Windows::new(self.tracker.current.graph());
        while windows.covered <= edges && self.tracker.meter.check_clock() {
            windows.take(1, SATURATED_WIDTHS, &mut self.random);
            let Some(window) = windows.contents().next().cloned() else {
                continue;
            };
            let window = Diagram::from_normal(self.tracker.current.signature().clone(), window);
            let (found, _) = self.saturate(&window, WINDOW_BUDGET * window.edge_count())?;
            let (cost, _) = self.settings.price(&found.graph);
            let found = self.settings.keeps(cost, window.graph()).then_some(found);
            windows.put_back(vec![found], &mut self.tracker.meter);
            self.tracker.report_if_due();
        }
        Ok(self.tracker.adopt(windows.finish()))
    }

    /// A meter for the time that is left and the bytes that an e-graph leaves, and no other limit of the run.
    fn clock(&self) -> Meter {
        let limits = Limits::default().time(self.tracker.meter.remaining());
        Meter::new(&limits.bytes(self.tracker.meter.limits.bytes / 2))
    }

    /// The cheapest form of `diagram` in an e-graph of about `budget` edges, and why that stopped growing.
    fn saturate(&mut self, diagram: &Diagram, budget: usize) -> Result<(Reached, Stop)> {
        let (settings, signature) = (self.settings, diagram.signature());
        let (mut egraph, share) = match settings.recording {
            true => (EGraph::with_proofs(signature), RECORDED_SATURATION_SHARE),
            false => (EGraph::new(signature), SATURATION_SHARE),
        };
        let root = egraph.add(diagram)?;
        for table in settings.analyses.blanks() {
            egraph.add_table(table)?;
        }
        let meter = &mut self.tracker.meter;
        let limits = meter.limits.clone().time(meter.remaining().mul_f64(share));
        let limits = limits
            .rounds(usize::MAX)
            // The other half is for extraction, and then for writing the proof.
            .bytes(meter.limits.bytes / 2)
            .steps(meter.fuel_left())
            .edges(budget.min(meter.limits.edges));
        let mut saturation = egraph.saturation(settings.rules).limits(&limits);
        saturation.backoff = signature.is_cartesian().then(Backoff::default);
        let report = saturation.run()?;
        self.tracker.report.absorb(&report);
        // Building the e-graph is work too, even if no rule then has any.
        let fuel = usize::try_from(report.steps()).unwrap_or(usize::MAX);
        meter.spend(fuel.saturating_add(diagram.edge_count()));

        let (mut meter, mut extractor) = (self.clock(), egraph.extractor().cost(&*settings.cost));
        let mut found = extractor.extract_within(root, &mut meter)?;
        drop(extractor);
        let mut stop = match (report.stop(), meter.extraction_outcome()) {
            (Stop::Saturated, Stop::StepLimit) => Stop::Incomplete(Cause::Extraction),
            (Stop::Saturated, stop) | (stop, _) => stop,
        };
        let mut proof = Vec::new();
        if settings.recording && found != *diagram {
            let (end, mut meter) = (egraph.add(&found)?, self.clock());
            if let Some(written) = egraph.explain_under([root, end], &mut meter)? {
                // The proof starts from one summand of a diagram that holds a join.
                if written.start() != diagram {
                    let sides = [diagram.graph().clone(), written.start().graph().clone()];
                    let reason = Reason::Assumed(Assumption::Join);
                    proof.push(Segment::Step(RawStep::whole(sides, reason)));
                }
                proof.extend_from_slice(written.segments());
            } else {
                (found, stop) = (diagram.clone(), meter.outcome());
            }
        }
        let bytes = proof_bytes(&proof);
        Ok((Reached::new(found.graph().clone(), proof, bytes), stop))
    }
}
