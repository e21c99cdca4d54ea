//! The retired nodes that extraction cannot do without.
//!
//! Retiring leaves every class a member, but not always a finite term: after `x => f(x)` has retired
//! `x`, only `f` of the class itself is left.

use super::best_first::Search;
use super::sharing::{GreedyTerms, TermCost};
use super::sweeps::TreeCosts;
use crate::cartesian::egraph::binders::Term;
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::NodeId;
use crate::engine::{Amount, Metered};
use crate::id::Id;
use crate::run::Meter;
use crate::sort::Ordered;

/// Retired nodes, in order, with which every class has a term wherever it has one with them all.
pub(crate) fn needed_retired(view: View<'_>, meter: &mut Meter) -> Metered<Vec<NodeId>> {
    let (store, view) = (view.store(), View::of_edges(view.graph, view.inputs));
    if !store.has_retired() {
        return Ok(Vec::new());
    }
    if !view.has_binders() {
        let trees = TreeCosts::new(view.allowing_retired(&[]), meter)?;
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
    // A retired node is taken only when no other is on offer, and the oldest first. Those are the innermost, so
    // what stands above them is then not needed.
    let mut age = |_: &GreedyTerms, term: &Term, _: &mut Meter| {
        let mut cost = TermCost::default();
        if store.is_retired(term.node) {
            cost.whole = Amount::of_edge(term.node.index() as u64);
        }
        Ok(cost)
    };
    let found = Search::first_terms(view, &mut age, meter)?;
    let nodes = found.chosen().map(|term| found.terms()[term].node);
    let retired = nodes.filter(|&node| store.is_retired(node));
    Ok(retired.ordered().collect())
}
