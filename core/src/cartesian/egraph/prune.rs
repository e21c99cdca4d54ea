//! Retiring members: those that a rule has replaced, and those of a class that is known to be a constant.
//!
//! It is done between rounds, in one pass, so that a class is never left without a member to match.

use smallvec::SmallVec;

use super::facts::Analyses;
use super::store::{Args, NodeId, Store, Sym};
use crate::id::IdVec;

/// What rules have asked to retire since the last pass.
#[derive(Clone, Default)]
pub(crate) struct Pruner {
    matched: Vec<(Sym, Args)>,
}

impl Pruner {
    pub fn note(&mut self, sym: Sym, args: Args) {
        self.matched.push((sym, args));
    }

    pub fn prune(&mut self, store: &mut Store, analyses: &Analyses) {
        if self.matched.is_empty() && !store.has_retired() && !analyses.prunes_any() {
            return;
        }
        let classes = store.class_ids().len();
        let (mut active, mut has_constant) =
            (IdVec::filled(classes, 0u32), IdVec::filled(classes, false));
        for node in store.live_nodes().filter(|&node| !store.is_retired(node)) {
            active[store.class_of(node)] += 1;
            has_constant[store.class_of(node)] |=
                store.args(node).is_empty() && store.symbol(node).is_edge();
        }
        let canonical =
            |(sym, args): (Sym, Args)| (sym, args.iter().map(|&arg| store.find(arg)).collect());
        let matched: rustc_hash::FxHashSet<(Sym, Args)> =
            self.matched.drain(..).map(canonical).collect();
        for node in store.node_ids() {
            if store.stamp(node).is_none() {
                continue;
            }
            let class = store.class_of(node);
            let is_unwanted = |node: NodeId| {
                has_constant[class] && !store.args(node).is_empty() && analyses.prunes(class)
                    || matched.contains(&(store.sym(node), SmallVec::from_slice(store.args(node))))
            };
            if !store.is_retired(node) && active[class] > 1 && is_unwanted(node) {
                store.retire(node);
                active[class] -= 1;
            } else if active[class] == 0 {
                // Congruence has made the class's last active member the duplicate of a retired one.
                store.unretire(node);
                active[class] = 1;
            }
        }
    }
}
