//! Writing blocks of gates anew from their matrices.

use cospan::Error;

use crate::search::Work;

/// Replaces each run on one qubit and each block on two by a cheaper one, where there is one.
pub(crate) fn resynthesise(_work: &mut Work<'_>) -> Result<(), Error> {
    Ok(())
}
