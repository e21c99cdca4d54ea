//! The holes of a left side, and what a cut matches.
//!
//! A cut is a hole applied to a hole, as `?k` is in `?k(?b(x))`. It matches one edge that reads the inner hole's
//! wire, and nothing else that depends on a bound wire of the left side.

use super::{Dag, Label, NodeId};
use crate::model::{Graph, Head, HoleId, Op};
use crate::sort::Ordered;

impl Label {
    pub fn hole(&self) -> Option<HoleId> {
        match self.op()?.head() {
            Head::Hole(hole) => Some(hole),
            _ => None,
        }
    }

    /// Whether this node of a pattern stands for any wire.
    pub fn is_wildcard(&self) -> bool {
        matches!(self, Self::Input(_)) || self.hole().is_some()
    }
}

impl Graph {
    /// How often `hole` stands in this side of a rule, at any depth.
    pub(crate) fn hole_uses(&self, hole: HoleId) -> usize {
        let bodies = self.ops().flat_map(Op::bodies);
        let inside: usize = bodies.map(|body| body.hole_uses(hole)).sum();
        let own = self.ops().filter(|op| op.head() == Head::Hole(hole));
        inside + own.count()
    }
}

impl Dag {
    /// The node of each hole of a pattern, in the order of the holes.
    pub fn holes(&self) -> Vec<NodeId> {
        let holes = self.ids().filter(|&node| self[node].label.hole().is_some());
        Vec::from_iter(holes.ordered_by_key(|&node| self[node].label.hole()))
    }

    /// Whether this node of a pattern is a cut.
    pub fn is_cut(&self, node: NodeId) -> bool {
        let is_hole = |&node: &NodeId| self[node].label.hole().is_some();
        is_hole(&node) && self[node].arguments.first().is_some_and(is_hole)
    }

    /// The edge that makes `wire`, unless that is a box.
    pub fn cut_edge(&self, wire: NodeId) -> Option<NodeId> {
        let (edge, _) = self.producer(wire);
        (!self[edge].label.op()?.is_box()).then_some(edge)
    }

    /// The first input of the edge behind `wire` that depends on `vars`, unless it is a variable itself.
    pub fn cut_wire(&self, wire: NodeId, vars: &[NodeId]) -> Option<NodeId> {
        let mut inputs = self[self.cut_edge(wire)?].inputs().iter().copied();
        let inner = inputs.find(|&input| vars.iter().any(|&var| self.depends_on(input, var)))?;
        (!vars.contains(&inner)).then_some(inner)
    }
}
