//! A table that grows a block at a time.
//!
//! A table of a hundred megabytes in one piece is mapped afresh each time that it is made, and faults
//! at every page. Blocks fit in memory that the allocator already has, and growing moves no entry.

use std::ops::{Index, IndexMut};

use crate::id::Id;

id! {
    /// A node of a term graph.
    pub(crate) struct NodeId;
}

impl NodeId {
    pub(super) const FIRST: Self = Self(0);
}

/// The entries in a block. A graph of fewer nodes is one plain vector.
const BLOCK: usize = 1 << 14;

#[derive(Clone)]
pub(super) struct Blocks<T> {
    first: Vec<T>,
    /// Each is full but for the last, and none is empty.
    later: Vec<Vec<T>>,
}

impl<T> Default for Blocks<T> {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl<T> Blocks<T> {
    pub fn with_capacity(count: usize) -> Self {
        Self {
            first: Vec::with_capacity(count.min(BLOCK)),
            later: Vec::new(),
        }
    }

    fn len(&self) -> usize {
        self.later.len() * BLOCK + self.later.last().unwrap_or(&self.first).len()
    }

    pub fn capacity(&self) -> usize {
        self.first.capacity() + self.later.len() * BLOCK
    }

    pub fn next_id(&self) -> NodeId {
        NodeId::new(self.len())
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<T> {
        (0..self.len()).map(NodeId::new)
    }

    #[inline]
    pub fn push(&mut self, entry: T) {
        if self.later.last().unwrap_or(&self.first).len() == BLOCK {
            self.later.push(Vec::with_capacity(BLOCK));
        }
        self.later.last_mut().unwrap_or(&mut self.first).push(entry);
    }

    pub fn pop(&mut self) {
        self.later.last_mut().unwrap_or(&mut self.first).pop();
        if self.later.last().is_some_and(Vec::is_empty) {
            self.later.pop();
        }
    }
}

impl<T> Index<NodeId> for Blocks<T> {
    type Output = T;
    #[inline]
    fn index(&self, id: NodeId) -> &T {
        let at = id.index();
        match self.first.get(at) {
            Some(entry) => entry,
            None => &self.later[at / BLOCK - 1][at % BLOCK],
        }
    }
}

impl<T> IndexMut<NodeId> for Blocks<T> {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut T {
        let at = id.index();
        match self.first.get_mut(at) {
            Some(entry) => entry,
            None => &mut self.later[at / BLOCK - 1][at % BLOCK],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_agree_with_a_vector_across_their_borders() {
        let (mut blocks, mut plain) = (Blocks::default(), Vec::new());
        for entry in 0..3 * BLOCK + 1 {
            blocks.push(0);
            blocks.pop();
            assert_eq!(blocks.next_id().index(), plain.len());
            blocks.push(entry);
            blocks[NodeId::new(entry)] += 1;
            plain.push(entry + 1);
        }
        assert!(blocks.ids().map(|id| blocks[id]).eq(plain));
    }
}
