//! What each node costs by itself, and which nodes a root may use.

use super::NodeFacts;
use crate::cartesian::egraph::binders::{AppliedTerm, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Sym, Symbol};
use crate::engine::{Amount, EdgeCosts, Groups};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Result, Type};

/// An e-graph as a root with some inputs sees it, under one cost.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub graph: &'a Classes,
    pub inputs: &'a Interface,
    /// Without one, every edge costs one.
    pub cost: Option<EdgeCosts<'a>>,
    /// The retired nodes that may be used, in order. Without a list, all may.
    pub retired: Option<&'a [NodeId]>,
    /// Present if `graph` is made of parts of another e-graph, which has the facts.
    pub origin: Option<Origin<'a>>,
}

/// An e-graph, and which of its nodes each node of another is a part of.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    pub graph: &'a Classes,
    pub nodes: &'a IdVec<NodeId, NodeId>,
}

impl<'a> View<'a> {
    pub fn of_edges(graph: &'a Classes, inputs: &'a Interface) -> Self {
        Self {
            graph,
            inputs,
            cost: None,
            retired: None,
            origin: None,
        }
    }

    /// Leaves out every retired node but these.
    pub fn allowing_retired(self, nodes: &'a [NodeId]) -> Self {
        Self {
            retired: self.store().has_retired().then_some(nodes),
            ..self
        }
    }

    /// Whether a node is left out for being retired.
    #[inline]
    pub fn excludes(self, node: NodeId) -> bool {
        self.retired
            .is_some_and(|but| self.store().is_retired(node) && but.binary_search(&node).is_err())
    }

    #[inline]
    pub fn store(self) -> &'a Store {
        self.graph.store()
    }

    pub fn has_binders(self) -> bool {
        self.store().symbols().iter().any(Symbol::is_lam)
    }

    /// What a node costs without its arguments. An excluded node has no price, nor has an input that the root lacks.
    #[inline]
    pub fn price(self, node: NodeId) -> Option<Amount> {
        if self.excludes(node) {
            return None;
        }
        Some(match (self.store().symbol(node), self.cost) {
            (Symbol::Edge(op), _) if matches!(op.head(), Head::Token(_)) => Amount::ZERO,
            (Symbol::Edge(_) | Symbol::Lam(..), None) => Amount::of_edge(1),
            (Symbol::Edge(_) | Symbol::Lam(..), Some(cost)) => {
                Amount::of_edge(self.facts(node).show(cost.price)?)
            }
            (input @ Symbol::Input(..), _) if self.inputs.position(input).is_none() => {
                return None;
            }
            _ => Amount::ZERO,
        })
    }

    /// Whether the cost is the work done.
    #[inline]
    pub fn is_work(self) -> bool {
        self.cost.is_some_and(|cost| cost.runs.is_some())
    }

    /// Whether `class` is of functions that are paid for at each call.
    #[inline]
    pub fn is_called(self, class: ClassId) -> bool {
        let is_function = |ty: Type| ty.as_function().is_some();
        self.is_work() && self.store().ty(class).is_some_and(is_function)
    }

    /// How many times a node calls the function at an argument.
    pub fn runs(self, node: NodeId, port: usize) -> u64 {
        let runs = self.cost.and_then(|cost| cost.runs);
        runs.and_then(|runs| self.facts(node).show(|edge| runs(edge, port)))
            .unwrap_or(1)
    }

    pub fn facts(self, node: NodeId) -> NodeFacts<'a> {
        let graph = self.origin.map_or(self.graph, |it| it.graph);
        let node = self.origin.map_or(node, |it| it.nodes[node]);
        NodeFacts { graph, node }
    }

    /// The root's inputs that the e-graph has. Roots that agree in these see the same view.
    pub fn known_inputs(self) -> Vec<Sym> {
        let find = |input| self.store().symbols().find(input);
        self.inputs.inputs().iter().filter_map(find).collect()
    }

    /// The graph of some closed terms, with the root's inputs.
    pub fn write(self, terms: &Terms, roots: &[AppliedTerm]) -> Result<Graph> {
        terms.graph(self.store().symbols(), self.inputs, roots)
    }

    /// The live nodes without arguments that the root may use.
    pub fn leaves(self) -> impl Iterator<Item = NodeId> {
        let is_leaf = move |&it: &_| self.store().args(it).is_empty() && self.price(it).is_some();
        self.store().live_nodes().filter(is_leaf)
    }
}

/// The live nodes of each class that are not excluded.
pub(crate) fn members(view: View<'_>) -> Groups<NodeId> {
    let store = view.store();
    let nodes = store.live_nodes().filter(|&node| !view.excludes(node));
    let nodes = nodes.map(|node| (store.class_of(node).index(), node));
    Groups::new(store.class_ids().len(), nodes)
}

/// The members of each class that some roots can use. A class that is out of reach has none.
pub(crate) fn reachable_members(view: View<'_>, roots: &[ClassId]) -> Groups<NodeId> {
    let (store, members) = (view.store(), members(view));
    let mut seen = IdVec::filled(store.class_ids().len(), false);
    let (mut todo, mut reached) = (roots.to_vec(), Vec::new());
    while let Some(class) = todo.pop() {
        if std::mem::replace(&mut seen[class], true) {
            continue;
        }
        for &node in members.get(class.index()) {
            reached.extend(view.price(node).map(|_| (class.index(), node)));
            todo.extend(store.args(node).iter().filter(|&&arg| !seen[arg]));
        }
    }
    Groups::new(seen.len(), reached.iter().copied())
}
