//! Searching on several threads, with the result of searching on one.
//!
//! Threads search runs of anchors, and drop the matches whose right side is in place already. That
//! is most of them, and such a match would change nothing later either. The rest are applied on the
//! calling thread, in order.

use rayon::prelude::*;

use super::apply::Applying;
use super::batch::{BATCH, Missing};
use super::matcher::{Ematch, Ematcher, MatchBuffer, Sink};
use super::query::Query;
use super::vocabulary::LabelMap;
use crate::cartesian::egraph::store::{ClassId, Store};
use crate::run::Meter;

/// Anchors per task. Fewer cost more in handing over; more let the filter go stale.
const RUN: usize = 256;
/// A task that would keep more matches than this leaves its run to the calling thread.
const MOST_KEPT: usize = 1 << 16;

struct Filter<'a> {
    store: &'a Store,
    label_map: &'a LabelMap,
    query: &'a Query,
    meter: Meter,
    fresh: Vec<ClassId>,
    kept: MatchBuffer,
    most_kept: usize,
    dropped: usize,
}

impl Filter<'_> {
    fn sift(&mut self) {
        let Some(flat) = self.query.plain_right() else {
            return;
        };
        let mut found = Ematch::new(self.query);
        flat.look_up(
            self.store,
            self.label_map,
            &mut self.fresh,
            self.query.registers,
        );
        for row in self.fresh.chunks_exact(self.query.registers) {
            if flat.missing(self.store, row) == Missing::Nothing {
                self.dropped += 1;
            } else {
                found.classes.copy_from_slice(row);
                self.kept.push(&found);
            }
        }
        self.fresh.clear();
    }
}

impl Sink for Filter<'_> {
    fn take(&mut self, found: &mut Ematch) -> bool {
        match self.query.plain_right() {
            Some(_) => self.fresh.extend_from_slice(&found.classes),
            None => self.kept.push(found),
        }
        if self.fresh.len() >= BATCH * self.query.registers {
            self.sift();
        }
        self.kept.count <= self.most_kept && self.meter.tick()
    }

    fn tick(&mut self) -> bool {
        self.meter.tick()
    }
}

/// Sends on every match that may change something, and says whether it got to the end.
pub(crate) fn run<'a, 'e: 'a>(
    search: Ematcher<'_>,
    threads: usize,
    sink: &mut impl Applying<'a, 'e>,
) -> bool {
    let anchors = search.anchors();
    let runs: Vec<_> = (0..anchors)
        .step_by(RUN)
        .map(|first| first..anchors.min(first + RUN))
        .collect();
    runs.chunks(threads.saturating_mul(8)).all(|batch| {
        let applier = sink.applier();
        let (store, label_map, meter) = (
            applier.graph.store(),
            &*applier.label_map,
            &*applier.context.meter,
        );
        let filter = |anchors: &std::ops::Range<usize>| {
            let mut filter = Filter {
                store,
                label_map,
                query: search.query,
                meter: meter.clone(),
                fresh: Vec::new(),
                kept: MatchBuffer::default(),
                most_kept: MOST_KEPT.min(search.query.most_held(meter) / batch.len()),
                dropped: 0,
            };
            search
                .run(anchors.clone(), &mut Ematch::new(search.query), &mut filter)
                .then(|| {
                    filter.sift();
                    (
                        filter.kept,
                        filter.dropped,
                        filter.meter.fuel_used() - meter.fuel_used(),
                    )
                })
        };
        let results: Vec<_> = batch
            .par_iter()
            .with_min_len(batch.len().div_ceil(threads))
            .map(filter)
            .collect();
        batch.iter().zip(results).all(|(anchors, result)| {
            sink.applier().context.meter.check_clock()
                && match result {
                    Some((kept, dropped, steps)) => {
                        sink.applier().context.meter.spend(steps as usize);
                        sink.applier().report.matches += dropped;
                        kept.replay(&mut Ematch::new(search.query), sink)
                    }
                    None => search.run(anchors.clone(), &mut Ematch::new(search.query), sink),
                }
        })
    })
}
