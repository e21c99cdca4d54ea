//! Positions in a skeleton, and following a wire either way.

use crate::monoidal::in_place::{CellId, End, Heading, Net};

id! {
    /// One alternative of a region.
    pub(crate) struct Choice;
}

impl Choice {
    pub const FIRST: Self = Self(0);
}

/// An edge within an alternative, or one of its two interface cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct InnerCell {
    pub region: CellId,
    pub choice: Choice,
    pub cell: CellId,
}

impl InnerCell {
    pub fn new(region: CellId, choice: Choice, cell: CellId) -> Self {
        Self {
            region,
            choice,
            cell,
        }
    }
}

/// How far a wire has been followed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum WireEnd {
    /// To this port of an edge.
    Edge(InnerCell, usize),
    /// To a port of a region, or of the skeleton's interface.
    Outer(End),
}

impl Heading {
    /// The far ends of the wires that leave `cell` this way, by port.
    pub fn ends(self, net: &Net, cell: CellId) -> &[End] {
        match self {
            Self::Forward => &net[cell].targets,
            Self::Backward => &net[cell].sources,
        }
    }

    /// The interface cell through which a wire that runs this way comes in.
    pub fn entrance(self) -> CellId {
        match self {
            Self::Forward => CellId::INPUTS,
            Self::Backward => CellId::OUTPUTS,
        }
    }

    /// The far ends of the wires that come into `net` this way, by port.
    pub fn entering(self, net: &Net) -> &[End] {
        self.ends(net, self.entrance())
    }
}
