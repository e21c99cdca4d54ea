//! Whether two skeletons have a summand in common.
//!
//! The isomorphism is grown from the interface, a pair of wires at a time, through one independent
//! [part](parts) after another. An alternative is chosen only when no wire can be followed without one,
//! and first where that tests an earlier choice. So choices soon cease to matter, the states that they
//! led to are the same, and a state that has failed is not tried again: independent choices cost their
//! sum. Scalars, which no wire from the interface reaches, are paired last.
//!
//! Choices that overlap can still cost their product, so all the work is metered.

mod facts;
mod memo;
mod pairing;
mod parts;
mod scalars;
mod state;

use super::skeleton::{Choices, Skeleton};
use crate::monoidal::in_place::CellId;
use crate::run::{Cause, Meter, Stop};
use facts::Facts;
use memo::Memo;
use pairing::{Next, Pairing};

/// The two skeletons that are compared, ours first.
type Sides<'a> = [&'a Skeleton; 2];

/// The alternatives that make two skeletons one diagram, or that there are none, or why it is not known.
pub(super) type Answer = Result<Option<[Choices; 2]>, Stop>;

/// Looks for a common summand. The search's memory counts against the meter on top of `held` bytes.
pub(super) fn summand(sides: Sides<'_>, held: usize, meter: &mut Meter) -> Answer {
    let agree = |cell| sides[0].net()[cell].op == sides[1].net()[cell].op;
    if !agree(CellId::INPUTS) || !agree(CellId::OUTPUTS) {
        return Ok(None);
    }
    search(sides, false, held, meter)
}

/// A depth-first search over the choices.
///
/// How λ-boxes nest depends on choices long past, so far fewer states are the same if it `tracks_nesting`.
/// That is done only in a second search, once equal wiring has been found to nest differently.
fn search(sides: Sides<'_>, tracks_nesting: bool, held: usize, meter: &mut Meter) -> Answer {
    meter.spend(sides[0].regions().len() + sides[1].regions().len());
    let mut pairing = Pairing::new(sides);
    let mut facts = Facts::new(sides, tracks_nesting);
    // The options that are left at each fork, and the moment to go back to before trying one.
    let (mut forks, mut memo, mut on_failure) = (Vec::new(), Memo::default(), Ok(None));
    while meter.tick() {
        match pairing.advance(meter) {
            _ if !meter.running() => break,
            Next::Go => continue,
            Next::Fail => {}
            Next::Fork(options) => {
                let last = forks.last().map(|&(_, mark)| mark).unwrap_or_default();
                let changes = facts.changes(pairing.state.events_since(last));
                meter.spend(changes.len());
                memo.enter(changes);
                forks.push((options, pairing.state.mark()));
                meter.check_size(0, held + memo.bytes);
            }
            Next::Done => match pairing.nests_alike(meter) {
                Ok(true) => return Ok(Some(pairing.state.choices())),
                _ if !tracks_nesting => {
                    drop((forks, memo));
                    return search(sides, true, held, meter);
                }
                Ok(false) => {}
                Err(_) => on_failure = Err(Stop::Incomplete(Cause::Nesting)),
            },
        }
        while let Some((options, mark)) = forks.last_mut()
            && meter.tick()
        {
            pairing.state.rewind(*mark);
            if !memo.has_failed(meter) && pairing.try_next(options, meter) {
                break;
            }
            memo.fail();
            forks.pop();
        }
        if forks.is_empty() && meter.running() {
            return on_failure;
        }
    }
    Err(meter.outcome())
}
