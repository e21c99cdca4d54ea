//! The order in which facts are made, and how an analysis that does not settle is noticed.
//!
//! Nodes are taken first come, first served. Once that has gone on for too long they are taken
//! from the inputs upwards instead, so that one cycle settles before anything above it is looked
//! at. A cycle that never does is then found in a time that hardly depends on the e-graph's size.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::bounds::MAX_FACT_REVISIONS;
use crate::cartesian::egraph::store::{ClassId, NodeId, Store};
use crate::id::{Id, IdVec};

/// How many turns each node may have, on average, before the order changes.
const TURNS_UNORDERED: usize = 8;

/// How many turns each node below a cycle adds to the stated bound, since the cycle may run through them all.
const TURNS_PER_NODE: usize = 64;

/// The nodes whose facts are yet to be made, or made again.
#[derive(Clone, Default)]
pub(super) struct Agenda {
    queue: VecDeque<NodeId>,
    /// Whether each node is waiting. Nodes past the end are new.
    waiting: IdVec<NodeId, bool>,
    turns: usize,
    upwards: Option<Upwards>,
}

/// A priority queue of nodes, lowest class first.
#[derive(Clone, Default)]
struct Upwards {
    /// Apart from cycles, a class is higher than those that it reads.
    heights: IdVec<ClassId, usize>,
    heap: BinaryHeap<Reverse<(usize, NodeId)>>,
    /// The highest class so far, and the turns taken since it was reached.
    highest: usize,
    turns: usize,
    /// How many turns have gone to a class higher than any before.
    climbs: usize,
}

impl Agenda {
    /// Puts every node that it has not seen yet on the agenda.
    pub fn start(&mut self, store: &Store) {
        if let Some(upwards) = self.upwards.take() {
            let unfinished = upwards.heap.iter().map(|&Reverse((_, node))| node);
            self.queue.extend(unfinished);
        }
        self.queue.extend(store.node_ids().skip(self.waiting.len()));
        self.waiting.resize(store.node_ids().len(), true);
        self.turns = 0;
    }

    pub fn push(&mut self, node: NodeId) {
        if self.waiting.get(node.index()) == Some(&false) {
            self.waiting[node] = true;
            self.queue.push_back(node);
        }
    }

    pub fn push_users(&mut self, store: &Store, class: ClassId) {
        store.users(class).for_each(|user| self.push(user));
    }

    pub fn pop(&mut self, store: &Store) -> Option<NodeId> {
        self.turns += 1;
        if self.turns == TURNS_UNORDERED * (self.waiting.len() + 1) {
            self.upwards = Some(Upwards::new(store));
        }
        let node = match &mut self.upwards {
            Some(upwards) => upwards.pop(store, &mut self.queue)?,
            None => self.queue.pop_front()?,
        };
        self.waiting[node] = false;
        Some(node)
    }

    /// Whether one cycle has had more turns than the stated bound allows.
    pub fn is_stuck(&self) -> bool {
        let is_over = |it: &Upwards| it.turns > MAX_FACT_REVISIONS + TURNS_PER_NODE * it.climbs;
        self.upwards.as_ref().is_some_and(is_over)
    }

    pub fn bytes(&self) -> usize {
        self.queue.capacity() * size_of::<NodeId>() + self.waiting.capacity()
    }
}

impl Upwards {
    /// Numbers the classes downwards as a depth-first walk over their users leaves them.
    fn new(store: &Store) -> Self {
        let count = store.class_ids().len();
        let (mut heights, mut seen) = (IdVec::filled(count, 0), IdVec::filled(count, false));
        let (mut height, mut path) = (count, Vec::new());
        for first in store.class_ids() {
            if !std::mem::replace(&mut seen[first], true) {
                path.push((first, store.users(first)));
            }
            while let Some((class, users)) = path.last_mut() {
                match users.next().map(|user| store.class_of(user)) {
                    Some(above) if std::mem::replace(&mut seen[above], true) => {}
                    Some(above) => path.push((above, store.users(above))),
                    None => {
                        heights[*class] = height;
                        height -= 1;
                        path.pop();
                    }
                }
            }
        }
        Self {
            heights,
            ..Self::default()
        }
    }

    fn pop(&mut self, store: &Store, fresh: &mut VecDeque<NodeId>) -> Option<NodeId> {
        for node in fresh.drain(..) {
            self.heap
                .push(Reverse((self.heights[store.class_of(node)], node)));
        }
        let Reverse((height, node)) = self.heap.pop()?;
        self.turns += 1;
        if height > self.highest {
            (self.highest, self.turns, self.climbs) = (height, 0, self.climbs + 1);
        }
        Some(node)
    }
}
