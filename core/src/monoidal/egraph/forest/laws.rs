//! The equations between trees that a forest has made use of.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::course::{Course, Strand};
use super::store::{LawId, Node, NodeId, Store, Symbol, SymbolId};
use crate::id::{Id, IdVec};
use crate::model::Graph;
use crate::monoidal::egraph::history::{graph_bytes, step_bytes};
use crate::proof::{RawStep, Reason};

/// An equation between two trees, with nothing generic in it.
#[derive(Clone)]
pub(crate) struct Law {
    pub sides: [Graph; 2],
    pub ground: Ground,
}

/// Why a law holds.
#[derive(Clone)]
pub(crate) enum Ground {
    /// It is an instance of a rule, or an asserted equality.
    Instance(Reason),
    /// A region had found it by these steps before it was shared.
    Steps(Vec<RawStep>),
}

impl Law {
    /// An estimate. The sides are also a key, and a round makes a template of each.
    fn bytes(&self) -> usize {
        let steps = match &self.ground {
            Ground::Instance(_) => 0,
            Ground::Steps(steps) => steps.iter().map(step_bytes).sum(),
        };
        let sides: usize = self.sides.iter().map(graph_bytes).sum();
        steps + 4 * (size_of::<Self>() + sides)
    }

    /// The steps from the first side to the second.
    pub(super) fn steps(&self) -> Vec<RawStep> {
        match &self.ground {
            Ground::Instance(reason) => vec![RawStep::whole(self.sides.clone(), reason.clone())],
            Ground::Steps(steps) => steps.clone(),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Laws {
    all: IdVec<LawId, Law>,
    instances: FxHashMap<[Graph; 2], Vec<LawId>>,
    bytes: usize,
}

impl Laws {
    pub fn all(&self) -> &IdVec<LawId, Law> {
        &self.all
    }

    /// An estimate.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Adds a law, unless it is an instance that is known.
    pub fn add(&mut self, law: Law) -> LawId {
        if let Ground::Instance(reason) = &law.ground {
            let alike = self.instances.entry(law.sides.clone()).or_default();
            let is_same = |&id: &LawId| matches!(&self.all[id].ground, Ground::Instance(known) if known == reason);
            match alike.iter().copied().find(is_same) {
                Some(known) => return known,
                None => alike.push(self.all.next_id()),
            }
        }
        self.bytes += law.bytes();
        self.all.add(law)
    }
}

/// A tree over the symbols of a store.
pub(super) struct Template {
    course: Course,
    symbols: Vec<SymbolId>,
}

impl Template {
    pub fn new(store: &mut Store, tree: &Graph) -> Self {
        let course = Course::read(store.facing(), tree);
        let ops = course.edges().iter().map(|(op, _)| op.clone());
        let symbols = ops.map(|op| store.intern(Symbol::Edge(op))).collect();
        Self { course, symbols }
    }

    fn fold(
        &self,
        leaves: &[NodeId],
        mut get: impl FnMut(Node) -> Option<NodeId>,
    ) -> Option<NodeId> {
        let mut nodes: SmallVec<[NodeId; 16]> = leaves.into();
        let at = |nodes: &[NodeId], &strand: &Strand| nodes[strand.index()];
        for (&symbol, (_, arguments)) in self.symbols.iter().zip(self.course.edges()) {
            let arguments = arguments.iter().map(|it| at(&nodes, it)).collect();
            nodes.push(get(Node { symbol, arguments })?);
        }
        Some(at(&nodes, &self.course.ends()[0]))
    }

    /// Whether the tree over these leaves is known to be in the class of `node`.
    pub fn is_with(&self, store: &Store, leaves: &[NodeId], node: NodeId) -> bool {
        let found = self.fold(leaves, |node| store.lookup(&node));
        found.is_some_and(|found| store.find(found) == store.find(node))
    }

    pub fn add(&self, store: &mut Store, leaves: &[NodeId]) -> NodeId {
        self.fold(leaves, |node| Some(store.add(node)))
            .expect("adding never fails")
    }
}
