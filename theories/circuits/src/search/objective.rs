//! What a search minimises.

use crate::Counts;

/// What makes one circuit better than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The fewest gates, with no more two-qubit gates than the input has.
    #[default]
    Balanced,
    /// The fewest gates.
    Gates,
    /// The fewest two-qubit gates, and then the fewest gates.
    TwoQubit,
    /// The fewest rotations that are not by a multiple of π/2, and then the fewest gates.
    TCount,
}

impl Objective {
    /// The lower, the better.
    pub(super) fn rank(self, counts: Counts, input: Counts) -> [usize; 3] {
        let (gates, two_qubit) = (counts.gates(), counts.two_qubit());
        match self {
            Self::Balanced => [
                two_qubit.saturating_sub(input.two_qubit()),
                gates,
                two_qubit,
            ],
            Self::Gates => [gates, two_qubit, 0],
            Self::TwoQubit => [two_qubit, gates, 0],
            Self::TCount => [counts.non_clifford(), gates, two_qubit],
        }
    }
}
