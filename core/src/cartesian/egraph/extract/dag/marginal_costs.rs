//! Estimates that know what the rest of a solution already holds.
//!
//! A place's own estimate is that of a tree, which pays for everything below it. A way whose needs
//! are mostly in the solution already, several levels down, then looks worse than it is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::calls::PlaceId;
use super::plan::Plan;
use super::problem::{Problem, WayId};
use super::solution::Solution;
use crate::engine::{Amount, Groups};
use crate::id::{Id, IdVec};
use crate::run::Meter;

pub(super) struct MarginalCosts {
    /// For each place, the ways that need it.
    users: Groups<(PlaceId, WayId)>,
    /// The estimates that have been lowered, with what they were.
    lowered: Vec<(PlaceId, Amount)>,
}

impl MarginalCosts {
    /// Every place of `problem` is open.
    pub fn new(problem: &mut Problem<'_>, meter: &mut Meter) -> Self {
        let mut needs = Vec::new();
        for place in (0..problem.place_count()).map(PlaceId::new) {
            for way in problem.open(place, meter) {
                for need in &problem[way].needs {
                    needs.push((need.index(), (place, way)));
                }
            }
        }
        Self {
            users: Groups::new(problem.place_count(), needs.iter().copied()),
            lowered: Vec::new(),
        }
    }

    /// Lowers estimates, on up to so much `fuel`, as if all of `whole` that does not rest on an emptied place were free.
    pub fn lower(
        &mut self,
        problem: &mut Problem<'_>,
        solution: &Solution,
        whole: &Plan,
        fuel: u64,
        meter: &mut Meter,
    ) {
        let mut is_free = IdVec::filled(problem.place_count(), false);
        let mut queue = BinaryHeap::new();
        for &(place, way) in &whole.0 {
            is_free[place] = solution.way(place).is_some()
                && problem[way].needs.iter().all(|&need| is_free[need]);
            if is_free[place] && self.offer(problem, place, Amount::ZERO) {
                queue.push(Reverse((Amount::ZERO, place)));
            }
        }
        let end = meter.fuel_used().saturating_add(fuel);
        while let Some(Reverse((cost, need))) = queue.pop()
            && meter.fuel_used() < end
        {
            if cost > problem[need].estimate {
                continue;
            }
            for position in 0..self.users.get(need.index()).len() {
                let (place, way) = self.users.get(need.index())[position];
                let cost = problem.estimate(&problem[way]);
                if self.offer(problem, place, cost) {
                    queue.push(Reverse((cost, place)));
                }
            }
            meter.spend(1 + self.users.get(need.index()).len());
        }
    }

    fn offer(&mut self, problem: &mut Problem<'_>, place: PlaceId, cost: Amount) -> bool {
        let is_lower = cost < problem[place].estimate;
        if is_lower {
            self.lowered
                .push((place, problem.set_estimate(place, cost)));
        }
        is_lower
    }

    pub fn restore(&mut self, problem: &mut Problem<'_>) {
        for (place, cost) in self.lowered.drain(..).rev() {
            problem.set_estimate(place, cost);
        }
    }
}
