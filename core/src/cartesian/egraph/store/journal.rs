//! What has changed in a store since it was last sealed, for as long as that is little.

use super::{ClassId, MemberLists, NodeId, Store};
use crate::engine::Stamp;
use crate::id::Id;

/// A smaller store keeps no journal, since looking at all of it is as quick.
const LEAST_NODES: usize = 512;
/// A journal is given up once it has an entry for one in so many nodes.
const NODES_PER_ENTRY: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Entry {
    /// A node has other arguments, or is no longer retired.
    Node(NodeId),
    Merged(ClassId),
    Touched(ClassId),
}

#[derive(Clone, Default)]
pub(super) struct Journal {
    entries: Vec<Entry>,
    /// How many nodes there were. The later ones have no entries.
    old_nodes: usize,
    /// How many more entries it takes. With none it is given up.
    room: usize,
    /// Whether any class has been merged.
    pub has_merges: bool,
}

impl Journal {
    #[inline]
    pub fn note(&mut self, entry: Entry) {
        if self.room > 0 {
            self.room -= 1;
            self.entries.push(entry);
        }
    }
}

impl Store {
    /// Whether little has changed since the last seal, and that had this stamp if one is given.
    pub fn has_journal(&self, since: Option<Stamp>) -> bool {
        self.nodes.len() - self.journal.old_nodes < self.journal.room
            && since.is_none_or(|since| since.next() == self.now && self.widened() < self.now)
    }

    /// The canonical classes whose members or facts have changed, with repeats. There is a journal.
    pub fn changed_classes(&self) -> impl Iterator<Item = ClassId> {
        let new = (self.journal.old_nodes..self.nodes.len()).map(|it| Entry::Node(NodeId::new(it)));
        new.chain(self.journal.entries.iter().copied())
            .map(|entry| match entry {
                Entry::Node(node) => self.class_of(node),
                Entry::Merged(class) | Entry::Touched(class) => self.find(class),
            })
    }

    /// The nodes that a seal would find changed or beside a touched class, with repeats. There is a journal. There are
    /// none if finding them takes more than `fuel`, which is spent.
    pub fn changed_nodes(&self, lists: &MemberLists, fuel: &mut usize) -> Option<Vec<NodeId>> {
        let mut nodes = Vec::from_iter((self.journal.old_nodes..self.nodes.len()).map(NodeId::new));
        for &entry in &self.journal.entries {
            let (class, is_touched) = match entry {
                Entry::Node(node) => {
                    nodes.push(node);
                    continue;
                }
                Entry::Merged(class) => (self.find(class), false),
                Entry::Touched(class) => (self.find(class), true),
            };
            let users = self.users(class).take_while(|_| is_touched);
            let is_recent = |&(position, node): &(usize, NodeId)| {
                position == 0 || self.nodes[node].class != class || node.index() >= self.journal.old_nodes
            };
            let members = lists.all(self, class).enumerate();
            let members = members.take_while(|it| is_touched || lists.made == self.now || is_recent(it));
            for node in members.map(|it| it.1).chain(users) {
                *fuel = fuel.checked_sub(1)?;
                nodes.extend((is_touched || self.nodes[node].class != class).then_some(node));
            }
        }
        Some(nodes)
    }

    /// Points nodes straight at their canonical classes, and gives the stamp of all that has happened so far. A node that
    /// moves counts as changed. Later changes get a later stamp. If some `nodes` are given, they hold all that have changed.
    pub fn seal(&mut self, nodes: Option<&[NodeId]>) -> Stamp {
        match nodes {
            _ if !self.journal.has_merges => {}
            Some(nodes) => nodes
                .iter()
                .for_each(|&it| self.move_to(it, self.class_of(it))),
            None => {
                self.seal_open();
                for class in self.parents.ids() {
                    self.parents[class] = self.find(class);
                }
                for node in self.nodes.ids() {
                    self.move_to(node, self.parents[self.nodes[node].class]);
                }
                self.journal.has_merges = false;
            }
        }
        let is_large = self.nodes.len() >= LEAST_NODES;
        self.journal.entries.clear();
        self.journal.old_nodes = self.nodes.len();
        self.journal.room = usize::from(is_large) * self.nodes.len() / NODES_PER_ENTRY;
        let next = self.now.next();
        std::mem::replace(&mut self.now, next)
    }

    #[inline]
    fn move_to(&mut self, node: NodeId, class: ClassId) {
        if std::mem::replace(&mut self.nodes[node].class, class) != class {
            self.stamps[node] = self.stamps[node].and(Some(self.now));
        }
    }
}
