//! Cutting a part out of a graph, and gluing one in: the two pushouts of a step.

use std::borrow::Borrow;
use std::collections::VecDeque;

use itertools::Itertools;

use crate::id::{Id, IdVec};
use crate::model::{Edge, EdgeId, Error, Graph, Head, Op, Result, WireId};
use crate::sort::Order;

/// One step down into a box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BodyId {
    pub edge: EdgeId,
    pub body: usize,
}

/// A convex part of one scope, with its boundary in order. An idle wire is in both lists.
#[derive(Clone, Debug, Default)]
pub(crate) struct Subgraph {
    pub edges: Vec<EdgeId>,
    pub inputs: Vec<WireId>,
    pub outputs: Vec<WireId>,
}

impl Graph {
    /// Fails unless `other` has the inputs and outputs of this graph.
    pub(crate) fn check_parallel(&self, place: &str, other: &Self) -> Result<()> {
        Error::check_types(
            format_args!("the input of {place}"),
            self.input_types(),
            other.input_types(),
        )?;
        Error::check_types(
            format_args!("the output of {place}"),
            &self.output_types(),
            &other.output_types(),
        )
    }

    /// One e-box of the alternatives, or the only alternative itself.
    pub(crate) fn sum(mut alternatives: Vec<Self>) -> Result<Self> {
        Ok(if alternatives.len() == 1 {
            alternatives.remove(0)
        } else {
            Self::single(Op::join(alternatives)?)
        })
    }

    /// The scope that `path` leads to.
    pub(crate) fn at(&self, path: &[BodyId]) -> &Self {
        path.iter().fold(self, |graph, step| {
            &graph.edge(step.edge).op().bodies()[step.body]
        })
    }

    /// The way to the top level, and to each body of a box that `lists` accepts, outermost first.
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

    /// The first edge whose label passes `test`, outer scopes first, and the way to its scope.
    pub(crate) fn locate(&self, test: &impl Fn(&Op) -> bool) -> Option<(Vec<BodyId>, EdgeId)> {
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

    fn replace_edges<G: Borrow<Self>>(
        &self,
        mut contents: impl FnMut(Edge<'_>) -> Option<G>,
    ) -> Self {
        let mut graph = Self::new(self.input_types());
        let mut map: IdVec<WireId, WireId> = graph.inputs().collect();
        for edge in self.edges() {
            let arguments = edge.inputs().iter().map(|&wire| map[wire]);
            let made = if let Some(contents) = contents(edge) {
                graph.append(contents.borrow(), arguments)
            } else {
                graph.push(edge.op().clone(), arguments)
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
        Self::single(Op::plain(
            Head::Gap,
            self.input_types(),
            &self.output_types(),
        ))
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
        Ok(self.relabelled(
            labels
                .iter()
                .cloned()
                .chain([(edge, self.edge(edge).op().with_bodies(bodies)?)]),
        ))
    }

    /// This graph with `contents` in its gap.
    pub(crate) fn plug(&self, contents: &Self) -> Result<Self> {
        let (path, gap) = self
            .locate(&|op| op.head() == Head::Gap)
            .ok_or_else(|| Error::invalid("the context has no gap"))?;
        let scope = self.at(&path);
        Self::single(scope.edge(gap).op().clone()).check_parallel("the gap", contents)?;
        self.with_scope(&path, scope.inline(gap, contents))
    }

    /// The edges of `site`, as a graph with the site's boundary.
    pub(crate) fn extract(&self, site: &Subgraph) -> Self {
        let mut graph = Self::new(&self.types_of(&site.inputs));
        let mut map: rustc_hash::FxHashMap<WireId, WireId> =
            site.inputs.iter().copied().zip(graph.inputs()).collect();
        let mut edges = site.edges.clone();
        edges.order();
        for edge in edges.into_iter().map(|edge| self.edge(edge)) {
            let made = graph.push(
                edge.op().clone(),
                edge.inputs().iter().map(|wire| map[wire]),
            );
            map.extend(edge.outputs().zip(made));
        }
        graph.with_outputs(site.outputs.iter().map(|wire| map[wire]))
    }

    /// The part made of `edges` and `idle` wires, if it is convex.
    pub(crate) fn site(&self, edges: &[EdgeId], idle: &[WireId]) -> Option<Subgraph> {
        let inside = || edges.iter().map(|&edge| self.edge(edge));
        let made = inside().flat_map(Edge::outputs).collect_vec();
        let inputs = inside()
            .flat_map(Edge::inputs)
            .filter(|wire| !made.contains(wire))
            .chain(idle)
            .copied()
            .unique()
            .collect_vec();
        let outside = || self.edges().filter(|edge| !edges.contains(&edge.id()));
        let leaves = |wire: &WireId| {
            self.outputs().contains(wire) || outside().any(|edge| edge.inputs().contains(wire))
        };
        let outputs = made
            .iter()
            .copied()
            .filter(leaves)
            .chain(idle.iter().copied())
            .collect_vec();
        let mut after = rustc_hash::FxHashSet::default();
        for edge in outside() {
            if edge
                .inputs()
                .iter()
                .any(|wire| outputs.contains(wire) || after.contains(wire))
            {
                after.extend(edge.outputs());
            }
        }
        (!inputs.iter().any(|wire| after.contains(wire))).then(|| Subgraph {
            edges: edges.to_vec(),
            inputs,
            outputs,
        })
    }

    /// This graph without one edge, over a new boundary.
    pub(crate) fn without(
        &self,
        removed: Option<EdgeId>,
        inputs: Vec<WireId>,
        outputs: Vec<WireId>,
    ) -> Self {
        let edges = self
            .edges()
            .map(Edge::id)
            .filter(|&edge| Some(edge) != removed)
            .collect();
        self.extract(&Subgraph {
            edges,
            inputs,
            outputs,
        })
    }

    /// The boundary complement: this graph with a gap where `site` was.
    pub(crate) fn cut(&self, site: &Subgraph) -> Self {
        #[derive(Clone, Copy, PartialEq)]
        enum Stage {
            Before,
            Removed,
            After,
        }
        // Whatever depends on the site goes after the gap. By convexity the site needs none of that.
        let mut stages = IdVec::filled(self.edges().len(), Stage::Before);
        let mut late = IdVec::filled(self.wire_count(), false);
        site.edges
            .iter()
            .for_each(|&edge| stages[edge] = Stage::Removed);
        site.outputs.iter().for_each(|&wire| late[wire] = true);
        for edge in self.edges() {
            if stages[edge.id()] == Stage::Before && edge.inputs().iter().any(|&wire| late[wire]) {
                stages[edge.id()] = Stage::After;
                edge.outputs().for_each(|wire| late[wire] = true);
            }
        }
        let mut graph = Self::new(self.input_types());
        let mut map: IdVec<WireId, WireId> = (0..self.wire_count()).map(WireId::new).collect();
        let gap = Op::plain(
            Head::Gap,
            &self.types_of(&site.inputs),
            &self.types_of(&site.outputs),
        );
        let mut copy = |op: &Op, inputs: &[WireId], outputs: &mut dyn Iterator<Item = WireId>| {
            let made = graph.push(op.clone(), inputs.iter().map(|&wire| map[wire]));
            outputs.zip(made).for_each(|(old, new)| map[old] = new);
        };
        for stage in [Stage::Before, Stage::After] {
            if stage == Stage::After {
                copy(&gap, &site.inputs, &mut site.outputs.iter().copied());
            }
            for edge in self.edges().filter(|edge| stages[edge.id()] == stage) {
                copy(edge.op(), edge.inputs(), &mut edge.outputs());
            }
        }
        graph.with_outputs(self.outputs().iter().map(|&wire| map[wire]))
    }
}
