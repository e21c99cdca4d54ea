//! The pairs of wires that are yet to be compared.

use crate::model::hash_of;
use crate::monoidal::egraph::spot::{Tip, Way};

/// A wire of each skeleton. The two must lead to edges that are partners, or to the same port of the interface.
#[derive(Clone, Copy, Hash)]
pub(super) struct Pair {
    pub tips: [Tip; 2],
    pub way: Way,
}

/// A queue that keeps the pairs that have left it, so that going back only moves the cursor.
#[derive(Default)]
pub(super) struct Frontier {
    pairs: Vec<Pair>,
    cursor: Cursor,
}

/// The range of pairs that are waiting, and the sum of their hashes.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    start: usize,
    end: usize,
    digest: u64,
}

impl Frontier {
    pub fn push(&mut self, pair: Pair) {
        self.pairs.push(pair);
        self.cursor.end += 1;
        self.cursor.digest = self.digest().wrapping_add(hash_of(pair));
    }

    pub fn first(&self) -> Option<Pair> {
        self.pairs.get(self.cursor.start).copied()
    }

    pub fn drop_first(&mut self) {
        self.cursor.digest = self
            .digest()
            .wrapping_sub(hash_of(self.pairs[self.cursor.start]));
        self.cursor.start += 1;
    }

    pub fn digest(&self) -> u64 {
        self.cursor.digest
    }

    pub fn mark(&self) -> Cursor {
        self.cursor
    }

    pub fn rewind(&mut self, mark: Cursor) {
        self.pairs.truncate(mark.end);
        self.cursor = mark;
    }
}
