//! One step on a net: cut the redex out, and glue the right side in.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::plan::MatchPlan;
use super::{CellId, End, Net};
use crate::model::{Graph, Head, Op, Result, WireId};
use crate::rule::{Binding, RuleId};
use crate::sort::Order;

pub(crate) type Cells = SmallVec<[CellId; 8]>;
pub(crate) type Boundary = SmallVec<[End; 4]>;
pub(crate) type Labels = SmallVec<[Op; 8]>;

/// A convex part of a net, with its boundary in order.
#[derive(Clone)]
pub(crate) struct Cut {
    pub cells: Cells,
    /// The far end of each input.
    pub sources: Boundary,
    /// The far end of each output.
    pub targets: Boundary,
}

impl Cut {
    /// About how much it holds on the heap.
    pub fn bytes(&self) -> usize {
        (self.cells.len() + self.sources.len() + self.targets.len()) * size_of::<End>()
    }
}

/// A match, and what is to replace it.
#[derive(Clone)]
pub(crate) struct Redex {
    pub rule: RuleId,
    pub cut: Cut,
    pub(super) right: Right,
}

#[derive(Clone)]
pub(super) enum Right {
    Rule(Arc<MatchPlan>, Binding),
    /// The body of this λ-box.
    Body(Op),
    Graph(Arc<Graph>),
}

impl Redex {
    /// The wiring of the right side. Its labels may still be generic.
    pub fn shape(&self) -> &Graph {
        match &self.right {
            Right::Rule(walk, binding) => binding.right(&walk.equation.rhs),
            Right::Body(lam) => &lam.bodies()[0],
            Right::Graph(graph) => graph,
        }
    }

    /// The label of each edge of the right side.
    pub fn labels(&self, net: &Net) -> Result<Labels> {
        let Right::Rule(walk, binding @ Binding { built: None, .. }) = &self.right else {
            return Ok(self.shape().ops().cloned().collect());
        };
        let label = |(op, reused): (&Op, &Option<usize>)| match *reused {
            Some(edge) => Ok(net[self.cut.cells[edge]].op.clone()),
            None => binding.label(op),
        };
        self.shape().ops().zip(&walk.reused).map(label).collect()
    }

    pub fn right(&self) -> Result<Graph> {
        self.instance(self.shape())
    }

    /// One side of the rule, with the types and values of this match.
    pub fn instance(&self, side: &Graph) -> Result<Graph> {
        match &self.right {
            Right::Rule(_, binding) => binding.graph(side),
            _ => Ok(side.clone()),
        }
    }
}

impl Net {
    /// Replaces the part by `graph`.
    pub fn replace_by(&mut self, cut: &Cut, graph: &Graph) {
        self.replace(cut, graph, graph.ops().cloned().collect());
    }

    /// The edges of the part, as a graph with the part's boundary.
    pub fn left(&self, cut: &Cut) -> Graph {
        let mut graph = Graph::new(
            &cut.sources
                .iter()
                .map(|&end| self.wire_type(end))
                .collect::<Vec<_>>(),
        );
        let mut wires: FxHashMap<End, WireId> =
            cut.sources.iter().copied().zip(graph.inputs()).collect();
        let mut cells = cut.cells.clone();
        cells.order_by_key(|&cell| self.rank(cell));
        for cell in cells {
            let made = graph.push(
                self[cell].op.clone(),
                self[cell].sources.iter().map(|end| wires[end]),
            );
            wires.extend(
                made.into_iter()
                    .enumerate()
                    .map(|(port, wire)| (End::new(cell, port), wire)),
            );
        }
        graph.with_outputs(cut.targets.iter().map(|&end| wires[&self.source(end)]))
    }

    /// The scope with a gap in place of the part.
    pub fn context(&self, cut: &Cut) -> Graph {
        let types = |ends: &mut dyn Iterator<Item = End>| {
            ends.map(|end| self.wire_type(end)).collect::<Vec<_>>()
        };
        let gap = Op::plain(
            Head::Gap,
            &types(&mut cut.sources.iter().copied()),
            &types(&mut cut.targets.iter().map(|&end| self.source(end))),
        );
        let mut net = self.without_index();
        net.replace_by(cut, &Graph::single(gap));
        net.graph()
    }
}
