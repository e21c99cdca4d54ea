//! Searching on several threads, with the result of searching on one.
//!
//! Threads search runs of anchors, and drop the matches whose right side is in place already. That
//! is most of them, and such a match would change nothing later either. The rest are applied on the
//! calling thread, in order. Under back-off each rule has few matches, so all the rules of a round are searched at once.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::batch::{BATCH, Batcher};
use super::matcher::{Ematch, Ematcher, MatchBuffer, Sink};
use super::query::{FlatRight, Query};
use super::vocabulary::LabelMap;
use crate::cartesian::egraph::store::{ClassId, Store};
use crate::rule::RuleId;
use crate::run::Meter;

/// Anchors per task. Fewer cost more in handing over; more let the filter go stale.
const RUN: usize = 256;
/// A task that would keep more matches than this leaves its run to the calling thread.
const MOST_KEPT: usize = 1 << 16;
/// A round is searched ahead only if its rules have so many anchors, since waking a thread takes as long as searching those.
const LEAST_ANCHORS: usize = 16_384;

/// Where the fuel runs out depends on all the work before, so only one thread can stop there repeatably.
pub(super) fn is_repeatable(meter: &Meter) -> bool {
    meter.limits.steps == u64::MAX
}

/// Runs `task` on each item, in at most so many threads.
fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    task: &(dyn Fn(&T) -> R + Sync),
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let work = |_| {
        let positions = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        Vec::from_iter(positions.map_while(|at| Some((at, task(items.get(at)?)))))
    };
    #[cfg(feature = "rayon")]
    let done: Vec<_> = {
        use rayon::prelude::*;
        let workers = 0..threads.min(items.len());
        workers.into_par_iter().map(work).collect()
    };
    #[cfg(not(feature = "rayon"))]
    let done: Vec<_> = (0..threads.min(1)).map(work).collect();
    let merged = done.into_iter().kmerge_by(|a, b| a.0 < b.0);
    merged.map(|(_, result)| result).collect()
}

/// The matches that one task found. It has only counted those that would change nothing.
#[derive(Default)]
pub(crate) struct Sifted {
    kept: MatchBuffer,
    dropped: usize,
    fuel: u64,
}

impl Sifted {
    pub(super) fn count(&self) -> usize {
        self.kept.count + self.dropped
    }

    /// Sends on the matches, and says whether the run may go on.
    pub(super) fn replay(&self, query: &Query, sink: &mut Batcher<'_, '_>) -> bool {
        sink.applier.report.matches += self.dropped;
        sink.applier.context.meter.spend(self.fuel as usize)
            && (self.kept.count == 0 || self.kept.replay(query, &mut |found| sink.take(found)))
    }
}

/// Keeps the matches that one task finds, except those that would change nothing.
struct Filter<'a> {
    within: (&'a Store, &'a LabelMap),
    query: &'a Query,
    /// The right side, if the rule is plain and no match has variables.
    plain: Option<&'a FlatRight>,
    meter: Meter,
    fresh: Vec<ClassId>,
    sifted: Sifted,
    /// Says whether the task has found enough.
    is_full: &'a dyn Fn(&Sifted) -> bool,
}

impl Filter<'_> {
    fn sift(&mut self) {
        let Some(flat) = self.plain.filter(|_| !self.fresh.is_empty()) else {
            return;
        };
        let (mut found, width) = (Ematch::new(self.query), self.query.registers);
        flat.look_up(self.within.0, self.within.1, &mut self.fresh, width);
        for row in self.fresh.chunks_exact(width) {
            if flat.is_present(self.within.0, row) {
                self.sifted.dropped += 1;
            } else {
                found.classes.copy_from_slice(row);
                self.sifted.kept.push(&found);
            }
        }
        self.fresh.clear();
    }
}

impl Sink for Filter<'_> {
    fn take(&mut self, found: &mut Ematch) -> bool {
        match self.plain {
            Some(_) => self.fresh.extend_from_slice(&found.classes),
            None => self.sifted.kept.push(found),
        }
        if self.fresh.len() >= BATCH * self.query.registers {
            self.sift();
        }
        !(self.is_full)(&self.sifted) && self.meter.tick()
    }

    fn tick(&mut self) -> bool {
        self.meter.tick()
    }
}

/// The matches at some anchors, and whether they are all. It stops once it `is_full`.
fn sift(
    (search, anchors): (Ematcher<'_>, Range<usize>),
    within: (&Store, &LabelMap),
    meter: &Meter,
    is_full: &dyn Fn(&Sifted) -> bool,
) -> (Sifted, bool) {
    let (query, is_closed) = (search.query, !search.snapshot.has_boxes());
    let mut filter = Filter {
        within,
        query,
        plain: query.plain_right().filter(|_| is_closed),
        meter: meter.clone(),
        fresh: Vec::new(),
        sifted: Sifted::default(),
        is_full,
    };
    let is_whole = search.run(anchors, &mut Ematch::new(query), &mut filter);
    filter.sift();
    filter.sifted.fuel = filter.meter.fuel_used() - meter.fuel_used();
    (filter.sifted, is_whole)
}

fn runs(anchors: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
    let firsts = (0..anchors).step_by(length);
    firsts.map(move |first| first..anchors.min(first + length))
}

/// Sends on every match that may change something, and says whether it got to the end.
pub(crate) fn run(search: Ematcher<'_>, threads: usize, sink: &mut Batcher<'_, '_>) -> bool {
    let (query, runs) = (search.query, runs(search.anchors(), RUN).collect_vec());
    runs.chunks(threads.saturating_mul(8)).all(|batch| {
        let within = (sink.applier.graph.store(), &*sink.applier.label_map);
        let meter = &*sink.applier.context.meter;
        let most = MOST_KEPT.min(query.most_held(meter) / batch.len());
        let is_full = |sifted: &Sifted| sifted.kept.count > most;
        let task = |run: &Range<usize>| sift((search, run.clone()), within, meter, &is_full);
        let mut results = batch.iter().zip(in_parallel(batch, threads, &task));
        results.all(|(anchors, (sifted, is_whole))| {
            sink.applier.context.meter.check_clock()
                && match is_whole {
                    true => sifted.replay(query, sink),
                    false => search.run(anchors.clone(), &mut Ematch::new(query), sink),
                }
        })
    })
}

/// The matches of the rules that were searched before their turns. They are all of a rule's, or more than its allowance.
#[derive(Default)]
pub(crate) struct Ahead(FxHashMap<RuleId, Vec<Sifted>>);

impl Ahead {
    /// Runs each of some searches, up to its allowance. It leaves them all to their turns if that is quicker, or if
    /// their matches might not fit within the limit on bytes.
    pub fn search(
        searches: &[(RuleId, Ematcher<'_>, usize)],
        within: (&Store, &LabelMap),
        threads: usize,
        meter: &Meter,
    ) -> Self {
        let anchors = searches.iter().map(|it| it.1.anchors()).collect_vec();
        let share = searches.len().saturating_mul(threads.saturating_add(1));
        let fits = |&(_, search, most): &(_, Ematcher<'_>, usize)| {
            most <= search.query.most_held(meter) / share
        };
        let is_large = anchors.iter().sum::<usize>() >= LEAST_ANCHORS;
        if !(is_large && is_repeatable(meter) && searches.iter().all(fits)) {
            return Self::default();
        }
        let tasks_of = |at: usize| runs(anchors[at], 4 * RUN).map(move |run| (at, run));
        let tasks = (0..searches.len()).flat_map(tasks_of).collect_vec();
        let counts = Vec::from_iter(searches.iter().map(|_| AtomicUsize::new(0)));
        let results = in_parallel(&tasks, threads, &|(at, anchors)| {
            let (_, search, most) = searches[*at];
            let is_full = |sifted: &Sifted| counts[*at].load(Relaxed) + sifted.count() > most;
            if is_full(&Sifted::default()) {
                return Some(Sifted::default());
            }
            let (sifted, is_whole) = sift((search, anchors.clone()), within, meter, &is_full);
            let is_flooded = counts[*at].fetch_add(sifted.count(), Relaxed) + sifted.count() > most;
            (is_whole || is_flooded).then_some(sifted)
        });
        // A task that is neither whole nor flooded has run out of time, and then none is kept.
        let results: Option<Vec<_>> = results.into_iter().collect();
        let mut ahead = Self::default();
        for ((at, _), sifted) in tasks.iter().zip(results.unwrap_or_default()) {
            ahead.0.entry(searches[*at].0).or_default().push(sifted);
        }
        ahead
    }

    #[inline]
    pub fn take(&mut self, rule: RuleId) -> Option<Vec<Sifted>> {
        (!self.0.is_empty()).then(|| self.0.remove(&rule))?
    }
}
