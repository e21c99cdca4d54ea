//! A topological order that survives rewriting, and the convexity test that it keeps local.
//!
//! Ranks grow along wires and start far apart, so new cells fit between their neighbours. Where they
//! do not, later cells are pushed up, and once that has cost as much as a fresh layout, all are laid
//! out again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{CellId, End, Net};
use crate::id::IdVec;

const SPACING: u64 = 1 << 32;
/// A pushed cell leaves room behind it, but far less than a layout does, so that pushes die out.
const PUSH: u64 = 1 << 16;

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

    pub fn rank(&self, cell: CellId) -> u64 {
        self[cell].rank
    }

    fn floor(&self, cell: CellId) -> u64 {
        self[cell]
            .sources
            .iter()
            .map(|end| self.rank(end.cell))
            .max()
            .unwrap_or(0)
    }

    fn ceiling(&self, cell: CellId) -> u64 {
        self[cell]
            .targets
            .iter()
            .map(|end| self.rank(end.cell))
            .min()
            .unwrap_or(u64::MAX)
    }

    pub(super) fn lay_out(&mut self, order: &[CellId]) {
        self.cells[CellId::OUTPUTS].rank = u64::MAX;
        for &cell in order {
            self.cells[cell].rank = self.floor(cell) + SPACING;
        }
        self.pushes = 0;
    }

    /// Ranks `fresh` cells, given in order, and restores the order at the `targets` that they feed.
    pub(super) fn settle(&mut self, fresh: &[CellId], targets: &[End]) {
        for &cell in fresh.iter().rev() {
            self.cells[cell].rank = self.ceiling(cell);
        }
        for (placed, &cell) in fresh.iter().enumerate() {
            let floor = self.floor(cell);
            let room = self.rank(cell).saturating_sub(floor) / (fresh.len() - placed + 1) as u64;
            self.cells[cell].rank =
                floor.saturating_add(if room == 0 { PUSH } else { room.min(SPACING) });
        }
        let mut late = BinaryHeap::new();
        let is_late =
            |net: &Self, cell: CellId| cell.is_edge() && net.rank(cell) <= net.floor(cell);
        late.extend(
            targets
                .iter()
                .filter(|end| is_late(self, end.cell))
                .map(|end| Reverse((self.rank(end.cell), end.cell))),
        );
        while let Some(Reverse((_, cell))) = late.pop() {
            if !is_late(self, cell) {
                continue;
            }
            self.pushes += 1;
            if self.pushes > self.capacity() {
                return self.lay_out(&self.in_order());
            }
            self.cells[cell].rank = self.floor(cell).saturating_add(PUSH);
            late.extend(
                self[cell]
                    .targets
                    .iter()
                    .filter(|end| is_late(self, end.cell))
                    .map(|end| Reverse((self.rank(end.cell), end.cell))),
            );
        }
        if fresh.iter().any(|&cell| self.rank(cell) > u64::MAX / 2) {
            self.lay_out(&self.in_order());
        }
    }

    /// Whether no path leads from one of the `targets` to one of the `sources`.
    pub fn is_convex(&self, sources: &[End], targets: &[End]) -> bool {
        let last = sources
            .iter()
            .map(|end| self.rank(end.cell))
            .max()
            .unwrap_or(0);
        let early = |end: &End| (self.rank(end.cell) <= last).then_some(end.cell);
        let mut stack: SmallVec<[CellId; 16]> = targets.iter().filter_map(early).collect();
        let mut seen = FxHashSet::default();
        while let Some(cell) = stack.pop() {
            if sources.iter().any(|end| end.cell == cell) {
                return false;
            }
            stack.extend(
                self[cell]
                    .targets
                    .iter()
                    .filter_map(early)
                    .filter(|&next| seen.insert(next)),
            );
        }
        true
    }
}
