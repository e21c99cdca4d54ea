//! The retired nodes that extraction cannot do without.
//!
//! Retiring leaves every class a member, but not always a finite term: after `x => f(x)` has retired
//! `x`, only `f` of the class itself is left.

use super::trees::Trees;
use super::{Fronts, Prices};
use crate::cartesian::egraph::store::NodeId;
use crate::engine::Metered;
use crate::run::Meter;

/// Retired nodes, in order, with which every class has a term wherever it has one with them all.
pub(crate) fn recalled(prices: Prices<'_>, meter: &mut Meter) -> Metered<Vec<NodeId>> {
    let store = prices.store();
    if !store.has_retired() {
        return Ok(Vec::new());
    }
    if !prices.has_binders() {
        let prices = Prices::of_edges(prices.graph, prices.inputs);
        let trees = Trees::new(prices.recalling(&[]), meter)?;
        let has_term = |&class: &_| trees.estimate(class).is_some();
        let is_missed = |node| {
            store.is_retired(node)
                && !has_term(&store.class_of(node))
                && store.args(node).iter().all(has_term)
        };
        if !store.live_nodes().any(is_missed) {
            return Ok(Vec::new());
        }
    }
    Fronts::recalled(prices, meter)
}
