//! Improving a solution in rounds of growing effort, until it is known to be best or the meter stops.

use super::margins::Margins;
use super::parts::Parts;
use super::plan::Plan;
use super::problem::{PlaceId, Problem};
use super::solution::Solution;
use super::window::{Coverage, Effort, Searcher};
use crate::engine::Groups;
use crate::id::Id;
use crate::run::Meter;
use crate::sort::Order;

/// The effort on each window in the first round. Each round doubles it, and more than doubles its steps.
const FIRST: Effort = Effort {
    places: 8,
    detours: 0,
    steps: 50,
};

impl Effort {
    fn doubled(self) -> Self {
        Self {
            places: self.places.saturating_mul(2),
            detours: self.detours.saturating_mul(2).max(1),
            steps: self.steps.saturating_mul(4),
        }
    }
}

/// The best plan that is found from `start`. It is the best there is if the meter is still running.
pub(super) fn improve(
    problem: &mut Problem<'_>,
    start: &Plan,
    roots: &[PlaceId],
    meter: &mut Meter,
) -> Plan {
    let solution = Solution::new(problem, start, roots);
    let mut searcher = Searcher::new(problem, solution, meter);
    let (mut effort, mut parts) = (FIRST, None);
    searcher.use_listed_ways(start);
    let mut whole = roots.to_vec();
    whole.order();
    whole.dedup();
    while searcher.meter.running() {
        let (size, gains) = (searcher.locally(effort), searcher.gains);
        let steps = effort.steps.saturating_mul(size as u64);
        if parts.is_none() {
            parts = searcher.split(roots, steps / 2);
        }
        let thorough = Effort {
            places: usize::MAX,
            detours: effort.doubled().detours,
            steps,
        };
        let is_best = match &mut parts {
            Some(parts) => searcher.by_parts(parts, thorough),
            None => searcher.improve(&whole, thorough) == Coverage::Exact,
        };
        if is_best {
            break;
        }
        if searcher.gains == gains {
            effort = effort.doubled();
        }
    }
    searcher.solution.plan(searcher.problem)
}

/// The parts that are yet to be solved, and all their choices together.
struct Unsolved {
    parts: Vec<Vec<PlaceId>>,
    all: Vec<PlaceId>,
}

impl Searcher<'_, '_> {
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
                self.problem[old]
                    .needs
                    .iter()
                    .for_each(|&need| self.solution.let_go(self.problem, need));
            }
        }
    }

    /// Tries each place of the solution as a window, and then the users of each shared place
    /// together, since only all of them at once can be rid of it. Gives the size of the solution.
    fn locally(&mut self, effort: Effort) -> usize {
        let plan = self.solution.plan(self.problem);
        self.meter.spend(plan.0.len());
        for &(place, _) in &plan.0 {
            if self.meter.running()
                && self.solution.way(place).is_some()
                && self.problem.open(place, self.meter).len() > 1
            {
                self.solution.make_room(self.problem);
                self.improve(&[place], effort);
            }
        }
        let needs = plan.0.iter().flat_map(|&(place, way)| {
            self.problem[way]
                .needs
                .iter()
                .map(move |need| (need.index(), place))
        });
        let users = Groups::new(self.problem.place_count(), needs);
        for &(place, way) in &plan.0 {
            let mut window = users.get(place.index()).to_vec();
            window.retain(|&user| self.solution.way(user).is_some());
            if self.meter.running()
                && (2..=effort.places).contains(&window.len())
                && self.problem[way].cost.edges() > 0
            {
                self.improve(&window, effort);
            }
        }
        plan.0.len()
    }

    fn split(&mut self, roots: &[PlaceId], steps: u64) -> Option<Unsolved> {
        let Parts { forced, choices } = Parts::new(self.problem, roots, steps, self.meter)?;
        self.solution.make_room(self.problem);
        self.margins = Some(Margins::new(self.problem, self.meter));
        for &place in &forced {
            self.solution.hold(place);
        }
        Some(Unsolved {
            all: choices.concat(),
            parts: choices,
        })
    }

    /// Searches each unsolved part, and says whether all are now solved.
    fn by_parts(&mut self, unsolved: &mut Unsolved, effort: Effort) -> bool {
        let share = Effort {
            steps: effort.steps / unsolved.parts.len().max(1) as u64,
            ..effort
        };
        let mut is_entangled = false;
        unsolved.parts.retain(|part| {
            let coverage = self.improve(part, share);
            is_entangled |= coverage == Coverage::Entangled;
            coverage != Coverage::Exact
        });
        unsolved.parts.is_empty()
            || is_entangled && self.improve(&unsolved.all, effort) != Coverage::Partial
    }
}
