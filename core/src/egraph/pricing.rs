//! Handing a cost to the search that suits it and the engine.

use super::{EGraph, Engine, Root};
use crate::cartesian::egraph::{Around, Refinement, Survey, TreeSurvey};
use crate::diagram::Diagram;
use crate::diagram::cost::{Cost, CostEvaluator, CostModel, Site, Sum, Tree};
use crate::engine::{Budget, EdgeCosts};
use crate::model::{Error, FactSource, Graph, Op, Result};
use crate::run::Meter;

/// One root to extract.
pub(super) struct Task<'a> {
    pub egraph: &'a EGraph,
    pub root: Root,
    /// The root as it was added, without its joins. It is absent if a part of it has been retired.
    pub added: Option<&'a Graph>,
    /// The terms that fit a sketch, if only those will do.
    pub within: Option<&'a Refinement>,
    pub budget: Budget,
}

/// A cost, whatever its type of value, with what extractions under it share.
pub(super) trait Pricing {
    /// The cheapest diagram that is found, unless it is dearer than the root as it was added.
    fn extract(&mut self, task: &Task<'_>, meter: &mut Meter) -> Result<Option<Diagram>>;
}

/// What a cost may look at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sight {
    Labels,
    Facts,
}

struct Under<'a, V> {
    cost: Box<dyn Cost<Value = V> + 'a>,
    sight: Sight,
    sums: Option<Survey>,
    trees: Option<TreeSurvey<V>>,
}

pub(super) fn under<'a, V: Clone + Default + PartialOrd + 'a>(
    cost: Box<dyn Cost<Value = V> + 'a>,
    sight: Sight,
) -> Box<dyn Pricing + 'a> {
    Box::new(Under {
        cost,
        sight,
        sums: None,
        trees: None,
    })
}

/// As [`under`], but compiled here, and not again in each crate that passes a closure.
#[inline(never)]
pub(super) fn under_whole_numbers<'a>(
    cost: Box<dyn Cost<Value = u64> + 'a>,
    sight: Sight,
) -> Box<dyn Pricing + 'a> {
    under(cost, sight)
}

impl<V: Clone + Default + PartialOrd> Pricing for Under<'_, V> {
    fn extract(&mut self, task: &Task<'_>, meter: &mut Meter) -> Result<Option<Diagram>> {
        let (sums, trees) = match task.within {
            Some(_) => (&mut None, &mut None),
            None => (&mut self.sums, &mut self.trees),
        };
        match Sum::of(&*self.cost) {
            Some(sum) => task.by_sum(&sum, self.sight, sums, meter),
            None => task.by_tree(&Tree(&*self.cost), trees, meter),
        }
    }
}

impl Task<'_> {
    fn by_sum<V: Clone + Default + PartialOrd>(
        &self,
        sum: &Sum<'_, V>,
        sight: Sight,
        survey: &mut Option<Survey>,
        meter: &mut Meter,
    ) -> Result<Option<Diagram>> {
        let (root, price) = (self.root.id, |edge: Site<'_>| sum.price(edge));
        let found = self.diagram(match &self.egraph.engine {
            Engine::Cartesian(engine) => {
                let runs = |edge: Site<'_>, port| sum.runs(edge, port);
                let edge_costs = EdgeCosts {
                    price: &price,
                    runs: sum.is_work().then_some(&runs),
                };
                let edge_costs = (!sum.is_size()).then_some((edge_costs, survey));
                let found = engine.extract(
                    (root, self.within),
                    self.added,
                    edge_costs,
                    self.budget,
                    meter,
                );
                found.ok()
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
        let can_compare = sight == Sight::Labels || sum.is_size() || !self.egraph.has_facts();
        let is_dearer = can_compare && key(added)? < key(best)?;
        Ok(found.filter(|_| !is_dearer))
    }

    fn by_tree<V: Clone + Default + PartialOrd>(
        &self,
        tree: &Tree<'_, V>,
        survey: &mut Option<TreeSurvey<V>>,
        meter: &mut Meter,
    ) -> Result<Option<Diagram>> {
        let (root, budget) = (self.root.id, self.budget);
        let found = match &self.egraph.engine {
            Engine::Cartesian(engine) => engine.extract_tree(
                (root, self.within),
                self.added.is_some(),
                (tree, survey),
                budget,
                meter,
            )?,
            Engine::Monoidal(regions) => regions
                .extract_under(root, tree, budget, meter)?
                .map(|graph| CostEvaluator::total(tree, &graph, &[]).map(|cost| (graph, cost)))
                .transpose()?,
        };
        let before = self.added.and_then(|added| self.cost_of(added, tree));
        let before = before.transpose()?;
        let found = found.filter(|(_, cost)| !before.is_some_and(|before| before < *cost));
        self.diagram(found.map(|(graph, _)| graph))
    }

    fn cost_of<R: CostModel>(&self, added: &Graph, reckoning: &R) -> Option<Result<R::Value>> {
        let facts = self.egraph.facts_around(self.root, added)?;
        Some(CostEvaluator::total(reckoning, added, &sources(&facts)))
    }

    fn diagram(&self, graph: Option<Graph>) -> Result<Option<Diagram>> {
        let diagram = |graph| Diagram::from_graph(self.egraph.signature.clone(), graph);
        graph.map(diagram).transpose()
    }
}

fn sources<'a>(facts: &'a [Around<'_>]) -> Vec<&'a dyn FactSource> {
    facts.iter().map(|around| around as _).collect()
}

impl EGraph {
    fn has_facts(&self) -> bool {
        matches!(&self.engine, Engine::Cartesian(engine) if !engine.classes().analyses().is_empty())
    }

    /// The facts for [`Graph::cost_under`], unless the edges of the join-free root cannot be found again.
    fn facts_around(&self, root: Root, added: &Graph) -> Option<Vec<Around<'_>>> {
        match &self.engine {
            Engine::Cartesian(engine) if self.has_facts() => engine.facts_around(root.id, added),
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
        let facts = self.facts_around(root, added).ok_or_else(|| {
            Error::invalid(
                "the λ-boxes of this root have been renamed since it was added: add it again",
            )
        })?;
        added.cost_under(&cost, &sources(&facts))
    }
}
