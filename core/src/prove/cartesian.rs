//! Proving in a cartesian signature.
//!
//! Back-off is the only way to some goals and the ruin of others, so an e-graph with it and one without grow by turns.
//! Each gets as many steps as the other.

use std::ops::ControlFlow;

use super::run::{Found, Run, Shared};
use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::engine::Backoff;
use crate::model::Result;
use crate::run::{Round, Stop};

/// The steps of the first turn, and those for each edge of the two ends.
const FIRST_STEPS: u64 = 8_000;
const STEPS_PER_EDGE: u64 = 16;
/// A round is cut off at so many edges for each step that its lane was to have taken.
const EDGES_PER_STEP: u64 = 2;
/// Going through an e-graph at the start of a round counts as a step for so many edges.
const EDGES_PER_SNAPSHOT_STEP: u64 = 16;

/// One e-graph, and the work that has gone into it.
struct Lane {
    shared: Shared,
    backoff: Option<Backoff>,
    steps: u64,
}

pub(super) fn prove(ends: &[Diagram; 2], run: &mut Run<'_>) -> Result<Found> {
    let shared = Shared::new(ends)?;
    let mut due = FIRST_STEPS + STEPS_PER_EDGE * shared.egraph.edge_count() as u64;
    let lanes = [(shared.clone(), None), (shared, Some(Backoff::default()))];
    let mut lanes = Vec::from(lanes.map(|(shared, backoff)| Lane {
        shared,
        backoff,
        steps: 0,
    }));
    loop {
        for index in (0..lanes.len()).rev() {
            let bytes = |lane: &Lane| lane.shared.egraph.bytes();
            let others = lanes.iter().map(bytes).sum::<usize>() - bytes(&lanes[index]);
            let stop = lanes[index].grow(due, others, run)?;
            let shared = &lanes[index].shared;
            match stop {
                _ if shared.egraph.equal(shared.roots[0], shared.roots[1]) => {
                    let met = lanes.swap_remove(index);
                    drop(lanes);
                    return met.shared.proof(&mut run.meter);
                }
                Stop::Saturated => return Ok(None),
                _ if !run.may_start_round() => return Ok(None),
                Stop::Hook => {}
                Stop::EdgeLimit if shared.egraph.edge_count() <= run.meter.limits.edges => {}
                // The other e-graph may yet fit within the limits on size.
                Stop::EdgeLimit | Stop::ByteLimit | Stop::NestingLimit if lanes.len() > 1 => {
                    _ = lanes.remove(index)
                }
                stop => {
                    run.meter.halt(stop);
                    return Ok(None);
                }
            }
        }
        due = due.saturating_add(due / 2);
    }
}

impl Lane {
    /// Runs whole rounds until it has taken `due` steps in all. The other lane holds `others` of the bytes allowed.
    fn grow(&mut self, due: u64, others: usize, run: &mut Run<'_>) -> Result<Stop> {
        let Self { shared, steps, .. } = self;
        if *steps >= due {
            return Ok(Stop::Hook);
        }
        let (rules, left) = (run.rules, run.limits_left());
        let edges = usize::try_from(due.saturating_mul(EDGES_PER_STEP)).unwrap_or(usize::MAX);
        let mut limits = left.clone().edges(edges.min(left.edges));
        // The largest limit is none, and spares the e-graph the counting.
        if left.bytes < usize::MAX {
            limits.bytes = left.bytes.saturating_sub(others);
        }
        let hook = |_: &mut EGraph, round: &Round| {
            run.end_round(round.edges, |_| {});
            *steps += round.steps + round.edges as u64 / EDGES_PER_SNAPSHOT_STEP + 1;
            match run.meter.running() && *steps < due {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        let mut saturation = shared.egraph.saturation(rules).limits(&limits).hook(hook);
        if let Some(backoff) = &self.backoff {
            saturation = saturation.backoff(backoff.clone());
        }
        let report = saturation.goal(shared.roots[0], shared.roots[1]).run()?;
        run.absorb(&report);
        Ok(report.stop())
    }
}
