//! A topological order that survives rewriting, and the convexity test that it keeps local.
//!
//! Ranks grow along wires and start far apart, so new cells fit between their neighbours. Where they
//! do not, later cells are raised, and once that has cost as much as ranking them all, all are ranked again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{CellId, Cut, End, Net};
use crate::id::IdVec;

pub(crate) const SPACING: u64 = 1 << 32;
/// A raised cell leaves room behind it, but far less than `SPACING`, so that few later cells must be raised too.
pub(crate) const RAISE: u64 = 1 << 16;
/// Most tests of convexity meet fewer cells than this, which are quicker to compare than to hash.
const FEW_CELLS: usize = 32;

impl Net {
    /// The edges, each after those that feed it.
    pub fn in_order(&self) -> Vec<CellId> {
        self.ordered_from(self.edges().filter(|&cell| self[cell].targets.is_empty()))
    }

    /// A topological order that depends only on the wiring, and on the order given to the `effects`.
    pub fn ordered_from(&self, effects: impl Iterator<Item = CellId>) -> Vec<CellId> {
        // An edge is listed just before its first reader, which keeps printed terms together.
        let mut seen = IdVec::filled(self.capacity(), false);
        seen[CellId::INPUTS] = true;
        let (mut order, mut stack) = (Vec::with_capacity(self.capacity()), Vec::new());

        for root in effects.chain([CellId::OUTPUTS]) {
            stack.push((root, 0));
            while let Some((cell, port)) = stack.pop() {
                let Some(source) = self[cell].sources.get(port) else {
                    order.push(cell);
                    continue;
                };
                stack.push((cell, port + 1));
                if !std::mem::replace(&mut seen[source.cell], true) {
                    stack.push((source.cell, 0));
                }
            }
        }
        order.pop();
        order
    }

    #[inline]
    pub fn rank(&self, cell: CellId) -> u64 {
        self[cell].rank
    }

    /// The highest rank among the cells at these ends.
    #[inline]
    fn latest(&self, ends: &[End]) -> u64 {
        let ranks = ends.iter().map(|end| self.rank(end.cell));
        ranks.fold(0, u64::max)
    }

    /// Ranks all the edges, which are given in a topological order.
    pub(super) fn assign_ranks(&mut self, order: &[CellId]) {
        self.cells[CellId::OUTPUTS].rank = u64::MAX;
        for &cell in order {
            self.cells[cell].rank = self.latest(&self[cell].sources) + SPACING;
        }
        self.raised = 0;
    }

    /// Ranks `fresh` cells, given in order, and restores the order at the `targets` that they feed.
    pub(super) fn restore_order(&mut self, fresh: &[CellId], targets: &[End]) {
        for &cell in fresh.iter().rev() {
            let ranks = self[cell].targets.iter().map(|end| self.rank(end.cell));
            self.cells[cell].rank = ranks.fold(u64::MAX, u64::min);
        }
        let mut may_overflow = false;
        for (placed, &cell) in fresh.iter().enumerate() {
            let floor = self.latest(&self[cell].sources);
            let room = self.rank(cell).saturating_sub(floor) / (fresh.len() - placed + 1) as u64;
            let rank = floor.saturating_add(if room == 0 { RAISE } else { room.min(SPACING) });
            self.cells[cell].rank = rank;
            may_overflow |= rank > u64::MAX / 2;
        }
        if may_overflow || self.late(targets).next().is_some() && !self.raise(targets) {
            self.assign_ranks(&self.in_order());
        }
    }

    /// The rank and the cell of each of the `targets` that is ranked no higher than the source of its wire.
    fn late(&self, targets: &[End]) -> impl Iterator<Item = Reverse<(u64, CellId)>> {
        let is_late = |&&end: &&End| self.rank(end.cell) <= self.rank(self.source(end).cell);
        (targets.iter().filter(is_late)).map(|end| Reverse((self.rank(end.cell), end.cell)))
    }

    /// Raises each cell at or after `targets` that is ranked no higher than one that feeds it, the lowest first.
    /// It gives up, and returns false, once that has cost as much as ranking all the cells again.
    fn raise(&mut self, targets: &[End]) -> bool {
        let mut late = BinaryHeap::from_iter(self.late(targets));
        while let Some(Reverse((_, cell))) = late.pop() {
            let floor = self.latest(&self[cell].sources);
            if self.rank(cell) <= floor {
                self.raised += 1;
                if self.raised > self.capacity() {
                    return false;
                }
                self.cells[cell].rank = floor.saturating_add(RAISE);
                late.extend(self.late(&self[cell].targets));
            }
        }
        true
    }

    /// Whether no path leads from one of the `targets` to one of the `sources`.
    pub fn is_convex(&self, sources: &[End], targets: &[End]) -> bool {
        let last = self.latest(sources);
        let (mut met, mut hashed) = (SmallVec::<[CellId; FEW_CELLS]>::new(), FxHashSet::default());
        let (mut ends, mut next) = (targets, 0);
        loop {
            for &End { cell, .. } in ends {
                if self.rank(cell) <= last
                    && !met[..met.len().min(FEW_CELLS)].contains(&cell)
                    && (met.len() < FEW_CELLS || hashed.insert(cell))
                {
                    if sources.iter().any(|end| end.cell == cell) {
                        return false;
                    }
                    met.push(cell);
                }
            }
            let Some(&cell) = met.get(next) else {
                return true;
            };
            (ends, next) = (&self[cell].targets, next + 1);
        }
    }

    /// Whether a matched part is convex. It is not if one of its outputs is also one of its inputs.
    #[inline]
    pub fn is_convex_cut(&self, cut: &Cut) -> bool {
        !cut.targets.iter().any(|end| cut.cells.contains(&end.cell))
            && self.is_convex(&cut.sources, &cut.targets)
    }
}
