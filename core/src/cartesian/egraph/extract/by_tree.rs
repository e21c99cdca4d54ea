//! Extraction under a cost that reads a diagram as a tree.

use super::Prices;
use super::cheapest::{Cheapest, Search};
use super::retired::recalled;
use super::survey::{first_pass, known_inputs};
use crate::cartesian::egraph::store::{ClassId, NodeId, Sym, Var};
use crate::diagram::cost::{CostModel, Tree};
use crate::engine::{Budget, Halted};
use crate::model::{Graph, Result};
use crate::run::{Cause, Meter};

/// What extractions from one unchanged e-graph under one cost of trees can share.
pub(crate) struct TreeSurvey<V> {
    /// The inputs in the e-graph that the roots it was made for have.
    inputs: Vec<Sym>,
    cheapest: Cheapest<V>,
}

/// The cheapest graph found for the canonical `roots`, and its cost. The meter tells whether none is cheaper.
///
/// The meter can stop the search before there is any graph, but seldom does unless the caller `has_fallback`.
pub(crate) fn extract_tree<V: Clone + Default + PartialOrd>(
    survey: &mut Option<TreeSurvey<V>>,
    (prices, cost): (Prices<'_>, &Tree<'_, V>),
    roots: &[ClassId],
    has_fallback: bool,
    budget: Budget,
    meter: &mut Meter,
) -> Result<Option<(Graph, V)>> {
    let inputs = known_inputs(prices);
    let cheapest = match survey.take().filter(|known| known.inputs == inputs) {
        Some(known) => known.cheapest,
        None => match search(prices, cost, has_fallback, budget, meter)? {
            Some(cheapest) => cheapest,
            None => return Ok(None),
        },
    };
    if cheapest.falls_around_a_cycle {
        meter.omit(Cause::FallingCost);
    }
    let terms = cheapest.closed(roots);
    let value = cost.together(terms.iter().map(|&term| cheapest.value(term).clone()));
    let graph = cheapest
        .terms()
        .graph(prices.store().symbols(), prices.inputs, &terms);
    *survey = meter.running().then_some(TreeSurvey { inputs, cheapest });
    Ok(meter.within_bounds(graph).map(|graph| (graph, value)))
}

fn search<V: Clone + Default + PartialOrd>(
    prices: Prices<'_>,
    cost: &Tree<'_, V>,
    has_fallback: bool,
    budget: Budget,
    meter: &mut Meter,
) -> Result<Option<Cheapest<V>>> {
    let pricer = |node: NodeId, _: &[Var], args: &[V]| {
        // A port costs what its edge does, and an input or a variable has no argument.
        let wire = || Ok(args.first().cloned().unwrap_or_default());
        let edge = prices.around(node).show(|edge| cost.edge(edge, args));
        edge.unwrap_or_else(wire)
    };
    let Ok(recalled) = first_pass(prices, has_fallback, meter, &mut |meter| {
        recalled(prices, meter)
    }) else {
        return Ok(None);
    };
    let start = &mut |meter: &mut Meter| {
        let search = Search::start(prices.recalling(&recalled), &pricer, meter);
        search.transpose().ok_or(Halted)
    };
    let search = first_pass(prices, has_fallback, meter, start)
        .ok()
        .transpose()?;
    budget.allow_after_one_pass(prices.store().edge_count(), meter);
    search.map(|search| search.finish(meter)).transpose()
}
