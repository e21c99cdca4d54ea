//! Proving in a cartesian signature.
//!
//! Some goals are reached only with back-off and others only without it, so two e-graphs grow by turns, one each way.
//! Each gets as much fuel as the other.

use std::ops::ControlFlow;

use super::run::{Found, GoalEGraph, ProverRun};
use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::engine::Backoff;
use crate::model::Result;
use crate::run::{Round, Stop};

/// The fuel of the first turn, and more for each edge of the two ends.
const FIRST_FUEL: u64 = 8_000;
const FUEL_PER_EDGE: u64 = 16;
/// A round is cut off at so many edges for each unit of fuel that its e-graph was to have used.
const EDGES_PER_FUEL: u64 = 2;
/// The snapshot at the start of a round counts as a unit of fuel for so many edges.
const SNAPSHOT_EDGES_PER_FUEL: u64 = 16;

/// One e-graph, how it is run, and the fuel that has gone into it.
struct Strategy {
    goal: GoalEGraph,
    backoff: Option<Backoff>,
    fuel: u64,
}

pub(super) fn prove(ends: &[Diagram; 2], run: &mut ProverRun<'_>) -> Result<Found> {
    let goal = GoalEGraph::new(ends)?;
    let mut due = FIRST_FUEL + FUEL_PER_EDGE * goal.egraph.edge_count() as u64;
    let new = |goal, backoff| Strategy {
        goal,
        backoff,
        fuel: 0,
    };
    let mut all = vec![new(goal.clone(), None), new(goal, Some(Backoff::default()))];
    loop {
        for index in (0..all.len()).rev() {
            let bytes = |strategy: &Strategy| strategy.goal.egraph.bytes();
            let others = all.iter().map(bytes).sum::<usize>() - bytes(&all[index]);
            let stop = all[index].grow(due, others, run)?;
            let GoalEGraph { egraph, roots } = &all[index].goal;
            match stop {
                _ if egraph.equal(roots[0], roots[1]) => {
                    let met = all.swap_remove(index);
                    drop(all);
                    return met.goal.proof(&mut run.meter);
                }
                Stop::Saturated => return Ok(None),
                _ if !run.may_start_round() => return Ok(None),
                Stop::Hook => {}
                Stop::EdgeLimit if egraph.edge_count() <= run.meter.limits.edges => {}
                // The other e-graph may yet fit within the limits on size.
                Stop::EdgeLimit | Stop::ByteLimit | Stop::NestingLimit if all.len() > 1 => {
                    _ = all.remove(index)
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

impl Strategy {
    /// Runs whole rounds until it has used `due` fuel in all. The other e-graph holds `others` of the bytes allowed.
    fn grow(&mut self, due: u64, others: usize, run: &mut ProverRun<'_>) -> Result<Stop> {
        if self.fuel >= due {
            return Ok(Stop::Hook);
        }
        let mut limits = run.limits_left();
        let edges = usize::try_from(due.saturating_mul(EDGES_PER_FUEL)).unwrap_or(usize::MAX);
        limits.edges = limits.edges.min(edges);
        // The largest limit is none, and spares the e-graph the counting.
        if limits.bytes < usize::MAX {
            limits.bytes = limits.bytes.saturating_sub(others);
        }
        let [a, b] = self.goal.roots;
        let mut saturation = self.goal.egraph.saturation(run.rules).limits(&limits);
        if let Some(backoff) = &self.backoff {
            saturation = saturation.backoff(backoff.clone());
        }
        let hook = |_: &mut EGraph, round: &Round| {
            run.end_round(round.edges);
            self.fuel += round.steps + round.edges as u64 / SNAPSHOT_EDGES_PER_FUEL + 1;
            match run.meter.running() && self.fuel < due {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        let report = saturation.hook(hook).goal(a, b).run()?;
        run.absorb(&report);
        Ok(report.stop())
    }
}
