//! Matching a tree against the classes as they stood at one moment.

use rustc_hash::FxHashMap;

use super::store::{Snapshot, TreeStore};
use crate::cartesian::egraph::binders::TermId;
use crate::id::{Id, IdVec};
use crate::model::{EdgeId, Equation, Graph, Key, Op, WireId};
use crate::rule::Binding;
use crate::run::Meter;

pub(super) struct MatchIndex {
    snapshot: Snapshot,
    /// The classes that have a member with each head. All the classes of wires are under `None`.
    starts: FxHashMap<Option<Key>, Vec<TermId>>,
}

impl MatchIndex {
    /// Matches will start only in classes that the terms `within` lead to.
    pub fn new(store: &TreeStore, mut within: Vec<TermId>) -> Self {
        let snapshot = store.snapshot();
        let Snapshot { names, classes, .. } = &snapshot;
        let mut reached = IdVec::filled(names.len(), false);
        while let Some(term) = within.pop() {
            if !std::mem::replace(&mut reached[names[term]], true) {
                within.extend(classes[names[term]].iter().flat_map(|&it| store.args(it)));
            }
        }
        let mut starts: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for class in (names.ids()).filter(|&it| reached[it] && store.symbol(it).ty().is_some()) {
            let labels = classes[class].iter().filter_map(|&it| store.label(it));
            for head in labels.map(|op| Some(op.keys().head)).chain([None]) {
                let holders = starts.entry(head).or_default();
                if holders.last() != Some(&class) {
                    holders.push(class);
                }
            }
        }
        Self { snapshot, starts }
    }
}

/// One match: the class at the top, that at each leaf, and all that the rule binds and computes.
pub(super) struct TreeMatch<'a> {
    pub class: TermId,
    pub leaves: &'a [TermId],
    pub binding: Binding,
}

/// The matches of one left side. Its edges are matched from the last, which is the top of the tree.
pub(super) struct TreeMatcher<'a> {
    snapshot: &'a Snapshot,
    equation: &'a Equation,
    /// The left side as the forest sees it, and the label of each of its edges as the user does.
    pattern: Graph,
    labels: Vec<Op>,
    starts: std::slice::Iter<'a, TermId>,
    /// The class at each wire of the pattern.
    classes: IdVec<WireId, TermId>,
    /// For each edge under way, and the end, the next member to try and what is bound before it.
    trail: Vec<(usize, Binding)>,
}

impl<'a> TreeMatcher<'a> {
    pub fn new(store: &TreeStore, index: &'a MatchIndex, equation: &'a Equation) -> Self {
        let pattern = store.orientation.graph(&equation.lhs);
        let labels: Vec<_> = pattern.ops().map(|op| store.orientation.op(op)).collect();
        let starts = index.starts.get(&labels.last().map(|op| op.keys().head));
        Self {
            snapshot: &index.snapshot,
            equation,
            starts: starts.map_or(&[][..], Vec::as_slice).iter(),
            classes: IdVec::filled(pattern.wire_count(), TermId::default()),
            trail: Vec::new(),
            pattern,
            labels,
        }
    }

    pub fn next(&mut self, store: &TreeStore, meter: &mut Meter) -> Option<TreeMatch<'_>> {
        let (top, leaves) = (self.pattern.outputs()[0], self.pattern.inputs().len());
        while meter.tick() {
            if self.trail.is_empty() {
                self.classes[top] = *self.starts.next()?;
                self.trail.push((0, Binding::new(self.equation)));
            }
            if let Some(edge) = self.labels.len().checked_sub(self.trail.len()) {
                self.try_member(store, EdgeId::new(edge));
                continue;
            }
            let ((_, mut binding), class) = (self.trail.pop()?, self.classes[top]);
            // No edge tells the type of a left side that is a bare wire.
            let fits = !self.labels.is_empty()
                || binding.bind_type(self.pattern.wire_type(top), store.symbol(class).ty()?);
            if fits && let Some(binding) = binding.complete(self.equation, None, meter) {
                return Some(TreeMatch {
                    class,
                    leaves: &self.classes.as_slice()[..leaves],
                    binding,
                });
            }
        }
        None
    }

    /// Tries the next member for an edge of the pattern, or goes back if there is none.
    fn try_member(&mut self, store: &TreeStore, edge: EdgeId) {
        let (op, edge) = (&self.labels[edge.index()], self.pattern.edge(edge));
        let (position, binding) = self.trail.last_mut().expect("an edge is under way");
        let members = &self.snapshot.classes[self.classes[edge.output(0)]];
        let Some(&member) = members.get(*position) else {
            self.trail.pop();
            return;
        };
        *position += 1;
        let Some(found) = store.label(member).filter(|it| it.head() == op.head()) else {
            return;
        };
        let mut binding = binding.clone();
        if binding.bind_label(op, found) {
            for (&wire, &arg) in edge.inputs().iter().zip(store.args(member)) {
                self.classes[wire] = self.snapshot.names[arg];
            }
            self.trail.push((0, binding));
        }
    }
}
