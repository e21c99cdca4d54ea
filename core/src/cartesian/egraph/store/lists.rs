//! The nodes of each class, kept up to date so that listing them between changes does not scan the whole store.

use super::{ClassId, Merge, NodeId, Store};
use crate::id::IdVec;
use crate::sort::Order;

/// A circular linked list for each class: each node names the next. Duplicates stay in their list.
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

    /// Makes one list of two.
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
        let next = move |&node: &NodeId| Some(self.0[node]).filter(|&next| next != first);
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
        self.0.capacity() * size_of::<NodeId>()
    }
}
