//! Ordinary e-classes for the parts of roots that are trees.
//!
//! A tree has one output, and so has each of its edges. It is always convex, and a rule between two
//! trees keeps its leaves. So a class can be a set of trees over the same leaves, and any of them can
//! stand for any other. No two wires are merged because of what stands beside them.
//!
//! Every other edge is *opaque*. No such rule can match it, and its results are leaves. A class holds
//! terms, not wires: a state that occurs twice is one node, and is written out at each use.

mod explain;
mod extract;
mod grow;
mod laws;
mod matcher;
mod orientation;
mod root;
#[cfg(feature = "serde")]
mod save;
mod store;
mod unfold;
mod writer;

use rustc_hash::FxHashSet;

pub(super) use grow::TreeRules;
use laws::{Basis, Laws};
pub(super) use orientation::Orientation;
use root::{ForestRoot, shareable};
use store::TreeStore;

use super::explain::steps_within;
use super::flat;
use super::position::Choice;
use super::region::Totals;
use super::skeleton::{Skeleton, region_of};
use crate::cartesian::egraph::store::{Cycles, Store};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::model::{Graph, Op, Result};
use crate::proof::Reason;

#[derive(Clone, Default)]
pub(super) struct Forest {
    store: TreeStore,
    laws: Laws,
    /// The first summand of each root, if it is [`shareable`].
    roots: IdVec<RootId, Option<ForestRoot>>,
}

/// Whether a forest can hold all the summands of a root: it has a choice only between trees.
pub(super) fn can_hold(orientation: Orientation, skeleton: &Skeleton) -> bool {
    let has_only_trees = |region| {
        let all = skeleton.region(region).alternatives();
        all.len() == 1 || all.iter().all(|it| orientation.is_tree(&it.graph()))
    };
    skeleton.boxes().all(has_only_trees) && shareable(orientation, skeleton).is_some()
}

impl Forest {
    pub fn new(orientation: Orientation, recording: bool) -> Self {
        Self {
            store: TreeStore::new(orientation, recording),
            ..Self::default()
        }
    }

    pub fn orientation(&self) -> Orientation {
        self.store.orientation
    }

    pub fn classes(&self) -> &Store {
        self.store.classes()
    }

    pub fn totals(&self) -> Totals {
        let classes = self.classes();
        Totals {
            edges: classes.edge_count(),
            classes: classes.class_count(),
            bytes: self.store.bytes() + self.laws.bytes,
            version: classes.version(),
        }
    }

    pub fn labels(&self) -> impl Iterator<Item = &Op> {
        self.store.labels.iter().flatten()
    }

    /// Whether some class contains itself, and so holds infinitely many trees.
    pub fn is_cyclic(&self) -> bool {
        self.store.cycles().contains(&Cycles::Through)
    }

    /// The instances of rules that have matched.
    pub fn instances(&self) -> Vec<(&[Graph; 2], &Reason)> {
        let laws = self.laws.all.iter();
        laws.filter_map(|it| Some((&it.sides, it.reason()?)))
            .collect()
    }

    /// Whether each instance has also matched the other way, so that they lead to every member of a class.
    pub fn is_reversible(&self) -> bool {
        let forms = |([left, right], _): (&[Graph; 2], _)| (flat::form(left), flat::form(right));
        let all: FxHashSet<_> = self.instances().into_iter().map(forms).collect();
        (all.iter()).all(|(left, right)| all.contains(&(right.clone(), left.clone())))
    }

    /// One root, and another with its opaque edges in the same order, if they are equal.
    fn aligned(&self, a: RootId, b: RootId) -> Option<(&ForestRoot, ForestRoot)> {
        let root = self.roots[a].as_ref()?;
        Some((root, root.aligned(self.roots[b].as_ref()?, &self.store)?))
    }

    pub fn equal(&self, a: RootId, b: RootId) -> bool {
        self.aligned(a, b).is_some()
    }

    /// Adds the first summand of the next root.
    pub fn add(&mut self, skeleton: &Skeleton) {
        let graph = shareable(self.orientation(), skeleton);
        let root = graph.map(|graph| ForestRoot::new(&mut self.store, &graph));
        self.roots.push(root);
    }

    /// Takes in all the alternatives of a root that it [can hold](can_hold). Rules alone must have made them.
    pub fn absorb(&mut self, skeleton: &Skeleton) -> Result<()> {
        let outline = self.orientation().graph(&skeleton.outline()?);
        let inputs = self.store.add_inputs(outline.input_types());
        let (store, laws) = (&mut self.store, &mut self.laws);
        let absorbed = outline.fold(&inputs, |hole, leaves| {
            let region = region_of(hole);
            let first = skeleton.nested(region, Choice::FIRST)?;
            let (outputs, _) = store.add_graph(&store.orientation.graph(&first), &leaves);
            for choice in skeleton.region(region).choices().skip(1) {
                let alternative = skeleton.nested(region, choice)?;
                let (tree, mut law) = (store.orientation.graph(&alternative), None);
                if store.holds(outputs[0], &tree, &leaves) {
                    continue;
                }
                if store.is_recording() {
                    let steps = steps_within(skeleton, skeleton.region(region).origins[choice])?;
                    let id = laws.add([first.clone(), alternative], Basis::Steps(steps));
                    law = Some((id, leaves.clone()));
                }
                let (others, _) = store.add_graph(&tree, &leaves);
                store.merge([outputs[0], others[0]], law);
            }
            Ok(outputs)
        });
        absorbed.map(drop)
    }
}
