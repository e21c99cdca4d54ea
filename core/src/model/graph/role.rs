//! What an edge does with linear wires.

use super::op::Head;
use crate::model::Type;

/// What an edge of a cartesian signature does with the wires of [linear](Type::is_linear) types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It takes none and gives none.
    Pure,
    /// It takes some and gives some, as `store` does.
    Passing,
    /// It gives one and takes none, as `new` does. It is never merged with another, and stays in its box.
    Source,
    /// It takes one and gives none, as `close` does. It is never dead.
    Sink,
}

/// The edges that carry the tokens of sinks. They stand only in [lowered](crate::diagram::effects) graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
pub(crate) enum TokenOp {
    /// The token of no sink at all.
    Nothing,
    /// One token for two.
    Both,
    /// Its second input, which now depends on the token at its first.
    After,
    /// Hides that a function gives a token.
    Seal,
    /// Undoes [`Self::Seal`].
    Unseal,
}

impl TokenOp {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nothing => "nothing",
            Self::Both => "both",
            Self::After => "after",
            Self::Seal => "seal",
            Self::Unseal => "unseal",
        }
    }
}

#[cfg(feature = "serde")]
impl TokenOp {
    /// Whether an edge with this operator can have these types.
    pub fn has_type(self, inputs: &[Type], outputs: &[Type]) -> bool {
        let token = Type::effect();
        match (self, inputs, outputs) {
            (Self::Nothing, [], &[output]) => output == token,
            (Self::Both, inputs, &[output]) => output == token && inputs == [token; 2],
            (Self::After, inputs, &[output]) => output != token && inputs == [token, output],
            (Self::Seal, &[inner], &[outer]) | (Self::Unseal, &[outer], &[inner]) => {
                inner != outer && inner.raised() == outer
            }
            _ => false,
        }
    }
}

impl Role {
    pub(super) fn of(head: Head, inputs: &[Type], outputs: &[Type]) -> Self {
        let any_linear = |types: &[Type]| types.iter().any(|ty| ty.is_linear());
        match (head, any_linear(inputs), any_linear(outputs)) {
            (Head::Lam, ..) | (_, false, false) => Self::Pure,
            (Head::Token(_), ..) | (_, true, true) => Self::Passing,
            (_, false, true) => Self::Source,
            (_, true, false) => Self::Sink,
        }
    }
}

impl Type {
    /// Whether only a lowered graph has wires of this type: it is that of a token, or of a function that gives one.
    pub(crate) fn is_lowered(self) -> bool {
        let last = self.as_function().and_then(|(_, outputs)| outputs.last());
        *last.unwrap_or(&self) == Self::effect()
    }

    /// The type of a function without the token among its results. Any other type is its own.
    pub(crate) fn raised(self) -> Self {
        match self.as_function() {
            Some((inputs, [outputs @ .., _])) if self.is_lowered() => {
                Self::function(inputs, outputs).expect("the type is smaller")
            }
            _ => self,
        }
    }
}
