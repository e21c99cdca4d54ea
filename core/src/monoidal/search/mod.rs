//! A directed search for a chain of steps between two monoidal diagrams.
//!
//! Two methods take turns. The `bidirectional` search is best-first and complete, so it can also tell that there is
//! no chain. The `heuristics` split, normalise and shrink the problem, which solves far larger ones or fails.
//! Both use each rule only in its own direction, and turns are measured in fuel, so a search is repeatable.

mod bidirectional;
mod climb;
mod context;
mod distance;
mod encoder;
mod form;
mod groups;
mod heuristics;
mod normalize;
mod parts;
mod route;
mod shrink;
mod visited;

use std::mem;
use std::sync::Arc;

use crate::model::{Graph, Result};
use crate::rule::{Instances, Lengths, Rules};
use crate::run::{Meter, Report};
use bidirectional::BidirectionalSearch;
pub(crate) use bidirectional::Verdict;
use context::{Budget, SearchContext};
use form::Ends;
use heuristics::Heuristics;
use route::Route;

/// The fuel of the complete search's first turn. Many problems end there, with a shortest proof or nearly.
const FIRST_TURN: u64 = 20_000;
/// Expanding a diagram takes about the square of its size, so on a large one the heuristics go first, and for longer.
const FIRST_FUEL_PER_EDGE: u64 = 500;
/// Each turn is so many times as long as the last.
const GROWTH: u64 = 3;
/// A heuristic gives up when one part in so many of its turn has brought no progress.
const PATIENCE_DIVISOR: u64 = 16;

pub(crate) struct Search {
    context: SearchContext,
    /// The equations that stand for rules with rests, if there are any. Lengths that arise on the way get none.
    instances: Option<Arc<Instances>>,
    ends: Ends,
    complete: BidirectionalSearch,
    heuristics: Heuristics,
    /// The fuel of the last turn of the heuristics.
    turn: u64,
    /// The fuel that the complete search is to use before their next.
    owed: u64,
}

impl Search {
    /// A search between two join-free graphs of one type.
    pub fn new(rules: &Rules, graphs: [&Graph; 2], meter: &mut Meter) -> Result<Self> {
        let lengths = || Lengths::of(graphs.into_iter().flat_map(Graph::ops));
        let families = rules.load()?.families();
        let instances = families.map(|families| families.instances(lengths(), meter));
        let mut context = SearchContext::new(instances.as_ref().map_or(rules, |it| &it.rules))?;
        let ends = graphs.map(|graph| context.encode(graph));
        let edges = (graphs[0].edges().len() + graphs[1].edges().len()) as u64;
        let is_small = edges * edges < FIRST_TURN;
        Ok(Self {
            complete: BidirectionalSearch::between(&ends, &mut context),
            heuristics: Heuristics::default(),
            turn: FIRST_TURN.max(FIRST_FUEL_PER_EDGE * edges),
            owed: if is_small { FIRST_TURN } else { 0 },
            context,
            instances,
            ends,
        })
    }

    /// Goes on for about so much `fuel`, though it finishes a turn of the heuristics, and adds what each written
    /// rule did to `report`. A guard's panic passes through.
    pub fn advance(&mut self, fuel: u64, meter: &mut Meter, report: &mut Report) -> Verdict {
        self.context.meter.clone_from(meter);
        let verdict = self.take_turns(meter.fuel_used().saturating_add(fuel));
        meter.clone_from(&self.context.meter);
        let blank = self.context.rules().report();
        let counts = mem::replace(&mut self.context.report, blank);
        match &self.instances {
            Some(instances) => instances.credit(&counts, report),
            None => report.absorb(&counts),
        }
        verdict
    }

    fn take_turns(&mut self, deadline: u64) -> Verdict {
        if self.ends[0] == self.ends[1] {
            return Verdict::Met(Route::default());
        }
        let cx = &mut self.context;
        while cx.meter.fuel_used() < deadline && cx.meter.check_clock() {
            let start = cx.meter.fuel_used();
            if self.owed > 0 {
                cx.held = (0, self.heuristics.bytes);
                let budget = Budget::new(deadline.min(start + self.owed), u64::MAX);
                match self.complete.run(budget, cx) {
                    Verdict::Open => self.owed -= self.owed.min(cx.meter.fuel_used() - start),
                    Verdict::Exhausted => {
                        // This frees its memory. An empty search is exhausted again at once.
                        self.complete = BidirectionalSearch::default();
                        return Verdict::Exhausted;
                    }
                    met => return met,
                }
            } else {
                let (diagrams, bytes) = self.complete.size();
                cx.held = (diagrams, bytes + self.heuristics.bytes);
                self.turn *= GROWTH;
                self.owed = self.turn;
                let budget = Budget::new(start + self.turn, self.turn / PATIENCE_DIVISOR);
                if let Some(route) = self.heuristics.solve(&self.ends, budget, cx) {
                    return Verdict::Met(route);
                }
            }
        }
        Verdict::Open
    }

    /// Whether it has seen every step so far, so that [`Verdict::Exhausted`] means that there is no chain.
    /// It opens no box, and makes no rule for a new length.
    pub fn sees_all(&self) -> bool {
        let cx = &self.context;
        self.instances.is_none() && !cx.encoder.labels.has_boxes && !cx.has_skipped
    }

    /// The diagrams that it holds, as they count against the limit on edges.
    pub fn size(&self) -> usize {
        self.complete.size().0
    }
}
