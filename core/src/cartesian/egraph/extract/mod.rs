//! Choosing a cheapest diagram from the classes.
//!
//! Counting a shared edge once makes this NP-hard, and binders add that a choice must be in scope.
//! A best-first pass always finds a good answer, and a bounded exhaustive search then improves on it.

mod exact;
mod greedy;

pub(super) use greedy::Fronts;

use super::Classes;
use super::facts::Known;
use super::snapshot::Groups;
use super::store::{ClassId, NodeId};
use super::symbols::Symbol;
use super::terms::{TermId, Terms};
use crate::engine::{Cost, CostFn};
use crate::id::{Id, IdVec};
use crate::model::{Facts, Graph, Result, Type};

/// The part of the e-graph that some roots can use, with its costs.
pub(super) struct View<'a> {
    pub graph: &'a Classes,
    members: Groups<NodeId>,
    /// Absent for a node that the roots do not reach, and for an input that they do not have.
    costs: IdVec<NodeId, Option<Cost>>,
}

impl<'a> View<'a> {
    pub fn new(graph: &'a Classes, inputs: &[Type], roots: &[ClassId], cost: CostFn<'_>) -> Self {
        let store = &graph.store;
        let members = Groups::new(
            store.classes.len(),
            store
                .live_nodes()
                .map(|node| (store.class_of(node).index(), node)),
        );
        let (mut costs, mut seen) = (
            IdVec::filled(store.nodes.len(), None),
            IdVec::filled(store.classes.len(), false),
        );
        let mut todo = roots.to_vec();
        while let Some(class) = todo.pop() {
            for &node in members.get(class.index()).iter().filter(|_| !seen[class]) {
                let (symbol, wires) = (
                    &graph.symbols[store.nodes[node].sym].symbol,
                    store.args(&graph.symbols, node),
                );
                let source = Known { graph, wires };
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
        self.graph.store.args(&self.graph.symbols, node)
    }

    fn cost(&self, node: NodeId) -> Cost {
        self.costs[node].unwrap_or_default()
    }

    fn graph_of(&self, terms: &Terms, inputs: &[Type], roots: &[TermId]) -> Result<(Graph, Cost)> {
        let (graph, used) = terms.graph(&self.graph.symbols, inputs, roots)?;
        Ok((
            graph,
            used.into_iter()
                .map(|term| self.cost(terms[term].node))
                .sum(),
        ))
    }
}

impl Classes {
    /// The cheapest graph that the search finds, if it finds one that nests within the limit.
    pub fn extract(&self, inputs: &[Type], roots: &[ClassId], cost: CostFn<'_>) -> Option<Graph> {
        let roots: Vec<_> = roots.iter().map(|&root| self.find(root)).collect();
        let view = View::new(self, inputs, &roots, cost);
        let fronts = Fronts::new(&view);
        let closed: Option<Vec<_>> = roots
            .iter()
            .map(|&root| fronts.best_within(root, &[]))
            .collect();
        let (graph, cost) = view.graph_of(&fronts.terms, inputs, &closed?).ok()?;
        let better = exact::improve(&view, &fronts, &roots, cost)
            .and_then(|(terms, roots)| view.graph_of(&terms, inputs, &roots).ok());
        Some(
            better
                .filter(|(_, improved)| *improved < cost)
                .map_or(graph, |(graph, _)| graph),
        )
    }
}
