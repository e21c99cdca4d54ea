//! Proving in a cartesian signature.
//!
//! Back-off is the only way to some goals and the ruin of others, so an e-graph with it and one without grow by turns.

use std::ops::ControlFlow;

use super::run::{Found, Run, Shared};
use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::engine::Backoff;
use crate::model::Result;
use crate::run::Stop;

/// The first turn of a cartesian e-graph, and by what factor its last round may pass a turn's edges.
const FIRST_EDGES: usize = 2_000;
const FIRST_ROUNDS: usize = 32;
const OVERSHOOT: usize = 8;

/// A turn ends after so many rounds, or one that leaves over so many edges. Both double each time.
#[derive(Clone, Copy)]
struct Turn {
    edges: usize,
    rounds: usize,
}

pub(super) fn prove(ends: &[Diagram; 2], run: &mut Run<'_>) -> Result<Found> {
    let shared = Shared::new(ends)?;
    let mut turn = Turn {
        edges: FIRST_EDGES + 4 * shared.egraph.edge_count(),
        rounds: FIRST_ROUNDS,
    };
    let twin = Shared {
        egraph: shared.egraph.clone(),
        ..shared
    };
    let mut lanes = vec![(shared, None), (twin, Some(Backoff::default()))];
    loop {
        for lane in (0..lanes.len()).rev() {
            let (shared, backoff) = &mut lanes[lane];
            match grow(shared, backoff.clone(), turn, run)? {
                _ if shared.egraph.equal(shared.roots[0], shared.roots[1]) => {
                    return shared.proof();
                }
                Stop::Saturated => return Ok(None),
                _ if !run.may_start_round() => return Ok(None),
                Stop::Hook | Stop::RoundLimit => {}
                Stop::EdgeLimit if shared.egraph.edge_count() <= run.meter.limits.edges => {}
                // The other e-graph may yet fit within the limits on size.
                Stop::EdgeLimit | Stop::ByteLimit | Stop::NestingLimit if lanes.len() > 1 => {
                    _ = lanes.remove(lane)
                }
                stop => {
                    run.meter.halt(stop);
                    return Ok(None);
                }
            }
        }
        turn = Turn {
            edges: turn.edges.saturating_mul(2),
            rounds: turn.rounds.saturating_mul(2),
        };
    }
}

fn grow(
    shared: &mut Shared,
    backoff: Option<Backoff>,
    turn: Turn,
    run: &mut Run<'_>,
) -> Result<Stop> {
    if shared.egraph.edge_count() > turn.edges {
        return Ok(Stop::Hook);
    }
    let (rules, left) = (run.rules, run.limits_left());
    let limits = left
        .clone()
        .rounds(turn.rounds.min(left.rounds))
        .edges(turn.edges.saturating_mul(OVERSHOOT).min(left.edges));
    let hook = |egraph: &mut EGraph, _: &_| {
        run.end_round(egraph.edge_count(), |_| {});
        match run.meter.running() && egraph.edge_count() <= turn.edges {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    };
    let mut saturation = shared.egraph.saturation(rules).limits(&limits).hook(hook);
    if let Some(backoff) = backoff {
        saturation = saturation.backoff(backoff);
    }
    let report = saturation.goal(shared.roots[0], shared.roots[1]).run()?;
    run.absorb(&report);
    Ok(report.stop())
}
