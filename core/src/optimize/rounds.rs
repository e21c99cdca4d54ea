//! What the optimiser does in each round.

use std::ops::RangeInclusive;

use super::anneal::Course;
use super::crew::{Arrival, Crew, Walk};
use super::windows::Windows;
use super::{Reached, Task, Tracker, link_bytes};
use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::engine::Backoff;
use crate::model::{Graph, Result};
use crate::proof::{Assumption, RawStep, Reason, Segment};
use crate::run::{Cause, Limits, Meter, Stop};

/// A larger monoidal diagram seldom saturates, and finding that out takes as long as a round.
const MOST_EDGES_TO_SATURATE: usize = 200;

/// How many tries each edge gets in the first walk. On circuits, more short walks beat fewer long ones for as long as they gain.
const FIRST_SWEEPS: usize = 8;
/// Each round that gains nothing adds one to the usual number.
const USUAL_SWEEPS: usize = 24;
const MOST_SWEEPS: usize = 192;
/// Walks start with up to this weight on the true cost, and up to this much hotter.
const MOST_TRUTH: f32 = 0.8;
const MOST_EXTRA_HEAT: f32 = 0.4;
/// The temperature at which a walk that ends dearer than it began is kept all the same.
const SETBACK: f32 = 0.15;
/// A larger diagram is walked only in windows, which threads can share and the cache can hold.
const MOST_EDGES_TO_WALK_WHOLE: usize = 5_000;
/// The walks of one batch. If there are fewer windows than the least, each gets several.
const LEAST_WALKS: usize = 4;
pub(super) const MOST_WALKS: usize = 64;
/// The edges in a window that is walked, in one that is walked greedily, and in one that is saturated.
const WALKED_WIDTHS: RangeInclusive<usize> = 10..=100;
const GREEDY_WIDTHS: RangeInclusive<usize> = 6..=24;
const SATURATED_WIDTHS: RangeInclusive<usize> = 4..=16;
/// Beside walks, a round saturates windows over one edge in so many, and over at most so many edges.
const EDGES_PER_SATURATED_EDGE: usize = 32;
const MOST_SATURATED_EDGES: usize = 64;
/// However seldom it gains, the whole diagram is walked once in so many rounds.
const LONGEST_WAIT_FOR_WHOLE: usize = 16;
/// The edges that a window's e-graph may have, for each edge of the window.
const WINDOW_BUDGET: usize = 200;

/// The share of the time left that an e-graph may grow for. The rest is kept for extraction.
const SATURATION_SHARE: f64 = 0.8;
/// Writing a proof out of an e-graph takes about as long as growing it did.
const RECORDED_SATURATION_SHARE: f64 = 0.4;

pub(super) struct Rounds<'a, 'p> {
    task: Task<'a>,
    tracker: &'a mut Tracker<'p>,
    random: fastrand::Rng,
    crew: Crew,
}

/// Has a method tried less often each time that it fails.
#[derive(Default)]
struct Patience {
    next: usize,
    gap: usize,
}

impl Patience {
    fn is_due(&self, round: usize) -> bool {
        round >= self.next
    }

    fn note(&mut self, round: usize, has_gained: bool, longest: usize) {
        self.gap = if has_gained || round < 3 {
            1
        } else {
            (2 * self.gap).clamp(1, longest)
        };
        self.next = round + self.gap;
    }
}

impl<'a, 'p> Rounds<'a, 'p> {
    pub fn new(task: Task<'a>, tracker: &'a mut Tracker<'p>, seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        Self {
            task,
            tracker,
            random,
            crew: Crew::default(),
        }
    }

    pub fn cartesian(&mut self) -> Result<()> {
        let mut budget = 4 * self.tracker.return_to_best().edge_count() + 2_000;
        while self.tracker.may_start_round() {
            let (best, before) = (self.tracker.return_to_best(), self.tracker.best_price());
            let (found, stop) = self.saturate(&best, budget, Some(Backoff::default()))?;
            let bytes = link_bytes(&found.links);
            self.adopt(found);
            if self.tracker.best_price() < before {
                self.tracker.meter().set_aside(bytes);
            }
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
            self.tracker.meter().set_aside(link_bytes(&found.links));
            current = self.adopt(found);
            if stop == Stop::Saturated {
                self.tracker.end_round();
                return Ok(());
            }
        }
        let (mut whole, mut saturating, mut barren) = (Patience::default(), Patience::default(), 0);
        while self.tracker.may_start_round() {
            let (round, at_first) = (self.tracker.report().rounds, self.tracker.best_price());
            let most = (USUAL_SWEEPS + barren).min(MOST_SWEEPS);
            let sweeps = (FIRST_SWEEPS << round.min(16)).min(most);
            let edges = current.graph().edges().len();
            if annealing
                && !self.task.is_greedy
                && edges <= MOST_EDGES_TO_WALK_WHOLE
                && whole.is_due(round)
            {
                current = self.walk_whole(current, 2 * sweeps)?;
                whole.note(
                    round,
                    self.tracker.best_price() < at_first,
                    LONGEST_WAIT_FOR_WHOLE,
                );
            }
            if annealing {
                current = self.walk_windows(&current, sweeps)?;
            }
            if !annealing || saturating.is_due(round) && round > 2 {
                let before = self.tracker.best_price();
                let covered = match annealing {
                    true => (edges / EDGES_PER_SATURATED_EDGE).min(MOST_SATURATED_EDGES),
                    false => edges,
                };
                current = self.saturate_windows(&current, covered)?;
                saturating.note(round, self.tracker.best_price() < before, usize::MAX / 4);
            }
            barren = if self.tracker.best_price() < at_first {
                barren / 2
            } else {
                barren + 1
            };
            self.tracker.end_round();
            if self.tracker.best_price().1 == 0 {
                self.tracker.meter().halt(Stop::Goal);
            }
        }
        Ok(())
    }

    fn adopt(&mut self, found: Reached) -> Diagram {
        let price = self.task.price(found.diagram.graph());
        self.tracker.adopt(found, price)
    }

    /// The best end of a few walks from each of `starts`, where that is worth keeping. They are parts of `whole`.
    fn walk(
        &mut self,
        starts: &[&Graph],
        whole: &Graph,
        sweeps: usize,
        least: usize,
    ) -> Result<Vec<Option<Arrival>>> {
        let (each, random) = (least.div_ceil(starts.len().max(1)), &mut self.random);
        // A short walk that strays far from the true cost has no time to come back, and is thrown away with all that it gained.
        let is_short = sweeps < USUAL_SWEEPS && !self.task.is_greedy;
        let least_truth = if is_short {
            1.5 - sweeps as f32 / (2 * FIRST_SWEEPS) as f32
        } else {
            0.
        };
        let walk = |&start| {
            // The walks follow the guide to different degrees, as no one degree suits all.
            let truth = (MOST_TRUTH * random.f32()).max(least_truth);
            let heat = 1. + MOST_EXTRA_HEAT * random.f32();
            let course = Course {
                sweeps,
                truth,
                heat,
                unit: self.task.unit,
                is_greedy: self.task.is_greedy,
            };
            Walk {
                start,
                course,
                seed: random.u64(..),
            }
        };
        let walks: Vec<_> = starts
            .iter()
            .flat_map(|start| std::iter::repeat_n(start, each))
            .map(walk)
            .collect();
        let mut arrivals = self
            .crew
            .walk(&walks, whole, self.task, self.tracker)?
            .into_iter();
        let best = |start: &&Graph| {
            let priced = arrivals
                .by_ref()
                .take(each)
                .map(|arrival| (self.task.price(&arrival.end).0, arrival));
            let (cost, arrival) = priced.min_by_key(|&(cost, _)| cost)?;
            let slack = if self.task.is_greedy || is_short {
                0
            } else {
                (-(1. - self.random.f32()).ln() * SETBACK * self.task.unit) as u128
            };
            self.task
                .keeps(cost.saturating_sub(slack), start)
                .then_some(arrival)
        };
        Ok(starts.iter().map(best).collect())
    }

    fn walk_whole(&mut self, current: Diagram, sweeps: usize) -> Result<Diagram> {
        let Some(Arrival { end, links, bytes }) = self
            .walk(&[current.graph()], current.graph(), sweeps, 2)?
            .remove(0)
        else {
            return Ok(current);
        };
        self.tracker.meter().set_aside(bytes);
        let diagram = Diagram::from_normal(current.signature().clone(), end);
        Ok(self.adopt(Reached { diagram, links }))
    }

    /// Walks in random windows that hold about as many edges together as the diagram has.
    fn walk_windows(&mut self, diagram: &Diagram, sweeps: usize) -> Result<Diagram> {
        let (widths, sweeps) = match self.task.is_greedy {
            true => (GREEDY_WIDTHS, sweeps.min(2 * FIRST_SWEEPS)),
            false => (WALKED_WIDTHS, sweeps),
        };
        let mut windows = Windows::new(diagram);
        while windows.covered() <= diagram.graph().edges().len()
            && self.tracker.meter().check_clock()
        {
            windows.take(MOST_WALKS, widths.clone(), &mut self.random);
            let arrivals = self.walk(
                &Vec::from_iter(windows.contents()),
                diagram.graph(),
                sweeps,
                LEAST_WALKS,
            )?;
            windows.put_back(arrivals, self.tracker.meter());
        }
        Ok(self.adopt(windows.finish()))
    }

    /// Saturates random windows that hold about `edges` edges together.
    fn saturate_windows(&mut self, diagram: &Diagram, edges: usize) -> Result<Diagram> {
        let mut windows = Windows::new(diagram);
        while windows.covered() <= edges && self.tracker.meter().check_clock() {
            windows.take(1, SATURATED_WIDTHS, &mut self.random);
            let Some(window) = windows.contents().next().cloned() else {
                continue;
            };
            let window = Diagram::from_normal(diagram.signature().clone(), window);
            let (found, _) = self.saturate(&window, WINDOW_BUDGET * window.edge_count(), None)?;
            let (end, links) = (found.diagram.graph().clone(), found.links);
            let is_kept = self.task.keeps(self.task.price(&end).0, window.graph());
            let bytes = link_bytes(&links);
            let arrival = is_kept.then_some(Arrival { end, links, bytes });
            windows.put_back(vec![arrival], self.tracker.meter());
            _ = self.tracker.keep_telling();
        }
        Ok(self.adopt(windows.finish()))
    }

    /// A meter for the time that is left and the bytes that an e-graph leaves, and no other limit of the run.
    fn clock(&mut self) -> Meter {
        let meter = self.tracker.meter();
        Meter::new(
            &Limits::default()
                .time(meter.remaining())
                .bytes(meter.limits.bytes / 2),
        )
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
        let share = match self.task.recording {
            true => RECORDED_SATURATION_SHARE,
            false => SATURATION_SHARE,
        };
        let limits = meter.limits.clone().time(meter.remaining().mul_f64(share));
        let limits = limits
            .rounds(usize::MAX)
            // The other half is for extraction, and then for writing the proof.
            .bytes(meter.limits.bytes / 2)
            .steps(meter.limits.steps.saturating_sub(meter.fuel_used()))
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
        let mut meter = self.clock();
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
            let mut meter = self.clock();
            let Some(proof) = egraph.explain_under([root, end], &mut meter)? else {
                let diagram = diagram.clone();
                return Ok((Reached { diagram, links }, meter.outcome()));
            };
            // The proof starts from one summand of a diagram that holds a join.
            if proof.start() != diagram {
                let sides = [diagram.graph().clone(), proof.start().graph().clone()];
                links.push(Segment::Step(RawStep::whole(
                    sides,
                    Reason::Assumed(Assumption::Join),
                )));
            }
            links.extend_from_slice(proof.segments());
        }
        let diagram = found;
        Ok((Reached { diagram, links }, stop))
    }
}
