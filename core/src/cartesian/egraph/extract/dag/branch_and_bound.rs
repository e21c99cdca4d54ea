//! Branch and bound on a window of a solution, with all the rest taken as given.
//!
//! The window's places are emptied, along with whatever only they needed, and filled again as cheaply as can be. What the
//! rest of the solution holds is free: if it has `g(a)`, then `f(g(a))` costs one edge and beats `h(k(b))`. The solution
//! is whole again afterwards, and never dearer.
//!
//! It is a limited discrepancy search: it follows the most promising way at each place, and departs from that only so
//! many times. If it never wanted to depart once more, it is exact.

use super::calls::PlaceId;
use super::problem::{Problem, WayId};
use super::solution::{Cycle, Rank, Solution};
use crate::engine::Amount;
use crate::run::Meter;

/// How hard one window is searched.
#[derive(Clone, Copy)]
pub(super) struct SearchLimits {
    /// How many places are emptied, at most.
    pub places: usize,
    /// Taking the way that is `n` behind the most promising one counts as `n` of these.
    pub discrepancies: usize,
    pub fuel: u64,
}

/// How much of a window a search covered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Coverage {
    /// No filling is cheaper than the one that the window now has.
    Exact,
    /// None is cheaper unless the rest changes too, since some would close a cycle through it.
    BlockedByCycle,
    Partial,
}

/// One place on the path of the search.
struct Decision {
    place: PlaceId,
    /// Where its candidates start, and the next to try.
    first: usize,
    next: usize,
    tried: usize,
    /// The bound, the number of places waiting and the discrepancies left, before a way was chosen for it.
    bound: Amount,
    waiting: usize,
    discrepancies: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    estimate: Amount,
    way: WayId,
    /// The least that it adds to the bound.
    adds: Amount,
}

pub(super) struct BranchAndBound<'a, 'p> {
    pub problem: &'a mut Problem<'p>,
    pub solution: Solution,
    pub meter: &'a mut Meter,
    /// How many times a window has been improved.
    pub gains: usize,
    /// The places that are needed and have no way yet.
    waiting: Vec<PlaceId>,
    decisions: Vec<Decision>,
    candidates: Vec<Candidate>,
    /// The cheapest filling so far, and its cost.
    best: Vec<(PlaceId, WayId)>,
    best_cost: Amount,
    floor: Rank,
    coverage: Coverage,
}

impl<'a, 'p> BranchAndBound<'a, 'p> {
    pub fn new(problem: &'a mut Problem<'p>, solution: Solution, meter: &'a mut Meter) -> Self {
        Self {
            problem,
            solution,
            meter,
            gains: 0,
            waiting: Vec::new(),
            decisions: Vec::new(),
            candidates: Vec::new(),
            best: Vec::new(),
            best_cost: Amount::ZERO,
            floor: Rank::default(),
            coverage: Coverage::Exact,
        }
    }

    /// Fills `window`, whose places are in the solution, as cheaply as the search can.
    pub fn improve(&mut self, window: &[PlaceId], limits: SearchLimits) -> Coverage {
        self.coverage = Coverage::Exact;
        let ranks = window.iter().map(|&place| self.solution.rank(place));
        self.floor = ranks.min().unwrap_or_default();
        let held = self.empty(window, limits.places);
        let before = self.best_cost;
        let mut needed = window.to_vec();
        needed.retain(|&place| self.solution.uses(place) > 0);
        self.waiting.clone_from(&needed);
        self.search(limits);
        for &(place, way) in &self.best {
            self.solution.choose(self.problem, place, way);
        }
        if self.best_cost < before {
            self.gains += 1;
            self.solution.rerank(self.problem, &self.best, &needed);
        }
        held.into_iter()
            .for_each(|place| self.solution.let_go(self.problem, place));
        self.coverage
    }

    /// Empties up to `most` places, and gives those that it holds on to for want of more.
    fn empty(&mut self, window: &[PlaceId], most: usize) -> Vec<PlaceId> {
        let (mut queue, mut next, mut held) = (window.to_vec(), 0, Vec::new());
        self.best.clear();
        self.best_cost = Amount::ZERO;
        while let Some(&place) = queue.get(next) {
            next += 1;
            let Some(way) = self.solution.take_back(self.problem, place) else {
                continue;
            };
            self.best.push((place, way));
            self.best_cost += self.problem[way].cost;
            for &need in &self.problem[way].needs {
                if self.solution.uses(need) > 0 || self.solution.way(need).is_none() {
                    continue;
                }
                if queue.len() < most {
                    queue.push(need);
                } else {
                    self.solution.hold(need);
                    held.push(need);
                    self.coverage = Coverage::Partial;
                }
            }
        }
        self.meter.spend(2 * queue.len());
        held
    }

    fn search(&mut self, limits: SearchLimits) {
        let end = self.meter.fuel_used().saturating_add(limits.fuel);
        let least = self.waiting.iter().map(|&place| self.problem[place].least);
        self.descend(least.sum(), limits.discrepancies);
        while let Some(decision) = self.decisions.last() {
            self.solution.take_back(self.problem, decision.place);
            self.waiting.truncate(decision.waiting);
            let going = self.meter.tick() && self.meter.fuel_used() < end;
            if !going {
                self.coverage = Coverage::Partial;
            }
            match going.then(|| self.advance()).flatten() {
                Some((bound, discrepancies)) => self.descend(bound, discrepancies),
                None => {
                    let decision = self.decisions.pop().expect("it was just read");
                    self.candidates.truncate(decision.first);
                    self.waiting.push(decision.place);
                }
            }
        }
    }

    /// Starts on the next waiting place. If there is none, the filling is the best so far.
    fn descend(&mut self, bound: Amount, discrepancies: usize) {
        if bound >= self.best_cost {
            return;
        }
        let Some(place) = self.waiting.pop() else {
            let way = |it: &Decision| Some((it.place, self.solution.way(it.place)?));
            self.best = self.decisions.iter().filter_map(way).collect();
            self.best_cost = bound;
            self.meter.spend(self.best.len());
            return;
        };
        let (ways, first) = (self.problem.open(place, self.meter), self.candidates.len());
        self.solution.make_room(self.problem);
        self.meter.spend(ways.len());
        if let Some(cause) = self.problem[place].cut {
            self.meter.omit(cause);
        }
        let bound = bound - self.problem[place].least;
        for way in ways {
            let (mut adds, mut estimate) = (self.problem[way].cost, self.problem[way].cost);
            for &need in &self.problem[way].needs {
                if self.solution.uses(need) == 0 {
                    adds += self.problem[need].least;
                    estimate += self.problem[need].estimate;
                }
            }
            if bound + adds < self.best_cost {
                self.candidates.push(Candidate {
                    estimate,
                    way,
                    adds,
                });
            }
        }
        self.candidates[first..].sort_unstable();
        self.decisions.push(Decision {
            place,
            first,
            next: first,
            tried: 0,
            bound,
            waiting: self.waiting.len(),
            discrepancies,
        });
    }

    /// Tries out the next way for the last place, and gives the bound and the discrepancies left after it.
    fn advance(&mut self) -> Option<(Amount, usize)> {
        let (decision, solution) = (self.decisions.last_mut()?, &mut self.solution);
        loop {
            let Candidate { way, adds, .. } = *self.candidates.get(decision.next)?;
            decision.next += 1;
            if decision.bound + adds >= self.best_cost {
                continue;
            }
            if decision.tried > decision.discrepancies {
                self.coverage = Coverage::Partial;
                return None;
            }
            match solution.cycle(self.problem, decision.place, way, self.floor, self.meter) {
                Cycle::None => {}
                Cycle::Own => continue,
                Cycle::Foreign => {
                    self.coverage = self.coverage.max(Coverage::BlockedByCycle);
                    continue;
                }
            }
            let needs = self.problem[way].needs.iter();
            self.waiting
                .extend(needs.filter(|&&need| solution.uses(need) == 0));
            solution.try_out(self.problem, decision.place, way);
            let discrepancies = decision.discrepancies - decision.tried;
            decision.tried += 1;
            return Some((decision.bound + adds, discrepancies));
        }
    }
}
