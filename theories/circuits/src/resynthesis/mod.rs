//! Writing runs and blocks of gates anew from their matrices.
//!
//! Rules gather gates into generators that hold them as a value, other rules replace those by right
//! sides that are worked out in Rust, and the last write the gates out again. What does not gain is
//! written out as it was. A step that rests on floating point has a built right side, so a proof
//! shows it as an assumption, and [`holds`] checks it.

mod blocks;
mod euler;
mod gate;
mod holds;
mod kak;
mod ladder;
mod matrix;
mod passage;
mod renew;
mod rotation;
mod style;
mod sweep;
#[cfg(test)]
mod tests;
mod word;

use blocks::*;
use cospan::{Error, Rules, rules};
pub(crate) use holds::holds;
use passage::Sweep;
use renew::{OPEN, renew};
use style::Style;
use sweep::{GATHER_SX, LINK_CX, LINK_CZ, PIN, SKIP_BACKWARD, SKIP_FORWARD, TO_CZ, sweep};

use crate::search::Work;
use crate::{Basis, Objective};

/// Every rule here whose right side is not built.
pub(crate) static BLOCKS: Rules = rules! {
    ..GATHER_BLOCKS, ..GATHER_SX, ..OPEN, ..LINK_CX, ..LINK_CZ, ..TO_CZ, ..PIN,
    ..SKIP_FORWARD, ..SKIP_BACKWARD, ..SCATTER_SIMPLY,
};

/// The sweeps of a change of basis. On ten mixed circuits the first did nearly all, and two more than these did nothing.
const SWEEPS: [Sweep; 3] = [Sweep::Forward, Sweep::Backward, Sweep::Forward];

/// Replaces each run on one qubit and each block on two by a better one, where there is one.
pub(crate) fn resynthesise(work: &mut Work<'_>) -> Result<(), Error> {
    resynthesise_for(work.settings.objective, work)
}

fn resynthesise_for(objective: Objective, work: &mut Work<'_>) -> Result<(), Error> {
    let style = Style {
        basis: Basis::HXRzCx,
        objective,
        is_exact: work.settings.is_exact,
    };
    for stage in [&GATHER_BLOCKS, &OPEN, &renew(style), &scatter(style)] {
        work.normalize(stage)?;
    }
    work.narrow()
}

/// Rewrites a circuit of `h`, `x`, `rz` and `cx` in the basis of the work.
/// It asks before each sweep whether there is time. With none, each run is still as short as it can be.
pub(crate) fn rebase_while(
    work: &mut Work<'_>,
    mut has_time: impl FnMut() -> bool,
) -> Result<(), Error> {
    let style = Style {
        basis: work.settings.basis,
        objective: work.settings.objective,
        is_exact: work.settings.is_exact,
    };
    // Euler's angles can take more rotations than the run had.
    let pins = style.is_exact || style.objective == Objective::TCount;
    let runs = if pins { &PIN } else { &GATHER_RUNS };
    let sweeps = has_time();
    let links = match (style.basis == Basis::RzSxXCz, sweeps) {
        (true, true) => Some(&LINK_CZ),
        (true, false) => Some(&TO_CZ),
        (false, true) => Some(&LINK_CX),
        (false, false) => None,
    };
    work.normalize(&Rules::concat([runs].into_iter().chain(links).cloned())?)?;
    for direction in SWEEPS.into_iter().take_while(|_| sweeps && has_time()) {
        work.normalize(&sweep(style, direction))?;
    }
    work.normalize(&scatter(style))?;
    if pins && !style.is_exact {
        work.normalize(&Rules::concat([GATHER_RUNS.clone(), GATHER_SX.clone()])?)?;
        work.normalize(&scatter(style))?;
    }
    work.narrow()
}
