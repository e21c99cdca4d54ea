//! One equation's turn in a round: its matches are counted if there is an allowance, and then applied.

use super::apply::{Applier, Applying};
use super::batch::{Batcher, Batches};
use super::matcher::{Ematch, Ematcher, MatchBuffer, Sink};
use crate::engine::Outcome;
use crate::run::Meter;

/// Buffers that one turn hands on to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    found: Ematch,
    kept: MatchBuffer,
    batches: Batches,
}

/// Keeps matches until there are too many.
struct Counter<'a> {
    kept: &'a mut MatchBuffer,
    most: usize,
    meter: &'a mut Meter,
}

impl Sink for Counter<'_> {
    fn take(&mut self, found: &mut Ematch) -> bool {
        self.kept.push(found);
        self.kept.count <= self.most && self.meter.tick()
    }

    fn tick(&mut self) -> bool {
        self.meter.tick()
    }
}

/// Sends `sink` all that the search finds, and says whether it got to the end.
fn feed<'a, 'e: 'a>(
    search: Ematcher<'_>,
    found: &mut Ematch,
    threads: usize,
    sink: &mut impl Applying<'a, 'e>,
) -> bool {
    match threads {
        #[cfg(feature = "rayon")]
        2.. => super::parallel::run(search, threads, sink),
        _ => search.run(0..search.anchors(), found, sink),
    }
}

/// Applies what `search` finds, unless that is more than `allowance`.
pub(crate) fn take_turn(
    mut applier: Applier<'_, '_>,
    search: Ematcher<'_>,
    allowance: Option<usize>,
    threads: usize,
    scratch: &mut Scratch,
) -> Outcome {
    let Scratch {
        found,
        kept,
        batches,
    } = scratch;
    found.fit(search.query);
    // Where a step limit falls depends on every step before it, so only one thread can stop there repeatably.
    let limits = &applier.context.meter.limits;
    let is_serial = allowance.is_some() || limits.steps != u64::MAX;
    let threads = if is_serial { 1 } else { threads };
    let finished = match (search.query.plain_right(), allowance) {
        (Some(flat), _) => {
            let mut batcher = Batcher::new(applier, flat, allowance, batches);
            let got_to_the_end = feed(search, found, threads, &mut batcher);
            return batcher.finish(got_to_the_end);
        }
        (None, None) => feed(search, found, threads, &mut applier),
        (None, Some(most)) => {
            kept.clear();
            let counted = search.run(
                0..search.anchors(),
                found,
                &mut Counter {
                    kept,
                    most,
                    meter: applier.context.meter,
                },
            );
            if kept.count > most {
                return Outcome::Flooded;
            }
            counted && kept.replay(found, &mut applier)
        }
    };
    if finished {
        Outcome::Finished
    } else {
        Outcome::Interrupted
    }
}
