//! Optimising a diagram that is too large to saturate.
//!
//! A cartesian diagram is saturated within a budget and extracted, over and over; the budget grows as
//! rounds stop paying. A monoidal one is saturated whole if it is small enough. If not, each round
//! anneals it, whole and in windows, and saturates smaller windows.

mod anneal;
mod windows;

use std::fmt;
use std::time::Duration;

use anneal::Course;

use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::engine::Backoff;
use crate::model::{Op, Result};
use crate::proof::{Assumption, Link, Proof, Raw, Reason};
use crate::rule::Rules;
use crate::run::{Limits, Meter, Report, Stop, guarded};

type Pricing<'a> = dyn Fn(&Op) -> u64 + 'a;

/// Searches for a cheaper equal diagram, for as long as its limits allow.
///
/// The result is never dearer than the input. With one seed, and stopped by anything but time, it is
/// the same on every run.
#[must_use = "nothing happens until `run`"]
pub struct Optimizer<'a> {
    rules: &'a Rules,
    limits: Limits,
    seed: u64,
    cost: Box<Pricing<'a>>,
    guide: Option<Box<Pricing<'a>>>,
    progress: Box<dyn FnMut(&Progress) + 'a>,
    annealing: bool,
}

/// How far an [`Optimizer`] has got.
#[derive(Clone, Debug)]
pub struct Progress {
    rounds: usize,
    elapsed: Duration,
    cost: u128,
    edges: usize,
}

impl Progress {
    /// How many rounds are done.
    pub fn rounds(&self) -> usize {
        self.rounds
    }

    /// How long the run has taken so far.
    pub fn time(&self) -> Duration {
        self.elapsed
    }

    /// The cost of the best diagram so far.
    pub fn cost(&self) -> u128 {
        self.cost
    }

    /// The number of edges in it.
    pub fn edge_count(&self) -> usize {
        self.edges
    }
}

impl Diagram {
    /// An equal diagram with as few edges as can be found within `limits`. [`Optimizer`] has more
    /// settings.
    ///
    /// # Errors
    /// If the signatures do not fit, a left side holds a join, or a guard panics.
    pub fn optimize(&self, rules: &Rules, limits: &Limits) -> Result<(Self, Report)> {
        Optimizer::new(rules).limits(limits).run(self)
    }
}

impl<'a> Optimizer<'a> {
    /// An optimiser with the default limits and seed, for which every edge costs one.
    pub fn new(rules: &'a Rules) -> Self {
        Self {
            rules,
            limits: Limits::default(),
            seed: 0,
            cost: Box::new(|_| 1),
            guide: None,
            progress: Box::new(|_| {}),
            annealing: true,
        }
    }

    /// Runs within these limits. Those on size bound each e-graph that it builds, and the diagram.
    pub fn limits(self, limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            ..self
        }
    }

    /// Seeds its random choices.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Prices each edge, as for `EGraph::extract_by`.
    pub fn cost(self, cost: impl Fn(&Op) -> u64 + 'a) -> Self {
        Self {
            cost: Box::new(cost),
            ..self
        }
    }

    /// Prices edges at the start of each random walk, which moves over to [`Self::cost`] as it cools.
    ///
    /// Making an edge cheap here lets the walk pass freely through forms that hold it.
    pub fn guide(self, guide: impl Fn(&Op) -> u64 + 'a) -> Self {
        Self {
            guide: Some(Box::new(guide)),
            ..self
        }
    }

    /// Calls `progress` after every round, and some twenty times a second within a long one.
    pub fn progress(self, progress: impl FnMut(&Progress) + 'a) -> Self {
        Self {
            progress: Box::new(progress),
            ..self
        }
    }

    /// Whether a monoidal diagram also takes a random walk between rounds of saturation, as it does
    /// by default. The walk reaches rewrites that lie further apart than a window is wide.
    pub fn annealing(self, annealing: bool) -> Self {
        Self { annealing, ..self }
    }

    /// The best diagram found. A stop of [`Stop::Saturated`] means that the rules lead nowhere else,
    /// and one of [`Stop::Goal`] that no edge is left.
    ///
    /// # Errors
    /// If the signatures do not fit, a left side holds a join, or a guard panics.
    pub fn run(self, diagram: &Diagram) -> Result<(Diagram, Report)> {
        self.search(diagram, false)
            .map(|(proof, report)| (proof.end().clone(), report))
    }

    /// As [`Self::run`], with a proof that ends at the best diagram. A random walk takes many steps, and all are kept.
    ///
    /// # Errors
    /// As for [`Self::run`] and [`EGraph::explain`].
    pub fn explain(self, diagram: &Diagram) -> Result<(Proof, Report)> {
        self.search(diagram, true)
    }

    fn search(mut self, diagram: &Diagram, recording: bool) -> Result<(Proof, Report)> {
        let set = self.rules.load()?;
        let best = Diagram::from_normal(set.fit(diagram.signature())?, diagram.graph().clone());
        let price = best.graph().cost(&self.cost);
        let mut run = Run {
            rules: self.rules,
            cost: &*self.cost,
            guide: self.guide.as_deref(),
            progress: &mut *self.progress,
            meter: Meter::new(&self.limits),
            report: set.report(),
            random: fastrand::Rng::with_seed(self.seed),
            price,
            unit: price.0 as f64 / price.1.max(1) as f64,
            best,
            reported: Duration::ZERO,
            recording,
            trail: Vec::new(),
            proved: 0,
        };
        run.meter.reserve(diagram.edge_count(), 1_000);
        guarded(|| {
            if diagram.signature().is_cartesian() {
                run.cartesian()
            } else {
                run.monoidal(self.annealing)
            }
        })?;
        let edges = run.best.edge_count();
        run.trail.truncate(run.proved);
        Ok((
            Proof::from_links(diagram, run.trail, &run.best),
            run.report.finish(&run.meter, edges),
        ))
    }
}

impl fmt::Debug for Optimizer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Optimizer")
            .field("rules", self.rules)
            .field("limits", &self.limits)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

struct Run<'a> {
    rules: &'a Rules,
    cost: &'a Pricing<'a>,
    guide: Option<&'a Pricing<'a>>,
    progress: &'a mut dyn FnMut(&Progress),
    meter: Meter,
    report: Report,
    random: fastrand::Rng,
    best: Diagram,
    price: (u128, usize),
    /// The cost of an average edge of the input.
    unit: f64,
    reported: Duration,
    recording: bool,
    /// The way to the diagram being worked on, and how much of it leads to the best.
    trail: Vec<Link>,
    proved: usize,
}

/// A diagram, and the way to it if that is recorded.
type Reached = (Diagram, Vec<Link>);

/// A larger monoidal diagram seldom saturates, and finding that out takes as long as a round.
const MOST_EDGES_TO_SATURATE: usize = 200;

/// How many tries each edge gets in the first walk, and at most. On circuits, more short walks beat fewer long ones.
const FIRST_SWEEPS: usize = 8;
const MOST_SWEEPS: usize = 48;

impl Run<'_> {
    fn cartesian(&mut self) -> Result<()> {
        let mut budget = 4 * self.best.edge_count() + 2_000;
        while self.may_start_round() {
            let (found, stop) =
                self.saturate(&self.best.clone(), budget, Some(Backoff::default()))?;
            self.trail.truncate(self.proved);
            let (before, _) = (self.price, self.adopt(found));
            let improved = self.price < before;
            self.end_round();
            match stop {
                Stop::Saturated => break,
                Stop::EdgeLimit if improved || budget < self.meter.limits.edges => {
                    budget = budget.saturating_mul(if improved { 1 } else { 2 })
                }
                other => self.meter.halt(other),
            }
        }
        Ok(())
    }

    fn monoidal(&mut self, annealing: bool) -> Result<()> {
        if !self.may_start_round() {
            return Ok(());
        }
        let mut current = self.best.clone();
        if current.edge_count() <= MOST_EDGES_TO_SATURATE {
            let (found, stop) = self.saturate(&current, 50 * MOST_EDGES_TO_SATURATE, None)?;
            current = self.adopt(found);
            if stop == Stop::Saturated {
                self.end_round();
                return Ok(());
            }
        }
        // A walk over the whole diagram is taken less often each time that it fails.
        let (mut next_whole, mut gap) = (0, 1);
        while self.may_start_round() {
            let round = self.report.rounds;
            let sweeps = (FIRST_SWEEPS << round.min(16)).min(MOST_SWEEPS);
            if annealing && round >= next_whole {
                let found = self.anneal(
                    &current,
                    Course {
                        sweeps: 2 * sweeps,
                        truth: 0.,
                    },
                )?;
                let (before, cost) = (self.price, found.0.graph().cost(&self.cost).0);
                if cost <= before.0 {
                    current = self.adopt(found);
                }
                gap = if self.price < before || round < 3 {
                    1
                } else {
                    2 * gap
                };
                next_whole = round + gap;
            }
            if annealing {
                let found = self.walk_windows(&current, sweeps)?;
                current = self.adopt(found);
            }
            let found = self.saturate_windows(&current, annealing)?;
            current = self.adopt(found);

            self.end_round();
            if self.price.1 == 0 {
                self.meter.halt(Stop::Goal);
            }
        }
        Ok(())
    }

    fn may_start_round(&mut self) -> bool {
        if self.report.rounds >= self.meter.limits.rounds {
            self.meter.halt(Stop::RoundLimit);
        }
        self.meter.glance() && self.meter.admit(self.best.edge_count(), 0)
    }

    fn end_round(&mut self) {
        self.report.rounds += 1;
        self.tell();
    }

    fn tell(&mut self) {
        self.reported = self.meter.elapsed();
        (self.progress)(&Progress {
            rounds: self.report.rounds,
            elapsed: self.reported,
            cost: self.price.0,
            edges: self.price.1,
        });
    }

    /// Reports progress if it has been a while.
    fn keep_telling(&mut self) {
        if self.meter.elapsed() > self.reported + Duration::from_millis(50) {
            self.tell();
        }
    }

    /// Moves on to a diagram, and keeps it if it is the best so far.
    fn adopt(&mut self, (diagram, links): Reached) -> Diagram {
        self.trail.extend(links);
        let price = diagram.graph().cost(&self.cost);
        if price < self.price {
            (self.best, self.price, self.proved) = (diagram.clone(), price, self.trail.len());
        }
        diagram
    }

    /// The cheapest form of `diagram` in an e-graph of about `budget` edges, and why that stopped growing.
    fn saturate(
        &mut self,
        diagram: &Diagram,
        budget: usize,
        backoff: Option<Backoff>,
    ) -> Result<(Reached, Stop)> {
        let mut egraph = if self.recording {
            EGraph::with_proofs(diagram.signature())
        } else {
            EGraph::new(diagram.signature())
        };
        let root = egraph.add(diagram)?;
        // Extracting takes time too: for a cartesian e-graph, up to as long as building it did.
        let time = self
            .meter
            .remaining()
            .mul_f64(if diagram.signature().is_cartesian() {
                0.45
            } else {
                0.8
            });
        let limits = self
            .meter
            .limits
            .clone()
            .time(time)
            .rounds(usize::MAX)
            .edges(budget.min(self.meter.limits.edges));
        let saturation = egraph.saturation(self.rules).limits(&limits);
        let report = backoff
            .into_iter()
            .fold(saturation, |saturation, backoff| {
                saturation.backoff(backoff)
            })
            .run()?;
        self.report.absorb(&report);
        let (found, mut links) = (egraph.extract_by(root, self.cost)?, Vec::new());
        if self.recording && found != *diagram {
            let end = egraph.add(&found)?;
            let proof = egraph.explain(root, end)?;
            let chosen = || {
                Link::Step(Raw::whole(
                    [diagram.graph().clone(), proof.start().graph().clone()],
                    Reason::Assumed(Assumption::Join),
                ))
            };
            links.extend(
                (proof.start() != diagram)
                    .then(chosen)
                    .into_iter()
                    .chain(proof.links().iter().cloned()),
            );
        }
        Ok(((found, links), report.stop()))
    }
}
