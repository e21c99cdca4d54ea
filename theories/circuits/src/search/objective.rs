//! What a search minimises.

use cospan::Diagram;

use crate::Phase;
use crate::gens::Gen;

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

/// What is counted of a circuit.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub gates: usize,
    pub two_qubit: usize,
    non_clifford: usize,
}

impl Counts {
    pub fn of(diagram: &Diagram) -> Self {
        let mut counts = Self::default();
        for op in diagram.graph().edges().map(|edge| edge.op()) {
            let (one, two) = match Gen::of(op) {
                Some(Gen::H | Gen::X | Gen::Sx | Gen::Rz(_)) => (1, 0),
                Some(Gen::Cx | Gen::Cz) => (0, 1),
                Some(Gen::Swap) => (0, 3),
                _ => (0, 0),
            };
            counts.gates += one + two;
            counts.two_qubit += two;
            counts.non_clifford += usize::from(
                op.value::<Phase>()
                    .is_some_and(|angle| !angle.is_clifford()),
            );
        }
        counts
    }
}

impl Objective {
    /// The lower, the better.
    pub(super) fn rank(self, counts: Counts, input: Counts) -> [usize; 3] {
        let Counts {
            gates,
            two_qubit,
            non_clifford,
        } = counts;
        match self {
            Self::Balanced => [two_qubit.saturating_sub(input.two_qubit), gates, two_qubit],
            Self::Gates => [gates, two_qubit, 0],
            Self::TwoQubit => [two_qubit, gates, 0],
            Self::TCount => [non_clifford, gates, two_qubit],
        }
    }
}
