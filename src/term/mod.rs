//! The conversions behind `#[derive(Term)]`.
//!
//! The derive emits a table of the variants, and code that takes apart or makes one node. The walks are all here, and
//! keep their own stacks, so only binders nest on the call stack.

mod build;
pub mod language;
mod names;
mod read;

use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::{Diagram, Error};

/// A syntax tree that converts to and from a [`Diagram`]. Implement it with [the derive](derive@crate::Term).
pub trait Term: language::Syntax + Sized + 'static {
    /// The term as a diagram with no inputs and one output. A free variable becomes a generator that holds its name.
    ///
    /// # Errors
    /// If binders other than `#[share]` nest deeper than [`MAX_BOX_DEPTH`](crate::bounds::MAX_BOX_DEPTH), or terms
    /// behind an `Rc` are met under other binders more than [`MAX_UNFOLDED_EDGES`] times.
    fn to_diagram(&self) -> Result<Diagram, Error> {
        Ok(build::build(Self::language().0, self)?.0)
    }

    /// The term that a diagram stands for, with each `let` placed as a [`Reader`](crate::tree::Reader) places it.
    /// Bound variables get new names. Any application of a λ-box is first reduced by β.
    ///
    /// # Errors
    /// If the diagram has inputs, is not of this type, or has an edge that no variant stands for, or if what must be
    /// copied passes [`MAX_UNFOLDED_EDGES`].
    fn from_diagram(diagram: &Diagram) -> Result<Self, Error> {
        read::read(diagram, &[])
    }

    /// As [`Self::from_diagram`], but bound variables take their names from `original` where they can.
    ///
    /// A binder whose term is unchanged keeps its name. The others take, in order, the names of the binders of their
    /// variant that are gone. A number is added to a name that would capture another variable.
    ///
    /// # Errors
    /// As for [`Self::from_diagram`] and [`Self::to_diagram`].
    fn from_diagram_like(diagram: &Diagram, original: &Self) -> Result<Self, Error> {
        read::read(diagram, &build::build(Self::language().0, original)?.1)
    }
}

pub(crate) fn too_large() -> Error {
    Error::too_large("the number of copied terms", MAX_UNFOLDED_EDGES)
}
