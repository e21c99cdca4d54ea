//! One step on a net: cut the redex out, and glue the right side in.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::net::{Cut, End, Ends, Labels, Net};
use super::plan::MatchPlan;
use crate::model::{Graph, Head, Op, Result, Type, WireId};
use crate::rule::{Binding, RuleId};
use crate::sort::Order;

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
            Right::Rule(plan, binding) => binding.right(&plan.equation.rhs),
            Right::Body(lam) => &lam.bodies()[0],
            Right::Graph(graph) => graph,
        }
    }

    /// The label of each edge of the right side.
    pub fn labels(&self, net: &Net) -> Result<Labels> {
        let Right::Rule(plan, binding @ Binding { built: None, .. }) = &self.right else {
            return Ok(self.shape().ops().cloned().collect());
        };
        let label = |(op, reused): (&Op, &Option<usize>)| match *reused {
            Some(edge) => Ok(net[self.cut.cells[edge]].op.clone()),
            None => binding.label(op),
        };
        self.shape().ops().zip(&plan.reused).map(label).collect()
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
    fn wire_types(&self, sources: &[End]) -> Vec<Type> {
        sources.iter().map(|&end| self.wire_type(end)).collect()
    }

    /// The edges of the part, as a graph with the part's boundary.
    pub fn left(&self, cut: &Cut) -> Graph {
        let mut graph = Graph::new(&self.wire_types(&cut.sources));
        let mut wires: FxHashMap<End, WireId> =
            cut.sources.iter().copied().zip(graph.inputs()).collect();
        let mut cells = cut.cells.clone();
        cells.order_by_key(|&cell| self.rank(cell));
        for cell in cells {
            let arguments = self[cell].sources.iter().map(|end| wires[end]);
            let made = graph.push(self[cell].op.clone(), arguments);
            wires.extend((0..).map(|port| End::new(cell, port)).zip(made));
        }
        graph.with_outputs(cut.targets.iter().map(|&end| wires[&self.source(end)]))
    }

    /// The scope with a gap in place of the part.
    pub fn context(&self, cut: &Cut) -> Graph {
        let outputs: Ends = cut.targets.iter().map(|&end| self.source(end)).collect();
        let [inputs, outputs] = [&cut.sources, &outputs].map(|ends| self.wire_types(ends));
        let gap = Op::plain(Head::Gap, &inputs, &outputs);
        let mut net = self.without_index();
        net.replace_by(cut, &Graph::single(gap));
        net.graph()
    }
}
