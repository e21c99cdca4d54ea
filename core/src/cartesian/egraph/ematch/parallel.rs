//! Searching on several threads, with the result of searching on one.
//!
//! Threads search runs of anchors, and drop the matches whose right side is in place already. That
//! is most of them, and such a match would change nothing later either. The rest are applied on the
//! calling thread, in order.

use rayon::prelude::*;

use super::batch::{BATCH, Batcher};
use super::matcher::{Ematch, Ematcher, MatchBuffer, Sink};
use super::query::{FlatRight, Query};
use super::vocabulary::LabelMap;
use crate::cartesian::egraph::store::{ClassId, Store};
use crate::run::Meter;

/// Anchors per task. Fewer cost more in handing over; more let the filter go stale.
const RUN: usize = 256;
/// A task that would keep more matches than this leaves its run to the calling thread.
const MOST_KEPT: usize = 1 << 16;

/// Keeps the matches that one task finds, except those that would change nothing.
struct Filter<'a> {
    store: &'a Store,
    label_map: &'a LabelMap,
    query: &'a Query,
    /// The right side, if the rule is plain and no match has variables.
    plain: Option<&'a FlatRight>,
    meter: Meter,
    fresh: Vec<ClassId>,
    kept: MatchBuffer,
    most_kept: usize,
    dropped: usize,
}

impl Filter<'_> {
    fn sift(&mut self) {
        let Some(flat) = self.plain else {
            return;
        };
        let (mut found, width) = (Ematch::new(self.query), self.query.registers);
        flat.look_up(self.store, self.label_map, &mut self.fresh, width);
        for row in self.fresh.chunks_exact(width) {
            if flat.is_present(self.store, row) {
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
        match self.plain {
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
pub(crate) fn run(search: Ematcher<'_>, threads: usize, sink: &mut Batcher<'_, '_>) -> bool {
    let (query, anchors) = (search.query, search.anchors());
    let plain = query
        .plain_right()
        .filter(|_| !sink.applier.snapshot.has_boxes());
    let run_from = |first| first..anchors.min(first + RUN);
    let runs: Vec<_> = (0..anchors).step_by(RUN).map(run_from).collect();
    runs.chunks(threads.saturating_mul(8)).all(|batch| {
        let (store, label_map) = (sink.applier.graph.store(), &*sink.applier.label_map);
        let meter = &*sink.applier.context.meter;
        let filter = |anchors: &std::ops::Range<usize>| {
            let mut filter = Filter {
                store,
                label_map,
                query,
                plain,
                meter: meter.clone(),
                fresh: Vec::new(),
                kept: MatchBuffer::default(),
                most_kept: MOST_KEPT.min(query.most_held(meter) / batch.len()),
                dropped: 0,
            };
            let is_whole = search.run(anchors.clone(), &mut Ematch::new(query), &mut filter);
            filter.sift();
            let fuel = filter.meter.fuel_used() - meter.fuel_used();
            is_whole.then_some((filter.kept, filter.dropped, fuel))
        };
        let tasks = batch.par_iter().with_min_len(batch.len().div_ceil(threads));
        let results: Vec<_> = tasks.map(filter).collect();
        batch.iter().zip(results).all(|(anchors, result)| {
            if !sink.applier.context.meter.check_clock() {
                return false;
            }
            let Some((kept, dropped, fuel)) = result else {
                return search.run(anchors.clone(), &mut Ematch::new(query), sink);
            };
            sink.applier.context.meter.spend(fuel as usize);
            sink.applier.report.matches += dropped;
            kept.replay(query, &mut |found| sink.take(found))
        })
    })
}
