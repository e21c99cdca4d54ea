//! Whether two skeletons have a summand in common.
//!
//! The isomorphism is grown from the interface, a pair of wires at a time, through one independent
//! [part](parts) after another. An alternative is chosen only when no wire can be followed without one,
//! and first where that tests an earlier choice. So choices soon cease to matter, the states that they
//! led to are the same, and a state that has failed is not tried again: independent choices cost their
//! sum. Scalars, which no wire from the interface reaches, are paired last.
//!
//! Choices that overlap can still cost their product, so every step is metered.

mod facts;
mod frontier;
mod holders;
mod ledger;
mod memo;
mod pairing;
mod parts;

use super::skeleton::{Choices, Skeleton};
use crate::monoidal::in_place::CellId;
use crate::run::{Cause, Meter, Stop};
use facts::{Detail, Facts};
use memo::Memo;
use pairing::{Mark, Next, Options, Pairing};

/// The alternatives that make two skeletons one diagram, or that there are none, or why it is not known.
pub(super) type Answer = Result<Option<[Choices; 2]>, Stop>;

/// Looks for a common summand. The search's memory counts against the meter on top of `held` bytes.
pub(super) fn summand(skeletons: [&Skeleton; 2], held: usize, meter: &mut Meter) -> Answer {
    let [a, b] = skeletons;
    let agree = |cell| a.net()[cell].op == b.net()[cell].op;
    if !agree(CellId::INPUTS) || !agree(CellId::OUTPUTS) {
        return Ok(None);
    }
    for detail in [Detail::Wiring, Detail::Nesting] {
        if !meter.spend(a.regions().len() + b.regions().len()) {
            return Err(meter.outcome());
        }
        let search = Search {
            pairing: Pairing::new(skeletons),
            facts: Facts::new(skeletons, detail),
            memo: Memo::default(),
            forks: Vec::new(),
            detail,
            held,
        };
        if let Ending::Answered(answer) = search.run(meter) {
            return answer;
        }
    }
    unreachable!("no detail is finer than nesting")
}

enum Ending {
    Answered(Answer),
    /// Wiring alone does not decide it.
    NeedsDetail,
}

struct Search<'a> {
    pairing: Pairing<'a>,
    facts: Facts<'a>,
    memo: Memo,
    /// Options, and the moment to go back to before trying one.
    forks: Vec<(Options, Mark)>,
    detail: Detail,
    held: usize,
}

impl Search<'_> {
    fn run(mut self, meter: &mut Meter) -> Ending {
        let mut on_failure = Ok(None);
        while meter.tick() {
            match self.pairing.step(meter) {
                _ if !meter.running() => break,
                Next::Go => continue,
                Next::Fail => {}
                Next::Fork(options) => self.fork(options, meter),
                Next::Done => match self.pairing.nests_alike(meter) {
                    Ok(true) => return Ending::Answered(Ok(Some(self.pairing.choices()))),
                    _ if self.detail == Detail::Wiring => return Ending::NeedsDetail,
                    Ok(false) => {}
                    Err(_) => on_failure = Err(Stop::Incomplete(Cause::Nesting)),
                },
            }
            if !self.backtrack(meter) && meter.running() {
                return Ending::Answered(on_failure);
            }
        }
        Ending::Answered(Err(meter.outcome()))
    }

    fn fork(&mut self, options: Options, meter: &mut Meter) {
        let last = self.forks.last().map_or(Mark::default(), |&(_, mark)| mark);
        let changes = self.pairing.changes(last, &mut self.facts);
        meter.spend(changes.len());
        self.memo.enter(changes);
        self.forks.push((options, self.pairing.mark()));
        meter.check_size(0, self.held + self.memo.bytes());
    }

    /// Takes the next option of the last fork that has one, and says whether any did.
    fn backtrack(&mut self, meter: &mut Meter) -> bool {
        while let Some((options, mark)) = self.forks.last_mut()
            && meter.tick()
        {
            self.pairing.rewind(*mark);
            if !self.memo.has_failed(meter) && self.pairing.try_next(options, meter) {
                return true;
            }
            self.memo.fail();
            self.forks.pop();
        }
        false
    }
}
