//! Checking a run's goal, without letting that take most of the run.
//!
//! In a monoidal e-graph a check is a search. The checks between rounds may together use as much fuel
//! as the rounds did. One that runs out is put off until it can have twice as much, or the run is at its end.

use super::goal_search::GoalSearch;
use super::{Comparison, EGraph, Engine, Root};
use crate::engine::Session;
use crate::model::Result;
use crate::run::{Meter, Stop};

/// The fuel that checks may use beyond their share: so much, and so much for each edge. It is
/// enough for a small run to check after every round, and for a large one to compare its roots once.
const FREE_FUEL: u64 = 100_000;
const FREE_FUEL_PER_EDGE: u64 = 16;

pub(super) struct Goal {
    /// The fuel that checks have used.
    spent: u64,
    /// The fuel that the next check is likely to need.
    needed: u64,
    /// Whether the last check found the roots apart.
    is_settled: bool,
    search: GoalSearch,
}

impl Goal {
    pub fn new(egraph: &EGraph, roots: (Root, Root), searches: bool) -> Self {
        let can_search = matches!(egraph.engine, Engine::Monoidal(_))
            && egraph.comparable(roots.0, roots.1).is_some();
        Self {
            search: GoalSearch::new(roots, searches && can_search),
            spent: 0,
            needed: 0,
            is_settled: false,
        }
    }

    /// Halts the run if a check or a turn of the search, whichever are due, finds the goal met.
    pub fn pursue(&mut self, egraph: &mut EGraph, session: &mut Session<'_>) -> Result<()> {
        self.check(egraph, &mut session.meter);
        self.search.take_turn(egraph, session)
    }

    /// Does `work`, which is broken off and called again whenever the search is due a turn.
    pub fn between_turns(
        &mut self,
        egraph: &mut EGraph,
        session: &mut Session<'_>,
        mut work: impl FnMut(&mut EGraph, &mut Session<'_>) -> Result<()>,
    ) -> Result<()> {
        while let Some(fuel) = self.search.fuel_until_turn(&session.meter) {
            let saved = session.meter.narrow(fuel, usize::MAX);
            work(egraph, session)?;
            if !session.meter.restore(saved) {
                return Ok(());
            }
            self.pursue(egraph, session)?;
            if !session.meter.running() {
                return Ok(());
            }
        }
        work(egraph, session)
    }

    /// Halts the run if the goal is met, unless it is too soon to afford finding out.
    fn check(&mut self, egraph: &EGraph, meter: &mut Meter) {
        let (a, b) = self.search.roots;
        if let Engine::Cartesian(_) = egraph.engine {
            // Comparing classes takes no search.
            self.is_settled = true;
            if egraph.compare_within(a, b, meter) == Comparison::Equal {
                meter.halt(Stop::Goal);
            }
            return;
        }
        let free = FREE_FUEL + FREE_FUEL_PER_EDGE * egraph.edge_count() as u64;
        let share = (self.search.own_fuel(meter) + free).saturating_sub(2 * self.spent);
        self.is_settled = false;
        if share < self.needed || !meter.running() {
            return;
        }
        let mut part = meter.clone();
        part.allow_fuel(share);
        part.check_clock();
        let comparison = egraph.compare_within(a, b, &mut part);
        let used = part.fuel_used() - meter.fuel_used();
        (self.spent, self.needed) = (self.spent + used, used);
        match comparison {
            Comparison::Equal => meter.halt(Stop::Goal),
            Comparison::Apart => self.is_settled = true,
            Comparison::Unknown(Stop::StepLimit | Stop::Incomplete(_)) => self.needed *= 2,
            Comparison::Unknown(stop) => meter.halt(stop),
        }
        meter.spend(used as usize);
    }

    /// Makes up for a check that was put off, with all that the run has left.
    pub fn settle(&mut self, egraph: &mut EGraph, session: &mut Session<'_>) -> Result<()> {
        if self.is_settled || !session.meter.running() {
            return Ok(());
        }
        let (a, b) = self.search.roots;
        self.between_turns(egraph, session, |egraph, Session { meter, .. }| {
            match egraph.compare_within(a, b, meter) {
                Comparison::Equal => meter.halt(Stop::Goal),
                Comparison::Unknown(Stop::Incomplete(cause)) => meter.omit(cause),
                Comparison::Apart | Comparison::Unknown(_) => {}
            }
            Ok(())
        })
    }
}
