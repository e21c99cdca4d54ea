//! Proving in a monoidal signature: the directed search, by turns with an e-graph.
//!
//! The e-graph shares what the search cannot, and is alone in seeing into λ-boxes and in following rests to new lengths.

use super::run::{Found, GoalEGraph, ProverRun};
use crate::diagram::Diagram;
use crate::model::{Error, Result};
use crate::monoidal::search::{Search, Verdict};
use crate::proof::Proof;
use crate::run::{Report, Stop};

/// The fuel of the first round. Each round has half as much again, up to some tenths of a second's worth.
const FIRST_ROUND_FUEL: u64 = 100_000;
const MAX_ROUND_FUEL: u64 = 20_000_000;
/// The search gets so many times the e-graph's fuel, unless there are steps that only the e-graph sees.
const SEARCH_SHARE: u64 = 48;

pub(super) fn prove(ends: &[Diagram; 2], run: &mut ProverRun<'_>) -> Result<Found> {
    let graphs = ends.each_ref().map(Diagram::graph);
    let mut search = Search::new(run.rules, graphs, &mut run.meter)?;
    // The e-graph is made at its first turn, and dropped when it has stopped for a reason other than fuel.
    let (mut egraph, mut egraph_stop, mut egraph_fuel) = (None, None, 0);
    let (mut fuel, mut too_large) = (FIRST_ROUND_FUEL, None);
    while run.may_start_round() {
        let verdict = search.advance(fuel, &mut run.meter, &mut run.report);
        run.end_round(search.size());
        let searched = run.meter.fuel_used() - egraph_fuel;
        let due = match verdict {
            Verdict::Met(route) => {
                let proof = Proof::from_segments(&ends[0], route.segments, &ends[1]);
                return Ok(Some((route.length, proof)));
            }
            Verdict::Exhausted if search.sees_all() => break,
            Verdict::Exhausted => egraph_fuel.max(fuel),
            Verdict::Open if search.sees_all() => {
                (searched / SEARCH_SHARE).saturating_sub(egraph_fuel)
            }
            Verdict::Open => searched.saturating_sub(egraph_fuel),
        };
        // A turn of the e-graph loses the work that it is cut off in, so each is as long as all before it.
        let is_due = due >= egraph_fuel.max(FIRST_ROUND_FUEL / 4);
        if is_due && egraph_stop.is_none() && run.meter.running() {
            let mut goal = egraph.take().map_or_else(|| GoalEGraph::new(ends), Ok)?;
            let report = saturate(&mut goal, due, run)?;
            egraph_fuel += report.steps();
            match report.stop() {
                Stop::StepLimit => egraph = Some(goal),
                Stop::Saturated => break,
                Stop::Goal => match goal.proof(&mut run.meter) {
                    // The search may yet find a proof that can be written.
                    Err(error @ Error::TooLarge { .. }) => {
                        (too_large, egraph_stop) = (Some(error), Some(Stop::EdgeLimit))
                    }
                    found => return found,
                },
                stop => egraph_stop = Some(stop),
            }
        }
        if let (Verdict::Exhausted, Some(stop)) = (verdict, egraph_stop) {
            run.meter.halt(stop);
        }
        fuel = (fuel + fuel / 2).min(MAX_ROUND_FUEL);
    }
    too_large.map_or(Ok(None), Err)
}

/// One turn of the e-graph.
fn saturate(goal: &mut GoalEGraph, fuel: u64, run: &mut ProverRun<'_>) -> Result<Report> {
    let mut limits = run.limits_left().rounds(usize::MAX);
    limits.steps = limits.steps.min(fuel);
    // The search keeps what it holds meanwhile. The largest limit is none, and spares the e-graph the counting.
    if limits.bytes < usize::MAX {
        limits.bytes /= 2;
    }
    let [a, b] = goal.roots;
    let mut saturation = goal.egraph.saturation(run.rules).limits(&limits);
    saturation.searches = false;
    let report = saturation.goal(a, b).run()?;
    run.absorb(&report);
    Ok(report)
}
