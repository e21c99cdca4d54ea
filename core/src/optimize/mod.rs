//! Optimising a diagram that is too large to saturate.
//!
//! A cartesian diagram is saturated within a budget and extracted, over and over; the budget grows as
//! rounds stop paying. A monoidal one is saturated whole if it is small enough. If not, each round
//! anneals it, whole and in windows, and saturates smaller windows.

mod anneal;
mod crew;
mod guided;
mod rounds;
mod tracker;
mod windows;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

pub use tracker::Progress;

pub use guided::Guided;

use crate::diagram::Diagram;
use crate::engine::{Analysis, facts};
use crate::model::{Graph, Op, Result};
use crate::proof::{Proof, Segment};
use crate::rewrite::AnalysisSet;
use crate::rule::Rules;
use crate::run::{Limits, Report, guarded};
use rounds::Rounds;
use tracker::Tracker;

type Pricing<'a> = dyn Fn(&Op) -> u64 + 'a;
type Hook<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + 'a;

/// How many threads there are, and the prices in a form that they can share.
struct Threads<'a> {
    count: usize,
    cost: Arc<dyn Fn(&Op) -> u64 + Send + Sync + 'a>,
    guide: Arc<dyn Fn(&Op) -> u64 + Send + Sync + 'a>,
}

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
    threads: Option<Threads<'a>>,
    unit: Option<u64>,
    is_greedy: bool,
    progress: Box<Hook<'a>>,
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
            threads: None,
            unit: None,
            is_greedy: false,
            progress: Box::new(|_| ControlFlow::Continue(())),
            annealing: true,
            analyses: AnalysisSet::default(),
        }
    }

    /// Runs within these limits. That on edges bounds each e-graph that it builds, and the diagram. That on bytes
    /// covers those together with the steps that it records.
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
            threads: None,
            ..self
        }
    }

    /// Prices edges at the start of each random walk, which moves over to [`Self::cost`] as it cools.
    ///
    /// Making an edge cheap here lets the walk pass freely through forms that hold it.
    pub fn guide(self, guide: impl Fn(&Op) -> u64 + 'a) -> Self {
        Self {
            guide: Some(Box::new(guide)),
            threads: None,
            ..self
        }
    }

    /// Sets [`Self::cost`] and [`Self::guide`] to prices that threads can share, and takes random walks on up to `count`
    /// threads. The result is that of one thread. Setting either price again goes back to one.
    pub fn threads(
        self,
        count: usize,
        cost: impl Fn(&Op) -> u64 + Send + Sync + 'a,
        guide: impl Fn(&Op) -> u64 + Send + Sync + 'a,
    ) -> Self {
        let (cost, guide) = (Arc::new(cost), Arc::new(guide));
        let threads = Some(Threads {
            count,
            cost: cost.clone(),
            guide: guide.clone(),
        });
        Self {
            threads,
            ..self.cost(move |op| cost(op)).guide(move |op| guide(op))
        }
    }

    /// Sets how far uphill a random walk goes: now and then by this cost, and seldom by twice as much.
    /// By default it is the cost of an average edge of the input.
    pub fn unit(self, cost: u64) -> Self {
        Self {
            unit: Some(cost),
            ..self
        }
    }

    /// Whether to keep only short walks that gain, each cut off where it first does. That finds less, and gives a proof
    /// of some tens of steps for each gain, where one of the default search has millions.
    pub fn greedy(self, is_greedy: bool) -> Self {
        Self { is_greedy, ..self }
    }

    /// Calls `progress` after every round, and some twenty times a second within a long one.
    pub fn progress(self, mut progress: impl FnMut(&Progress) + 'a) -> Self {
        self.hook(move |so_far| {
            progress(so_far);
            ControlFlow::Continue(())
        })
    }

    /// As [`Self::progress`], and in its place. `Break` ends the run with the best diagram so far.
    pub fn hook(self, hook: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        Self {
            progress: Box::new(hook),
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

    /// As [`Self::run`], with a proof that ends at the best diagram. A random walk takes many steps, and all are kept: see [`Self::greedy`].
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
            threads: self.threads.as_ref(),
            unit: self
                .unit
                .map_or(cost as f32 / edges.max(1) as f32, |unit| unit as f32),
            is_greedy: self.is_greedy,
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
    threads: Option<&'a Threads<'a>>,
    /// The cost that temperatures are measured in.
    unit: f32,
    is_greedy: bool,
    recording: bool,
}

impl Task<'_> {
    /// The cost of `graph`, and then its number of edges, which breaks ties.
    fn price(&self, graph: &Graph) -> (u128, usize) {
        graph.cost(&self.cost)
    }

    /// Whether a form of this cost is to take the place of `old`. One that is no better may lead on to one that is.
    fn keeps(&self, cost: u128, old: &Graph) -> bool {
        cost + u128::from(self.is_greedy) <= self.price(old).0
    }
}

/// A diagram, and the way to it if that is recorded.
struct Reached {
    diagram: Diagram,
    links: Vec<Segment>,
}

/// About how much the links of an e-graph's proof take.
fn link_bytes(links: &[Segment]) -> usize {
    let of = |link: &Segment| match link {
        Segment::Step(step) => {
            let premises = step.premises.iter().flat_map(|premises| premises.iter());
            let sides = step.sides.iter().map(Graph::bytes);
            let premises = premises.map(|premise| link_bytes(premise.segments()));
            step.context.copy_bytes() + sides.chain(premises).sum::<usize>()
        }
        Segment::Within(context, inner) => context.copy_bytes() + link_bytes(inner),
        Segment::Replayed(_) => 0,
    };
    size_of_val(links) + links.iter().map(of).sum::<usize>()
}
