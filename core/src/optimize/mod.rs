//! Optimising a diagram that is too large to saturate.
//!
//! A cartesian diagram is saturated within a budget and extracted, over and over; the budget grows as
//! rounds stop paying. A monoidal one is saturated whole if it is small enough. If not, each round
//! anneals it, whole and in windows, and saturates smaller windows.
//!
//! A walk may grow dearer on the way, but the result is the cheapest diagram that was kept. So a circuit may pass
//! through longer forms before its gates cancel, and a run that is stopped among those returns the input.

mod anneal;
mod guided;
mod rounds;
mod tracker;
mod windows;
mod workers;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use guided::Guided;
pub use tracker::Progress;

use crate::diagram::Diagram;
use crate::engine::{Analysis, facts};
use crate::model::{Graph, Op, Result};
use crate::proof::{Proof, Segment};
use crate::rewrite::AnalysisSet;
use crate::rule::Rules;
use crate::run::{Limits, Report, debug_summary, guarded};
use rounds::Rounds;
use tracker::Tracker;

type Pricing<'a> = Box<dyn Fn(&Op) -> u64 + 'a>;
type SharedPricing<'a> = Arc<dyn Fn(&Op) -> u64 + Send + Sync + 'a>;
type Hook<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

/// Searches for a cheaper diagram that the rules make equal to a given one, for as long as its limits allow. Use it
/// where the diagram is too large to saturate in one e-graph.
///
/// The result is never dearer than the input. With one seed, and stopped by anything but time, it is
/// the same on every run.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Limits, Optimizer, Signature};
///
/// let sig = Signature::parse("type Q; h, x, z: Q -> Q;")?;
/// let rules = sig.rules("cancel: h ; h => id, flip: h ; x <=> z ; h")?;
/// let optimizer = Optimizer::new(&rules).limits(&Limits::default().steps(100_000));
/// let (best, _) = optimizer.run(&sig.diagram("h ; x ; h")?)?;
/// assert_eq!(best, sig.diagram("z")?);
/// # Ok::<(), cospan::Error>(())
/// ```
#[must_use = "nothing happens until `run`"]
pub struct Optimizer<'a> {
    settings: Settings<'a>,
    hook: Hook<'a>,
}

/// What no part of a run changes.
struct Settings<'a> {
    rules: &'a Rules,
    limits: Limits,
    seed: u64,
    cost: Pricing<'a>,
    guide: Option<Pricing<'a>>,
    threads: usize,
    /// The cost and the guide again, if both were given in a form that threads can share.
    shared_prices: Option<[SharedPricing<'a>; 2]>,
    unit: Option<u64>,
    is_greedy: bool,
    annealing: bool,
    analyses: AnalysisSet,
    recording: bool,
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
        let settings = Settings {
            rules,
            limits: Limits::default(),
            seed: 0,
            cost: Box::new(|_| 1),
            guide: None,
            threads: 1,
            shared_prices: None,
            unit: None,
            is_greedy: false,
            annealing: true,
            analyses: AnalysisSet::default(),
            recording: false,
        };
        let hook = Box::new(|_: &_| ControlFlow::Continue(()));
        Self { settings, hook }
    }

    /// Runs within these limits. That on edges bounds each e-graph that it builds, and the diagram. That on bytes
    /// covers those together with the steps that it records.
    pub fn limits(mut self, limits: &Limits) -> Self {
        self.settings.limits = limits.clone();
        self
    }

    /// Keeps an analysis in each e-graph that it builds, in place of any other with the same type of
    /// fact. The diagram must be cartesian.
    pub fn analysis(mut self, analysis: impl Analysis) -> Self {
        self.settings.analyses.add(facts::table(analysis));
        self
    }

    /// Seeds its random choices.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Prices each edge, as for `EGraph::extract_by`.
    pub fn cost(mut self, cost: impl Fn(&Op) -> u64 + 'a) -> Self {
        (self.settings.cost, self.settings.shared_prices) = (Box::new(cost), None);
        self
    }

    /// Prices edges at the start of each random walk, which moves over to [`Self::cost`] as it cools.
    ///
    /// Making an edge cheap here lets the walk pass freely through forms that hold it.
    pub fn guide(mut self, guide: impl Fn(&Op) -> u64 + 'a) -> Self {
        self.settings.guide = Some(Box::new(guide));
        self.settings.shared_prices = None;
        self
    }

    /// Sets [`Self::cost`] and [`Self::guide`] to prices that threads can share, and takes random walks on up to `count`
    /// threads. The result is that of one thread. If either price is set again the count stays, and the threads ask the
    /// calling one for the price of each new label, which is slower where there are very many.
    pub fn threads(
        mut self,
        count: usize,
        cost: impl Fn(&Op) -> u64 + Send + Sync + 'a,
        guide: impl Fn(&Op) -> u64 + Send + Sync + 'a,
    ) -> Self {
        let (cost, guide) = (Arc::new(cost), Arc::new(guide));
        let shared: [SharedPricing<'a>; 2] = [cost.clone(), guide.clone()];
        self = self.cost(move |op| cost(op)).guide(move |op| guide(op));
        (self.settings.threads, self.settings.shared_prices) = (count, Some(shared));
        self
    }

    /// Sets the annealing temperature: a random walk goes uphill now and then by this cost, and seldom by twice as much.
    /// By default it is the cost of an average edge of the input.
    pub fn unit(mut self, cost: u64) -> Self {
        self.settings.unit = Some(cost);
        self
    }

    /// Whether to keep only short walks that gain, each cut off where it first does. That finds less, and gives a proof
    /// of some tens of steps for each gain, where one of the default search has millions.
    pub fn greedy(mut self, is_greedy: bool) -> Self {
        self.settings.is_greedy = is_greedy;
        self
    }

    /// As [`Self::hook`], and in its place, for a callback that never ends the run.
    pub fn progress(self, mut progress: impl FnMut(&Progress) + 'a) -> Self {
        self.hook(move |so_far| {
            progress(so_far);
            ControlFlow::Continue(())
        })
    }

    /// Calls `hook` after every round, and some twenty times a second within a long one. `Break` ends the run with the best diagram so far.
    pub fn hook(mut self, hook: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.hook = Box::new(hook);
        self
    }

    /// Whether a monoidal diagram also takes a random walk between rounds of saturation, as it does
    /// by default. The walk reaches rewrites that lie further apart than a window is wide.
    pub fn annealing(mut self, annealing: bool) -> Self {
        self.settings.annealing = annealing;
        self
    }

    /// The best diagram found. A stop of [`Stop::Saturated`](crate::run::Stop::Saturated) means that the rules lead nowhere else,
    /// and one of [`Stop::Goal`](crate::run::Stop::Goal) that no edge is left.
    ///
    /// # Errors
    /// If the signatures do not fit, a left side holds a join, or a guard panics. Also if an analysis
    /// fails, or is given a monoidal diagram.
    pub fn run(self, diagram: &Diagram) -> Result<(Diagram, Report)> {
        let (proof, report) = self.search(diagram)?;
        Ok((proof.end().clone(), report))
    }

    /// As [`Self::run`], with a proof that ends at the best diagram. A random walk takes many steps, and all are kept: see [`Self::greedy`].
    ///
    /// # Errors
    /// As for [`Self::run`] and [`EGraph::explain`](crate::egraph::EGraph::explain).
    pub fn explain(mut self, diagram: &Diagram) -> Result<(Proof, Report)> {
        self.settings.recording = true;
        self.search(diagram)
    }

    fn search(self, diagram: &Diagram) -> Result<(Proof, Report)> {
        let settings = &self.settings;
        settings.analyses.check(diagram.signature())?;
        let set = settings.rules.load()?;
        let start = Diagram::from_normal(set.fit(diagram.signature())?, diagram.graph().clone());
        let tracker = Tracker::new(start, settings, set.report(), self.hook);
        let mut rounds = Rounds::new(settings, tracker);
        guarded(|| match diagram.signature().is_cartesian() {
            true => rounds.cartesian(),
            false => rounds.monoidal(),
        })?;
        Ok(rounds.tracker.finish(diagram))
    }
}

debug_summary!(Optimizer<'a>, it => {
    rules: it.settings.rules,
    limits: it.settings.limits,
    seed: it.settings.seed,
});

impl Settings<'_> {
    /// The cost of `graph`, and then its number of edges, which breaks ties.
    fn price(&self, graph: &Graph) -> (u128, usize) {
        graph.cost(&self.cost)
    }

    /// Whether a form of this cost is to take the place of `old`. One that is no better may lead on to one that is.
    fn keeps(&self, cost: u128, old: &Graph) -> bool {
        cost + u128::from(self.is_greedy) <= self.price(old).0
    }
}

/// Where a search ended, and the way there if that is recorded.
struct Reached {
    graph: Graph,
    proof: Vec<Segment>,
    /// About how much the proof takes.
    bytes: usize,
}

impl Reached {
    fn new(graph: Graph, proof: Vec<Segment>, bytes: usize) -> Self {
        Self {
            graph,
            proof,
            bytes,
        }
    }
}

/// About how much the segments of an e-graph's proof take.
fn proof_bytes(links: &[Segment]) -> usize {
    let of = |link: &Segment| match link {
        Segment::Step(step) => {
            let premises = step.premises.iter().flat_map(|premises| premises.iter());
            let sides = step.sides.iter().map(Graph::bytes);
            let premises = premises.map(|premise| proof_bytes(premise.segments()));
            step.context.copy_bytes() + sides.chain(premises).sum::<usize>()
        }
        Segment::Within(context, inner) => context.copy_bytes() + proof_bytes(inner),
        Segment::Lowered(inner) => proof_bytes(inner),
        Segment::Replayed(_) => 0,
    };
    size_of_val(links) + links.iter().map(of).sum::<usize>()
}
