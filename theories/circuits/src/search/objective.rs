//! What a search minimises.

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
