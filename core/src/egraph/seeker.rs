//! The directed search that takes turns with the rounds of a monoidal run towards a goal.
//!
//! Turns are measured in steps, so a run is repeatable. The search has its first once the run has taken
//! [`FIRST_TURN`] steps, and another each time that the run has doubled its own.

use super::{EGraph, Engine, Root};
use crate::engine::Session;
use crate::model::Result;
use crate::monoidal::search::{Search, Verdict};
use crate::run::{Meter, Stop, guarded};

/// A run that ends sooner never searches. It is some tens of milliseconds.
const FIRST_TURN: u64 = 200_000;

/// The steps that the search gets for each of the run's own.
const SHARE: u64 = 3;

pub(super) struct Seeker {
    roots: (Root, Root),
    /// Made at the first turn.
    search: Option<Search>,
    /// The run's own steps at which the next turn is due. There is none once more would be of no use.
    due: Option<u64>,
    spent: u64,
}

impl Seeker {
    pub fn new(roots: (Root, Root), is_wanted: bool) -> Self {
        Self {
            roots,
            search: None,
            due: is_wanted.then_some(FIRST_TURN),
            spent: 0,
        }
    }

    /// The steps of the run that were not the search's.
    pub fn own_steps(&self, meter: &Meter) -> u64 {
        meter.fuel_used().saturating_sub(self.spent)
    }

    /// How many steps the run may take before the next turn, if there is to be one.
    pub fn steps_until_turn(&self, meter: &Meter) -> Option<u64> {
        Some(self.due?.saturating_sub(self.own_steps(meter)))
    }

    /// Searches if a turn is due. If the two sides meet, it links the roots and halts the run.
    pub fn take_turn(&mut self, egraph: &mut EGraph, session: &mut Session<'_>) -> Result<()> {
        if self.steps_until_turn(&session.meter) != Some(0) || !session.meter.running() {
            return Ok(());
        }
        let ((a, b), own) = (self.roots, self.own_steps(&session.meter));
        self.due = None;
        let mut search = match self.search.take() {
            Some(search) => search,
            None => {
                let [a, b] =
                    [egraph.entry(a)?, egraph.entry(b)?].map(|it| it.graph().first_summand());
                Search::new(session.rules, [&a, &b], &mut session.meter)?
            }
        };
        // A limit on size that the search reaches ends only the search: the rounds may yet need less.
        let mut part = session.meter.clone();
        part.limits.bytes = part.limits.bytes.saturating_sub(egraph.engine.bytes());
        let steps = own.saturating_mul(SHARE).saturating_sub(self.spent);
        let verdict = guarded(|| Ok(search.advance(steps, &mut part)))?;
        if let (Verdict::Met, Engine::Monoidal(regions)) = (verdict, &mut egraph.engine) {
            let links = egraph.recording.then(|| search.links());
            regions.link([a.id, b.id], links.unwrap_or_default());
            session.meter.halt(Stop::Goal);
        }
        let taken = part.fuel_used() - session.meter.fuel_used();
        session.meter.spend(taken as usize);
        session.meter.check_clock();
        self.spent += taken;
        if verdict == Verdict::Open && part.running() && !search.is_spent() {
            (self.search, self.due) = (Some(search), Some(own.saturating_mul(2)));
        } else {
            search.tally(&mut session.report);
        }
        Ok(())
    }

    /// Adds what a search that is still open has done to the report.
    pub fn finish(self, session: &mut Session<'_>) {
        if let Some(search) = self.search {
            search.tally(&mut session.report);
        }
    }
}
