//! What extraction minimises: the [`Cost`] trait, and some costs that are ready to use.
//!
//! A cost is given an edge at a time, and its [`Counting`] says how often each edge is paid for. In
//! `let y = f(x) in g(y, y)`, [`TreeSize`] pays for `f` twice and gives 3, and [`SharedSize`] pays once and gives 2.
//! For a price on each operator, use [`per_edge`]. For any function of an edge and the costs of its inputs, use [`from_fn`].

mod evaluate;
mod labels;
mod ready;

use std::fmt;

pub(crate) use evaluate::{CostEvaluator, CostModel, ScopeCost, Sum, Tree};
pub use ready::{Depth, SharedSize, TreeSize, from_fn, per_edge};

use super::{Diagram, is_join};
use crate::model::{Error, FactSource, Facts, Graph, Op, Result};

/// What extraction minimises, like egg's `CostFunction`. It gives the cost of a diagram one *edge* at a time, where
/// an edge is egg's node. [`per_edge`] and [`from_fn`] make one from a closure.
///
/// By default a diagram is [read as a tree](Counting::tree), as egg reads a term: the cost of a wire is
/// any function of the edge that makes it and of the costs of that edge's inputs. A cost can instead be
/// [added up](Self::counting) over the edges, so that what is shared is paid for once, or once
/// for each time that it [runs](Counting::work).
///
/// Extraction finds the least cost if a cheaper input never makes an edge dearer. Under any other cost
/// it still ends, with an equal diagram that is no dearer than the root, but may miss the cheapest.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Cost, Signature, cost::Site};
///
/// /// The time until the result is ready, if independent edges run in parallel.
/// struct Latency;
///
/// impl Cost for Latency {
///     type Value = u64;
///
///     fn edge(&self, edge: Site<'_>, inputs: &[u64]) -> u64 {
///         let own = if edge.op().name() == "mul" { 4 } else { 1 };
///         own + inputs.iter().max().unwrap_or(&0)
///     }
/// }
///
/// let sig = Signature::parse("cartesian; type N; add, mul: N * N -> N;")?;
/// let program = sig.diagram("|a, b| add(mul(a, a), mul(b, b))")?;
/// assert_eq!(program.cost(Latency)?, 5);
/// # Ok::<(), cospan::Error>(())
/// ```
pub trait Cost {
    /// A number, a tuple, or anything else in a total order. A value that is not equal to itself, such as
    /// a NaN, is an error. The default is what an input of the diagram or a bound wire costs.
    type Value: Clone + Default + PartialOrd;

    /// The cost of an edge together with all that it reads, given the cost of each input.
    ///
    /// The inputs of a λ-box are here the results of its body.
    fn edge(&self, edge: Site<'_>, inputs: &[Self::Value]) -> Self::Value;

    /// The cost of two outputs of a tree together. By default it is the greater.
    ///
    /// It must be associative and commutative, and give no less than either.
    fn both(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        if b > a { b } else { a }
    }

    /// How often an edge is paid for. By default it is once for each use.
    fn counting(&self) -> Counting<'_, Self::Value> {
        Counting::tree()
    }
}

impl<C: Cost + ?Sized> Cost for &C {
    type Value = C::Value;

    fn edge(&self, edge: Site<'_>, inputs: &[C::Value]) -> C::Value {
        (**self).edge(edge, inputs)
    }

    fn both(&self, a: C::Value, b: C::Value) -> C::Value {
        (**self).both(a, b)
    }

    fn counting(&self) -> Counting<'_, C::Value> {
        (**self).counting()
    }
}

/// An edge as a [`Cost`] sees it.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    op: &'a Op,
    /// It numbers the wires as [`Side::number`] does.
    facts: Option<&'a dyn FactSource>,
}

/// A wire at one side of an edge.
pub(crate) enum Side {
    Input(usize),
    Output(usize),
}

impl Side {
    fn number(self) -> usize {
        match self {
            Self::Input(port) => port.saturating_mul(2),
            Self::Output(port) => port.saturating_mul(2) | 1,
        }
    }

    pub fn numbered(number: usize) -> Self {
        match number % 2 {
            0 => Self::Input(number / 2),
            _ => Self::Output(number / 2),
        }
    }
}

impl<'a> Site<'a> {
    pub(crate) fn new(op: &'a Op, facts: Option<&'a dyn FactSource>) -> Self {
        Self { op, facts }
    }

    /// The label. That of a λ-box has only its type: no inputs, and no contents.
    pub fn op(self) -> &'a Op {
        self.op
    }

    /// What the e-graph's analyses know about an input. Outside a cartesian e-graph, nothing is known.
    pub fn input(self, port: usize) -> Facts<'a> {
        self.about(Side::Input(port))
    }

    /// As [`Self::input`], for an output.
    pub fn output(self, port: usize) -> Facts<'a> {
        self.about(Side::Output(port))
    }

    fn about(self, side: Side) -> Facts<'a> {
        Facts {
            source: self.facts,
            input: side.number(),
        }
    }
}

impl fmt::Debug for Site<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Site").field(self.op).finish()
    }
}

/// How often a [`Cost`] with values of type `V` pays for an edge.
pub struct Counting<'a, V>(Option<Summing<'a, V>>);

/// How the values of a cost are added up.
struct Summing<'a, V> {
    price: fn(V) -> u64,
    total: fn(u128) -> V,
    /// Whether every edge is known to cost one.
    is_size: bool,
    runs: Option<Box<Runs<'a>>>,
}

/// How many times an edge calls the function at an input.
type Runs<'a> = dyn Fn(Site<'_>, usize) -> u64 + 'a;

impl<V> Counting<'_, V> {
    /// Once for each use: [`Cost::edge`] is told the cost of each input, whoever else reads it.
    pub fn tree() -> Self {
        Self(None)
    }
}

impl<'a> Counting<'a, u64> {
    /// Once, however often it is read. [`Cost::edge`] is told that its inputs cost nothing, since they are
    /// paid for apart, and the results are added up.
    ///
    /// The search for the least sum also subtracts, so the values are whole numbers. Scale any others.
    pub fn shared() -> Self {
        Self::summed(false, None)
    }

    /// As [`Self::shared`], but once for each time that the edge runs. `runs` says how many times an edge
    /// calls the function at one of its inputs, as a loop calls its body. Zero counts as one.
    ///
    /// - An edge runs as often as the λ-box that it stands in is called, by all its readers together. In
    ///   a cartesian diagram it stands in the outermost box that it can, so what a loop does not change
    ///   is paid for once.
    /// - An edge whose one output is a function, such as a λ-box, runs at each call of that function.
    /// - A function that is an output of the diagram is called once, and one that a box returns is
    ///   called once for each call of that box.
    pub fn work(runs: impl Fn(Site<'_>, usize) -> u64 + 'a) -> Self {
        Self::summed(false, Some(Box::new(runs)))
    }

    fn summed(is_size: bool, runs: Option<Box<Runs<'a>>>) -> Self {
        Self(Some(Summing {
            price: |price| price,
            total: |total| total.try_into().unwrap_or(u64::MAX),
            is_size,
            runs,
        }))
    }
}

impl<V> fmt::Debug for Counting<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match &self.0 {
            None => "Counting::tree",
            Some(Summing { runs: None, .. }) => "Counting::shared",
            Some(_) => "Counting::work",
        })
    }
}

impl Graph {
    pub(crate) fn check_has_cost(&self) -> Result<()> {
        if self.contains(&is_join) {
            let reason = "a join has no one cost: ask for that of a summand";
            return Err(Error::invalid(reason));
        }
        Ok(())
    }

    /// What a join-free graph costs. `facts` is empty, or is about each edge at any depth, a box after its contents.
    pub(crate) fn cost_under<V: Clone + Default + PartialOrd>(
        &self,
        cost: &dyn Cost<Value = V>,
        facts: &[&dyn FactSource],
    ) -> Result<V> {
        match Sum::of(cost) {
            Some(sum) => Ok(sum.value(CostEvaluator::total(&sum, self, facts)?)),
            None => CostEvaluator::total(&Tree(cost), self, facts),
        }
    }
}

impl Diagram {
    /// What the diagram costs, with no facts known. `EGraph::cost` knows those of its analyses.
    ///
    /// # Errors
    /// If it holds a join, or the cost gives a NaN.
    pub fn cost<C: Cost>(&self, cost: C) -> Result<C::Value> {
        self.graph().check_has_cost()?;
        self.graph().cost_under(&cost, &[])
    }
}
