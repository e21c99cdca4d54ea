//! One scope of a closed e-hypergraph, with its interface.
//!
//! Wires are numbered in the order they are made: the inputs, then each edge's outputs. An edge
//! reads only earlier wires, so a graph is acyclic by construction. A box's label holds one graph
//! per body, whose inputs and outputs are the paper's strictly internal interfaces.

use std::fmt;

use smallvec::SmallVec;

use super::{Op, Type, Value};
use crate::id::{Id, IdVec};
use crate::model::Result;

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

/// A read-only hypergraph with ordered inputs and outputs: a whole diagram, or the body of a box.
///
/// `==` compares the exact layout. Compare `Diagram`s for isomorphism.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Graph {
    arity: usize,
    types: IdVec<WireId, Type>,
    edges: IdVec<EdgeId, Row>,
    arguments: Vec<WireId>,
    outputs: Vec<WireId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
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

fn span(
    first: usize,
    count: usize,
) -> impl DoubleEndedIterator<Item = WireId> + ExactSizeIterator + Clone {
    (first..first + count).map(WireId::new)
}

impl Graph {
    /// A graph with these inputs, and as yet no edges or outputs.
    pub(crate) fn new(inputs: &[Type]) -> Self {
        Self {
            arity: inputs.len(),
            types: inputs.to_vec().into(),
            ..Self::default()
        }
    }

    pub(crate) fn identity(types: &[Type]) -> Self {
        Self::new(types).with_outputs(span(0, types.len()))
    }

    /// The graph of one edge.
    pub(crate) fn single(op: Op) -> Self {
        let mut graph = Self::new(op.inputs());
        let outputs = graph.push(op, graph.inputs());
        graph.with_outputs(outputs)
    }

    /// Appends an edge and returns its outputs.
    pub(crate) fn push(&mut self, op: Op, arguments: impl IntoIterator<Item = WireId>) -> Wires {
        let first_argument = self.arguments.len();
        self.arguments.extend(arguments);
        self.push_row(op, first_argument)
    }

    /// The part of [`Self::push`] that is compiled once, and not for each type of iterator.
    fn push_row(&mut self, op: Op, first_argument: usize) -> Wires {
        let first_output = self.types.next_id();
        debug_assert_eq!(self.arguments.len() - first_argument, op.inputs().len());
        self.types.extend_from_slice(op.outputs());
        let outputs = span(first_output.index(), op.outputs().len()).collect();
        self.edges.push(Row {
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
            let outputs = self.push(
                edge.op().clone(),
                edge.inputs().iter().map(|&wire| map[wire]),
            );
            map.extend_from_slice(&outputs);
        }
        other.outputs.iter().map(|&wire| map[wire]).collect()
    }

    pub(crate) fn with_outputs(mut self, outputs: impl IntoIterator<Item = WireId>) -> Self {
        self.outputs = outputs.into_iter().collect();
        self
    }

    /// This graph with other labels, of the same types, on some edges.
    pub(crate) fn relabelled(&self, labels: impl IntoIterator<Item = (EdgeId, Op)>) -> Self {
        let mut graph = self.clone();
        labels
            .into_iter()
            .for_each(|(edge, op)| graph.edges[edge].op = op);
        graph
    }

    /// Fills in a rule's generic types and values.
    pub(crate) fn instantiate(
        &self,
        types: &[Option<Type>],
        values: &[Option<Value>],
    ) -> Result<Self> {
        let mut graph = Self::new(&Type::substitute_all(self.input_types(), types)?);
        for edge in self.edges() {
            graph.push(
                edge.op().instantiate(types, values)?,
                edge.inputs().iter().copied(),
            );
        }
        Ok(graph.with_outputs(self.outputs.iter().copied()))
    }

    /// The input wires, in order.
    pub fn inputs(
        &self,
    ) -> impl DoubleEndedIterator<Item = WireId> + ExactSizeIterator + Clone + use<> {
        span(0, self.arity)
    }

    /// The output wires, in order.
    pub fn outputs(&self) -> &[WireId] {
        &self.outputs
    }

    /// The edges of this scope, each after those that feed it.
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = Edge<'_>> + ExactSizeIterator + Clone {
        self.edges.ids().map(|id| self.edge(id))
    }

    /// How many edges there are, counting boxes and all that they hold.
    pub fn edge_count(&self) -> usize {
        self.ops().map(Op::size).fold(0, usize::saturating_add)
    }

    /// The sum of [`Op::bytes`] over the edges.
    pub(crate) fn bytes(&self) -> usize {
        self.ops().map(Op::bytes).fold(0, usize::saturating_add)
    }

    /// What a copy takes, which shares the labels.
    pub(crate) fn copy_bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(self.types.as_slice())
            + size_of_val(self.edges.as_slice())
            + (self.arguments.len() + self.outputs.len()) * size_of::<WireId>()
    }

    /// How many wires this scope has.
    pub fn wire_count(&self) -> usize {
        self.types.len()
    }

    /// The type of a wire.
    ///
    /// # Panics
    /// If the wire comes from another graph and is out of range.
    pub fn wire_type(&self, wire: WireId) -> Type {
        self.types[wire]
    }

    /// The types of the inputs.
    pub fn input_types(&self) -> &[Type] {
        &self.types.as_slice()[..self.arity]
    }

    /// The types of the outputs.
    pub fn output_types(&self) -> Vec<Type> {
        self.types_of(&self.outputs)
    }

    pub(crate) fn types_of(&self, wires: &[WireId]) -> Vec<Type> {
        wires.iter().map(|&wire| self.types[wire]).collect()
    }

    pub(crate) fn wires(&self) -> impl DoubleEndedIterator<Item = WireId> + use<> {
        self.types.ids()
    }

    pub(crate) fn edge(&self, id: EdgeId) -> Edge<'_> {
        Edge { graph: self, id }
    }

    pub(crate) fn ops(&self) -> impl Iterator<Item = &Op> {
        self.edges.iter().map(|row| &row.op)
    }

    /// Whether any edge, at any depth, has a label that passes `test`.
    pub(crate) fn contains(&self, test: &impl Fn(&Op) -> bool) -> bool {
        self.ops()
            .any(|op| test(op) || op.bodies().iter().any(|body| body.contains(test)))
    }

    /// The edge that makes `wire`, and at which output port. Inputs have none.
    pub fn producer(&self, wire: WireId) -> Option<(Edge<'_>, usize)> {
        if wire.index() >= self.wire_count() {
            return None;
        }
        let after = self.edges.partition_point(|row| row.first_output <= wire);
        let id = EdgeId::new(after.checked_sub(1)?);
        Some((
            self.edge(id),
            wire.index() - self.edges[id].first_output.index(),
        ))
    }

    /// How often each wire is read, by edges and as an output.
    pub(crate) fn use_counts(&self) -> IdVec<WireId, usize> {
        let mut counts = IdVec::filled(self.wire_count(), 0);
        for &wire in self.arguments.iter().chain(&self.outputs) {
            counts[wire] += 1;
        }
        counts
    }
}

impl<'a> Edge<'a> {
    /// The label: operation, types, value and box contents.
    pub fn op(self) -> &'a Op {
        &self.graph.edges[self.id].op
    }

    /// The wire at each input port.
    pub fn inputs(self) -> &'a [WireId] {
        let first = self.graph.edges[self.id].first_argument as usize;
        &self.graph.arguments[first..first + self.op().inputs().len()]
    }

    /// The wire at each output port.
    pub fn outputs(
        self,
    ) -> impl DoubleEndedIterator<Item = WireId> + ExactSizeIterator + Clone + use<> {
        span(
            self.graph.edges[self.id].first_output.index(),
            self.op().outputs().len(),
        )
    }

    pub(crate) fn output(self, port: usize) -> WireId {
        WireId::new(self.graph.edges[self.id].first_output.index() + port)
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
        self.op()
            .bodies()
            .iter()
            .try_for_each(|body| write!(f, " {body:?}"))
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outputs: Vec<_> = self.outputs.iter().map(|wire| wire.index()).collect();
        f.debug_struct("Graph")
            .field("inputs", &self.input_types())
            .field("edges", &self.edges().collect::<Vec<_>>())
            .field("outputs", &outputs)
            .finish()
    }
}
