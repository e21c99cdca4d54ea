//! Choosing a cheapest diagram from the classes.
//!
//! Counting a shared edge once makes this NP-hard, and binders add that a choice must be in scope.
//! A best-first pass always finds a good answer, and a bounded exhaustive search then improves on it.

mod exact;
mod greedy;
mod unfold;

pub(crate) use greedy::Fronts;
pub(crate) use unfold::unfold;

use super::binders::{TermId, Terms};
use super::classes::Classes;
use super::ematch::Groups;
use super::facts::Known;
use super::store::{ClassId, NodeId, Symbol};
use crate::engine::{Cost, CostFn};
use crate::id::{Id, IdVec};
use crate::model::{Facts, Graph, Result, Type};

/// The part of the e-graph that some roots can use, with its costs.
pub(crate) struct View<'a> {
    pub graph: &'a Classes,
    members: Groups<NodeId>,
    /// Absent for a node that the roots do not reach, and for an input that they do not have.
    costs: IdVec<NodeId, Option<Cost>>,
}

impl<'a> View<'a> {
    pub fn new(graph: &'a Classes, inputs: &[Type], roots: &[ClassId], cost: CostFn<'_>) -> Self {
        let store = graph.store();
        let members = Groups::new(
            store.class_ids().len(),
            store
                .live_nodes()
                .map(|node| (store.class_of(node).index(), node)),
        );
        let (mut costs, mut seen) = (
            IdVec::filled(store.node_ids().len(), None),
            IdVec::filled(store.class_ids().len(), false),
        );
        let mut todo = roots.to_vec();
        while let Some(class) = todo.pop() {
            for &node in members.get(class.index()).iter().filter(|_| !seen[class]) {
                let (symbol, wires) = (store.symbol(node), store.args(node));
                let source = Known {
                    analyses: graph.analyses(),
                    wires,
                };
                let facts = |count: usize| {
                    (0..count)
                        .map(|input| Facts {
                            source: Some(&source),
                            input,
                        })
                        .collect::<smallvec::SmallVec<[_; 4]>>()
                };
                costs[node] = match (symbol, symbol.op()) {
                    (Symbol::Input(position, ty), _)
                        if inputs.get(*position as usize) != Some(ty) =>
                    {
                        None
                    }
                    (_, Some(op)) => Some(Cost::of_edge(cost(&op, &facts(op.inputs().len())))),
                    (_, None) => Some(Cost::default()),
                };
                todo.extend(wires.iter().filter(|&&wire| !seen[wire] && wire != class));
            }
            seen[class] = true;
        }
        Self {
            graph,
            members,
            costs,
        }
    }

    pub fn members(&self, class: ClassId) -> impl Iterator<Item = NodeId> + Clone {
        self.members
            .get(class.index())
            .iter()
            .copied()
            .filter(|&node| self.costs[node].is_some())
    }

    pub fn args(&self, node: NodeId) -> &'a [ClassId] {
        self.graph.store().args(node)
    }

    fn cost(&self, node: NodeId) -> Cost {
        self.costs[node].unwrap_or_default()
    }

    fn graph_of(&self, terms: &Terms, inputs: &[Type], roots: &[TermId]) -> Result<(Graph, Cost)> {
        let (graph, used) = terms.graph(self.graph.symbols(), inputs, roots)?;
        Ok((
            graph,
            used.into_iter()
                .map(|term| self.cost(terms[term].node))
                .sum(),
        ))
    }
}

/// The cheapest graph that the search finds, if it finds one that nests within the limit.
pub(crate) fn extract(
    graph: &Classes,
    inputs: &[Type],
    roots: &[ClassId],
    cost: CostFn<'_>,
) -> Option<Graph> {
    let view = View::new(graph, inputs, roots, cost);
    let fronts = Fronts::new(&view);
    let closed: Option<Vec<_>> = roots
        .iter()
        .map(|&root| fronts.best_within(root, &[]))
        .collect();
    let (graph, cost) = view.graph_of(&fronts.terms, inputs, &closed?).ok()?;
    let better = exact::improve(&view, &fronts, roots, cost)
        .and_then(|(terms, roots)| view.graph_of(&terms, inputs, &roots).ok());
    Some(
        better
            .filter(|(_, improved)| *improved < cost)
            .map_or(graph, |(graph, _)| graph),
    )
}
