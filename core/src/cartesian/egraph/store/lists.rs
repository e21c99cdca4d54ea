//! The nodes of each class, kept up to date so that listing them between changes does not scan the whole store.

use super::{ClassId, Merge, NodeId, Store};
use crate::engine::Stamp;
use crate::id::IdVec;
use crate::sort::Order;

/// A circular linked list for each class: each node names the next. Duplicates stay in their list.
///
/// Whatever joins a class goes right after the node that the class began with, so the latest arrivals come first.
#[derive(Clone)]
pub(crate) struct MemberLists {
    next: IdVec<NodeId, NodeId>,
    /// When the lists were made. What was there by then is in no such order.
    pub(super) made: Stamp,
}

impl MemberLists {
    pub fn new(store: &Store) -> Self {
        let mut lists = Self { next: store.node_ids().collect(), made: store.now };
        for node in store.node_ids() {
            lists.join(node, store.origin(store.class_of(node)));
        }
        lists
    }

    /// Makes one list of two.
    fn join(&mut self, a: NodeId, b: NodeId) {
        (self.next[a], self.next[b]) = (self.next[b], self.next[a]);
    }

    /// Takes in the store's newest node.
    pub fn insert(&mut self, store: &Store, node: NodeId) {
        self.next.push(node);
        self.join(node, store.origin(store.class_of(node)));
    }

    /// Takes in the store's last union.
    pub fn merge(&mut self, store: &Store) {
        for &Merge { loser, winner, .. } in store.merges() {
            self.join(store.origin(loser), store.origin(winner));
        }
    }

    /// The nodes of a class, duplicates included.
    pub fn all(
        &self,
        store: &Store,
        class: ClassId,
    ) -> impl Iterator<Item = NodeId> + Clone + use<'_> {
        let first = store.origin(class);
        let next = move |&node: &NodeId| Some(self.next[node]).filter(|&next| next != first);
        std::iter::successors(Some(first), next)
    }

    /// The live nodes of a class, oldest first.
    pub fn members(&self, store: &Store, class: ClassId) -> Vec<NodeId> {
        let all = self.all(store, class);
        let mut members: Vec<_> = all.filter(|&it| store.stamp(it).is_some()).collect();
        members.order();
        members
    }

    pub fn bytes(&self) -> usize {
        self.next.capacity() * size_of::<NodeId>()
    }
}
