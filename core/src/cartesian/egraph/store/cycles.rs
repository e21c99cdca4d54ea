//! Which classes contain themselves, and which lead to nodes of some kind.

use super::{ClassId, NodeId, Store};
use crate::engine::Groups;
use crate::id::{Id, IdVec};

/// How a class stands to the cycles of an e-graph.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cycles {
    /// It leads to none.
    None,
    /// It leads to one, but none leads to it.
    Below,
    /// It is on a cycle, or on a path from one to another.
    Through,
}

impl Store {
    /// For each class, whether a path of `usable` nodes leads from it to a `wanted` one, which is usable too.
    pub fn leading_to(
        &self,
        wanted: &dyn Fn(NodeId) -> bool,
        usable: &dyn Fn(NodeId) -> bool,
    ) -> IdVec<ClassId, bool> {
        let mut leads = IdVec::filled(self.class_ids().len(), false);
        let mut todo: Vec<_> = self.live_nodes().filter(|&node| wanted(node)).collect();
        while let Some(node) = todo.pop() {
            let class = self.class_of(node);
            if usable(node) && !std::mem::replace(&mut leads[class], true) {
                todo.extend(self.users(class));
            }
        }
        leads
    }

    /// For each class, how it stands to the cycles through these live nodes.
    pub fn cycles(&self, nodes: &mut dyn Iterator<Item = NodeId>) -> IdVec<ClassId, Cycles> {
        let classes = self.class_ids();
        let mut cycles = IdVec::filled(classes.len(), Cycles::Through);
        let mut links = Vec::new();
        for node in nodes {
            links.extend(self.args(node).iter().map(|&it| (self.class_of(node), it)));
        }
        // The classes that reach no cycle are peeled off, and then those that no cycle reaches.
        for peeled in [Cycles::None, Cycles::Below] {
            let mut waiting = IdVec::filled(classes.len(), 0);
            links.retain(|&(_, arg)| cycles[arg] == Cycles::Through);
            let turned = links.iter().map(|&(user, arg)| match peeled {
                Cycles::None => (arg.index(), user),
                _ => (user.index(), arg),
            });
            turned.clone().for_each(|(_, then)| waiting[then] += 1);
            let followers = Groups::new(classes.len(), turned);
            let is_ready = |&it: &ClassId| cycles[it] == Cycles::Through && waiting[it] == 0;
            let mut ready: Vec<_> = classes.clone().filter(is_ready).collect();
            while let Some(class) = ready.pop() {
                cycles[class] = peeled;
                for &next in followers.get(class.index()) {
                    waiting[next] -= 1;
                    ready.extend((waiting[next] == 0).then_some(next));
                }
            }
        }
        cycles
    }
}
