//! Which way to write some gates is the better.

use super::gate::Kind;
use super::word::{Tally, Word};
use crate::{Basis, Objective};

/// What a rewrite may write, and what it aims for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Style {
    pub basis: Basis,
    pub objective: Objective,
    /// Whether only Clifford gates may be worked out in floating point. They are finitely many and
    /// far apart, so the result is exact.
    pub is_exact: bool,
}

impl Style {
    /// Whether `new` is strictly better than `old`.
    pub fn prefers(self, new: Tally, old: Tally) -> bool {
        let rank = |tally: Tally| match self.objective {
            Objective::Balanced | Objective::Gates => (tally.gates, tally.two_qubit),
            Objective::TwoQubit => (tally.two_qubit, tally.gates),
            Objective::TCount => (tally.non_clifford, tally.gates),
        };
        let is_allowed = self.objective != Objective::Balanced || new.two_qubit <= old.two_qubit;
        let is_faithful = !self.is_exact || new.non_clifford + old.non_clifford == 0;
        is_allowed && is_faithful && rank(new) < rank(old)
    }

    /// A price for one-qubit gates that can be summed. Among equals it favours the rounder angles.
    pub fn price(self, tally: Tally) -> usize {
        // Each weight is more than the next can add up to in a block of three cx.
        let (gate, non_clifford) = match self.objective {
            Objective::TCount => (1 << 6, 1 << 12),
            _ => (1 << 6, 1),
        };
        gate * tally.gates + non_clifford * tally.non_clifford + tally.irregular
    }

    /// Whether the basis has `h`. The others have `sx`.
    pub fn has_h(self) -> bool {
        self.basis == Basis::HXRzCx
    }

    /// Whether the basis has every gate of a run.
    pub fn admits(self, run: &Word) -> bool {
        let foreign = if self.has_h() { Kind::Sx } else { Kind::H };
        let mut is_native = true;
        run.for_each(|kind, _| is_native &= *kind != foreign);
        is_native
    }
}
