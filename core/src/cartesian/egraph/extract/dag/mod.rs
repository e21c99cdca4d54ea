//! Extraction under a cost that is added up over the edges, so that a shared edge counts once.
//!
//! `estimates` has the greedy terms, and `problem` states the choices, within the λ-boxes of `frames`. A `plan` is one answer.
//! `local_search` improves the best of the first plans, by running `branch_and_bound` on ever larger windows of a
//! `solution`, and at last on each of the independent `components`. If those searches end, the answer is the best.

mod branch_and_bound;
mod calls;
mod components;
mod estimates;
mod frames;
mod local_search;
mod plan;
mod problem;
mod solution;

pub(crate) use estimates::Estimates;

use super::{Request, original};
use crate::engine::{Budget, Halted, Metered};
use crate::model::Graph;
use crate::run::{Cause, Meter};
use plan::Plan;
use problem::Problem;

/// The default fuel: a little for any root, some for each edge that the caller or the rules have added, and at most
/// so much for each edge of the answer. That keeps extraction a fraction of the work that made the e-graph.
const BASE_FUEL: usize = 1_500;
const FUEL_PER_ADDED_EDGE: usize = 150;
const MOST_FUEL_PER_ANSWER_EDGE: usize = 200_000;

/// An e-graph of up to so many edges gets more, since that is likely to be enough for an exact search.
const FEW_EDGES: usize = 300;
const BASE_FUEL_FOR_FEW: usize = 50_000;

impl Request<'_> {
    /// The cheapest graph found. The meter tells whether none is cheaper.
    pub fn cheapest_dag(&self, cache: &mut Option<Estimates>, meter: &mut Meter) -> Metered<Graph> {
        let estimates = match cache.take().filter(|known| known.suits(self.view)) {
            Some(known) => known,
            None => self.first_pass(meter, &mut |meter| Estimates::new(self.view, meter))?,
        };
        let estimates = &*cache.insert(estimates);
        let view = self.view.allowing_retired(&estimates.retired);
        let problem = &mut Problem::new(view, estimates, &self.roots);

        let (terms, roots) = estimates.greedy_terms(view.store(), &self.roots);
        let mut starts = Vec::from_iter(Plan::following(problem, &terms, &roots, meter));
        let find =
            |graph| original::terms_of(view.graph, Some(&estimates.members), graph, view.inputs);
        if let Some((terms, roots)) = self.original.and_then(find) {
            starts.extend(Plan::following(problem, &terms, &roots, meter));
        }
        if let Budget::Proportional { added_edges } = self.budget {
            let answer = starts.iter().map(|plan| plan.0.len()).min().unwrap_or(0);
            meter.allow_fuel(default_fuel(view.store().edge_count(), added_edges, answer));
        }
        let starts = starts.into_iter().map(|plan| plan.trimmed(problem));
        let start = starts.min_by_key(|plan| plan.cost(problem)).ok_or(Halted)?;

        let best = local_search::improve(problem, &start, meter);
        let (graph, cost) = (best.graph(problem), best.cost(problem));
        let graph = meter.within_bounds(graph).ok_or(Halted)?;
        if cost.is_saturated() {
            meter.omit(Cause::Work);
        }
        Ok(graph)
    }
}

fn default_fuel(edges: usize, added_edges: usize, answer_edges: usize) -> u64 {
    let base = match edges {
        ..=FEW_EDGES => BASE_FUEL_FOR_FEW,
        _ => BASE_FUEL,
    };
    let earned = FUEL_PER_ADDED_EDGE.saturating_mul(added_edges);
    let most = MOST_FUEL_PER_ANSWER_EDGE.saturating_mul(answer_edges);
    (base + most.min(earned.saturating_add(edges / 4))) as u64
}
