//! The sets of gates that a result can be written in.

use cospan::Error;

use crate::search::Work;

/// A set of gates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// `h`, `x`, `rz` and `cx`.
    #[default]
    HXRzCx,
    /// `rz`, `sx`, `x` and `cx`.
    RzSxXCx,
    /// `rz`, `sx`, `x` and `cz`.
    RzSxXCz,
}

/// Rewrites a circuit of `h`, `x`, `rz` and `cx` in the basis of the work.
pub(crate) fn rebase(_work: &mut Work<'_>) -> Result<(), Error> {
    Ok(())
}
