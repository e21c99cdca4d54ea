//! Proving in a cartesian signature.
//!
//! Some goals are reached only with back-off and others only without it, so two e-graphs grow by turns, one each way.
//! Each gets as much fuel as the other. Recording takes most of the time and memory, so in a long search both go on
//! without it. The one that meets the goal is then grown again, alone, from a copy that still records.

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
/// The e-graphs stop recording once a turn is due more fuel than this.
const MOST_RECORDED_FUEL: u64 = 50_000;

/// One e-graph, how it is run, and the fuel that has gone into it.
#[derive(Clone)]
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
    // Growing an e-graph twice would count twice against a limit on steps or rounds.
    let limits = &run.meter.limits;
    let mut may_stop_recording = limits.steps == u64::MAX && limits.rounds == usize::MAX;
    // The strategies as they were when they stopped recording, and the fuel that was then due.
    let (mut recorded, mut recorded_due) = (Vec::new(), due);
    loop {
        if may_stop_recording && due > MOST_RECORDED_FUEL && all.len() > 1 {
            (may_stop_recording, recorded, recorded_due) = (false, all.clone(), due);
            all.iter_mut()
                .for_each(|it| it.goal.egraph.stop_recording());
        }
        let mut next_due = due.saturating_add(due / 2);
        for index in (0..all.len()).rev() {
            let bytes = |strategy: &Strategy| strategy.goal.egraph.bytes();
            let others = all.iter().chain(&recorded).map(bytes).sum::<usize>() - bytes(&all[index]);
            let stop = all[index].grow(due, others, run)?;
            let GoalEGraph { egraph, roots } = &all[index].goal;
            let is_met = egraph.equal(roots[0], roots[1]);
            match stop {
                _ if is_met && !recorded.is_empty() => {
                    let has_backoff = all[index].backoff.is_some();
                    (all, next_due) = (std::mem::take(&mut recorded), recorded_due);
                    all.retain(|it| it.backoff.is_some() == has_backoff);
                    break;
                }
                _ if is_met => {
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
        due = next_due;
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
        saturation.backoff = self.backoff.clone();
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
