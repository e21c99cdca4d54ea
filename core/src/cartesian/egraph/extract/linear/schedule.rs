//! The order in which a search meets the effects of a scope.
//!
//! A walk is a subsequence of this order, so independent wires are interleaved in only one way. The effects of the root
//! as it was added come in their own order, as often as it has them. Each is followed by the other ways to make what it
//! gives. For `store(store(m, p, a), p, b)` that is the two stores, and then the one store that equals both.

use super::region::{Item, Region, Way, WayId};
use crate::engine::Groups;
use crate::id::{Id, IdVec};
use crate::sort::Order;

struct Scheduler<'a> {
    region: &'a Region<'a>,
    /// The steps that give each linear item, apart from those of the root as it was added.
    makers: Groups<WayId>,
    /// Whether each item has had its makers put in, or is to have that done in the turn of an added effect.
    is_taken: IdVec<Item, bool>,
    steps: Vec<WayId>,
}

enum Task {
    Make(Item),
    Take(WayId),
}

impl Scheduler<'_> {
    /// Puts in the makers of some items, each after the makers of what it takes.
    fn make(&mut self, items: &[Item]) {
        let mut tasks = Vec::from_iter(items.iter().rev().copied().map(Task::Make));
        while let Some(task) = tasks.pop() {
            match task {
                Task::Take(way) => self.steps.push(way),
                Task::Make(item) if std::mem::replace(&mut self.is_taken[item], true) => {}
                Task::Make(item) => {
                    for &way in self.makers.get(item.index()).iter().rev() {
                        tasks.push(Task::Take(way));
                        let takes = self.region.ways[way].takes.iter();
                        tasks.extend(takes.copied().map(Task::Make));
                    }
                }
            }
        }
    }
}

impl Region<'_> {
    pub(super) fn schedule(&self) -> Vec<WayId> {
        let (mut added, mut others) = (Vec::new(), Vec::new());
        for way in self.ways.ids().filter(|&way| self.ways[way].is_step()) {
            let node = self.ways[way].node().map(|it| self.context.original(it));
            match node.and_then(|node| self.context.positions.get(&node)) {
                Some(positions) => added.extend(positions.iter().map(|&at| (at, way))),
                None => others.push(way),
            }
        }
        added.order();
        others.order_by_key(|&way| self.ways[way].node());
        let gives = |&way: &WayId| self.ways[way].gives.iter().map(move |it| (it.index(), way));
        let mut scheduler = Scheduler {
            region: self,
            makers: Groups::new(self.classes.len(), others.iter().flat_map(gives)),
            is_taken: IdVec::filled(self.classes.len(), false),
            steps: Vec::new(),
        };
        for &item in added.iter().flat_map(|&(_, way)| &self.ways[way].gives) {
            scheduler.is_taken[item] = true;
        }
        // No linear item leads to a step that gives only a value.
        for &way in others.iter().filter(|&&it| self.ways[it].gives.is_empty()) {
            scheduler.make(&self.ways[way].takes);
            scheduler.steps.push(way);
        }
        for &(_, way) in &added {
            let Way { takes, gives, .. } = &self.ways[way];
            scheduler.make(takes);
            scheduler.steps.push(way);
            gives.iter().for_each(|&it| scheduler.is_taken[it] = false);
            scheduler.make(gives);
        }
        scheduler.make(&self.goals);
        scheduler.steps
    }
}
