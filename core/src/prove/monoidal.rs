//! Proving in a monoidal signature: the directed search, by turns with an e-graph.
//!
//! The e-graph shares what the search cannot, and is alone in seeing into λ-boxes and in following rests to new lengths.

use super::run::{Found, Run, Shared};
use crate::diagram::Diagram;
use crate::model::{Error, Result};
use crate::monoidal::search::{Search, Verdict};
use crate::proof::Proof;
use crate::run::Stop;

/// The steps of the first round. Each round has half as many more, up to some tenths of a second's worth.
const FIRST_ROUND_STEPS: u64 = 100_000;
const MOST_ROUND_STEPS: u64 = 20_000_000;
/// The search takes so many steps for each of the e-graph's, unless there are steps that only the e-graph sees.
const SEARCH_STEPS_PER_EGRAPH_STEP: u64 = 48;

pub(super) fn prove(ends: &[Diagram; 2], run: &mut Run<'_>) -> Result<Found> {
    let mut search = Search::new(
        run.rules,
        ends.each_ref().map(Diagram::graph),
        &mut run.meter,
    )?;
    let found = take_turns(ends, &mut search, run);
    search.tally(run.report());
    found
}

fn take_turns(ends: &[Diagram; 2], search: &mut Search, run: &mut Run<'_>) -> Result<Found> {
    let (mut sharing, mut steps) = (Sharing::default(), FIRST_ROUND_STEPS);
    while run.may_start_round() {
        let verdict = search.advance(steps, &mut run.meter);
        run.end_round(search.size(), |report| search.tally(report));
        match verdict {
            Verdict::Met => {
                let proof = Proof::from_segments(&ends[0], search.links(), &ends[1]);
                return Ok(Some((proof, search.length())));
            }
            Verdict::Apart => break,
            Verdict::Open => {}
        }
        let searched = run.meter.fuel_used() - sharing.steps;
        let due = match (search.is_spent(), search.sees_all()) {
            (true, _) => sharing.steps.max(steps),
            (false, false) => searched.saturating_sub(sharing.steps),
            (false, true) => {
                (searched / SEARCH_STEPS_PER_EGRAPH_STEP).saturating_sub(sharing.steps)
            }
        };
        // A turn of the e-graph loses the work that it is cut off in, so each is as long as all before it.
        if due >= sharing.steps.max(FIRST_ROUND_STEPS / 4) && run.meter.running() {
            if let found @ Some(_) = sharing.take_turn(ends, due, run)? {
                return Ok(found);
            }
            match sharing.stop {
                Some(Stop::Saturated) => break,
                Some(stop) if search.is_spent() => run.meter.halt(stop),
                _ => {}
            }
        }
        steps = (steps + steps / 2).min(MOST_ROUND_STEPS);
    }
    sharing.too_large.map_or(Ok(None), Err)
}

#[derive(Default)]
struct Sharing {
    /// It is made at its first turn, and dropped when it can go no further.
    shared: Option<Shared>,
    stop: Option<Stop>,
    steps: u64,
    /// Why its proof could not be written. The search may yet find one that can.
    too_large: Option<Error>,
}

impl Sharing {
    fn take_turn(&mut self, ends: &[Diagram; 2], steps: u64, run: &mut Run<'_>) -> Result<Found> {
        if self.stop.is_some() {
            return Ok(None);
        }
        let mut shared = self.shared.take().map_or_else(|| Shared::new(ends), Ok)?;
        let mut limits = run
            .limits_left()
            .rounds(usize::MAX)
            .steps(steps.min(run.meter.fuel_left()));
        // The search keeps what it holds meanwhile. The largest limit is none, and spares the e-graph the counting.
        if limits.bytes < usize::MAX {
            limits.bytes /= 2;
        }
        let saturation = shared.egraph.saturation(run.rules).limits(&limits);
        let report = saturation
            .goal(shared.roots[0], shared.roots[1])
            .without_search()
            .run()?;
        run.absorb(&report);
        self.steps += report.steps();
        match report.stop() {
            Stop::StepLimit => self.shared = Some(shared),
            Stop::Goal => match shared.proof(&mut run.meter) {
                Err(error @ Error::TooLarge { .. }) => {
                    (self.too_large, self.stop) = (Some(error), Some(Stop::EdgeLimit))
                }
                found => return found,
            },
            stop => self.stop = Some(stop),
        }
        Ok(None)
    }
}
