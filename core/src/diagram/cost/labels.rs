//! The cost of a whole graph, from the labels of its edges alone.

use crate::model::{Graph, Op};

impl Graph {
    /// The sum of `cost` over the edges at every depth, and then their number.
    pub(crate) fn cost(&self, cost: &impl Fn(&Op) -> u64) -> (u128, usize) {
        let own = |op: &Op| {
            if op.is_box() {
                cost(&Op::plain(op.head(), &[], op.outputs()))
            } else {
                cost(op)
            }
        };
        let total = |op: &Op| {
            u128::from(own(op))
                + op.bodies()
                    .iter()
                    .map(|body| body.cost(cost).0)
                    .sum::<u128>()
        };
        (self.ops().map(total).sum(), self.edge_count())
    }
}
