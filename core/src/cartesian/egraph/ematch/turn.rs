//! One equation's turn in a round: its matches are counted if there is an allowance, and then applied.

use super::apply::Applier;
use super::batch::{Batcher, Scratch};
use super::matcher::Ematcher;
use crate::engine::Outcome;
use crate::run::Stop;

/// Applies what `search` finds, unless that is more than `allowance`.
pub(crate) fn take_turn(
    applier: Applier<'_, '_>,
    search: Ematcher<'_>,
    allowance: Option<usize>,
    threads: usize,
    Scratch { found, rows }: &mut Scratch,
) -> Outcome {
    let meter = &*applier.context.meter;
    let held = allowance.map(|most| most.min(search.query.most_held(meter)));
    // Where the fuel runs out depends on all the work before, so only one thread can stop there repeatably.
    let is_serial = allowance.is_some() || meter.limits.steps != u64::MAX;
    let mut batcher = Batcher::new(applier, search.query, held, rows);
    found.fit(search.query);
    let got_to_the_end = match if is_serial { 1 } else { threads } {
        #[cfg(feature = "rayon")]
        2.. => super::parallel::run(search, threads, &mut batcher),
        _ => search.run(0..search.anchors(), found, &mut batcher),
    };
    match batcher.finish(got_to_the_end) {
        // It was the limit on bytes that was passed, and not the allowance.
        Outcome::Flooded if held < allowance => {
            batcher.applier.context.meter.halt(Stop::ByteLimit);
            Outcome::Interrupted
        }
        outcome => outcome,
    }
}
