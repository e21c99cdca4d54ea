//! What a match gives to the types, values and holes of a rule.

use smallvec::SmallVec;

use super::store::{Args, ClassId, Sym, Var};
use crate::id::IdVec;
use crate::model::HoleId;
use crate::rule::Binding;

/// What stands for the generic parts of a right side.
#[derive(Default)]
pub(crate) struct Instance {
    pub binding: Binding,
    pub holes: IdVec<HoleId, Hole>,
}

/// What a hole of a rule matched.
pub(crate) struct Hole {
    pub class: ClassId,
    /// The variable that each of the hole's arguments replaces, unless an inner box shadows it.
    pub replaced: SmallVec<[Option<Var>; 2]>,
    /// Present if the hole is a cut. Its argument then replaces an input of this member, and no variable.
    pub cut: Option<Box<Cut>>,
}

/// The edge that a cut matched. In `?k(?b(x))` the cut `?k` is the last operator of a body, and `?b(x)` is its inner wire.
pub(crate) struct Cut {
    pub edge: Sym,
    /// The class at each input, except where the inner wire is.
    pub inputs: SmallVec<[Option<ClassId>; 4]>,
    /// Which output it is, if the edge has several.
    pub port: Option<Sym>,
}

impl Hole {
    /// Each variable that is replaced, with its argument.
    pub fn env<W>(&self, args: impl IntoIterator<Item = W>) -> impl Iterator<Item = (Var, W)> {
        let pairs = self.replaced.iter().zip(args);
        pairs.filter_map(|(var, arg)| Some(((*var)?, arg)))
    }

    /// The classes that it is made of, apart from its arguments.
    pub fn parts(&self) -> Args {
        match &self.cut {
            Some(cut) => cut.inputs.iter().flatten().copied().collect(),
            None => Args::from_slice(&[self.class]),
        }
    }
}
