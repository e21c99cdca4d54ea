//! Holding a rule's matches before they are applied: to count them against an allowance, and to apply them in batches.
//!
//! Most matches of a plain rule change nothing, and finding that out is a cache miss for each edge of the right side.
//! Looking up one edge for a whole batch lets those misses overlap. A match that would start a new class waits until
//! the others are done, by when the class has often come about anyway. For example, `(a + b) + c => a + (b + c)` waits
//! if there is no `b + c` yet. Matches are applied in the same order however they are cut into batches.

use super::apply::Applier;
use super::matcher::{Ematch, MatchBuffer, Sink};
use super::query::{FlatRight, LabelSource, Query, Register, RightEdge};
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

impl FlatRight {
    /// Fills in the class of each edge of the right side that has none yet, in rows of `width` registers.
    /// An edge that is not there stays without.
    pub fn look_up(&self, store: &Store, labels: &LabelMap, rows: &mut [ClassId], width: usize) {
        for edge in &self.edges {
            let LabelSource::Fixed(label, _) = edge.source else {
                unreachable!("a plain rule has fixed labels")
            };
            let Some(sym) = labels.find(label) else {
                continue;
            };
            let (rows, result) = (rows.chunks_exact_mut(width), edge.result.index());
            let rows = rows.filter(|row| row[result] == NONE);
            let narrow = |a, b| store.lookup_narrow(sym, Packed([a, b])).unwrap_or(NONE);
            match edge.args[..] {
                [a, b] => rows.for_each(|row| {
                    let (a, b) = (row[a.index()], row[b.index()]);
                    if a != NONE && b != NONE {
                        row[result] = narrow(store.find(a), store.find(b));
                    }
                }),
                [a] => rows.filter(|row| row[a.index()] != NONE).for_each(|row| {
                    row[result] = narrow(store.find(row[a.index()]), NONE);
                }),
                _ => rows.for_each(|row| {
                    let args = edge.arguments(store, row);
                    row[result] = store.lookup(sym, &args).unwrap_or(NONE);
                }),
            }
        }
    }

    /// Whether a match that was looked up would change nothing.
    #[inline]
    pub fn is_present(&self, store: &Store, row: &[ClassId]) -> bool {
        let class = |register: Register| row[register.index()];
        self.unions.iter().all(|&(left, right)| {
            class(left) == class(right) || store.find(class(left)) == store.find(class(right))
        })
    }

    /// Whether a match that was looked up lacks an inner edge, and so would start a class.
    #[inline]
    fn starts_class(&self, row: &[ClassId]) -> bool {
        let is_new = |edge: &RightEdge| edge.joins.is_none() && row[edge.result.index()] == NONE;
        self.edges.iter().any(is_new)
    }
}

/// Buffers that one turn hands on to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    pub found: Ematch,
    pub rows: Rows,
}

/// The registers of a plain rule's matches, end to end.
#[derive(Default)]
pub(crate) struct Rows {
    fresh: Vec<ClassId>,
    waiting: Vec<ClassId>,
}

/// Takes the matches of one rule, and applies them at once or later.
pub(crate) struct Batcher<'a, 'e> {
    pub applier: Applier<'a, 'e>,
    query: &'a Query,
    /// The right side, if the rule is plain. Its closed matches are then held in `rows`, and all others in `held`.
    plain: Option<&'a FlatRight>,
    rows: &'a mut Rows,
    held: MatchBuffer,
    is_small: bool,
    /// With an allowance nothing is applied until the search has ended within it.
    allowance: Option<usize>,
    /// The most registers that `fresh` holds before it is drained, or the allowance is passed.
    room: usize,
    /// The same for `waiting`.
    waiting_room: usize,
}

impl<'a, 'e> Batcher<'a, 'e> {
    pub fn new(
        applier: Applier<'a, 'e>,
        query: &'a Query,
        allowance: Option<usize>,
        rows: &'a mut Rows,
    ) -> Self {
        rows.fresh.clear();
        rows.waiting.clear();
        let width = query.registers;
        Self {
            room: allowance.unwrap_or(BATCH - 1).saturating_mul(width),
            waiting_room: MOST_WAITING.min(query.most_held(applier.context.meter)) * width,
            is_small: applier.graph.store().node_ids().len() <= MOST_NODES_IN_CACHE,
            applier,
            query,
            plain: query.plain_right(),
            rows,
            held: MatchBuffer::default(),
            allowance,
        }
    }

    #[inline]
    fn store(&self) -> &Store {
        self.applier.graph.store()
    }

    fn look_up(&self, flat: &FlatRight, rows: &mut [ClassId]) {
        let width = self.query.registers;
        flat.look_up(self.store(), self.applier.label_map, rows, width);
    }

    fn drain_fresh(&mut self, flat: &FlatRight) -> bool {
        let mut rows = std::mem::take(&mut self.rows.fresh);
        let mut batches = rows.chunks_mut(BATCH * self.query.registers);
        let going = batches.all(|batch| self.drain_batch(flat, batch));
        rows.clear();
        self.rows.fresh = rows;
        going
    }

    fn drain_batch(&mut self, flat: &FlatRight, batch: &mut [ClassId]) -> bool {
        let (query, width) = (self.query, self.query.registers);
        self.applier.report.matches += batch.len() / width;
        // Recording a match is dear, so one that changes nothing is then weeded out first.
        let is_looked_up = !self.is_small || self.applier.graph.log().is_some();
        if is_looked_up {
            self.look_up(flat, batch);
        }
        let version = self.store().version();
        let going = batch.chunks_exact_mut(width).all(|row| {
            if is_looked_up && flat.is_present(self.store(), row) {
                return true;
            }
            if !self.is_small && flat.starts_class(row) {
                // Whether a match waits must not depend on when its batch was looked up, or threads would change it.
                if self.store().version() != version {
                    self.look_up(flat, row);
                }
                if flat.starts_class(row) {
                    self.rows.waiting.extend_from_slice(row);
                    return self.rows.waiting.len() < self.waiting_room || self.drain_waiting(flat);
                } else if flat.is_present(self.store(), row) {
                    return true;
                }
            }
            self.applier.apply_plain(query, flat, row)
        });
        going && (self.is_small || self.tick())
    }

    fn drain_waiting(&mut self, flat: &FlatRight) -> bool {
        let (query, mut rows) = (self.query, std::mem::take(&mut self.rows.waiting));
        let going = rows.chunks_mut(BATCH * query.registers).all(|batch| {
            self.look_up(flat, batch);
            let mut rows = batch.chunks_exact_mut(query.registers);
            rows.all(|row| self.applier.apply_plain(query, flat, row))
        });
        rows.clear();
        self.rows.waiting = rows;
        going
    }

    /// Applies the matches that are still held, if the search `got_to_the_end`.
    pub fn finish(&mut self, got_to_the_end: bool) -> Outcome {
        if self.allowance.is_some_and(|most| self.count() > most) {
            return Outcome::Flooded;
        }
        let plain = self.plain;
        let drain = |flat| self.drain_fresh(flat) && self.drain_waiting(flat);
        let is_drained = got_to_the_end && plain.is_none_or(drain);
        let apply = &mut |found: &mut Ematch| self.applier.apply(self.query, found);
        Outcome::of(is_drained && (self.held.count == 0 || self.held.replay(self.query, apply)))
    }

    /// How many matches are held.
    fn count(&self) -> usize {
        self.held.count + self.rows.fresh.len() / self.query.registers.max(1)
    }
}

impl Sink for Batcher<'_, '_> {
    #[inline]
    fn take(&mut self, found: &mut Ematch) -> bool {
        match (self.plain, self.allowance) {
            (Some(flat), allowance) if !self.applier.snapshot.any_open(&found.labels) => {
                self.rows.fresh.extend_from_slice(&found.classes);
                self.rows.fresh.len() <= self.room || allowance.is_none() && self.drain_fresh(flat)
            }
            (_, Some(most)) => {
                self.held.push(found);
                self.count() <= most && self.tick()
            }
            (_, None) => self.applier.apply(self.query, found),
        }
    }

    #[inline]
    fn tick(&mut self) -> bool {
        self.applier.context.meter.tick()
    }
}
