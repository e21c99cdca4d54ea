//! A root as opaque edges with a tree at each argument.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::orientation::{Orientation, is_plain};
use super::store::TreeStore;
use super::writer::{Leaf, Open, TreeWriter};
use crate::cartesian::egraph::binders::TermId;
use crate::model::{Graph, Result, Type};
use crate::monoidal::egraph::skeleton::Skeleton;

#[derive(Clone)]
pub(super) struct ForestRoot {
    inputs: Vec<Type>,
    /// Each comes after those whose results it reads. Equal scalars are there once each.
    opaque: Vec<TermId>,
    outputs: Vec<TermId>,
}

/// The first summand as the forest sees it, if it has no box and terms can tell its opaque edges apart.
///
/// An edge that reads a leaf is the only one to do so. But two `bell`s would be one term, and then
/// nothing would say which two results come from one of them.
pub(super) fn shareable(orientation: Orientation, skeleton: &Skeleton) -> Option<Graph> {
    let graph = orientation.graph(&skeleton.first_summand().ok()?);
    let mut states = FxHashSet::default();
    let has_leaves = graph.fold(&vec![true; graph.inputs().len()], |op, has_leaves| {
        let (reads_leaf, results) = (has_leaves.contains(&true), op.outputs().len());
        let fits = is_plain(op) && (reads_leaf || results <= 1 || states.insert(op.clone()));
        (fits.then(|| smallvec![reads_leaf || results > 1; results])).ok_or(())
    });
    has_leaves.is_ok().then_some(graph)
}

impl ForestRoot {
    /// Adds a graph that is [`shareable`].
    pub fn new(store: &mut TreeStore, graph: &Graph) -> Self {
        let inputs = store.add_inputs(graph.input_types());
        let (outputs, opaque) = store.add_graph(graph, &inputs);
        Self {
            inputs: graph.input_types().to_vec(),
            opaque,
            outputs: outputs.into_vec(),
        }
    }

    /// The tree at each argument of each opaque edge, and then at each output.
    pub fn trees(&self, store: &TreeStore) -> Vec<TermId> {
        let args = self.opaque.iter().flat_map(|&edge| store.args(edge));
        args.chain(&self.outputs).copied().collect()
    }

    /// If `other` is equal, itself with its opaque edges in the order of these.
    pub fn aligned(&self, other: &Self, store: &TreeStore) -> Option<Self> {
        let outputs_agree = store.classes_of(&self.outputs) == store.classes_of(&other.outputs);
        let is_alike = self.inputs == other.inputs && self.opaque.len() == other.opaque.len();
        if !outputs_agree || !is_alike {
            return None;
        }
        let class = |&term: &TermId| store.class(term);
        let mut spare = other.opaque.iter().copied().into_group_map_by(class);
        let partner = |edge| spare.get_mut(&class(edge))?.pop();
        Some(Self {
            opaque: self.opaque.iter().map(partner).collect::<Option<_>>()?,
            ..other.clone()
        })
    }

    /// The root as the user sees it, with what `open` makes of a seed for each of its [trees](Self::trees).
    pub fn graph<T>(&self, store: &TreeStore, seeds: Vec<T>, open: Open<'_, T>) -> Result<Graph> {
        let leaves = (0..).map(Leaf::Input).zip(self.inputs.iter().copied());
        let (mut writer, mut seeds) = (TreeWriter::new(&leaves.collect_vec()), seeds.into_iter());
        for &edge in &self.opaque {
            let op = store.symbol(edge).op().expect("an opaque term is an edge");
            let args = writer.trees(seeds.by_ref().take(op.inputs().len()).collect(), open)?;
            writer.opaque(op, args, store.class(edge));
        }
        let outputs = writer.trees(seeds.collect(), open)?;
        writer.finish(outputs, store.orientation)
    }
}
