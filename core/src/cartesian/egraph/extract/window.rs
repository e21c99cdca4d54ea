//! Branch and bound on a window of a solution, with all the rest taken as given.
//!
//! The window's places are emptied, along with whatever only they needed, and filled again as cheaply
//! as can be. What the rest of the solution holds is free. The search follows the most promising way
//! at each place, and takes a limited number of detours from that. If it never lacked one, it is exact.

use super::margins::Margins;
use super::problem::{PlaceId, Problem, WayId};
use super::solution::{Cycle, Rank, Solution};
use crate::engine::Amount;
use crate::run::{Cause, Meter};

/// How hard one window is searched.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// How many places are emptied, at most.
    pub places: usize,
    /// Taking the way that is `n` behind the most promising one counts as `n` of these.
    pub detours: usize,
    pub steps: u64,
}

/// How much of a window a search covered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Coverage {
    /// No filling is cheaper than the one that the window now has.
    Exact,
    /// None is cheaper unless the rest changes too, since some would close a cycle through it.
    Entangled,
    Partial,
}

/// One place on the path of the search.
struct Level {
    place: PlaceId,
    /// Where its candidates start, and the next to try.
    first: usize,
    next: usize,
    tried: usize,
    /// The bound, the number of places waiting and the detours left, before a way was chosen for it.
    bound: Amount,
    waiting: usize,
    detours: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    promise: Amount,
    way: WayId,
    /// The least that it adds to the bound.
    adds: Amount,
}

pub(super) struct Searcher<'a, 'p> {
    pub problem: &'a mut Problem<'p>,
    pub solution: Solution,
    pub meter: &'a mut Meter,
    /// How many times a window has been improved.
    pub gains: usize,
    /// Present once every place is open.
    pub margins: Option<Margins>,
    /// The places that are needed and have no way yet.
    waiting: Vec<PlaceId>,
    levels: Vec<Level>,
    candidates: Vec<Candidate>,
    /// The cheapest filling so far, and its cost.
    best: Vec<(PlaceId, WayId)>,
    limit: Amount,
    floor: Rank,
    coverage: Coverage,
}

impl<'a, 'p> Searcher<'a, 'p> {
    pub fn new(problem: &'a mut Problem<'p>, solution: Solution, meter: &'a mut Meter) -> Self {
        Self {
            problem,
            solution,
            meter,
            gains: 0,
            margins: None,
            waiting: Vec::new(),
            levels: Vec::new(),
            candidates: Vec::new(),
            best: Vec::new(),
            limit: Amount::ZERO,
            floor: Rank::default(),
            coverage: Coverage::Exact,
        }
    }

    /// Fills `window`, whose places are in the solution, as cheaply as the search can.
    pub fn improve(&mut self, window: &[PlaceId], effort: Effort) -> Coverage {
        self.coverage = Coverage::Exact;
        self.floor = window
            .iter()
            .map(|&place| self.solution.rank(place))
            .min()
            .unwrap_or_default();
        // Margins cost a pass over the solution, which is worth it only for a long search.
        let is_long =
            self.margins.is_some() && effort.steps > 2 * self.problem.place_count() as u64;
        let whole = is_long.then(|| self.solution.plan(self.problem));
        let held = self.empty(window, effort.places);
        if let Some((margins, whole)) = self.margins.as_mut().zip(whole) {
            self.meter.spend(whole.0.len());
            margins.lower(
                self.problem,
                &self.solution,
                &whole,
                effort.steps,
                self.meter,
            );
        }
        let before = self.limit;
        let needed: Vec<_> = window
            .iter()
            .copied()
            .filter(|&place| self.solution.uses(place) > 0)
            .collect();
        self.waiting.clone_from(&needed);
        self.search(effort);
        if let Some(margins) = &mut self.margins {
            margins.restore(self.problem);
        }
        for &(place, way) in &self.best {
            self.solution.choose(self.problem, place, way);
        }
        if self.limit < before {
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
        self.limit = Amount::ZERO;
        while let Some(&place) = queue.get(next) {
            next += 1;
            let Some(way) = self.solution.take_back(self.problem, place) else {
                continue;
            };
            self.best.push((place, way));
            self.limit += self.problem[way].cost;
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

    fn search(&mut self, effort: Effort) {
        let end = self.meter.fuel_used().saturating_add(effort.steps);
        self.descend(
            self.waiting
                .iter()
                .map(|&place| self.problem[place].least)
                .sum(),
            effort.detours,
        );
        while let Some(level) = self.levels.last() {
            self.solution.take_back(self.problem, level.place);
            self.waiting.truncate(level.waiting);
            let going = self.meter.tick() && self.meter.fuel_used() < end;
            if !going {
                self.coverage = Coverage::Partial;
            }
            match going.then(|| self.advance()).flatten() {
                Some((bound, detours)) => self.descend(bound, detours),
                None => {
                    let level = self.levels.pop().expect("it was just read");
                    self.candidates.truncate(level.first);
                    self.waiting.push(level.place);
                }
            }
        }
    }

    /// Starts on the next waiting place. If there is none, the filling is the best so far.
    fn descend(&mut self, bound: Amount, detours: usize) {
        if bound >= self.limit {
            return;
        }
        let Some(place) = self.waiting.pop() else {
            let way = |level: &Level| self.solution.way(level.place).map(|way| (level.place, way));
            self.best = self.levels.iter().filter_map(way).collect();
            self.limit = bound;
            self.meter.spend(self.best.len());
            return;
        };
        let (ways, first) = (self.problem.open(place, self.meter), self.candidates.len());
        self.solution.make_room(self.problem);
        self.meter.spend(ways.len());
        if self.problem[place].is_cut {
            self.meter.omit(Cause::Nesting);
        }
        let bound = bound - self.problem[place].least;
        for way in ways {
            let (mut adds, mut promise) = (self.problem[way].cost, self.problem[way].cost);
            for &need in &self.problem[way].needs {
                if self.solution.uses(need) == 0 {
                    adds += self.problem[need].least;
                    promise += self.problem[need].estimate;
                }
            }
            if bound + adds < self.limit {
                self.candidates.push(Candidate { promise, way, adds });
            }
        }
        self.candidates[first..].sort_unstable();
        self.levels.push(Level {
            place,
            first,
            next: first,
            tried: 0,
            bound,
            waiting: self.waiting.len(),
            detours,
        });
    }

    /// Tries out the next way for the last place, and gives the bound and the detours left after it.
    fn advance(&mut self) -> Option<(Amount, usize)> {
        let level = self.levels.last_mut()?;
        loop {
            let Candidate { way, adds, .. } = *self.candidates.get(level.next)?;
            level.next += 1;
            if level.bound + adds >= self.limit {
                continue;
            }
            if level.tried > level.detours {
                self.coverage = Coverage::Partial;
                return None;
            }
            match self
                .solution
                .cycle(self.problem, level.place, way, self.floor, self.meter)
            {
                Cycle::None => {}
                Cycle::Own => continue,
                Cycle::Foreign => {
                    self.coverage = self.coverage.max(Coverage::Entangled);
                    continue;
                }
            }
            let needs = self.problem[way].needs.iter();
            self.waiting
                .extend(needs.filter(|&&need| self.solution.uses(need) == 0));
            self.solution.try_out(self.problem, level.place, way);
            level.tried += 1;
            return Some((level.bound + adds, level.detours - (level.tried - 1)));
        }
    }
}
