//! The cheapest tree of each class. With linear wires nothing is paid for twice, so that is exact.

use rustc_hash::FxHashSet;

use super::Forest;
use super::store::TreeStore;
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::store::{ClassId, Cycles};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::model::{Graph, Op, Result};
use crate::run::{Cause, Meter};
use crate::sort::Ordered;

id! { pub(crate) struct PickId; }

/// The value of an edge, or of a leaf if there is no label, given those of its arguments.
///
/// A leaf that is a result of an opaque edge has that edge as its one argument.
type TreeCost<'a, V> = &'a dyn Fn(Option<&Op>, &[V]) -> Result<V>;

/// A finite tree: a member of a class, and an earlier pick for each argument.
pub(super) struct Pick<V> {
    pub member: TermId,
    pub below: Vec<PickId>,
    /// The value, and then the number of edges.
    cost: (V, usize),
}

/// The best tree that has been found in each class.
pub(super) struct Picks<'a, V> {
    store: &'a TreeStore,
    pub all: IdVec<PickId, Pick<V>>,
    best: IdVec<ClassId, Option<PickId>>,
}

impl<'a, V: Clone + Default + PartialOrd> Picks<'a, V> {
    /// Improves the picks until none can be, or the meter halts.
    pub fn new(store: &'a TreeStore, cost: TreeCost<'_, V>, meter: &mut Meter) -> Result<Self> {
        let mut this = Self {
            store,
            all: IdVec::default(),
            best: IdVec::filled(store.classes().class_ids().len(), None),
        };
        if !meter.check_size(0, store.bytes_to_search()) {
            return Ok(this);
        }
        let members = store.snapshot().classes.concat().into_iter().ordered();
        let (cycles, mut count) = (store.cycles(), None);
        while count.replace(this.all.len()) != Some(this.all.len()) {
            for &member in members.as_slice() {
                let bytes = this.all.len() * 2 * size_of::<Pick<V>>();
                if !meter.tick() || !meter.check_size(0, bytes) {
                    return Ok(this);
                }
                let Some(below) = this.best_of(store.args(member)) else {
                    continue;
                };
                let costs = below.iter().map(|&pick| this.all[pick].cost.clone());
                let (values, sizes): (Vec<_>, Vec<_>) = costs.unzip();
                let (class, label) = (store.class(member), store.label(member));
                let size = label.map_or(0, |_| sizes.into_iter().fold(1, usize::saturating_add));
                let cost = (cost(label, &values)?, size);
                if this.best[class].is_none_or(|old| cost < this.all[old].cost) {
                    if cycles[class] == Cycles::Through && this.passes_through(&below, class) {
                        meter.omit(Cause::FallingCost);
                    } else {
                        this.best[class] = Some(this.all.add(Pick {
                            member,
                            below,
                            cost,
                        }));
                    }
                }
            }
        }
        Ok(this)
    }

    fn passes_through(&self, below: &[PickId], class: ClassId) -> bool {
        let (mut todo, mut seen) = (below.to_vec(), FxHashSet::default());
        while let Some(id) = todo.pop() {
            let Pick { member, below, .. } = &self.all[id];
            if self.store.class(*member) == class {
                return true;
            }
            if self.store.leaf(*member).is_none() && seen.insert(id) {
                todo.extend(below);
            }
        }
        false
    }

    /// The best pick in the class of each term, if each has one.
    pub fn best_of(&self, terms: &[TermId]) -> Option<Vec<PickId>> {
        (terms.iter().map(|&it| self.best[self.store.class(it)])).collect()
    }
}

impl Forest {
    /// The cheapest form of each of these roots that the forest holds.
    pub fn cheapest<V: Clone + Default + PartialOrd>(
        &self,
        roots: &[RootId],
        cost: TreeCost<'_, V>,
        meter: &mut Meter,
    ) -> Result<Vec<Graph>> {
        let (store, mut graphs) = (&self.store, Vec::new());
        let picks = Picks::new(store, cost, meter)?;
        let top = |pick: &Pick<V>| store.top(pick.member, pick.below.clone());
        for root in roots.iter().filter_map(|&root| self.roots[root].as_ref()) {
            if let Some(best) = picks.best_of(&root.trees(store)) {
                graphs.push(root.graph(store, best, &mut |id| Ok(top(&picks.all[id])))?);
            }
        }
        Ok(graphs)
    }
}
