//! The directed search that takes turns with the rounds of a monoidal run towards a goal.
//!
//! Turns are measured in fuel, so a run is repeatable. The search has its first once the run has used
//! [`FIRST_TURN`] fuel, and another each time that the run has doubled its own.

use super::{EGraph, Engine, Root};
use crate::engine::Session;
use crate::model::Result;
use crate::monoidal::search::{Search, Verdict};
use crate::run::{Meter, Stop, guarded};

/// A run that ends sooner never searches. It is some tens of milliseconds.
const FIRST_TURN: u64 = 200_000;

/// The fuel that the search gets for each unit of the run's own.
const SHARE: u64 = 3;

pub(super) struct GoalSearch {
    pub roots: (Root, Root),
    /// Made at the first turn.
    search: Option<Search>,
    /// The run's own fuel at which the next turn is due. There is none once more would be of no use.
    due: Option<u64>,
    spent: u64,
}

impl GoalSearch {
    pub fn new(roots: (Root, Root), is_wanted: bool) -> Self {
        Self {
            roots,
            search: None,
            due: is_wanted.then_some(FIRST_TURN),
            spent: 0,
        }
    }

    /// The fuel that the run has used, apart from the search.
    pub fn own_fuel(&self, meter: &Meter) -> u64 {
        meter.fuel_used().saturating_sub(self.spent)
    }

    /// How much fuel the run may use before the next turn, if there is to be one.
    pub fn fuel_until_turn(&self, meter: &Meter) -> Option<u64> {
        Some(self.due?.saturating_sub(self.own_fuel(meter)))
    }

    /// Searches if a turn is due. If the two roots meet, it links them and halts the run.
    pub fn take_turn(&mut self, egraph: &mut EGraph, session: &mut Session<'_>) -> Result<()> {
        let ((a, b), meter) = (self.roots, &mut session.meter);
        if self.fuel_until_turn(meter) != Some(0) || !meter.running() {
            return Ok(());
        }
        let own = self.own_fuel(meter);
        self.due = None;
        let summand = |root| egraph.entry(root).map(|it| it.graph().first_summand());
        let mut search = match self.search.take() {
            Some(search) => search,
            None => Search::new(session.rules, [&summand(a)?, &summand(b)?], meter)?,
        };
        // A limit on size that the search reaches ends only the search: the rounds may yet need less.
        let mut part = meter.clone();
        part.limits.bytes = part.limits.bytes.saturating_sub(egraph.bytes());
        let fuel = own.saturating_mul(SHARE).saturating_sub(self.spent);
        let verdict = guarded(|| Ok(search.advance(fuel, &mut part, &mut session.report)))?;
        match (verdict, &mut egraph.engine) {
            (Verdict::Met(route), Engine::Monoidal(regions)) => {
                let segments = egraph.recording.then_some(route.segments);
                regions.link([a.id, b.id], segments.unwrap_or_default());
                meter.halt(Stop::Goal);
            }
            (Verdict::Open, _) if part.running() => {
                (self.search, self.due) = (Some(search), Some(own.saturating_mul(2)))
            }
            _ => {}
        }
        let used = part.fuel_used() - meter.fuel_used();
        meter.spend(used as usize);
        meter.check_clock();
        self.spent += used;
        Ok(())
    }
}
