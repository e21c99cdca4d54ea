//! The nodes of each class, kept up to date for those who ask between changes.

use super::{ClassId, Merge, NodeId, Store};
use crate::id::IdVec;
use crate::sort::Order;

/// Each node names the next of its class, round to itself. Duplicates stay in their ring.
#[derive(Clone)]
pub(crate) struct MemberLists(IdVec<NodeId, NodeId>);

impl MemberLists {
    pub fn new(store: &Store) -> Self {
        let mut lists = Self(store.node_ids().collect());
        for node in store.node_ids() {
            lists.join(node, store.origin(store.class_of(node)));
        }
        lists
    }

    /// Makes one ring of two.
    fn join(&mut self, a: NodeId, b: NodeId) {
        (self.0[a], self.0[b]) = (self.0[b], self.0[a]);
    }

    /// Takes in the store's newest node.
    pub fn insert(&mut self, store: &Store, node: NodeId) {
        self.0.push(node);
        self.join(node, store.origin(store.class_of(node)));
    }

    /// Takes in the store's last union.
    pub fn merge(&mut self, store: &Store) {
        for &Merge { loser, winner } in store.merges() {
            self.join(store.origin(loser), store.origin(winner));
        }
    }

    /// The live nodes of a class, oldest first.
    pub fn members(&self, store: &Store, class: ClassId) -> Vec<NodeId> {
        let first = store.origin(class);
        let next = |&node: &NodeId| Some(self.0[node]).filter(|&next| next != first);
        let mut members: Vec<_> = std::iter::successors(Some(first), next)
            .filter(|&node| store.stamp(node).is_some())
            .collect();
        members.order();
        members
    }

    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<NodeId>()
    }
}
