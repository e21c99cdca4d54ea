//! Retiring members: those that a rule has replaced, and those of a class that is known to be a constant.
//!
//! It is done between rounds, in one pass, so that a class is never left without a member to match.

use rustc_hash::FxHashSet;

use super::facts::Analyses;
use super::store::{AppliedList, Store, Sym, Vars};
use crate::id::IdVec;

/// The label of a node, what it binds, and its arguments.
pub(super) type Replaced = (Sym, Vars, AppliedList);

/// Retires the `replaced` nodes, whose list it empties, and those that the analyses do not want.
pub(super) fn prune(store: &mut Store, analyses: &Analyses, replaced: &mut Vec<Replaced>) {
    if replaced.is_empty() && !store.has_retired() && !analyses.prunes_any() {
        return;
    }
    let mut active = IdVec::filled(store.class_ids().len(), 0u32);
    let mut has_constant = IdVec::filled(active.len(), false);
    for node in store.live_nodes().filter(|&node| !store.is_retired(node)) {
        active[store.class_of(node)] += 1;
        has_constant[store.class_of(node)] |=
            store.args(node).is_empty() && store.symbol(node).is_edge();
    }
    let shape = |(sym, bound, args): Replaced| (sym, store.shape(sym, &bound, &args).args);
    let replaced: FxHashSet<_> = replaced.drain(..).map(shape).collect();
    for node in store.node_ids() {
        if store.stamp(node).is_none() {
            continue;
        }
        let (class, args) = (store.class_of(node), store.args(node));
        let is_unwanted = || {
            let (sym, bound) = (store.sym(node), &store.symbols()[store.sym(node)].bound);
            has_constant[class] && !args.is_empty() && analyses.prunes(class)
                || !replaced.is_empty()
                    && replaced.contains(&(sym, store.args_at(node, store.names(node), bound)))
        };
        if !store.is_retired(node) && active[class] > 1 && is_unwanted() {
            store.retire(node);
            active[class] -= 1;
        } else if active[class] == 0 {
            // Congruence has made the class's last active member the duplicate of a retired one.
            store.unretire(node);
            active[class] = 1;
        }
    }
}
