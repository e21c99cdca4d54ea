//! What a match gives to the types, values and holes of a rule.

use smallvec::SmallVec;

use super::store::{Applied, AppliedList, Sym, Vars};
use crate::id::IdVec;
use crate::model::HoleId;
use crate::rule::Binding;

/// What stands for the generic parts of a right side.
#[derive(Default)]
pub(crate) struct Instance {
    pub binding: Binding,
    pub holes: IdVec<HoleId, Hole>,
    /// Every variable of the match has a lower index than this.
    pub first_unused: u32,
}

/// What a hole of a rule matched.
pub(crate) struct Hole {
    pub class: Applied,
    /// The variable that each of the hole's arguments replaces.
    pub replaced: Vars,
    /// Present if the hole is a cut. Its argument then replaces an input of this member, and no variable.
    pub cut: Option<Box<Cut>>,
    /// Present if the hole lists a wire that the left side makes.
    pub abstraction: Option<Box<Abstraction>>,
}

/// A term over the wires that a hole lists.
pub(crate) struct Abstraction {
    /// Each comes after its arguments.
    pub parts: Vec<Part>,
    pub top: usize,
    pub wires: AppliedList,
}

pub(crate) enum Part {
    /// The listed wire at this position.
    Wire(usize),
    /// A class that reads no variable of the left side.
    Class(Applied),
    /// A node that binds these variables, over earlier parts.
    Node(Sym, Vars, SmallVec<[usize; 2]>),
}

/// The edge that a cut matched. In `?k(?b(x))` the cut `?k` is the last operator of a body, and `?b(x)` is its inner wire.
pub(crate) struct Cut {
    pub edge: Sym,
    /// The class at each input, except where the inner wire is.
    pub inputs: SmallVec<[Option<Applied>; 2]>,
    /// Which output it is, if the edge has several.
    pub port: Option<Sym>,
}
