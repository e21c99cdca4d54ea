//! One equation's turn in a round: its matches are counted if there is an allowance, and then applied.

use super::apply::Applier;
use super::batch::{Batcher, Scratch};
use super::matcher::Ematcher;
use super::parallel::{self, Sifted};
use crate::engine::Outcome;
use crate::run::Stop;

/// Applies what `search` finds, or has `found_ahead`, unless that is more than `allowance`.
pub(crate) fn take_turn(
    applier: Applier<'_, '_>,
    search: Ematcher<'_>,
    found_ahead: Option<Vec<Sifted>>,
    allowance: Option<usize>,
    threads: usize,
    Scratch { found, rows }: &mut Scratch,
) -> Outcome {
    let (meter, query) = (&*applier.context.meter, search.query);
    let held = allowance.map(|most| most.min(query.most_held(meter)));
    let is_serial = threads < 2 || allowance.is_some() || !parallel::is_repeatable(meter);
    let count: usize = found_ahead.iter().flatten().map(Sifted::count).sum();
    if allowance.is_some_and(|most| count > most) {
        return Outcome::Flooded;
    }
    let mut batcher = Batcher::new(applier, query, held, rows);
    found.fit(query);
    let got_to_the_end = match found_ahead {
        Some(parts) => parts.iter().all(|part| part.replay(query, &mut batcher)),
        None if is_serial => search.run(0..search.anchors(), found, &mut batcher),
        None => parallel::run(search, threads, &mut batcher),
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
