//! One equation's turn in a round: its matches are counted if there is an allowance, and then applied.

use super::apply::{Applier, Applying};
use super::batch::{Batcher, Batches};
use super::matcher::{Ematcher, Found, Kept, Sink};
use crate::engine::Outcome;
use crate::run::Meter;

/// Buffers that one turn hands on to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    found: Found,
    kept: Kept,
    batches: Batches,
}

/// Keeps matches until there are too many.
struct Counter<'a> {
    kept: &'a mut Kept,
    most: usize,
    meter: &'a mut Meter,
}

impl Sink for Counter<'_> {
    fn take(&mut self, found: &mut Found) -> bool {
        self.kept.push(found);
        self.kept.count <= self.most && self.meter.tick()
    }

    fn tick(&mut self) -> bool {
        self.meter.tick()
    }
}

/// Sends `sink` the matches that were kept, or else all that the search finds.
fn feed<'a, 'e: 'a>(
    search: Ematcher<'_>,
    kept: Option<&Kept>,
    found: &mut Found,
    threads: usize,
    sink: &mut impl Applying<'a, 'e>,
) -> bool {
    match (kept, threads) {
        (Some(kept), _) => kept.replay(found, sink),
        #[cfg(feature = "rayon")]
        (None, 2..) => super::parallel::run(search, threads, sink),
        (None, _) => search.run(0..search.anchors(), found, sink),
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
    let (found, mut kept) = (&mut scratch.found, None);
    found.fit(search.query);
    if let Some(most) = allowance {
        scratch.kept.clear();
        let mut counter = Counter {
            kept: &mut scratch.kept,
            most,
            meter: applier.effort.meter,
        };
        match search.run(0..search.anchors(), found, &mut counter) {
            _ if counter.kept.count > most => return Outcome::Flooded,
            false => return Outcome::Interrupted,
            true => kept = Some(&scratch.kept),
        }
    }
    let finished = match search.query.plain_right() {
        Some(flat) => {
            let mut batcher = Batcher::new(applier, flat, &mut scratch.batches);
            feed(search, kept, found, threads, &mut batcher) && batcher.finish()
        }
        None => feed(search, kept, found, threads, &mut applier),
    };
    if finished {
        Outcome::Finished
    } else {
        Outcome::Interrupted
    }
}
