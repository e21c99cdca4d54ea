//! Handing a cost to the search that suits it and the engine.

use super::{EGraph, Engine, Root};
use crate::cartesian::egraph::{Cartesian, Estimates, NodeFacts, Refinement, Request, TreeCache};
use crate::diagram::Diagram;
use crate::diagram::cost::{Cost, CostEvaluator, Site, Sum, Tree};
use crate::engine::{Budget, EdgeCosts};
use crate::model::{Error, FactSource, Graph, Op, Result};
use crate::run::Meter;

/// One root to extract.
pub(super) struct Extraction<'a> {
    pub egraph: &'a EGraph,
    pub root: Root,
    /// The root as it was added, lowered and without its joins. It is absent if a part of it has been retired.
    pub added: Option<&'a Graph>,
    /// The terms that fit a sketch, if only those will do.
    pub within: Option<&'a Refinement>,
    pub budget: Budget,
}

/// A cost, whatever its type of value, with what extractions under it share.
pub(super) trait Minimizer {
    /// The cheapest diagram that is found, unless it is dearer than the root as it was added.
    fn extract(&mut self, task: &Extraction<'_>, meter: &mut Meter) -> Result<Option<Diagram>>;

    /// Whether every edge is known to cost one.
    fn is_size(&self) -> bool;

    fn may_read_facts(&self) -> bool;

    /// Whether `a` costs less than `b` with no facts known, or as much with fewer edges. Neither holds a join.
    fn is_cheaper(&self, a: &Graph, b: &Graph) -> Result<bool>;
}

/// What a cost may look at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CostReads {
    Labels,
    Facts,
}

struct CostMinimizer<'a, V> {
    cost: Box<dyn Cost<Value = V> + 'a>,
    reads: CostReads,
    sums: Option<Estimates>,
    trees: Option<TreeCache<V>>,
}

pub(super) fn under<'a, V: Clone + Default + PartialOrd + 'a>(
    cost: Box<dyn Cost<Value = V> + 'a>,
    reads: CostReads,
) -> Box<dyn Minimizer + 'a> {
    Box::new(CostMinimizer {
        cost,
        reads,
        sums: None,
        trees: None,
    })
}

/// As [`under`], for a cost that reads only labels. It is compiled here, and not again in each crate that passes a closure.
#[inline(never)]
pub(super) fn under_label_cost<'a>(
    cost: Box<dyn Cost<Value = u64> + 'a>,
) -> Box<dyn Minimizer + 'a> {
    under(cost, CostReads::Labels)
}

impl<V: Clone + Default + PartialOrd> Minimizer for CostMinimizer<'_, V> {
    fn extract(&mut self, task: &Extraction<'_>, meter: &mut Meter) -> Result<Option<Diagram>> {
        let (sums, trees) = match task.within {
            Some(_) => (&mut None, &mut None),
            None => (&mut self.sums, &mut self.trees),
        };
        match Sum::of(&*self.cost) {
            Some(sum) => task.by_sum(&sum, self.reads, sums, meter),
            None => task.by_tree(&Tree(&*self.cost), trees, meter),
        }
    }

    fn is_size(&self) -> bool {
        Sum::of(&*self.cost).is_some_and(|sum| sum.is_size())
    }

    fn may_read_facts(&self) -> bool {
        self.reads == CostReads::Facts && !self.is_size()
    }

    fn is_cheaper(&self, a: &Graph, b: &Graph) -> Result<bool> {
        let cost = |graph: &Graph| graph.cost_under(&*self.cost, &[]);
        Ok((cost(a)?, a.edge_count()) < (cost(b)?, b.edge_count()))
    }
}

impl<'a> Extraction<'a> {
    fn request(&self, engine: &'a Cartesian) -> Request<'a> {
        let (view, roots) = engine.view(self.root.id, self.within);
        Request {
            view,
            roots,
            original: self.added,
            budget: self.budget,
        }
    }

    fn by_sum<V: Clone + Default + PartialOrd>(
        &self,
        sum: &Sum<'_, V>,
        reads: CostReads,
        cache: &mut Option<Estimates>,
        meter: &mut Meter,
    ) -> Result<Option<Diagram>> {
        let (root, price) = (self.root.id, |edge: Site<'_>| sum.price(edge));
        let runs = |edge: Site<'_>, port| sum.runs(edge, port);
        let found = self.diagram(match &self.egraph.engine {
            Engine::Cartesian(engine) => {
                let mut request = self.request(engine);
                request.view.cost = (!sum.is_size()).then_some(EdgeCosts {
                    price: &price,
                    runs: sum.is_work().then_some(&runs),
                });
                let mut search = |meter: &mut Meter| match sum.is_size() && self.within.is_none() {
                    true => Ok(engine.smallest(&request, meter).ok()),
                    false => Ok(request.cheapest_dag(cache, meter).ok()),
                };
                if self.egraph.signature.has_linear_types() {
                    return self.linear(engine, (&request, sum), &mut search, meter);
                }
                search(meter)?
            }
            Engine::Monoidal(regions) if sum.is_work() => {
                regions.extract_under(root, sum, self.budget, meter)?
            }
            Engine::Monoidal(regions) => {
                regions.extract(root, &|op: &Op| price(Site::new(op, None)), meter)?
            }
        })?;
        let Some((added, best)) = self.added.zip(found.as_ref().map(Diagram::graph)) else {
            return Ok(found);
        };
        let key = |graph: &Graph| match sum.is_size() {
            true => Ok((0, graph.edge_count())),
            false => CostEvaluator::total(sum, graph, &[]).map(|cost| (cost, graph.edge_count())),
        };
        // Where facts count, the search has compared the two itself.
        let can_compare = reads == CostReads::Labels || sum.is_size() || !self.egraph.has_facts();
        let is_dearer = can_compare && key(added)? < key(best)?;
        Ok(found.filter(|_| !is_dearer))
    }

    fn by_tree<V: Clone + Default + PartialOrd>(
        &self,
        tree: &Tree<'_, V>,
        cache: &mut Option<TreeCache<V>>,
        meter: &mut Meter,
    ) -> Result<Option<Diagram>> {
        let (root, budget) = (self.root.id, self.budget);
        let found = match &self.egraph.engine {
            Engine::Cartesian(engine) if self.egraph.signature.has_linear_types() => {
                let request = &self.request(engine);
                let search = &mut |meter: &mut Meter| {
                    Ok(request.cheapest_tree(tree, cache, meter)?.map(|it| it.0))
                };
                return self.linear(engine, (request, tree), search, meter);
            }
            Engine::Cartesian(engine) => self.request(engine).cheapest_tree(tree, cache, meter)?,
            Engine::Monoidal(regions) => regions
                .extract_under(root, tree, budget, meter)?
                .map(|graph| CostEvaluator::total(tree, &graph, &[]).map(|cost| (graph, cost)))
                .transpose()?,
        };
        let cost_of = |added| {
            let facts = self.egraph.edge_facts(self.root, added)?;
            Some(CostEvaluator::total(tree, added, &sources(&facts)))
        };
        let before = self.added.and_then(cost_of).transpose()?;
        let found = found.filter(|(_, cost)| !before.is_some_and(|before| before < *cost));
        self.diagram(found.map(|(graph, _)| graph))
    }

    pub fn diagram(&self, graph: Option<Graph>) -> Result<Option<Diagram>> {
        let diagram = |graph| Diagram::from_graph(self.egraph.signature.clone(), graph);
        graph.map(diagram).transpose()
    }
}

pub(super) fn sources<'a>(facts: &'a [NodeFacts<'_>]) -> Vec<&'a dyn FactSource> {
    facts.iter().map(|around| around as _).collect()
}

impl EGraph {
    pub(super) fn has_facts(&self) -> bool {
        matches!(&self.engine, Engine::Cartesian(engine) if !engine.classes().analyses().is_empty())
    }

    /// The facts for [`Graph::cost_under`], unless the edges of the join-free root cannot be found again.
    fn edge_facts(&self, root: Root, added: &Graph) -> Option<Vec<NodeFacts<'_>>> {
        match &self.engine {
            Engine::Cartesian(engine) if self.has_facts() => engine.edge_facts(root.id, added),
            _ => Some(Vec::new()),
        }
    }

    /// What a root costs as it was added, with the facts that the analyses now have. To price an
    /// extracted diagram in this way, add it.
    ///
    /// # Errors
    /// If the root is of another e-graph or holds a join, or the cost gives a NaN.
    pub fn cost<C: Cost>(&self, root: Root, cost: C) -> Result<C::Value> {
        let added = self.entry(root)?.graph();
        added.check_has_cost()?;
        let facts = self.edge_facts(root, &*added.lowered()?).ok_or_else(|| {
            Error::invalid("the symmetries of this root are too hard to compare: add it again")
        })?;
        added.cost_under(&cost, &sources(&facts))
    }
}
