//! The cheapest tree of each class, where there are no binders.
//!
//! Classes are settled cheapest first (Knuth's form of Dijkstra's algorithm), and only as far as a
//! root needs. A small answer in a huge e-graph then costs little.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Prices;
use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, NodeId, Store};
use crate::engine::{Cost, Going, Halted};
use crate::id::IdVec;
use crate::run::Meter;

id! {
    /// The first stands for no offer.
    struct OfferId;
}

/// The best member of a class so far.
#[derive(Clone, Copy)]
struct Offer {
    cost: Cost,
    node: NodeId,
    is_final: bool,
}

pub(super) struct Trees {
    best: IdVec<ClassId, OfferId>,
    offers: IdVec<OfferId, Offer>,
    queue: BinaryHeap<Reverse<(Cost, ClassId)>>,
    /// The cost of the dearest of the roots last reached. Every cheaper class is settled.
    horizon: Cost,
}

impl Trees {
    pub fn new(prices: Prices<'_>) -> Self {
        let none = Offer {
            cost: Cost::MAX,
            node: NodeId::default(),
            is_final: false,
        };
        let mut trees = Self {
            best: IdVec::filled(prices.store().class_ids().len(), OfferId::default()),
            offers: IdVec::filled(1, none),
            queue: BinaryHeap::new(),
            horizon: Cost::ZERO,
        };
        prices.leaves().for_each(|leaf| trees.offer(prices, leaf));
        trees
    }

    #[inline]
    fn best(&self, class: ClassId) -> &Offer {
        &self.offers[self.best[class]]
    }

    /// Settles classes until `roots` are among them.
    pub fn reach(&mut self, prices: Prices<'_>, roots: &[ClassId], meter: &mut Meter) -> Going {
        self.horizon = Cost::ZERO;
        for &root in roots {
            while !self.best(root).is_final {
                self.settle_next(prices, meter)?;
            }
            self.horizon = self.horizon.max(self.best(root).cost);
        }
        Ok(())
    }

    fn settle_next(&mut self, prices: Prices<'_>, meter: &mut Meter) -> Going {
        if !meter.tick() {
            return Err(Halted);
        }
        let Reverse((_, class)) = self
            .queue
            .pop()
            .expect("a root has the tree that it was added as");
        if !std::mem::replace(&mut self.offers[self.best[class]].is_final, true) {
            for user in prices.store().users(class) {
                self.offer(prices, user);
                meter.tick();
            }
        }
        Ok(())
    }

    /// Offers `node` to its class, if all its arguments are settled.
    #[inline]
    fn offer(&mut self, prices: Prices<'_>, node: NodeId) {
        let (args, mut cost) = (prices.store().args(node), Cost::ZERO);
        for (port, &arg) in args.iter().enumerate() {
            if !self.best(arg).is_final {
                return;
            }
            if port == 0 || args[port - 1] != arg {
                cost += self.best(arg).cost;
            }
        }
        let class = prices.store().class_of(node);
        let (known, is_first) = (*self.best(class), self.best[class] == OfferId::default());
        if known.is_final {
            return;
        }
        let Some(cost) = prices.of(node).map(|own| own + cost) else {
            return;
        };
        let offer = Offer {
            cost,
            node,
            is_final: false,
        };
        if is_first {
            self.best[class] = self.offers.add(offer);
        } else if cost < known.cost {
            self.offers[self.best[class]] = offer;
        } else {
            return;
        }
        self.queue.push(Reverse((cost, class)));
    }

    /// What the cheapest tree of `class` costs. Past the horizon all classes look alike, so that
    /// the answer for a root does not depend on which roots were reached before it.
    #[inline]
    pub fn estimate(&self, class: ClassId) -> Cost {
        self.best(class).cost.min(self.horizon)
    }

    /// The cheapest trees of `roots`, which are settled.
    pub fn terms(&self, store: &Store, roots: &[ClassId]) -> (Terms, Vec<TermId>) {
        let (mut terms, mut made) = (Terms::default(), FxHashMap::default());
        let mut todo = roots.to_vec();
        while let Some(&class) = todo.last() {
            let (node, waiting) = (self.best(class).node, todo.len());
            todo.extend(
                store
                    .args(node)
                    .iter()
                    .filter(|arg| !made.contains_key(*arg)),
            );
            if todo.len() == waiting {
                let args = store.args(node).iter().map(|arg| made[arg]).collect();
                made.entry(class)
                    .or_insert_with(|| terms.add(store.symbols(), store.sym(node), args, node));
                todo.pop();
            }
        }
        (terms, roots.iter().map(|root| made[root]).collect())
    }
}
