//! Applying a plain rule's matches in batches.
//!
//! Most matches change nothing, and finding that out is a cache miss for each edge of the right
//! side. Looking up one edge for a whole batch lets those misses overlap. A match that would start
//! a new class waits until the others are done, by when the class has often come about anyway.

use super::Classes;
use super::apply::{Applier, Applying};
use super::query::{Flat, Register, Source};
use super::search::{Found, Sink};
use super::store::{Args, ClassId, Packed};
use crate::id::Id;

/// Matches per batch: enough to keep the memory system busy, and few enough to stay in the cache.
pub(super) const BATCH: usize = 128;
/// How many matches may wait. On a sum of 11 leaves an eighth of this made twice the nodes.
const MOST_WAITING: usize = 1 << 19;

/// What the graph lacks of a match's right side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lack {
    Nothing,
    /// An edge at an output, or a union.
    Member,
    /// An inner edge.
    Class,
}

impl Classes {
    /// Fills in the class of each edge of the right side, in rows of `width` registers.
    /// An edge that is not there gets no class.
    pub(super) fn look_up(&self, flat: &Flat, rows: &mut [ClassId], width: usize) {
        for make in &flat.makes {
            let Source::Fixed(sym) = make.source else {
                unreachable!("a plain rule has fixed labels")
            };
            let (rows, result) = (rows.chunks_exact_mut(width), make.result.index());
            let arg = |row: &[ClassId], register: Register| self.find(row[register.index()]);
            match make.args[..] {
                [a, b] => rows.for_each(|row| {
                    row[result] = self
                        .store
                        .lookup_narrow(sym, Packed([arg(row, a), arg(row, b)]))
                        .unwrap_or_default()
                }),
                _ => rows.for_each(|row| {
                    let args: Args = make
                        .args
                        .iter()
                        .map(|&register| arg(row, register))
                        .collect();
                    row[result] = self.store.lookup(sym, &args).unwrap_or_default();
                }),
            }
        }
    }

    #[inline]
    pub(super) fn lack(&self, flat: &Flat, row: &[ClassId]) -> Lack {
        let class = |register: Register| row[register.index()];
        if flat.unions.iter().all(|&(left, right)| {
            class(left) == class(right) || self.find(class(left)) == self.find(class(right))
        }) {
            Lack::Nothing
        } else if flat
            .makes
            .iter()
            .any(|make| make.joins.is_none() && class(make.result) == ClassId::default())
        {
            Lack::Class
        } else {
            Lack::Member
        }
    }
}

pub(super) struct Batcher<'a, 'e> {
    applier: Applier<'a, 'e>,
    flat: &'a Flat,
    found: Found,
    fresh: Vec<ClassId>,
    waiting: Vec<ClassId>,
}

impl<'a, 'e> Batcher<'a, 'e> {
    pub fn new(applier: Applier<'a, 'e>, flat: &'a Flat) -> Self {
        let mut found = Found::new(applier.query);
        found
            .syms
            .iter_mut()
            .zip(&applier.query.atoms)
            .for_each(|(sym, atom)| *sym = atom.exact.unwrap_or_default());
        Self {
            found,
            applier,
            flat,
            fresh: Vec::new(),
            waiting: Vec::new(),
        }
    }

    fn width(&self) -> usize {
        self.found.classes.len()
    }

    fn apply(&mut self, row: &[ClassId]) -> bool {
        self.found.classes.copy_from_slice(row);
        self.applier.add_plain(self.flat, &mut self.found)
    }

    /// Whether a match waits must not depend on when its batch was looked up, or threads would change it.
    #[inline]
    fn lack_now(&self, row: &mut [ClassId]) -> Lack {
        let graph = &*self.applier.graph;
        match graph.lack(self.flat, row) {
            Lack::Class => {
                graph.look_up(self.flat, row, row.len());
                graph.lack(self.flat, row)
            }
            known => known,
        }
    }

    fn drain_fresh(&mut self) -> bool {
        let (mut rows, width) = (std::mem::take(&mut self.fresh), self.width());
        self.applier.report.matches += rows.len() / width;
        self.applier.graph.look_up(self.flat, &mut rows, width);
        let going = rows
            .chunks_exact_mut(width)
            .all(|row| match self.lack_now(row) {
                Lack::Nothing => true,
                Lack::Member => self.apply(row),
                Lack::Class => {
                    self.waiting.extend_from_slice(row);
                    self.waiting.len() < MOST_WAITING * width || self.drain_waiting()
                }
            });
        rows.clear();
        self.fresh = rows;
        going && self.applier.tick()
    }

    fn drain_waiting(&mut self) -> bool {
        let (mut rows, width) = (std::mem::take(&mut self.waiting), self.width());
        let going = rows.chunks_mut(BATCH * width).all(|batch| {
            self.applier.graph.look_up(self.flat, batch, width);
            batch.chunks_exact(width).all(|row| {
                self.applier.graph.lack(self.flat, row) == Lack::Nothing || self.apply(row)
            })
        });
        rows.clear();
        self.waiting = rows;
        going
    }

    /// Applies the matches that are still held, and says whether it got to the end.
    pub fn finish(mut self) -> bool {
        self.drain_fresh() && self.drain_waiting()
    }
}

impl<'a, 'e> Applying<'a, 'e> for Batcher<'a, 'e> {
    fn applier(&mut self) -> &mut Applier<'a, 'e> {
        &mut self.applier
    }
}

impl Sink for Batcher<'_, '_> {
    #[inline]
    fn take(&mut self, found: &mut Found) -> bool {
        self.fresh.extend_from_slice(&found.classes);
        self.fresh.len() < BATCH * self.width() || self.drain_fresh()
    }

    #[inline]
    fn tick(&mut self) -> bool {
        self.applier.tick()
    }
}
