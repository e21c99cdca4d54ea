//! Extraction under a cost that reads a diagram as a tree.

use smallvec::SmallVec;

use super::Request;
use super::greedy::{Cheapest, Search, needed_retired};
use crate::cartesian::egraph::binders::Term;
use crate::cartesian::egraph::store::Sym;
use crate::diagram::cost::{CostModel, Tree};
use crate::engine::{Halted, Metered};
use crate::model::{Graph, Result};
use crate::run::{Cause, Meter};

/// What extractions from one unchanged e-graph under one cost of trees can share.
pub(crate) struct TreeCache<V> {
    /// The inputs in the e-graph that the roots it was made for have.
    inputs: Vec<Sym>,
    cheapest: Cheapest<V>,
}

impl Request<'_> {
    /// The cheapest graph found, and its cost. The meter tells whether none is cheaper, and can stop the search
    /// before there is any.
    pub fn cheapest_tree<V: Clone + Default + PartialOrd>(
        &self,
        cost: &Tree<'_, V>,
        cache: &mut Option<TreeCache<V>>,
        meter: &mut Meter,
    ) -> Result<Option<(Graph, V)>> {
        let inputs = self.view.known_inputs();
        let cheapest = match cache.take().filter(|known| known.inputs == inputs) {
            Some(known) => known.cheapest,
            None => match self.search_trees(cost, meter) {
                Ok(found) => found?,
                Err(Halted) => return Ok(None),
            },
        };
        if cheapest.falls_around_a_cycle {
            meter.omit(Cause::FallingCost);
        }
        let terms = cheapest.closed(&self.roots);
        let value = cost.together(terms.iter().map(|term| cheapest.value(term.id).clone()));
        let graph = self.view.write(cheapest.terms(), &terms);
        *cache = meter.running().then_some(TreeCache { inputs, cheapest });
        Ok(meter.within_bounds(graph).map(|graph| (graph, value)))
    }

    fn search_trees<V: Clone + Default + PartialOrd>(
        &self,
        cost: &Tree<'_, V>,
        meter: &mut Meter,
    ) -> Metered<Result<Cheapest<V>>> {
        let view = self.view;
        let price = &mut |found: &Cheapest<V>, term: &Term, _: &mut Meter| {
            let args = term.args.iter().map(|&arg| found.value(arg).clone());
            let args: SmallVec<[V; 4]> = args.collect();
            let edge = view.facts(term.node).show(|edge| cost.edge(edge, &args));
            // What is no edge costs what its arguments do, as a port costs what its edge does.
            edge.unwrap_or_else(|| Ok(cost.together(args)))
        };
        let retired = self.first_pass(meter, &mut |meter| needed_retired(view, meter))?;
        let view = view.allowing_retired(&retired);
        let search = self.first_pass(meter, &mut |meter| Search::start(view, price, meter))?;
        let edges = view.store().edge_count();
        self.budget.allow_after_one_pass(edges, meter);
        Ok(search.and_then(|search| search.finish(price, meter)))
    }
}
