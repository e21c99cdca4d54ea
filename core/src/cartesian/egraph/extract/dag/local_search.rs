//! Improving a solution in rounds of ever wider searches, until it is known to be best or the meter stops.

use super::branch_and_bound::{BranchAndBound, Coverage, SearchLimits};
use super::components::Components;
use super::plan::Plan;
use super::problem::Problem;
use super::solution::Solution;
use crate::engine::Groups;
use crate::id::Id;
use crate::run::Meter;
use crate::sort::Order;

/// The limits on each window in the first round. A round that gains nothing doubles them, and quadruples the fuel.
const FIRST: SearchLimits = SearchLimits {
    places: 8,
    discrepancies: 0,
    fuel: 50,
};

impl SearchLimits {
    fn doubled(self) -> Self {
        Self {
            places: self.places.saturating_mul(2),
            discrepancies: self.discrepancies.saturating_mul(2).max(1),
            fuel: self.fuel.saturating_mul(4),
        }
    }
}

/// The best plan that is found from `start`. It is the best there is if the meter is still running.
pub(super) fn improve(problem: &mut Problem<'_>, start: &Plan, meter: &mut Meter) -> Plan {
    let mut whole = problem.roots.clone();
    let solution = Solution::new(problem, start);
    let mut searcher = BranchAndBound::new(problem, solution, meter);
    let (mut limits, mut parts) = (FIRST, None);
    searcher.use_listed_ways(start);
    whole.order();
    whole.dedup();
    while searcher.meter.running() {
        let (size, gains) = (searcher.locally(limits), searcher.gains);
        let fuel = limits.fuel.saturating_mul(size as u64);
        if parts.is_none() {
            parts = searcher.split(fuel / 2);
        }
        let thorough = SearchLimits {
            places: usize::MAX,
            discrepancies: limits.doubled().discrepancies,
            fuel,
        };
        let is_best = match &mut parts {
            Some(parts) => searcher.by_parts(parts, thorough),
            None => searcher.improve(&whole, thorough) == Coverage::Exact,
        };
        if is_best {
            break;
        }
        if searcher.gains == gains {
            limits = limits.doubled();
        }
    }
    searcher.solution.plan(searcher.problem)
}

impl BranchAndBound<'_, '_> {
    /// Swaps each way of `start` for a listed one that is as good. A place with one listed way then needs no search.
    fn use_listed_ways(&mut self, start: &Plan) {
        for &(place, old) in start.0.iter().rev() {
            if self.solution.way(place).is_none() || !self.meter.running() {
                continue;
            }
            let mut ways = self.problem.open(place, self.meter);
            self.solution.make_room(self.problem);
            if let Some(new) = ways.find(|&way| self.problem[way].beats(&self.problem[old])) {
                self.solution.choose(self.problem, place, new);
                for &need in &self.problem[old].needs {
                    self.solution.let_go(self.problem, need);
                }
            }
        }
    }

    /// Tries each place of the solution as a window, and then the users of each shared place
    /// together, since only all of them at once can be rid of it. Gives the size of the solution.
    fn locally(&mut self, limits: SearchLimits) -> usize {
        let plan = self.solution.plan(self.problem);
        self.meter.spend(plan.0.len());
        for &(place, _) in &plan.0 {
            if self.meter.running()
                && self.solution.way(place).is_some()
                && self.problem.open(place, self.meter).len() > 1
            {
                self.solution.make_room(self.problem);
                self.improve(&[place], limits);
            }
        }
        let needs = plan.0.iter().flat_map(|&(place, way)| {
            let needs = self.problem[way].needs.iter();
            needs.map(move |need| (need.index(), place))
        });
        let users = Groups::new(self.problem.place_count(), needs);
        for &(place, way) in &plan.0 {
            let mut window = users.get(place.index()).to_vec();
            window.retain(|&user| self.solution.way(user).is_some());
            if self.meter.running()
                && (2..=limits.places).contains(&window.len())
                && self.problem[way].cost.edges() > 0
            {
                self.improve(&window, limits);
            }
        }
        plan.0.len()
    }

    fn split(&mut self, fuel: u64) -> Option<Components> {
        let components = Components::new(self.problem, fuel, self.meter)?;
        self.solution.make_room(self.problem);
        for &place in &components.forced {
            self.solution.hold(place);
        }
        Some(components)
    }

    /// Searches each unsolved part, and says whether all are now solved.
    fn by_parts(&mut self, unsolved: &mut Components, limits: SearchLimits) -> bool {
        let share = SearchLimits {
            fuel: limits.fuel / unsolved.parts.len().max(1) as u64,
            ..limits
        };
        let mut is_blocked = false;
        unsolved.parts.retain(|part| {
            let coverage = self.improve(part, share);
            is_blocked |= coverage == Coverage::BlockedByCycle;
            coverage != Coverage::Exact
        });
        unsolved.parts.is_empty()
            || is_blocked && self.improve(&unsolved.all, limits) != Coverage::Partial
    }
}
