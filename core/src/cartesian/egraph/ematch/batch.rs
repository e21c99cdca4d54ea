//! Applying a plain rule's matches in batches.
//!
//! Most matches change nothing, and finding that out is a cache miss for each edge of the right
//! side. Looking up one edge for a whole batch lets those misses overlap. A match that would start
//! a new class waits until the others are done, by when the class has often come about anyway.

use super::apply::{Applier, Applying};
use super::matcher::{Found, Sink};
use super::query::{Flat, Register, Source};
use super::vocabulary::Link;
use crate::cartesian::egraph::store::{Args, ClassId, Packed, Store};
use crate::id::Id;

/// Matches per batch: enough to keep the memory system busy, and few enough to stay in the cache.
pub(crate) const BATCH: usize = 128;
/// How many matches may wait. On a sum of 11 leaves an eighth of this made twice the nodes.
const MOST_WAITING: usize = 1 << 19;

/// What the graph lacks of a match's right side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lack {
    Nothing,
    /// An edge at an output, or a union.
    Member,
    /// An inner edge.
    Class,
}

impl Flat {
    /// Fills in the class of each edge of the right side, in rows of `width` registers.
    /// An edge that is not there gets no class.
    pub(crate) fn look_up(&self, store: &Store, link: &Link, rows: &mut [ClassId], width: usize) {
        for make in &self.makes {
            let Source::Fixed(word) = make.source else {
                unreachable!("a plain rule has fixed labels")
            };
            let (rows, result) = (rows.chunks_exact_mut(width), make.result.index());
            let Some(sym) = link.find(word) else {
                rows.for_each(|row| row[result] = ClassId::default());
                continue;
            };
            let arg = |row: &[ClassId], register: Register| store.find(row[register.index()]);
            match make.args[..] {
                [a, b] => rows.for_each(|row| {
                    row[result] = store
                        .lookup_narrow(sym, Packed([arg(row, a), arg(row, b)]))
                        .unwrap_or_default()
                }),
                _ => rows.for_each(|row| {
                    let args: Args = make
                        .args
                        .iter()
                        .map(|&register| arg(row, register))
                        .collect();
                    row[result] = store.lookup(sym, &args).unwrap_or_default();
                }),
            }
        }
    }

    #[inline]
    pub(crate) fn lack(&self, store: &Store, row: &[ClassId]) -> Lack {
        let class = |register: Register| row[register.index()];
        if self.unions.iter().all(|&(left, right)| {
            class(left) == class(right) || store.find(class(left)) == store.find(class(right))
        }) {
            Lack::Nothing
        } else if self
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

#[derive(Default)]
pub(crate) struct Batches {
    /// The match being applied.
    found: Found,
    fresh: Vec<ClassId>,
    waiting: Vec<ClassId>,
}

pub(crate) struct Batcher<'a, 'e> {
    applier: Applier<'a, 'e>,
    flat: &'a Flat,
    found: &'a mut Found,
    fresh: &'a mut Vec<ClassId>,
    waiting: &'a mut Vec<ClassId>,
}

impl<'a, 'e> Batcher<'a, 'e> {
    pub fn new(
        applier: Applier<'a, 'e>,
        flat: &'a Flat,
        Batches {
            found,
            fresh,
            waiting,
        }: &'a mut Batches,
    ) -> Self {
        found.fit(applier.query);
        fresh.clear();
        waiting.clear();
        if applier.graph.log().is_some() {
            for (sym, atom) in found.syms.iter_mut().zip(&applier.query.atoms) {
                *sym = atom
                    .exact
                    .and_then(|word| applier.link.find(word))
                    .unwrap_or_default();
            }
        }
        Self {
            applier,
            flat,
            found,
            fresh,
            waiting,
        }
    }

    fn width(&self) -> usize {
        self.found.classes.len()
    }

    fn apply(&mut self, row: &[ClassId]) -> bool {
        self.found.classes.copy_from_slice(row);
        self.applier.add_plain(self.flat, self.found)
    }

    /// Whether a match waits must not depend on when its batch was looked up, or threads would change it.
    #[inline]
    fn lack_now(&self, row: &mut [ClassId]) -> Lack {
        let store = self.applier.graph.store();
        match self.flat.lack(store, row) {
            Lack::Class => {
                self.flat.look_up(store, self.applier.link, row, row.len());
                self.flat.lack(store, row)
            }
            known => known,
        }
    }

    fn drain_fresh(&mut self) -> bool {
        let (mut rows, width) = (std::mem::take(self.fresh), self.width());
        self.applier.report.matches += rows.len() / width;
        self.flat.look_up(
            self.applier.graph.store(),
            self.applier.link,
            &mut rows,
            width,
        );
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
        *self.fresh = rows;
        going && self.applier.tick()
    }

    fn drain_waiting(&mut self) -> bool {
        let (mut rows, width) = (std::mem::take(self.waiting), self.width());
        let going = rows.chunks_mut(BATCH * width).all(|batch| {
            self.flat
                .look_up(self.applier.graph.store(), self.applier.link, batch, width);
            batch.chunks_exact(width).all(|row| {
                self.flat.lack(self.applier.graph.store(), row) == Lack::Nothing || self.apply(row)
            })
        });
        rows.clear();
        *self.waiting = rows;
        going
    }

    /// Applies the matches that are still held, and says whether it got to the end.
    pub fn finish(mut self) -> bool {
        (self.fresh.is_empty() || self.drain_fresh()) && self.drain_waiting()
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
