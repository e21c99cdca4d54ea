//! Working out the cost of a graph, in one pass from its inputs to its outputs.
//!
//! An edge's value either goes on along its outputs or is *set aside*, in a total for its scope. A tree
//! passes on all that it can, and a shared sum sets everything aside. In a sum of work, a function passes on
//! what one call of it costs. Every value is counted just once in the end: in an output, or in the total. So under a
//! shared sum `g(f(x))` has an output of 0, and 2 set aside.

use smallvec::{SmallVec, smallvec};

use super::{Cost, Site, Summing};
use crate::model::{Error, FactSource, Graph, Head, Op, Result, WireId};

/// One way of counting a cost.
pub(crate) trait CostModel {
    type Value: Clone + Default + PartialOrd;

    /// The inputs of a λ-box are the results of its body, and then what that set aside, if anything.
    fn edge(&self, edge: Site<'_>, inputs: &[Self::Value]) -> Result<Self::Value>;

    fn sets_aside(&self, op: &Op) -> bool;

    fn both(&self, a: Self::Value, b: Self::Value) -> Self::Value;

    fn together(&self, values: impl IntoIterator<Item = Self::Value>) -> Self::Value {
        let all = values.into_iter().reduce(|a, b| self.both(a, b));
        all.unwrap_or_default()
    }
}

/// A cost that reads a diagram as a tree.
pub(crate) struct Tree<'a, V>(pub &'a dyn Cost<Value = V>);

impl<V: Clone + Default + PartialOrd> CostModel for Tree<'_, V> {
    type Value = V;

    fn edge(&self, edge: Site<'_>, inputs: &[V]) -> Result<V> {
        let value = self.0.edge(edge, inputs);
        match value.partial_cmp(&value) {
            Some(_) => Ok(value),
            None => Err(unordered(edge.op())),
        }
    }

    fn sets_aside(&self, op: &Op) -> bool {
        op.outputs().is_empty()
    }

    fn both(&self, a: V, b: V) -> V {
        self.0.both(a, b)
    }
}

fn unordered(op: &Op) -> Error {
    Error::invalid(format!(
        "the cost of an edge `{}` is a NaN, or another value that cannot be compared",
        op.name()
    ))
}

/// A cost that is added up over the edges.
pub(crate) struct Sum<'a, V> {
    cost: &'a dyn Cost<Value = V>,
    summing: Summing<'a, V>,
}

impl<'a, V: Clone + Default + PartialOrd> Sum<'a, V> {
    pub fn of(cost: &'a dyn Cost<Value = V>) -> Option<Self> {
        let summing = cost.counting().0?;
        Some(Self { cost, summing })
    }

    /// Whether every edge is known to cost one.
    pub fn is_size(&self) -> bool {
        self.summing.is_size
    }

    /// Whether an edge is paid for each time that it runs.
    pub fn is_work(&self) -> bool {
        self.summing.runs.is_some()
    }

    /// How many times an edge calls what it has at an input.
    pub fn runs(&self, edge: Site<'_>, port: usize) -> u64 {
        let input = edge.op().inputs().get(port);
        let is_function = || input.is_some_and(|ty| ty.as_function().is_some());
        let runs = self.summing.runs.as_ref().filter(|_| is_function());
        runs.map_or(1, |runs| runs(edge, port).max(1))
    }

    /// What an edge costs by itself.
    pub fn price(&self, edge: Site<'_>) -> u64 {
        let op = edge.op();
        let inputs = match op.head() {
            Head::Lam => op.outputs()[0].as_function().map_or(0, |ty| ty.1.len()),
            _ => op.inputs().len(),
        };
        let free: SmallVec<[V; 4]> = smallvec![V::default(); inputs];
        (self.summing.price)(self.cost.edge(edge, &free))
    }

    pub fn value(&self, total: u128) -> V {
        (self.summing.total)(total)
    }
}

impl<V: Clone + Default + PartialOrd> CostModel for Sum<'_, V> {
    type Value = u128;

    fn edge(&self, edge: Site<'_>, inputs: &[u128]) -> Result<u128> {
        let calls =
            |(port, &each): (usize, &u128)| each.saturating_mul(self.runs(edge, port).into());
        let calls = inputs.iter().enumerate().map(calls);
        Ok(calls.fold(self.price(edge).into(), u128::saturating_add))
    }

    fn sets_aside(&self, op: &Op) -> bool {
        !(self.is_work() && matches!(op.outputs(), [only] if only.as_function().is_some()))
    }

    fn both(&self, a: u128, b: u128) -> u128 {
        a.saturating_add(b)
    }
}

/// What a scope comes to.
#[derive(Clone)]
pub(crate) struct ScopeCost<V> {
    pub outputs: Vec<V>,
    pub aside: Option<V>,
}

impl<V> ScopeCost<V> {
    pub fn into_values(self) -> impl Iterator<Item = V> {
        self.outputs.into_iter().chain(self.aside)
    }
}

/// What a hole with this label comes to, given its inputs.
type Holes<'a, V> = dyn FnMut(&Op, &[V]) -> Result<ScopeCost<V>> + 'a;

/// One pass over a join-free graph.
pub(crate) struct CostEvaluator<'a, R: CostModel> {
    model: &'a R,
    /// About the edges that are yet to come.
    facts: std::slice::Iter<'a, &'a dyn FactSource>,
    holes: Option<&'a mut Holes<'a, R::Value>>,
}

impl<'a, V: Clone + Default + 'a, R: CostModel<Value = V>> CostEvaluator<'a, R> {
    pub fn new(model: &'a R, holes: Option<&'a mut Holes<'a, V>>) -> Self {
        Self {
            model,
            facts: [].iter(),
            holes,
        }
    }

    /// `facts` is empty, or is about each edge at any depth, a box after its contents.
    pub fn total(model: &'a R, graph: &Graph, facts: &'a [&'a dyn FactSource]) -> Result<V> {
        let mut evaluator = Self::new(model, None);
        evaluator.facts = facts.iter();
        Ok(model.together(evaluator.scope(graph, &[])?.into_values()))
    }

    /// The inputs of `graph` that follow those `given` cost nothing.
    pub fn scope(&mut self, graph: &Graph, given: &[V]) -> Result<ScopeCost<V>> {
        let (mut wires, mut aside) = (given.to_vec(), None);
        wires.resize(graph.input_types().len(), Default::default());
        let mut inputs = Vec::new();
        for edge in graph.edges() {
            inputs.clear();
            inputs.extend(edge.inputs().iter().map(|wire| wires[wire.index()].clone()));
            if let Some(more) = self.edge(edge.op(), &inputs, &mut wires)? {
                aside = Some(self.model.together(aside.into_iter().chain([more])));
            }
        }
        let value = |wire: &WireId| wires[wire.index()].clone();
        let outputs = graph.outputs().iter().map(value).collect();
        Ok(ScopeCost { outputs, aside })
    }

    /// Adds the outputs of an edge to `wires`, and gives what it sets aside.
    fn edge(&mut self, op: &Op, inputs: &[V], wires: &mut Vec<V>) -> Result<Option<V>> {
        let value = match (op.head(), &mut self.holes) {
            (Head::Hole(_), Some(holes)) => {
                let ScopeCost { outputs, aside } = holes(op, inputs)?;
                wires.extend(outputs);
                return Ok(aside);
            }
            (Head::Lam, _) => {
                let body: Vec<_> = self.scope(&op.bodies()[0], inputs)?.into_values().collect();
                self.ask(&Op::plain(Head::Lam, &[], op.outputs()), &body)?
            }
            _ => self.ask(op, inputs)?,
        };
        let (passed, aside) = match self.model.sets_aside(op) {
            true => (Default::default(), Some(value)),
            false => (value, None),
        };
        wires.extend(std::iter::repeat_n(passed, op.outputs().len()));
        Ok(aside)
    }

    fn ask(&mut self, op: &Op, inputs: &[V]) -> Result<V> {
        let site = Site::new(op, self.facts.next().copied());
        self.model.edge(site, inputs)
    }
}
