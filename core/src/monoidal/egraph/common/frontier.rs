//! The pairs of wires that are yet to be compared.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::ledger::Side;
use crate::id::{Id, IdVec};
use crate::monoidal::egraph::spot::{Tip, Way};
use crate::monoidal::in_place::CellId;

id! {
    struct WaiterId;
}

/// A wire of each skeleton. The two must lead to edges that are partners, or to the same port of the interface.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub tips: [Tip; 2],
    pub way: Way,
}

impl Pair {
    /// The regions that the wires have come to and not entered, ours first.
    pub fn obstacles(self) -> impl Iterator<Item = (Side, CellId)> {
        Side::BOTH
            .into_iter()
            .filter_map(move |side| match self.tips[side] {
                Tip::Outer(end) if end.cell.is_edge() => Some((side, end.cell)),
                _ => None,
            })
    }
}

/// How soon the choice that a pair waits for should be made.
#[derive(Clone, Copy)]
pub(super) enum Urgency {
    /// It puts an earlier choice to the test.
    Pressing,
    Ordinary,
}

struct Waiter {
    pair: Pair,
    is_woken: bool,
}

/// The pairs that can be compared now, and those that wait for an alternative to be chosen.
#[derive(Default)]
pub(super) struct Frontier {
    ready: VecDeque<Pair>,
    waiters: IdVec<WaiterId, Waiter>,
    by_region: FxHashMap<(Side, CellId), Vec<WaiterId>>,
    /// The waiters of each [`Urgency`], oldest first.
    queues: [Vec<WaiterId>; 2],
    /// How many at the front of each queue are known to be woken.
    served: [usize; 2],
    woken: Vec<WaiterId>,
}

/// A moment at which no pair was ready.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    waiters: usize,
    queues: [usize; 2],
    served: [usize; 2],
    woken: usize,
}

impl Frontier {
    pub fn push(&mut self, pair: Pair) {
        self.ready.push_back(pair);
    }

    pub fn pop(&mut self) -> Option<Pair> {
        self.ready.pop_front()
    }

    /// Sets a pair aside until an alternative is chosen for one of its obstacles.
    pub fn park(&mut self, pair: Pair, urgency: Urgency) {
        let is_woken = false;
        let id = self.waiters.add(Waiter { pair, is_woken });
        self.queues[urgency as usize].push(id);
        for obstacle in pair.obstacles() {
            self.by_region.entry(obstacle).or_default().push(id);
        }
    }

    /// Makes ready the pairs that wait for a region.
    pub fn wake(&mut self, side: Side, region: CellId) {
        for &id in self.by_region.get(&(side, region)).into_iter().flatten() {
            if !std::mem::replace(&mut self.waiters[id].is_woken, true) {
                self.woken.push(id);
                self.ready.push_back(self.waiters[id].pair);
            }
        }
    }

    /// The region to choose for next, if any pair waits.
    pub fn most_urgent(&mut self) -> Option<(Side, CellId)> {
        let mut queues = self.queues.iter().zip(&mut self.served);
        queues.find_map(|(queue, served)| {
            let rest = queue[*served..].iter();
            *served += rest.take_while(|&&id| self.waiters[id].is_woken).count();
            self.waiters[*queue.get(*served)?].pair.obstacles().next()
        })
    }

    /// The pairs that have begun to wait since `mark` with 1, and those that have ceased to with -1.
    pub fn changes(&self, mark: Mark) -> impl Iterator<Item = (Pair, i32)> {
        let parked = (mark.waiters..self.waiters.len()).map(|id| (WaiterId::new(id), 1));
        let woken = self.woken[mark.woken..].iter().map(|&id| (id, -1));
        parked
            .chain(woken)
            .map(|(id, change)| (self.waiters[id].pair, change))
    }

    pub fn mark(&self) -> Mark {
        Mark {
            waiters: self.waiters.len(),
            queues: self.queues.each_ref().map(Vec::len),
            served: self.served,
            woken: self.woken.len(),
        }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.ready.clear();
        self.served = mark.served;
        for id in self.woken.drain(mark.woken..) {
            self.waiters[id].is_woken = false;
        }
        for (queue, length) in self.queues.iter_mut().zip(mark.queues) {
            queue.truncate(length);
        }
        while self.waiters.len() > mark.waiters
            && let Some(Waiter { pair, .. }) = self.waiters.pop()
        {
            for obstacle in pair.obstacles() {
                self.by_region.entry(obstacle).or_default().pop();
            }
        }
    }
}
