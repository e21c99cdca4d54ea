//! β and η for linear λ-boxes.

use std::sync::Arc;

use super::step::Right;
use super::{CellId, Cut, Net, Redex};
use crate::model::{Edge, Head};
use crate::rule::RuleId;

impl Net {
    /// An `ev` of a λ-box is the body of the box.
    pub fn beta_at(&self, ev: CellId, rule: RuleId) -> Option<Redex> {
        let (function, arguments) = self[ev].sources.split_first()?;
        let lam = &self[function.cell];
        (self[ev].op.head() == Head::Ev && lam.op.head() == Head::Lam).then(|| Redex {
            rule,
            cut: Cut {
                cells: [function.cell, ev].into_iter().collect(),
                sources: lam.sources.iter().chain(arguments).copied().collect(),
                targets: self[ev].targets.iter().copied().collect(),
            },
            right: Right::Body(lam.op.clone()),
        })
    }

    /// A λ-box that only applies a function to its bound wires is whatever makes that function.
    pub fn eta_at(&self, lam: CellId, rule: RuleId) -> Option<Redex> {
        let op = &self[lam].op;
        let body = op.bodies().first().filter(|_| op.head() == Head::Lam)?;
        let bound = body.inputs().skip(op.inputs().len());
        let applies = |edge: &Edge<'_>| {
            edge.op().head() == Head::Ev
                && edge.inputs()[1..].iter().copied().eq(bound.clone())
                && edge.outputs().eq(body.outputs().iter().copied())
        };
        let ev = body.edges().find(applies)?;
        let captured = body.inputs().take(op.inputs().len()).collect();
        let remainder = body.without(Some(ev.id()), captured, vec![ev.inputs()[0]]);
        Some(Redex {
            rule,
            cut: self.cut_at(lam),
            right: Right::Graph(Arc::new(remainder)),
        })
    }
}
