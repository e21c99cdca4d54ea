//! A choice of ways that is changed in place, with the counts and order that make changes cheap.

use super::plan::Plan;
use super::problem::{PlaceId, Problem, WayId};
use crate::id::IdVec;
use crate::run::Meter;

/// No place has a lower rank than one that it needs, so a search for a cycle can skip most of the solution.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u32);

#[derive(Clone, Copy, Default)]
struct Slot {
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

pub(super) struct Solution {
    slots: IdVec<PlaceId, Slot>,
    roots: Vec<PlaceId>,
    walks: u32,
    todo: Vec<PlaceId>,
}

impl Solution {
    /// `plan` holds just what `roots` need.
    pub fn new(problem: &Problem<'_>, plan: &Plan, roots: &[PlaceId]) -> Self {
        let mut solution = Self {
            slots: IdVec::default(),
            roots: roots.to_vec(),
            walks: 0,
            todo: Vec::new(),
        };
        solution.make_room(problem);
        roots.iter().for_each(|&root| solution.hold(root));
        for (rank, &(place, way)) in (0..).zip(&plan.0) {
            solution.slots[place].rank = Rank(rank);
            solution.choose(problem, place, way);
        }
        solution
    }

    /// Takes in the places that have been made since the last call.
    #[inline]
    pub fn make_room(&mut self, problem: &Problem<'_>) {
        self.slots.resize(problem.place_count(), Slot::default());
    }

    #[inline]
    pub fn way(&self, place: PlaceId) -> Option<WayId> {
        self.slots[place].way
    }

    #[inline]
    pub fn uses(&self, place: PlaceId) -> u32 {
        self.slots[place].uses
    }

    pub fn rank(&self, place: PlaceId) -> Rank {
        self.slots[place].rank
    }

    /// Keeps a place in the solution, whether or not a way needs it.
    pub fn hold(&mut self, place: PlaceId) {
        self.slots[place].uses += 1;
    }

    /// Undoes [`Self::hold`], and drops all that is then not needed.
    pub fn let_go(&mut self, problem: &Problem<'_>, place: PlaceId) {
        self.todo.push(place);
        while let Some(place) = self.todo.pop() {
            let slot = &mut self.slots[place];
            slot.uses -= 1;
            if slot.uses == 0
                && let Some(way) = slot.way.take()
            {
                self.todo.extend_from_slice(&problem[way].needs);
            }
        }
    }

    #[inline]
    pub fn choose(&mut self, problem: &Problem<'_>, place: PlaceId, way: WayId) {
        self.slots[place].way = Some(way);
        problem[way].needs.iter().for_each(|&need| self.hold(need));
    }

    /// As [`Self::choose`], for a way that will be taken back.
    #[inline]
    pub fn try_out(&mut self, problem: &Problem<'_>, place: PlaceId, way: WayId) {
        self.slots[place].is_tentative = true;
        self.choose(problem, place, way);
    }

    /// Takes back the way of `place`, if it has one. What that needed stays as it is.
    #[inline]
    pub fn take_back(&mut self, problem: &Problem<'_>, place: PlaceId) -> Option<WayId> {
        let way = self.slots[place].way.take()?;
        self.slots[place].is_tentative = false;
        problem[way]
            .needs
            .iter()
            .for_each(|&need| self.slots[need].uses -= 1);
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
        let (mut kind, mut steps) = (Cycle::Own, 0);
        self.walks += 1;
        self.todo.extend_from_slice(&problem[way].needs);
        while let Some(next) = self.todo.pop() {
            if next == place {
                self.todo.clear();
                meter.spend(steps);
                return kind;
            }
            let slot = &mut self.slots[next];
            if let Some(way) = slot.way
                && (slot.is_tentative || slot.rank >= floor)
                && std::mem::replace(&mut slot.visit, self.walks) != self.walks
            {
                steps += 1;
                if !slot.is_tentative && !problem[way].needs.is_empty() {
                    kind = Cycle::Foreign;
                }
                self.todo.extend_from_slice(&problem[way].needs);
            }
        }
        meter.spend(steps / 2);
        Cycle::None
    }

    /// Restores the order of ranks after the places of `changed` have been given new ways. Those in `kept` keep their ranks.
    pub fn rerank(
        &mut self,
        problem: &Problem<'_>,
        changed: &[(PlaceId, WayId)],
        kept: &[PlaceId],
    ) {
        let ranks: Vec<_> = kept.iter().map(|&place| self.rank(place)).collect();
        changed
            .iter()
            .for_each(|&(place, _)| self.slots[place].rank = Rank(u32::MAX));
        kept.iter()
            .zip(ranks)
            .for_each(|(&place, rank)| self.slots[place].rank = rank);
        self.todo.extend_from_slice(kept);
        while let Some(place) = self.todo.pop() {
            let Slot { way, rank, .. } = self.slots[place];
            for &need in way.iter().flat_map(|&way| &problem[way].needs) {
                if self.slots[need].rank > rank {
                    self.slots[need].rank = rank;
                    self.todo.push(need);
                }
            }
        }
    }

    pub fn plan(&mut self, problem: &Problem<'_>) -> Plan {
        self.walks += 1;
        let (mut plan, mut path) = (Plan::default(), Vec::new());
        for &root in &self.roots {
            path.push((root, 0));
            while let Some((place, done)) = path.pop() {
                let slot = &mut self.slots[place];
                if done == 0 && std::mem::replace(&mut slot.visit, self.walks) == self.walks {
                    continue;
                }
                let way = slot.way.expect("a needed place is filled");
                match problem[way].needs.get(done) {
                    Some(&need) => path.extend([(place, done + 1), (need, 0)]),
                    None => plan.0.push((place, way)),
                }
            }
        }
        plan
    }
}
