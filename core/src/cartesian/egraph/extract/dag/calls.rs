//! Who calls the function in a place, and how often, when the cost is the work done.
//!
//! Work adds up over callers, so each caller of a function has a place of its own for it. The box that
//! fills that place runs as often as the caller calls it, wherever the box itself stands.

use crate::cartesian::egraph::store::NodeId;
use crate::diagram::term::VarSet;

id! {
    /// A class within one λ-box, as `problem` describes.
    pub(super) struct PlaceId;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Caller {
    /// The output at this position.
    Root(usize),
    /// A node in a place, at one of its arguments, which has these variables.
    Node(PlaceId, NodeId, usize, VarSet),
    /// The same class, one box further in.
    Inside(PlaceId),
}

impl Caller {
    pub fn place(self) -> Option<PlaceId> {
        match self {
            Self::Root(_) => None,
            Self::Node(place, ..) | Self::Inside(place) => Some(place),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub caller: Caller,
    pub times: u128,
    /// A place for the same class in the same box, of whose function this one would be a part. Whatever
    /// fills this one could fill that one for less, so this one is of no use.
    pub repeats: Option<PlaceId>,
}
