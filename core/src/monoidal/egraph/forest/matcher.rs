//! Matching a tree against the classes as they stood at one moment.

use rustc_hash::FxHashMap;

use super::course::Course;
use super::store::{NodeId, Store};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Key};
use crate::rule::Binding;
use crate::run::Meter;

pub(super) struct Snapshot {
    classes: IdVec<NodeId, Vec<NodeId>>,
    names: IdVec<NodeId, NodeId>,
    /// The classes of wires in which a match may start.
    starts: Vec<NodeId>,
    /// Those of them that have a member with each head.
    by_head: FxHashMap<Key, Vec<NodeId>>,
}

impl Snapshot {
    /// Matches will start only in classes that the nodes `within` lead to.
    pub fn take(store: &Store, within: impl IntoIterator<Item = NodeId>) -> Self {
        let names: IdVec<NodeId, _> = store.nodes().ids().map(|node| store.find(node)).collect();
        let (classes, mut seen) = (store.classes(), IdVec::filled(names.len(), false));
        let mut todo = Vec::from_iter(within);
        while let Some(node) = todo.pop() {
            if !std::mem::replace(&mut seen[names[node]], true) {
                let members = classes[names[node]].iter();
                todo.extend(members.flat_map(|&member| store.arguments(member)));
            }
        }
        let is_start = |&class: &NodeId| seen[class] && store.ty(class).is_some();
        let starts: Vec<_> = names.ids().filter(is_start).collect();
        let mut by_head: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for &class in &starts {
            for op in classes[class].iter().filter_map(|&member| store.op(member)) {
                let holders = by_head.entry(op.keys().head).or_default();
                if holders.last() != Some(&class) {
                    holders.push(class);
                }
            }
        }
        Self {
            classes,
            names,
            starts,
            by_head,
        }
    }
}

/// One match: the class at the top, that at each leaf, and all that the rule binds and computes.
pub(super) struct Found<'a> {
    pub class: NodeId,
    pub leaves: &'a [NodeId],
    pub binding: Binding,
}

/// The matches of one left side. Its edges are matched from the last, which is the top of the tree.
pub(super) struct Matches<'a> {
    snapshot: &'a Snapshot,
    equation: &'a Equation,
    pattern: &'a Course,
    starts: std::slice::Iter<'a, NodeId>,
    /// The class at each strand of the pattern.
    classes: Vec<NodeId>,
    /// For each edge under way, and the end, the next member to try and what is bound before it.
    trail: Vec<(usize, Binding)>,
}

impl<'a> Matches<'a> {
    pub fn new(snapshot: &'a Snapshot, equation: &'a Equation, pattern: &'a Course) -> Self {
        let starts = match pattern.edges().last() {
            Some((top, _)) => snapshot.by_head.get(&top.keys().head),
            None => Some(&snapshot.starts),
        };
        Self {
            snapshot,
            equation,
            pattern,
            starts: starts.map_or(&[][..], Vec::as_slice).iter(),
            classes: vec![NodeId::default(); pattern.leaves().len() + pattern.edges().len()],
            trail: Vec::new(),
        }
    }

    pub fn next(&mut self, store: &Store, meter: &mut Meter) -> Option<Found<'_>> {
        let (top, leaves) = (self.pattern.ends()[0].index(), self.pattern.leaves());
        while meter.tick() {
            if self.trail.is_empty() {
                self.classes[top] = *self.starts.next()?;
                self.trail.push((0, Binding::new(self.equation)));
            }
            if let Some(edge) = self.pattern.edges().len().checked_sub(self.trail.len()) {
                self.try_member(store, edge);
                continue;
            }
            let (_, mut binding) = self.trail.pop()?;
            // No edge tells the type of a left side that is a bare wire.
            let fits = !self.pattern.edges().is_empty()
                || binding.bind_type(leaves[0], store.ty(self.classes[top])?);
            if fits && let Some(binding) = binding.complete(self.equation, None, meter) {
                return Some(Found {
                    class: self.classes[top],
                    leaves: &self.classes[..leaves.len()],
                    binding,
                });
            }
        }
        None
    }

    /// Tries the next member for an edge of the pattern, or goes back if there is none.
    fn try_member(&mut self, store: &Store, edge: usize) {
        let (op, strands) = &self.pattern.edges()[edge];
        let class = self.classes[self.pattern.leaves().len() + edge];
        let (position, binding) = self.trail.last_mut().expect("an edge is under way");
        let Some(&member) = self.snapshot.classes[class].get(*position) else {
            self.trail.pop();
            return;
        };
        *position += 1;
        let Some(found) = store.op(member).filter(|it| it.head() == op.head()) else {
            return;
        };
        let mut binding = binding.clone();
        if binding.bind_label(op, found) {
            for (strand, &argument) in strands.iter().zip(store.arguments(member)) {
                self.classes[strand.index()] = self.snapshot.names[argument];
            }
            self.trail.push((0, binding));
        }
    }
}
