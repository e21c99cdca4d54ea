//! The parts of a sketch that stand for many terms. In its graph they are holes.

use super::{HoleId, SlotId};
use crate::id::Id;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blank {
    /// `_`
    Any,
    /// `?contains(t)`
    Contains,
    /// `?or(t, u, ...)`
    Or,
}

impl Blank {
    pub fn hole(self) -> HoleId {
        HoleId::new(self as usize)
    }

    pub fn of(hole: HoleId) -> Self {
        [Self::Any, Self::Contains, Self::Or][hole.index()]
    }

    /// The slot of `num[_]`. It is past those of the values that Rust code computes, and so stays open.
    pub fn any_value() -> SlotId {
        SlotId::new(i32::MAX as usize)
    }
}
