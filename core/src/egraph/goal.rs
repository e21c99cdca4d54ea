//! Checking a run's goal, without letting that take most of the run.
//!
//! In a monoidal e-graph a check is a search. The checks between rounds may together take as many steps
//! as the rounds did. One that runs out is put off until it can have twice as many, or the run is at its end.

use super::{Comparison, EGraph, Root};
use crate::run::{Meter, Stop};

/// The steps that checks may take beyond their share: so many, and so many for each edge. They are
/// enough for a small run to check after every round, and for a large one to compare its roots once.
const FREE_STEPS: u64 = 100_000;
const FREE_STEPS_PER_EDGE: u64 = 16;

pub(super) struct Goal {
    roots: (Root, Root),
    /// The steps that checks have taken.
    spent: u64,
    /// The steps that the next check is likely to need.
    needed: u64,
    /// Whether the last check found the roots apart.
    is_settled: bool,
}

impl Goal {
    pub fn new(roots: (Root, Root)) -> Self {
        Self {
            roots,
            spent: 0,
            needed: 0,
            is_settled: false,
        }
    }

    /// Halts the run if the goal is met, unless it is too soon to afford finding out.
    pub fn check(&mut self, egraph: &EGraph, meter: &mut Meter) {
        let free = FREE_STEPS + FREE_STEPS_PER_EDGE * egraph.edge_count() as u64;
        let share = (meter.steps() + free).saturating_sub(2 * self.spent);
        self.is_settled = false;
        if share < self.needed || !meter.running() {
            return;
        }
        let mut part = meter.clone();
        part.limits.steps = meter.limits.steps.min(meter.steps() + share);
        part.glance();
        let comparison = egraph.compare_within(self.roots.0, self.roots.1, &mut part);
        let taken = part.steps() - meter.steps();
        (self.spent, self.needed) = (self.spent + taken, taken);
        match comparison {
            Comparison::Equal => meter.halt(Stop::Goal),
            Comparison::Apart => self.is_settled = true,
            Comparison::Unknown(Stop::StepLimit | Stop::Incomplete(_)) => self.needed *= 2,
            Comparison::Unknown(stop) => meter.halt(stop),
        }
        meter.spend(taken as usize);
    }

    /// Makes up for a check that was put off, with all that the run has left.
    pub fn settle(&self, egraph: &EGraph, meter: &mut Meter) {
        if self.is_settled || !meter.running() {
            return;
        }
        match egraph.compare_within(self.roots.0, self.roots.1, meter) {
            Comparison::Equal => meter.halt(Stop::Goal),
            Comparison::Unknown(Stop::Incomplete(cause)) => meter.omit(cause),
            Comparison::Apart | Comparison::Unknown(_) => {}
        }
    }
}
