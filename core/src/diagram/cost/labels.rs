//! The cost of a whole graph, from the labels of its edges alone.

use crate::model::{Graph, Op};

impl Graph {
    /// The sum of `cost` over the edges at every depth, and then their number.
    pub(crate) fn cost(&self, cost: &impl Fn(&Op) -> u64) -> (u128, usize) {
        let total = |op: &Op| {
            let own = match op.is_box() {
                true => cost(&Op::plain(op.head(), &[], op.outputs())),
                false => cost(op),
            };
            let inside: u128 = op.bodies().iter().map(|body| body.cost(cost).0).sum();
            u128::from(own) + inside
        };
        (self.ops().map(total).sum(), self.edge_count())
    }
}
