//! Retiring members: those that a rule has replaced, and those of a class that is known to be a constant.
//!
//! It is done between rounds, a class at a time, so that a class is never left without a member to match.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::facts::Analyses;
use super::store::{AppliedList, MemberLists, NodeId, Store, Sym, Vars};
use crate::sort::Ordered;

/// The label of a node, what it binds, and its arguments.
pub(super) type Replaced = (Sym, Vars, AppliedList);

/// Retires the `replaced` nodes, whose list it empties, and those that the analyses do not want.
pub(super) fn prune(
    store: &mut Store,
    lists: &MemberLists,
    analyses: &Analyses,
    replaced: &mut Vec<Replaced>,
) {
    let (mut shapes, mut classes) = (FxHashSet::default(), Vec::new());
    for (sym, bound, args) in replaced.drain(..) {
        let shape = store.shape(sym, &bound, &args);
        classes.extend(store.lookup_open(sym, &shape).map(|class| class.id));
        shapes.insert((sym, shape.args));
    }
    let replaced_in = FxHashSet::from_iter(classes.iter().copied());
    if store.has_journal(None) {
        let changed = store.changed_classes().chain(classes);
        classes = changed.ordered().dedup().collect();
    } else {
        let all = store.class_ids().skip(1);
        classes = all.filter(|&it| store.find(it) == it).collect();
    }
    let mut active = Vec::new();
    for class in classes {
        let all = lists.all(store, class);
        let live = all.filter(|&it| store.stamp(it).is_some());
        let is_active = |node| !store.is_retired(node);
        if !replaced_in.contains(&class) && !analyses.prunes(class) && live.clone().any(is_active) {
            continue;
        }
        active.clear();
        active.extend(live.clone().filter(|&node| !store.is_retired(node)));
        if active.is_empty() {
            // Congruence has made the class's last active member the duplicate of a retired one.
            store.unretire(live.min().expect("a class has a member"));
        }
        let is_constant =
            |&node: &NodeId| store.args(node).is_empty() && store.symbol(node).is_edge();
        let keeps_constants = active.iter().any(is_constant) && analyses.prunes(class);
        let most = active.len().saturating_sub(1);
        active.retain(|&node| {
            let args = || store.args_at(node, store.names(node), store.bound(node));
            let is_replaced = || shapes.contains(&(store.sym(node), args()));
            most > 0 && (keeps_constants && !store.args(node).is_empty() || is_replaced())
        });
        let oldest = active.iter().ordered().take(most);
        oldest.for_each(|&node| store.retire(node));
    }
}
