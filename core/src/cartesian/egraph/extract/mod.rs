//! Choosing a cheapest diagram from the classes.
//!
//! Counting a shared edge once makes this NP-hard, and binders add that a choice must be in scope.
//! So extraction starts from the better of the root as it was added and a greedy choice, improves
//! that a window at a time, and searches each independent part exactly if the part is small.
//!
//! A cost that reads a diagram as a tree needs none of that, and has a search of its own in `by_tree`.

mod added;
mod around;
mod by_tree;
mod calls;
mod cheapest;
mod fronts;
mod improve;
mod margins;
mod parts;
mod plan;
mod prices;
mod problem;
mod profiles;
mod retired;
mod solution;
mod survey;
mod trees;
mod unfold;
mod window;

#[cfg(feature = "serde")]
pub(crate) use added::classes_of;
pub(crate) use added::nodes_of;
pub(crate) use around::Around;
pub(crate) use by_tree::{TreeSurvey, extract_tree};
pub(crate) use fronts::Fronts;
pub(crate) use prices::{Origin, Prices, Reach};
pub(crate) use retired::recalled;
pub(crate) use survey::Survey;
pub(crate) use unfold::unfold;

use super::store::ClassId;
use crate::engine::{Budget, Halted, Metered};
use crate::model::Graph;
use crate::run::{Cause, Meter};
use plan::Plan;
use problem::Problem;

/// The default steps of search: a few for any root, some for each edge that the caller or the rules have added, and at most
/// so many for each edge of the answer. They keep extraction a fraction of the work that made the e-graph.
const BASE_STEPS: usize = 1_500;
const STEPS_PER_ADDED_EDGE: usize = 150;
const MOST_STEPS_PER_ANSWER_EDGE: usize = 200_000;

/// An e-graph of up to so many edges gets more, since they are likely to be enough for an exact search.
const FEW_EDGES: usize = 300;
const BASE_STEPS_FOR_FEW: usize = 50_000;

/// A greedy choice that knows about sharing is tried if the budget has this many steps for each edge of the e-graph.
const STEPS_PER_EDGE_FOR_GREED: u64 = 100;

/// The cheapest graph found for the canonical `roots`, which were `added` as that join-free graph, unless it holds a retired node.
/// The meter tells whether none is cheaper.
pub(crate) fn extract(
    survey: &mut Option<Survey>,
    prices: Prices<'_>,
    roots: &[ClassId],
    added: Option<&Graph>,
    budget: Budget,
    meter: &mut Meter,
) -> Metered<Graph> {
    let survey = Survey::refresh(survey, prices, added.is_some(), meter)?;
    let prices = survey.narrow(prices);

    let problem = &mut Problem::new(prices, survey);
    let places = roots
        .iter()
        .enumerate()
        .map(|(position, &root)| problem.root(position, root));
    let places: Vec<_> = places
        .collect::<Option<_>>()
        .expect("a root has a closed term");

    let mut starts = Vec::from_iter(survey.advise(prices.store(), roots, |terms, roots| {
        Plan::following(problem, terms, roots, meter)
    }));
    if let Some((terms, roots)) =
        added.and_then(|added| added::terms_of(prices.graph, Some(survey), added, prices.inputs))
    {
        starts.extend(Plan::following(problem, &terms, &roots, meter));
    }
    if let Budget::Proportional { added_edges } = budget {
        let answer = starts.iter().map(|plan| plan.0.len()).min().unwrap_or(0);
        let edges = prices.store().edge_count();
        let base = if edges <= FEW_EDGES {
            BASE_STEPS_FOR_FEW
        } else {
            BASE_STEPS
        };
        let earned = STEPS_PER_ADDED_EDGE
            .saturating_mul(added_edges)
            .saturating_add(edges / 4);
        meter.allow_fuel(
            (base + earned.min(MOST_STEPS_PER_ANSWER_EDGE.saturating_mul(answer))) as u64,
        );
    }
    if let Some(greedy) = greedy_with_sharing(prices, meter) {
        starts.extend(Plan::following(
            problem,
            greedy.terms(),
            &greedy.closed(roots),
            meter,
        ));
    }
    let starts = starts
        .into_iter()
        .map(|plan| plan.trimmed(problem, &places));
    let start = starts.min_by_key(|plan| plan.cost(problem)).ok_or(Halted)?;
    let best = improve::improve(problem, &start, &places, meter);
    let (graph, cost) = (best.graph(problem, &places, meter), best.cost(problem));
    let graph = meter.within_bounds(graph).ok_or(Halted)?;
    if cost.is_saturated() {
        meter.omit(Cause::Work);
    } else if survey.has_binders() && graph.edge_count() > cost.edges() {
        meter.omit(Cause::Shadowing);
    }
    Ok(graph)
}

/// A greedy choice that counts shared edges once, if half the steps that are left are enough for it.
fn greedy_with_sharing(prices: Prices<'_>, meter: &mut Meter) -> Option<Fronts> {
    let per_edge = meter.fuel_left() / prices.store().edge_count().max(1) as u64;
    if per_edge < STEPS_PER_EDGE_FOR_GREED {
        return None;
    }
    let mut half = meter.clone();
    half.allow_fuel(meter.fuel_left() / 2);
    let greedy =
        Fronts::sharing_up_to(per_edge.try_into().unwrap_or(usize::MAX), prices, &mut half);
    meter.spend((half.fuel_used() - meter.fuel_used()) as usize);
    greedy.ok()
}
