//! Optimising a diagram that is too large to saturate.
//!
//! A cartesian diagram is saturated within a budget and extracted, over and over; the budget grows as
//! rounds stop paying. A monoidal one is saturated whole if it is small enough. If not, each round
//! anneals it, whole and in windows, and saturates smaller windows.

mod anneal;
mod guided;
mod rounds;
mod tracker;
mod windows;

use std::fmt;

pub use tracker::Progress;

pub use guided::Guided;

use crate::diagram::Diagram;
use crate::engine::{Analysis, facts};
use crate::model::{Op, Result};
use crate::proof::{Link, Proof};
use crate::rewrite::AnalysisSet;
use crate::rule::Rules;
use crate::run::{Limits, Report, guarded};
use rounds::Rounds;
use tracker::Tracker;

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
    analyses: AnalysisSet,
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
            analyses: AnalysisSet::default(),
        }
    }

    /// Runs within these limits. Those on size bound each e-graph that it builds, and the diagram.
    pub fn limits(self, limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            ..self
        }
    }

    /// Keeps an analysis in each e-graph that it builds, in place of any other with the same type of
    /// fact. The diagram must be cartesian.
    pub fn analysis(mut self, analysis: impl Analysis) -> Self {
        self.analyses.add(facts::table(analysis));
        self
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

    /// The best diagram found. A stop of [`Stop::Saturated`](crate::run::Stop::Saturated) means that the rules lead nowhere else,
    /// and one of [`Stop::Goal`](crate::run::Stop::Goal) that no edge is left.
    ///
    /// # Errors
    /// If the signatures do not fit, a left side holds a join, or a guard panics. Also if an analysis
    /// fails, or is given a monoidal diagram.
    pub fn run(self, diagram: &Diagram) -> Result<(Diagram, Report)> {
        self.search(diagram, false)
            .map(|(proof, report)| (proof.end().clone(), report))
    }

    /// As [`Self::run`], with a proof that ends at the best diagram. A random walk takes many steps, and all are kept.
    ///
    /// # Errors
    /// As for [`Self::run`] and [`EGraph::explain`](crate::egraph::EGraph::explain).
    pub fn explain(self, diagram: &Diagram) -> Result<(Proof, Report)> {
        self.search(diagram, true)
    }

    fn search(mut self, diagram: &Diagram, recording: bool) -> Result<(Proof, Report)> {
        self.analyses.check(diagram.signature())?;
        let set = self.rules.load()?;
        let start = Diagram::from_normal(set.fit(diagram.signature())?, diagram.graph().clone());
        let (cost, edges) = start.graph().cost(&self.cost);
        let task = Task {
            rules: self.rules,
            analyses: &self.analyses,
            cost: &*self.cost,
            guide: self.guide.as_deref(),
            unit: cost as f64 / edges.max(1) as f64,
            recording,
        };
        let price = (cost, edges);
        let mut tracker = Tracker::new(
            start,
            price,
            &self.limits,
            set.report(),
            &mut *self.progress,
        );
        let mut rounds = Rounds::new(task, &mut tracker, self.seed);
        guarded(|| {
            if diagram.signature().is_cartesian() {
                rounds.cartesian()
            } else {
                rounds.monoidal(self.annealing)
            }
        })?;
        Ok(tracker.finish(diagram))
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

/// The settings of one run, which no part of it changes.
#[derive(Clone, Copy)]
struct Task<'a> {
    rules: &'a Rules,
    analyses: &'a AnalysisSet,
    cost: &'a Pricing<'a>,
    guide: Option<&'a Pricing<'a>>,
    /// The cost of an average edge of the input, which temperatures are measured in.
    unit: f64,
    recording: bool,
}

impl Task<'_> {
    /// The cost of `diagram`, and then its number of edges, which breaks ties.
    fn price(&self, diagram: &Diagram) -> (u128, usize) {
        diagram.graph().cost(&self.cost)
    }
}

/// A diagram, and the way to it if that is recorded.
struct Reached {
    diagram: Diagram,
    links: Vec<Link>,
}
