//! Applying a plain rule's matches in batches.
//!
//! Most matches change nothing, and finding that out is a cache miss for each edge of the right
//! side. Looking up one edge for a whole batch lets those misses overlap. A match that would start
//! a new class waits until the others are done, by when the class has often come about anyway.

use super::apply::{Applier, Applying};
use super::matcher::{Ematch, Sink};
use super::query::{FlatRight, LabelSource, REGISTERS_AT_ONCE, Register};
use super::vocabulary::LabelMap;
use crate::cartesian::egraph::store::{ClassId, Packed, Store};
use crate::engine::Outcome;
use crate::id::Id;

/// Matches per batch: enough to keep the memory system busy, and few enough to stay in the cache.
pub(crate) const BATCH: usize = 128;
/// How many matches may wait. On a sum of 11 leaves an eighth of this made twice the nodes.
const MOST_WAITING: usize = 1 << 19;

/// An e-graph of up to this many nodes stays in the cache, so batches gain nothing, and neither does waiting.
const MOST_NODES_IN_CACHE: usize = 20_000;

const NONE: ClassId = ClassId::NONE;

/// What the graph lacks of a match's right side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Missing {
    Nothing,
    /// An edge at an output, or a union.
    Member,
    /// An inner edge.
    Class,
}

impl FlatRight {
    /// Fills in the class of each edge of the right side that has none yet, in rows of `width` registers.
    /// An edge that is not there stays without.
    pub(crate) fn look_up(
        &self,
        store: &Store,
        label_map: &LabelMap,
        rows: &mut [ClassId],
        width: usize,
    ) {
        for make in &self.edges {
            let LabelSource::Fixed(word) = make.source else {
                unreachable!("a plain rule has fixed labels")
            };
            let Some(sym) = label_map.find(word) else {
                continue;
            };
            let (rows, result) = (rows.chunks_exact_mut(width), make.result.index());
            let rows = rows.filter(|row| row[result] == NONE);
            match make.args[..] {
                [a, b] => rows.for_each(|row| {
                    let (a, b) = (row[a.index()], row[b.index()]);
                    if a != NONE && b != NONE {
                        row[result] = store
                            .lookup_narrow(sym, Packed([store.find(a), store.find(b)]))
                            .unwrap_or(NONE);
                    }
                }),
                [a] => rows.filter(|row| row[a.index()] != NONE).for_each(|row| {
                    row[result] = store
                        .lookup_narrow(sym, Packed([store.find(row[a.index()]), NONE]))
                        .unwrap_or(NONE);
                }),
                _ => rows.for_each(|row| {
                    row[result] = store
                        .lookup(sym, &make.arguments(store, row))
                        .unwrap_or(NONE)
                }),
            }
        }
    }

    #[inline]
    pub(crate) fn missing(&self, store: &Store, row: &[ClassId]) -> Missing {
        let class = |register: Register| row[register.index()];
        if self.unions.iter().all(|&(left, right)| {
            class(left) == class(right) || store.find(class(left)) == store.find(class(right))
        }) {
            Missing::Nothing
        } else if self
            .edges
            .iter()
            .any(|make| make.joins.is_none() && class(make.result) == NONE)
        {
            Missing::Class
        } else {
            Missing::Member
        }
    }
}

#[inline]
fn append(rows: &mut Vec<ClassId>, row: &[ClassId]) {
    for group in row.as_chunks::<REGISTERS_AT_ONCE>().0 {
        rows.extend_from_slice(group);
    }
}

#[derive(Default)]
pub(crate) struct Batches {
    fresh: Vec<ClassId>,
    waiting: Vec<ClassId>,
}

pub(crate) struct Batcher<'a, 'e> {
    applier: Applier<'a, 'e>,
    flat: &'a FlatRight,
    width: usize,
    is_small: bool,
    /// With an allowance nothing is applied until the search has ended within it.
    allowance: Option<usize>,
    /// The most registers that `fresh` holds before it is drained, or the allowance is passed.
    room: usize,
    /// The same for `waiting`.
    waiting_room: usize,
    rows: &'a mut Batches,
}

impl<'a, 'e> Batcher<'a, 'e> {
    pub fn new(
        applier: Applier<'a, 'e>,
        flat: &'a FlatRight,
        allowance: Option<usize>,
        rows: &'a mut Batches,
    ) -> Self {
        rows.fresh.clear();
        rows.waiting.clear();
        let width = applier.query.registers;
        let room = allowance.unwrap_or(BATCH - 1).saturating_mul(width);
        Self {
            waiting_room: MOST_WAITING.min(applier.query.most_held(applier.context.meter)) * width,
            is_small: applier.graph.store().node_ids().len() <= MOST_NODES_IN_CACHE,
            applier,
            flat,
            width,
            allowance,
            room,
            rows,
        }
    }

    fn look_up(&self, rows: &mut [ClassId]) {
        self.flat.look_up(
            self.applier.graph.store(),
            self.applier.label_map,
            rows,
            self.width,
        );
    }

    #[inline]
    fn missing(&self, row: &[ClassId]) -> Missing {
        self.flat.missing(self.applier.graph.store(), row)
    }

    fn drain_fresh(&mut self) -> bool {
        let mut rows = std::mem::take(&mut self.rows.fresh);
        let going = rows
            .chunks_mut(BATCH * self.width)
            .all(|batch| self.drain_batch(batch));
        rows.clear();
        self.rows.fresh = rows;
        going
    }

    fn drain_batch(&mut self, batch: &mut [ClassId]) -> bool {
        self.applier.report.matches += batch.len() / self.width;
        if self.is_small {
            return self.apply_each(batch);
        }
        self.look_up(batch);
        let version = self.applier.graph.store().version();
        let going = batch.chunks_exact_mut(self.width).all(|row| {
            let mut lack = self.missing(row);
            // Whether a match waits must not depend on when its batch was looked up, or threads would change it.
            if lack == Missing::Class && self.applier.graph.store().version() != version {
                self.look_up(row);
                lack = self.missing(row);
            }
            match lack {
                Missing::Nothing => true,
                Missing::Member => self.applier.add_plain(self.flat, row),
                Missing::Class => {
                    append(&mut self.rows.waiting, row);
                    self.rows.waiting.len() < self.waiting_room || self.drain_waiting()
                }
            }
        });
        going && self.applier.tick()
    }

    /// Applies matches as they come, with one lookup for each edge.
    fn apply_each(&mut self, batch: &mut [ClassId]) -> bool {
        // Recording a match is dear, so one that changes nothing is then weeded out first.
        let is_recorded = self.applier.graph.log().is_some();
        if is_recorded {
            self.look_up(batch);
        }
        batch.chunks_exact_mut(self.width).all(|row| {
            is_recorded && self.missing(row) == Missing::Nothing
                || self.applier.add_plain(self.flat, row)
        })
    }

    fn drain_waiting(&mut self) -> bool {
        let mut rows = std::mem::take(&mut self.rows.waiting);
        let going = rows.chunks_mut(BATCH * self.width).all(|batch| {
            self.look_up(batch);
            batch
                .chunks_exact_mut(self.width)
                .all(|row| self.applier.add_plain(self.flat, row))
        });
        rows.clear();
        self.rows.waiting = rows;
        going
    }

    /// Applies the matches that are still held, if the search `got_to_the_end`.
    pub fn finish(mut self, got_to_the_end: bool) -> Outcome {
        if self.allowance.is_some() && self.rows.fresh.len() > self.room {
            Outcome::Flooded
        } else if got_to_the_end && self.drain_fresh() && self.drain_waiting() {
            Outcome::Finished
        } else {
            Outcome::Interrupted
        }
    }
}

impl<'a, 'e> Applying<'a, 'e> for Batcher<'a, 'e> {
    fn applier(&mut self) -> &mut Applier<'a, 'e> {
        &mut self.applier
    }
}

impl Sink for Batcher<'_, '_> {
    #[inline]
    fn take(&mut self, found: &mut Ematch) -> bool {
        append(&mut self.rows.fresh, &found.classes);
        self.rows.fresh.len() <= self.room || self.allowance.is_none() && self.drain_fresh()
    }

    #[inline]
    fn tick(&mut self) -> bool {
        self.applier.tick()
    }
}
