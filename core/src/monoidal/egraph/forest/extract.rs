//! The cheapest tree of each class. With linear wires nothing is paid for twice, so that is exact.

use rustc_hash::FxHashSet;

use super::Forest;
use super::plot::{Plot, Top};
use super::store::{NodeId, Store, Symbol};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::model::{Graph, Op, Result};
use crate::run::{Cause, Meter};

id! { pub(crate) struct PickId; }

/// Whether the value of an opaque edge goes on to the trees that read its results.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ports {
    Free,
    Inherit,
}

/// The value of an edge, given those of its arguments.
pub(crate) type Weigh<'a, V> = &'a dyn Fn(&Op, &[V]) -> Result<V>;

/// A finite term: a member, and an earlier pick for each argument.
struct Pick<V> {
    member: NodeId,
    below: Vec<PickId>,
    /// The value, and then the number of edges.
    cost: (V, usize),
}

/// The best term that has been found in each class.
pub(super) struct Picks<'a, V> {
    store: &'a Store,
    picks: IdVec<PickId, Pick<V>>,
    best: IdVec<NodeId, Option<PickId>>,
}

impl<'a, V: Clone + Default + PartialOrd> Picks<'a, V> {
    /// Improves the picks until none can be, or the meter halts.
    pub fn new(
        store: &'a Store,
        weigh: Weigh<'_, V>,
        ports: Ports,
        meter: &mut Meter,
    ) -> Result<Self> {
        let mut this = Self {
            store,
            picks: IdVec::default(),
            best: IdVec::filled(store.nodes().len(), None),
        };
        let (cyclic, mut count) = (store.cyclic(), None);
        while count.replace(this.picks.len()) != Some(this.picks.len()) {
            for &member in store.members() {
                let bytes = this.picks.len() * 2 * size_of::<Pick<V>>();
                if !meter.tick() || !meter.check_size(0, bytes) {
                    return Ok(this);
                }
                let class = store.find(member);
                let Some(pick) = this.pick(member, weigh, ports)? else {
                    continue;
                };
                if this.best[class].is_none_or(|old| pick.cost < this.picks[old].cost) {
                    if cyclic[class] && this.passes_through(&pick, class) {
                        meter.omit(Cause::FallingCost);
                    } else {
                        this.best[class] = Some(this.picks.add(pick));
                    }
                }
            }
        }
        Ok(this)
    }

    /// A member over the best of its arguments, if each has one.
    fn pick(&self, member: NodeId, weigh: Weigh<'_, V>, ports: Ports) -> Result<Option<Pick<V>>> {
        let arguments = self.store.arguments(member).iter();
        let Some(below): Option<Vec<_>> = arguments.map(|&node| self.best(node)).collect() else {
            return Ok(None);
        };
        let costs = below.iter().map(|&pick| self.picks[pick].cost.clone());
        let (mut values, sizes): (Vec<_>, Vec<_>) = costs.unzip();
        let cost = match self.store.symbol(member) {
            Symbol::Edge(op) => {
                let size = sizes.into_iter().fold(1, usize::saturating_add);
                (weigh(op, &values)?, size)
            }
            Symbol::Port(_) if ports == Ports::Inherit => (values.remove(0), 0),
            _ => Default::default(),
        };
        Ok(Some(Pick {
            member,
            below,
            cost,
        }))
    }

    fn passes_through(&self, pick: &Pick<V>, class: NodeId) -> bool {
        let (mut todo, mut seen) = (pick.below.clone(), FxHashSet::default());
        while let Some(id) = todo.pop() {
            let Pick { member, below, .. } = &self.picks[id];
            if self.store.find(*member) == class {
                return true;
            }
            if self.store.leaf(*member).is_none() && seen.insert(id) {
                todo.extend(below);
            }
        }
        false
    }

    pub fn best(&self, node: NodeId) -> Option<PickId> {
        self.best[self.store.find(node)]
    }

    /// The member at the top of a pick, and the picks below it.
    pub fn open(&self, pick: PickId) -> (NodeId, &[PickId]) {
        (self.picks[pick].member, &self.picks[pick].below)
    }

    fn graph(&self, plot: &Plot) -> Result<Option<Graph>> {
        let trees = plot.trees(self.store).into_iter();
        let Some(best): Option<Vec<_>> = trees.map(|tree| self.best(tree)).collect() else {
            return Ok(None);
        };
        let open = |pick| -> Result<Top<PickId>> {
            let (member, below) = self.open(pick);
            Ok(self.store.top(member, below.iter().copied()))
        };
        let graph = plot.graph(self.store, |writer, tree, _| writer.tree(best[tree], open));
        graph.map(Some)
    }
}

impl Forest {
    /// The cheapest form of each of these roots that is planted.
    pub fn cheapest<V: Clone + Default + PartialOrd>(
        &self,
        roots: impl Iterator<Item = RootId>,
        weigh: Weigh<'_, V>,
        ports: Ports,
        meter: &mut Meter,
    ) -> Result<Vec<Graph>> {
        let picks = Picks::new(&self.store, weigh, ports, meter)?;
        let plots = roots.filter_map(|root| self.plot(root));
        plots
            .filter_map(|plot| picks.graph(plot).transpose())
            .collect()
    }
}
