//! A choice of ways that is changed in place, with the counts and order that make changes cheap.
//!
//! Each place counts the chosen ways that need it, so giving up a way drops just what only it needed: if `f(g(a))`
//! gives way to `a`, the place of `g(a)` is emptied unless another way needs it. Between searches every place with a
//! count has a way, and the ways form no cycle.

use super::calls::PlaceId;
use super::plan::{Choice, Plan};
use super::problem::{Problem, WayId};
use crate::id::IdVec;
use crate::run::Meter;

/// No place has a lower rank than one that it needs, so a search for a cycle can skip most of the solution.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u32);

#[derive(Clone, Copy, Default)]
struct PlaceState {
    way: Option<WayId>,
    /// How many chosen ways need it, and how often it is held from outside.
    uses: u32,
    rank: Rank,
    /// Whether its way is only being tried, so that its rank means nothing.
    is_tentative: bool,
    /// The last walk that came by.
    visit: u32,
}

/// What stands in the way of a choice.
#[derive(PartialEq, Eq)]
pub(super) enum Cycle {
    None,
    /// One through ways that are being tried.
    Own,
    /// One that may pass through a way that is taken as given.
    Foreign,
}

#[derive(Default)]
pub(super) struct Solution {
    states: IdVec<PlaceId, PlaceState>,
    walks: u32,
    todo: Vec<PlaceId>,
}

impl Solution {
    /// `plan` holds just what the roots need.
    pub fn new(problem: &Problem<'_>, plan: &Plan) -> Self {
        let mut solution = Self::default();
        solution.make_room(problem);
        problem.roots.iter().for_each(|&root| solution.hold(root));
        for (rank, &(place, way)) in (0..).zip(&plan.0) {
            solution.states[place].rank = Rank(rank);
            solution.choose(problem, place, way);
        }
        solution
    }

    /// Takes in the places that have been made since the last call.
    #[inline]
    pub fn make_room(&mut self, problem: &Problem<'_>) {
        self.states
            .resize(problem.place_count(), PlaceState::default());
    }

    #[inline]
    pub fn way(&self, place: PlaceId) -> Option<WayId> {
        self.states[place].way
    }

    #[inline]
    pub fn uses(&self, place: PlaceId) -> u32 {
        self.states[place].uses
    }

    pub fn rank(&self, place: PlaceId) -> Rank {
        self.states[place].rank
    }

    /// Keeps a place in the solution, whether or not a way needs it.
    pub fn hold(&mut self, place: PlaceId) {
        self.states[place].uses += 1;
    }

    /// Undoes [`Self::hold`], and drops all that is then not needed.
    pub fn let_go(&mut self, problem: &Problem<'_>, place: PlaceId) {
        self.todo.push(place);
        while let Some(place) = self.todo.pop() {
            let state = &mut self.states[place];
            state.uses -= 1;
            if state.uses == 0
                && let Some(way) = state.way.take()
            {
                self.todo.extend_from_slice(&problem[way].needs);
            }
        }
    }

    #[inline]
    pub fn choose(&mut self, problem: &Problem<'_>, place: PlaceId, way: WayId) {
        self.states[place].way = Some(way);
        problem[way].needs.iter().for_each(|&need| self.hold(need));
    }

    /// As [`Self::choose`], for a way that will be taken back.
    #[inline]
    pub fn try_out(&mut self, problem: &Problem<'_>, place: PlaceId, way: WayId) {
        self.states[place].is_tentative = true;
        self.choose(problem, place, way);
    }

    /// Takes back the way of `place`, if it has one. What that needed stays as it is.
    #[inline]
    pub fn take_back(&mut self, problem: &Problem<'_>, place: PlaceId) -> Option<WayId> {
        let way = self.states[place].way.take()?;
        self.states[place].is_tentative = false;
        for &need in &problem[way].needs {
            self.states[need].uses -= 1;
        }
        Some(way)
    }

    /// Whether `way` leads back to `place`. No settled place ranked below `floor` does.
    pub fn cycle(
        &mut self,
        problem: &Problem<'_>,
        place: PlaceId,
        way: WayId,
        floor: Rank,
        meter: &mut Meter,
    ) -> Cycle {
        let (mut kind, mut fuel) = (Cycle::Own, 0);
        self.walks += 1;
        self.todo.extend_from_slice(&problem[way].needs);
        while let Some(next) = self.todo.pop() {
            if next == place {
                self.todo.clear();
                meter.spend(fuel);
                return kind;
            }
            let state = &mut self.states[next];
            if let Some(way) = state.way
                && (state.is_tentative || state.rank >= floor)
                && std::mem::replace(&mut state.visit, self.walks) != self.walks
            {
                fuel += 1;
                if !state.is_tentative && !problem[way].needs.is_empty() {
                    kind = Cycle::Foreign;
                }
                self.todo.extend_from_slice(&problem[way].needs);
            }
        }
        meter.spend(fuel / 2);
        Cycle::None
    }

    /// Restores the order of ranks after the places of `changed` have been given new ways. Those in `kept` keep their ranks.
    pub fn rerank(&mut self, problem: &Problem<'_>, changed: &[Choice], kept: &[PlaceId]) {
        let ranks: Vec<_> = kept.iter().map(|&place| self.rank(place)).collect();
        let changed = changed.iter().map(|&(place, _)| (place, Rank(u32::MAX)));
        for (place, rank) in changed.chain(kept.iter().copied().zip(ranks)) {
            self.states[place].rank = rank;
        }
        self.todo.extend_from_slice(kept);
        while let Some(place) = self.todo.pop() {
            let PlaceState { way, rank, .. } = self.states[place];
            for &need in way.iter().flat_map(|&way| &problem[way].needs) {
                if self.states[need].rank > rank {
                    self.states[need].rank = rank;
                    self.todo.push(need);
                }
            }
        }
    }

    pub fn plan(&mut self, problem: &Problem<'_>) -> Plan {
        self.walks += 1;
        let (mut plan, mut path) = (Plan::default(), Vec::new());
        for &root in &problem.roots {
            path.push((root, 0));
            while let Some((place, done)) = path.pop() {
                let state = &mut self.states[place];
                if done == 0 && std::mem::replace(&mut state.visit, self.walks) == self.walks {
                    continue;
                }
                let way = state.way.expect("a needed place is filled");
                match problem[way].needs.get(done) {
                    Some(&need) => path.extend([(place, done + 1), (need, 0)]),
                    None => plan.0.push((place, way)),
                }
            }
        }
        plan
    }
}
