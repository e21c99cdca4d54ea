//! Composing graphs, cutting a part out of one, and gluing one in: the two pushouts of a step.
//!
//! Every function builds a new graph, whose edges again read only earlier wires. For a convex part `p` of `g`,
//! `g.cut(p).plug(&g.extract(p))` is `g` again. With `f ; h ; g` and the part `h`, `extract` gives `h`, and `cut`
//! gives `f ; ? ; g`, where `?` is the gap.

use std::borrow::Borrow;
use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::id::IdVec;
use crate::model::{Edge, EdgeId, Error, Graph, Head, Op, Result, WireId};
use crate::sort::Ordered;

/// One body of a box. A list of these is the path to a nested scope.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BodyId {
    pub edge: EdgeId,
    pub body: usize,
}

/// A convex part of one scope, with its boundary in order. An idle wire is in both lists.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Subgraph {
    pub edges: Vec<EdgeId>,
    pub inputs: Vec<WireId>,
    pub outputs: Vec<WireId>,
}

/// Builds a graph from edges of an old one, and keeps track of the new wire for each old wire.
pub(super) struct Copier {
    graph: Graph,
    wires: FxHashMap<WireId, WireId>,
}

impl Copier {
    /// The new graph has these wires of `old` as its inputs.
    pub fn new(old: &Graph, inputs: &[WireId]) -> Self {
        let graph = Graph::new(&old.types_of(inputs));
        let wires = inputs.iter().copied().zip(graph.inputs()).collect();
        Self { graph, wires }
    }

    pub fn push(&mut self, op: &Op, inputs: &[WireId], outputs: impl IntoIterator<Item = WireId>) {
        let arguments = inputs.iter().map(|wire| self.wires[wire]);
        let made = self.graph.push(op.clone(), arguments);
        self.wires.extend(outputs.into_iter().zip(made));
    }

    fn copy<'a>(&mut self, edges: impl IntoIterator<Item = Edge<'a>>) {
        for edge in edges {
            self.push(edge.op(), edge.inputs(), edge.outputs());
        }
    }

    pub fn finish(self, outputs: &[WireId]) -> Graph {
        let outputs = outputs.iter().map(|wire| self.wires[wire]);
        self.graph.with_outputs(outputs)
    }
}

impl Op {
    /// This label with `change` applied to each body, if it has any. That must make no body deeper.
    pub(crate) fn map_bodies(&self, change: &dyn Fn(&Graph) -> Graph) -> Self {
        if !self.is_box() {
            return self.clone();
        }
        let mut bodies = Vec::new();
        for body in self.bodies() {
            bodies.push(change(body));
        }
        self.with_bodies(bodies).expect("the box is no deeper")
    }
}

impl Graph {
    /// Fails unless `other` has the inputs and outputs of this graph.
    pub(crate) fn check_parallel(&self, place: &str, other: &Self) -> Result<()> {
        let check = |end, ours: &[_], theirs: &[_]| {
            Error::check_types(format_args!("the {end} of {place}"), ours, theirs)
        };
        check("input", self.input_types(), other.input_types())?;
        let ours = self.outputs().iter().map(|&wire| self.wire_type(wire));
        if ours.eq(other.outputs().iter().map(|&wire| other.wire_type(wire))) {
            return Ok(());
        }
        check("output", &self.output_types(), &other.output_types())
    }

    /// `self ; next`. The caller has checked the types.
    pub(crate) fn then(mut self, next: &Self) -> Self {
        let outputs = self.append(next, self.outputs().to_vec());
        self.with_outputs(outputs)
    }

    /// `self * other`.
    pub(crate) fn tensor(&self, other: &Self) -> Self {
        let mut graph = Self::new(&[self.input_types(), other.input_types()].concat());
        let mut inputs = graph.inputs();
        let mut outputs = graph.append(self, inputs.by_ref().take(self.inputs().len()));
        outputs.extend(graph.append(other, inputs));
        graph.with_outputs(outputs)
    }

    /// One e-box of the alternatives, or the only alternative itself.
    pub(crate) fn sum(mut alternatives: Vec<Self>) -> Result<Self> {
        match alternatives.len() {
            1 => Ok(alternatives.remove(0)),
            _ => Op::join(alternatives).map(Self::single),
        }
    }

    /// The scope that `path` leads to.
    pub(crate) fn at(&self, path: &[BodyId]) -> &Self {
        path.iter().fold(self, |graph, id| {
            &graph.edge(id.edge).op().bodies()[id.body]
        })
    }

    /// The path to the top level, and to each body of a box that `lists` accepts, outermost first.
    pub(crate) fn scopes(&self, lists: fn(&Op) -> bool) -> Vec<Vec<BodyId>> {
        let mut paths = vec![Vec::new()];
        let mut queue = VecDeque::from([(Vec::new(), self)]);
        while let Some((path, scope)) = queue.pop_front() {
            for (edge, op) in scope.edges().map(|edge| (edge.id(), edge.op())) {
                for (body, inner) in op.bodies().iter().enumerate() {
                    let deeper = [&path[..], &[BodyId { edge, body }]].concat();
                    paths.extend(lists(op).then(|| deeper.clone()));
                    queue.push_back((deeper, inner));
                }
            }
        }
        paths
    }

    /// This graph with `scope` in place of the one that `path` leads to.
    pub(crate) fn with_scope(&self, path: &[BodyId], scope: Self) -> Result<Self> {
        (0..path.len()).rev().try_fold(scope, |inner, depth| {
            let (outer, BodyId { edge, body }) = (self.at(&path[..depth]), path[depth]);
            let op = outer.edge(edge).op();
            let mut bodies = op.bodies().to_vec();
            bodies[body] = inner;
            Ok(outer.inline(edge, &Self::single(op.with_bodies(bodies)?)))
        })
    }

    /// The first edge whose label passes `test`, outer scopes first, and the path to its scope.
    pub(crate) fn locate(&self, test: fn(&Op) -> bool) -> Option<(Vec<BodyId>, EdgeId)> {
        if let Some(edge) = self.edges().find(|edge| test(edge.op())) {
            return Some((Vec::new(), edge.id()));
        }
        for edge in self.edges() {
            for (body, graph) in edge.op().bodies().iter().enumerate() {
                if let Some((mut path, found)) = graph.locate(test) {
                    let edge = edge.id();
                    path.insert(0, BodyId { edge, body });
                    return Some((path, found));
                }
            }
        }
        None
    }

    /// This graph with `contents`, of the same type, in place of one edge.
    pub(crate) fn inline(&self, replaced: EdgeId, contents: &Self) -> Self {
        self.replace_edges(|edge| (edge.id() == replaced).then_some(contents))
    }

    fn replace_edges<G: Borrow<Self>>(&self, mut image: impl FnMut(Edge<'_>) -> Option<G>) -> Self {
        let mut graph = Self::new(self.input_types());
        let mut map: IdVec<WireId, WireId> = graph.inputs().collect();
        for edge in self.edges() {
            let arguments = edge.inputs().iter().map(|&wire| map[wire]);
            let made = match image(edge) {
                Some(contents) => graph.append(contents.borrow(), arguments),
                None => graph.push(edge.op().clone(), arguments),
            };
            map.extend(made);
        }
        graph.with_outputs(self.outputs().iter().map(|&wire| map[wire]))
    }

    /// This graph with each edge that `contents` gives a graph for replaced by it.
    pub(crate) fn flat_map(&self, mut contents: impl FnMut(&Op) -> Option<Self>) -> Self {
        self.replace_edges(|edge| contents(edge.op()))
    }

    /// The context that is all gap, for graphs of this one's type.
    pub(crate) fn gap(&self) -> Self {
        let outputs = self.output_types();
        Self::single(Op::plain(Head::Gap, self.input_types(), &outputs))
    }

    /// This graph with a gap for one body of a box, and other labels on the edges before it.
    pub(crate) fn around(
        &self,
        labels: &[(EdgeId, Op)],
        edge: EdgeId,
        bodies: &[Self],
        body: usize,
    ) -> Result<Self> {
        let mut bodies = bodies.to_vec();
        bodies[body] = bodies[body].gap();
        let label = self.edge(edge).op().with_bodies(bodies)?;
        Ok(self.relabelled(labels.iter().cloned().chain([(edge, label)])))
    }

    /// This graph with `contents` in its gap.
    pub(crate) fn plug(&self, contents: &Self) -> Result<Self> {
        let found = self.locate(|op| op.head() == Head::Gap);
        let (path, gap) = found.ok_or_else(|| Error::invalid("the context has no gap"))?;
        let scope = self.at(&path);
        Self::single(scope.edge(gap).op().clone()).check_parallel("the gap", contents)?;
        self.with_scope(&path, scope.inline(gap, contents))
    }

    /// The edges of `part`, as a graph with the part's boundary.
    pub(crate) fn extract(&self, part: &Subgraph) -> Self {
        let mut copier = Copier::new(self, &part.inputs);
        copier.copy(part.edges.iter().ordered().map(|&edge| self.edge(edge)));
        copier.finish(&part.outputs)
    }

    /// The part made of `edges` and `idle` wires, if it is convex.
    pub(crate) fn subgraph(&self, edges: &[EdgeId], idle: &[WireId]) -> Option<Subgraph> {
        let inside = || edges.iter().map(|&edge| self.edge(edge));
        let made = inside().flat_map(Edge::outputs).collect_vec();
        let read = inside().flat_map(Edge::inputs);
        let entering = read.filter(|wire| !made.contains(wire));
        let outside = self.edges().filter(|edge| !edges.contains(&edge.id()));
        let read_outside = outside.flat_map(Edge::inputs).chain(self.outputs());
        let is_read = |wire: &&WireId| read_outside.clone().contains(*wire);
        let leaving = made.iter().filter(is_read);
        let part = Subgraph {
            edges: edges.to_vec(),
            inputs: entering.chain(idle).copied().unique().collect(),
            outputs: leaving.chain(idle).copied().collect(),
        };
        let (_, after) = self.split_at(&part);
        let feeds_back = |edge: &Edge<'_>| edge.outputs().any(|wire| part.inputs.contains(&wire));
        (!after.iter().any(feeds_back)).then_some(part)
    }

    /// The edges outside `part`: those that do not depend on its outputs, and those that do.
    fn split_at(&self, part: &Subgraph) -> (Vec<Edge<'_>>, Vec<Edge<'_>>) {
        let mut inside = IdVec::filled(self.edges().len(), false);
        let mut late = IdVec::filled(self.wire_count(), false);
        part.edges.iter().for_each(|&edge| inside[edge] = true);
        part.outputs.iter().for_each(|&wire| late[wire] = true);
        let outside = self.edges().filter(|edge| !inside[edge.id()]);
        outside.partition(|edge| {
            let is_late = edge.inputs().iter().any(|&wire| late[wire]);
            edge.outputs().for_each(|wire| late[wire] |= is_late);
            !is_late
        })
    }

    /// This graph without one edge, over a new boundary.
    pub(crate) fn without(
        &self,
        removed: Option<EdgeId>,
        inputs: Vec<WireId>,
        outputs: Vec<WireId>,
    ) -> Self {
        let mut copier = Copier::new(self, &inputs);
        copier.copy(self.edges().filter(|edge| Some(edge.id()) != removed));
        copier.finish(&outputs)
    }

    /// The boundary complement: this graph with a gap where `part` was.
    pub(crate) fn cut(&self, part: &Subgraph) -> Self {
        // Whatever depends on the part goes after the gap. By convexity the part needs none of that.
        let (before, after) = self.split_at(part);
        let mut copier = Copier::new(self, &self.inputs().collect_vec());
        copier.copy(before);
        let (inputs, outputs) = (self.types_of(&part.inputs), self.types_of(&part.outputs));
        let gap = Op::plain(Head::Gap, &inputs, &outputs);
        copier.push(&gap, &part.inputs, part.outputs.iter().copied());
        copier.copy(after);
        copier.finish(self.outputs())
    }
}
