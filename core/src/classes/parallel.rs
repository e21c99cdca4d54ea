//! Searching on several threads, with the result of searching on one.
//!
//! Threads search runs of anchors, and drop the matches whose right side is in place already. That
//! is most of them, and such a match would change nothing later either. The rest are applied on the
//! calling thread, in order.

use rayon::prelude::*;

use super::Classes;
use super::apply::Applier;
use super::query::{Flat, Query};
use super::search::{Found, Kept, Search, Sink};
use crate::run::Meter;

/// Anchors per task. Fewer cost more in handing over; more let the filter go stale.
const RUN: usize = 256;
/// A task that would keep more matches than this leaves its run to the calling thread.
const MOST_KEPT: usize = 1 << 16;

struct Filter<'a> {
    graph: &'a Classes,
    query: &'a Query,
    meter: Meter,
    kept: Kept,
    dropped: usize,
}

impl Filter<'_> {
    fn is_in_place(&self, flat: &Flat, found: &mut Found) -> Option<bool> {
        for make in &flat.makes {
            found.classes[make.result] =
                self.graph
                    .find_made(make, make.known_sym(&found.syms)?, found)?;
        }
        Some(flat.unions.iter().all(|&(left, right)| {
            self.graph.find(found.classes[left]) == self.graph.find(found.classes[right])
        }))
    }
}

impl Sink for Filter<'_> {
    fn take(&mut self, found: &mut Found) -> bool {
        match &self.query.flat {
            Some(flat) if self.query.plain && self.is_in_place(flat, found) == Some(true) => {
                self.dropped += 1
            }
            _ => self.kept.push(found),
        }
        self.kept.count <= MOST_KEPT && self.meter.tick()
    }

    fn tick(&mut self) -> bool {
        self.meter.tick()
    }
}

/// Applies every match, and says whether it got to the end.
pub(super) fn run(search: Search<'_>, threads: usize, applier: &mut Applier<'_, '_>) -> bool {
    let runs: Vec<_> = (0..search.anchors())
        .step_by(RUN)
        .map(|first| first..search.anchors().min(first + RUN))
        .collect();
    runs.chunks(threads.saturating_mul(4)).all(|batch| {
        let (graph, meter) = (&*applier.graph, &*applier.effort.meter);
        let filter = |anchors: &std::ops::Range<usize>| {
            let mut filter = Filter {
                graph,
                query: search.query,
                meter: meter.clone(),
                kept: Kept::default(),
                dropped: 0,
            };
            search
                .run(anchors.clone(), &mut filter)
                .then_some((filter.kept, filter.dropped))
        };
        let results: Vec<_> = batch
            .par_iter()
            .with_min_len(batch.len().div_ceil(threads))
            .map(filter)
            .collect();
        batch
            .iter()
            .zip(results)
            .all(|(anchors, result)| match result {
                Some((kept, dropped)) => {
                    applier.report.matches += dropped;
                    applier.effort.meter.glance() && kept.replay(search.query, applier)
                }
                None => applier.effort.meter.glance() && search.run(anchors.clone(), applier),
            })
    })
}
