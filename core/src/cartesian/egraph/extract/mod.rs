//! Choosing a cheapest diagram from the classes.
//!
//! Counting a shared edge once makes this NP-hard, and binders add that a choice must be in scope.
//! So extraction starts from the better of the root as it was added and a greedy choice, improves
//! that a window at a time, and searches each independent part exactly if the part is small.

mod added;
mod fronts;
mod improve;
mod parts;
mod plan;
mod prices;
mod problem;
mod solution;
mod survey;
mod trees;
mod unfold;
mod window;

pub(crate) use fronts::Fronts;
pub(crate) use prices::{Prices, Reach};
pub(crate) use survey::Survey;
pub(crate) use unfold::unfold;

use super::store::ClassId;
use crate::engine::{Budget, Going, Halted};
use crate::model::Graph;
use crate::run::{Cause, Meter, Stop};
use plan::Plan;
use problem::{FrameId, Problem};

/// The default steps of search: a few for any root, some for each edge that the caller has added and for each that
/// rules have, and at most so many for each edge of the answer. They keep extraction a fraction of the work that made the e-graph.
const BASE_STEPS: usize = 4_000;
const STEPS_PER_ADDED_EDGE: usize = 500;
const STEPS_PER_EDGE: usize = 2;
const MOST_STEPS_PER_ANSWER_EDGE: usize = 50_000;

/// A greedy choice that knows about sharing is tried if the budget has this many steps for each edge of the e-graph.
const STEPS_PER_EDGE_FOR_GREED: u64 = 100;

/// The cheapest graph found for the canonical `roots`, which were `added` as that join-free graph.
/// The stop is [`Stop::Saturated`] if none is cheaper.
pub(crate) fn extract(
    survey: &mut Option<Survey>,
    prices: Prices<'_>,
    roots: &[ClassId],
    added: &Graph,
    budget: Budget<'_>,
) -> (Option<Graph>, Stop) {
    let mut meter = match budget {
        Budget::Limits(limits) => Meter::new(limits),
        Budget::Proportional { .. } => Meter::unlimited(),
    };
    let graph = search(survey, prices, roots, added, budget, &mut meter);
    (
        graph.ok(),
        meter.omission().map_or(meter.outcome(), Stop::Incomplete),
    )
}

fn search(
    survey: &mut Option<Survey>,
    prices: Prices<'_>,
    roots: &[ClassId],
    added: &Graph,
    budget: Budget<'_>,
    meter: &mut Meter,
) -> Going<Graph> {
    let survey = Survey::refresh(survey, prices, meter)?;
    survey.reach(prices, roots, meter)?;
    let problem = &mut Problem::new(prices, survey);
    let places = roots
        .iter()
        .map(|&root| problem.place(root, FrameId::default()));
    let places: Vec<_> = places
        .collect::<Option<_>>()
        .expect("a root has a closed term");

    let mut starts = Vec::from_iter(survey.advise(prices.store(), roots, |terms, roots| {
        Plan::following(problem, terms, roots, meter)
    }));
    if let Some((terms, roots)) = added::terms_of(prices.graph, survey, added) {
        starts.extend(Plan::following(problem, &terms, &roots, meter));
    }
    let edges = prices.store().edge_count();
    if let Budget::Proportional { added_edges } = budget {
        let answer = starts.iter().map(|plan| plan.0.len()).min().unwrap_or(0);
        let steps = BASE_STEPS
            + (STEPS_PER_ADDED_EDGE * added_edges + STEPS_PER_EDGE * edges)
                .min(MOST_STEPS_PER_ANSWER_EDGE * answer);
        meter.allow(steps as u64);
    }
    if meter.steps_left() / STEPS_PER_EDGE_FOR_GREED > edges as u64 {
        let most = meter.steps_left() / edges.max(1) as u64;
        if let Ok(greedy) =
            Fronts::sharing_up_to(most.try_into().unwrap_or(usize::MAX), prices, meter)
        {
            starts.extend(Plan::following(
                problem,
                greedy.terms(),
                &greedy.closed(roots),
                meter,
            ));
        }
    }
    let starts = starts
        .into_iter()
        .map(|plan| plan.trimmed(problem, &places));
    let start = starts.min_by_key(|plan| plan.cost(problem)).ok_or(Halted)?;
    let best = improve::improve(problem, &start, &places, meter);
    let graph = meter
        .within_bounds(best.graph(problem, &places))
        .ok_or(Halted)?;
    if survey.has_binders() && graph.edge_count() > best.cost(problem).edges() {
        meter.omit(Cause::Shadowing);
    }
    Ok(graph)
}
