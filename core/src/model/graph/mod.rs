//! One scope of a closed e-hypergraph, with its interface.
//!
//! Wires are numbered in the order they are made: the inputs, then each edge's outputs. An edge
//! reads only earlier wires, so a graph is acyclic by construction. For example, `|x, y| neg(plus(x, y))`
//! has the inputs 0 and 1, the edges `2 = plus(0, 1)` and `3 = neg(2)`, and the output 3.
//!
//! A box's label, an [`Op`], holds one graph per body, whose inputs and outputs are the paper's strictly
//! internal interfaces.

pub(super) mod op;
pub(super) mod role;

use std::fmt;
use std::mem::ManuallyDrop;

use smallvec::SmallVec;

use super::{Result, Type, Value};
use crate::id::{Id, IdVec};
use op::Op;

id! {
    /// A wire of one [`Graph`]. Wires inside a box are numbered apart from those outside.
    pub struct WireId;
    pub(crate) struct EdgeId;
}

impl WireId {
    /// The wire's number, below [`Graph::wire_count`]. Inputs come first.
    pub fn index(self) -> usize {
        Id::index(self)
    }
}

pub(crate) type Wires = SmallVec<[WireId; 4]>;
/// What each variable of a rule stands for, where that is known.
type Bound<T> = [Option<T>];

/// The read-only structure of a diagram, which you walk to turn a result back into your own IR. It has *edges*
/// (egg's nodes), the *wires* that carry values between them, and ordered inputs and outputs. An edge that is a
/// *box*, such as a λ, holds further graphs.
///
/// `==` compares the exact layout. Compare `Diagram`s for isomorphism.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::Signature;
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; neg: N -> N;")?;
/// let program = sig.diagram("|a, b| neg(add(a, b))")?;
/// let graph = program.graph();
/// let names: Vec<_> = graph.edges().map(|edge| edge.op().name()).collect();
/// assert_eq!(names, ["add", "neg"]);
///
/// let (last, port) = graph.producer(graph.outputs()[0]).unwrap();
/// assert_eq!((last.op().name(), port), ("neg", 0));
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Graph(ManuallyDrop<Tables>);

// Graphs are cloned and dropped in hundreds of functions. The compiler would copy its own code for
// that into each of them, whereas these two functions are compiled once.
impl Clone for Graph {
    #[inline(never)]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl Drop for Graph {
    #[inline(never)]
    fn drop(&mut self) {
        drop(std::mem::take(&mut *self.0));
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Tables {
    arity: usize,
    types: IdVec<WireId, Type>,
    edges: IdVec<EdgeId, EdgeData>,
    arguments: Vec<WireId>,
    outputs: Vec<WireId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct EdgeData {
    op: Op,
    first_argument: u32,
    first_output: WireId,
}

/// An edge of a [`Graph`].
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    graph: &'a Graph,
    id: EdgeId,
}

fn wire_range(
    first: usize,
    count: usize,
) -> impl DoubleEndedIterator<Item = WireId> + ExactSizeIterator + Clone {
    (first..first + count).map(WireId::new)
}

/// The part of [`Graph::fold`] that is compiled once for each type of value, and not for each caller.
fn values_of<W: Copy>(wires: &[WireId], values: &[W]) -> SmallVec<[W; 4]> {
    // `collect` takes several times as long on the commonest lengths.
    match *wires {
        [a] => SmallVec::from_buf_and_len([values[a.index()]; 4], 1),
        [a, b] => SmallVec::from_buf_and_len([a, b, a, b].map(|it| values[it.index()]), 2),
        _ => wires.iter().map(|wire| values[wire.index()]).collect(),
    }
}

impl Graph {
    /// A graph with these inputs, and as yet no edges or outputs.
    pub(crate) fn new(inputs: &[Type]) -> Self {
        Self(ManuallyDrop::new(Tables {
            arity: inputs.len(),
            types: inputs.to_vec().into(),
            ..Tables::default()
        }))
    }

    pub(crate) fn identity(types: &[Type]) -> Self {
        Self::new(types).with_outputs(wire_range(0, types.len()))
    }

    /// The graph of one edge.
    pub(crate) fn single(op: Op) -> Self {
        let mut graph = Self::new(op.inputs());
        let outputs = graph.push(op, graph.inputs());
        graph.with_outputs(outputs)
    }

    /// Appends an edge and returns its outputs.
    pub(crate) fn push(&mut self, op: Op, arguments: impl IntoIterator<Item = WireId>) -> Wires {
        let first_argument = self.0.arguments.len();
        self.0.arguments.extend(arguments);
        self.push_edge(op, first_argument)
    }

    /// The part of [`Self::push`] that is compiled once, and not for each type of iterator.
    fn push_edge(&mut self, op: Op, first_argument: usize) -> Wires {
        let first_output = self.0.types.next_id();
        debug_assert_eq!(self.0.arguments.len() - first_argument, op.inputs().len());
        self.0.types.extend_from_slice(op.outputs());
        let outputs = wire_range(first_output.index(), op.outputs().len()).collect();
        self.0.edges.push(EdgeData {
            op,
            first_argument: first_argument as u32,
            first_output,
        });
        outputs
    }

    /// Appends the edges of `other`, fed by `arguments`, and returns its outputs.
    pub(crate) fn append(
        &mut self,
        other: &Self,
        arguments: impl IntoIterator<Item = WireId>,
    ) -> Wires {
        self.append_mapped(other, arguments.into_iter().collect())
    }

    /// The part of [`Self::append`] that is compiled once. `map` starts with the wire of this graph
    /// that stands for each input of `other`.
    fn append_mapped(&mut self, other: &Self, mut map: IdVec<WireId, WireId>) -> Wires {
        for edge in other.edges() {
            let arguments = edge.inputs().iter().map(|&wire| map[wire]);
            let outputs = self.push(edge.op().clone(), arguments);
            map.extend_from_slice(&outputs);
        }
        other.0.outputs.iter().map(|&wire| map[wire]).collect()
    }

    pub(crate) fn with_outputs(mut self, outputs: impl IntoIterator<Item = WireId>) -> Self {
        self.0.outputs = outputs.into_iter().collect();
        self
    }

    /// This graph with other labels, of the same types, on some edges.
    pub(crate) fn relabelled(&self, labels: impl IntoIterator<Item = (EdgeId, Op)>) -> Self {
        let mut graph = self.clone();
        for (edge, op) in labels {
            graph.0.edges[edge].op = op;
        }
        graph
    }

    /// Fills in a rule's generic types and values.
    pub(crate) fn instantiate(&self, types: &Bound<Type>, values: &Bound<Value>) -> Result<Self> {
        let mut graph = Self::new(&Type::substitute_all(self.input_types(), types)?);
        for edge in self.edges() {
            let op = edge.op().instantiate(types, values)?;
            graph.push(op, edge.inputs().iter().copied());
        }
        Ok(graph.with_outputs(self.outputs().iter().copied()))
    }

    /// Evaluates the graph: gives the value of each output, from those of the inputs and a function that
    /// evaluates one edge.
    pub(crate) fn fold<W: Copy, E>(
        &self,
        inputs: &[W],
        mut make: impl FnMut(&Op, SmallVec<[W; 4]>) -> Result<SmallVec<[W; 4]>, E>,
    ) -> Result<SmallVec<[W; 4]>, E> {
        let mut values = SmallVec::<[W; 32]>::from_slice(inputs);
        for edge in self.edges() {
            let arguments = values_of(edge.inputs(), &values);
            let results = make(edge.op(), arguments)?;
            results.iter().for_each(|&it| values.push(it));
        }
        Ok(values_of(self.outputs(), &values))
    }

    /// The input wires, in order.
    pub fn inputs(
        &self,
    ) -> impl DoubleEndedIterator<Item = WireId> + ExactSizeIterator + Clone + use<> {
        wire_range(0, self.0.arity)
    }

    /// The output wires, in order.
    pub fn outputs(&self) -> &[WireId] {
        &self.0.outputs
    }

    /// The edges of this scope, each after those that feed it.
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = Edge<'_>> + ExactSizeIterator + Clone {
        self.0.edges.ids().map(|id| self.edge(id))
    }

    /// How many edges there are, counting boxes and all that they hold.
    pub fn edge_count(&self) -> usize {
        self.ops().map(Op::size).fold(0, usize::saturating_add)
    }

    /// The sum of [`Op::bytes`] over the edges.
    pub(crate) fn bytes(&self) -> usize {
        self.ops().map(Op::bytes).fold(0, usize::saturating_add)
    }

    /// The bytes that a clone takes. It shares the labels, so those are not counted.
    pub(crate) fn copy_bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(self.0.types.as_slice())
            + size_of_val(self.0.edges.as_slice())
            + (self.0.arguments.len() + self.0.outputs.len()) * size_of::<WireId>()
    }

    /// How many wires this scope has.
    pub fn wire_count(&self) -> usize {
        self.0.types.len()
    }

    /// The type of a wire.
    ///
    /// # Panics
    /// If the wire comes from another graph and is out of range.
    pub fn wire_type(&self, wire: WireId) -> Type {
        self.0.types[wire]
    }

    /// The types of the inputs.
    pub fn input_types(&self) -> &[Type] {
        &self.0.types.as_slice()[..self.0.arity]
    }

    /// The types of the outputs.
    pub fn output_types(&self) -> Vec<Type> {
        self.types_of(&self.0.outputs)
    }

    pub(crate) fn types_of(&self, wires: &[WireId]) -> Vec<Type> {
        wires.iter().map(|&wire| self.0.types[wire]).collect()
    }

    pub(crate) fn wires(&self) -> impl DoubleEndedIterator<Item = WireId> + use<> {
        self.0.types.ids()
    }

    pub(crate) fn edge(&self, id: EdgeId) -> Edge<'_> {
        Edge { graph: self, id }
    }

    pub(crate) fn ops(&self) -> impl Iterator<Item = &Op> {
        self.0.edges.iter().map(|edge| &edge.op)
    }

    /// Whether any edge, at any depth, has a label that passes `test`.
    pub(crate) fn contains(&self, test: &dyn Fn(&Op) -> bool) -> bool {
        self.ops()
            .any(|op| test(op) || op.bodies().iter().any(|body| body.contains(test)))
    }

    /// The edge that makes `wire`, and at which output port. Inputs have none.
    pub fn producer(&self, wire: WireId) -> Option<(Edge<'_>, usize)> {
        if wire.index() >= self.wire_count() {
            return None;
        }
        let edges = &self.0.edges;
        let after = edges.partition_point(|edge| edge.first_output <= wire);
        let edge = self.edge(EdgeId::new(after.checked_sub(1)?));
        Some((edge, wire.index() - edge.output(0).index()))
    }

    /// How often each wire is read, by edges and as an output.
    pub(crate) fn use_counts(&self) -> IdVec<WireId, usize> {
        let mut counts = IdVec::filled(self.wire_count(), 0);
        for &wire in self.0.arguments.iter().chain(&self.0.outputs) {
            counts[wire] += 1;
        }
        counts
    }
}

impl<'a> Edge<'a> {
    /// The label: operation, types, value and box contents.
    pub fn op(self) -> &'a Op {
        &self.graph.0.edges[self.id].op
    }

    /// The wire at each input port.
    pub fn inputs(self) -> &'a [WireId] {
        let first = self.graph.0.edges[self.id].first_argument as usize;
        &self.graph.0.arguments[first..first + self.op().inputs().len()]
    }

    /// The wire at each output port.
    pub fn outputs(
        self,
    ) -> impl DoubleEndedIterator<Item = WireId> + ExactSizeIterator + Clone + use<> {
        wire_range(self.output(0).index(), self.op().outputs().len())
    }

    pub(crate) fn output(self, port: usize) -> WireId {
        WireId::new(self.graph.0.edges[self.id].first_output.index() + port)
    }

    pub(crate) fn id(self) -> EdgeId {
        self.id
    }
}

impl fmt::Debug for Edge<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inputs: Vec<_> = self.inputs().iter().map(|wire| wire.index()).collect();
        let outputs: Vec<_> = self.outputs().map(WireId::index).collect();
        write!(f, "{outputs:?} = {:?}{inputs:?}", self.op())?;
        let mut bodies = self.op().bodies().iter();
        bodies.try_for_each(|body| write!(f, " {body:?}"))
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outputs: Vec<_> = self.0.outputs.iter().map(|wire| wire.index()).collect();
        f.debug_struct("Graph")
            .field("inputs", &self.input_types())
            .field("edges", &self.edges().collect::<Vec<_>>())
            .field("outputs", &outputs)
            .finish()
    }
}
