//! The cheapest tree of each class, where there are no binders.
//!
//! Sweeps over a packed copy of the nodes settle most classes at the speed of memory. Once a sweep
//! changes little, the rest are settled cheapest first, so a long chain costs no sweep for each link.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::cartesian::egraph::binders::{AppliedTerm, Terms};
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::{ClassId, NodeId, Packed, Store, Sym};
use crate::engine::{Amount, Halted, Metered};
use crate::id::IdVec;
use crate::run::Meter;

/// Sweeping stops when it improves fewer classes than one for so many nodes.
const NODES_PER_CHANGE: usize = 64;

/// A node as a sweep reads it. TreeCosts only guide the search, so their costs need not be exact.
#[derive(Clone, Copy)]
struct Entry {
    class: ClassId,
    /// Its distinct arguments, if it has at most two.
    args: Packed,
    /// It is infinite for a node that cannot be used, and negated for one with more arguments.
    own: f32,
}

pub(crate) struct TreeCosts {
    /// A class changes only for the better, so following the best members never comes back to one.
    costs: IdVec<ClassId, f32>,
    best: IdVec<ClassId, NodeId>,
}

#[inline]
fn entry(view: View<'_>, node: NodeId, by_label: &mut IdVec<Sym, Option<f32>>) -> Entry {
    let store = view.store();
    let price = || view.price(node).map_or(f32::INFINITY, Amount::roughly);
    let own = match (store.stamp(node), view.cost) {
        (None, _) => f32::INFINITY,
        _ if view.excludes(node) => f32::INFINITY,
        (_, None) => *by_label[store.sym(node)].get_or_insert_with(price),
        _ => price(),
    };
    let (args, own) = match *store.args(node) {
        [_, _, _, ..] => (Packed::default(), -own),
        [a, b] if a == b => (Packed::narrow(&[a]), own),
        ref args => (Packed::narrow(args), own),
    };
    let class = store.class_of(node);
    Entry { class, args, own }
}

impl TreeCosts {
    pub fn new(view: View<'_>, meter: &mut Meter) -> Metered<Self> {
        let store = view.store();
        let by_label = &mut IdVec::filled(store.symbols().ids().len(), None);
        let entries = store.node_ids().map(|node| entry(view, node, by_label));
        let entries: IdVec<NodeId, _> = entries.collect();
        let classes = store.class_ids().len();
        let mut trees = Self {
            costs: IdVec::filled(classes, f32::INFINITY),
            best: IdVec::filled(classes, NodeId::default()),
        };
        trees.costs[ClassId::NONE] = 0.;
        let mut changed = Vec::new();
        loop {
            Halted::unless(meter.spend(entries.len()))?;
            changed.clear();
            for (node, entry) in entries.ids().zip(entries.iter()) {
                if trees.offer(store, node, entry) {
                    changed.push(entry.class);
                }
            }
            if changed.len() * NODES_PER_CHANGE <= entries.len() {
                break;
            }
        }
        // The bits of floats that are not negative are in the order of their values.
        let rank = |trees: &Self, class| Reverse((trees.costs[class].to_bits(), class));
        let mut queue = BinaryHeap::from_iter(changed.into_iter().map(|it| rank(&trees, it)));
        while let Some(top @ Reverse((_, class))) = queue.pop() {
            if top != rank(&trees, class) {
                continue;
            }
            for user in store.users(class) {
                Halted::unless(meter.tick())?;
                if trees.offer(store, user, &entries[user]) {
                    queue.push(rank(&trees, entries[user].class));
                }
            }
        }
        Ok(trees)
    }

    /// Says whether `node` is better than the best of its class so far, which it then is.
    #[inline(always)]
    fn offer(&mut self, store: &Store, node: NodeId, entry: &Entry) -> bool {
        let (class, [a, b], own) = (entry.class, entry.args.0, entry.own);
        let below = if own.is_sign_negative() {
            let args = store.args(node).iter();
            args.map(|&arg| f64::from(self.costs[arg])).sum()
        } else {
            f64::from(self.costs[a]) + f64::from(self.costs[b])
        };
        let cost = f64::from(own.abs()) + below;
        // A tree can outgrow an `f32`, but must not then look like no tree at all.
        let is_better =
            cost < f64::from(self.costs[class]) && (cost as f32).min(f32::MAX) < self.costs[class];
        if is_better {
            (self.costs[class], self.best[class]) = ((cost as f32).min(f32::MAX), node);
        }
        is_better
    }

    /// About what the cheapest tree of `class` costs, if it has any.
    #[inline]
    pub fn estimate(&self, class: ClassId) -> Option<Amount> {
        let cost = self.costs[class];
        cost.is_finite().then(|| Amount::about(cost))
    }

    /// The cheapest trees of `roots`.
    pub fn terms(&self, store: &Store, roots: &[ClassId]) -> (Terms, Vec<AppliedTerm>) {
        let (mut terms, mut made) = (Terms::default(), FxHashMap::default());
        let mut todo = roots.to_vec();
        while let Some(&class) = todo.last() {
            let (node, waiting) = (self.best[class], todo.len());
            let args = store.args(node).iter();
            todo.extend(args.clone().filter(|arg| !made.contains_key(*arg)));
            if todo.len() == waiting {
                let args = args.map(|arg| made[arg]).collect();
                made.entry(class)
                    .or_insert_with(|| terms.add(store.sym(node), args, node));
                todo.pop();
            }
        }
        let roots = roots.iter().map(|root| AppliedTerm::closed(made[root]));
        (terms, roots.collect())
    }
}
