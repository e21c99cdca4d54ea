//! Splitting a problem into parts that can be solved apart.
//!
//! Some places are filled in every solution: the roots, and whatever all the ways of such a place
//! need. Two choices that meet only at those cannot change each other's cost.

use super::calls::PlaceId;
use super::problem::Problem;
use crate::engine::Amount;
use crate::id::{Id, IdVec};
use crate::run::Meter;

pub(super) struct Components {
    /// The places that every solution fills.
    pub forced: Vec<PlaceId>,
    /// For each part that is yet to be solved, those of its forced places that can be filled in several ways.
    pub parts: Vec<Vec<PlaceId>>,
    /// Those of all the parts together, solved or not.
    pub all: Vec<PlaceId>,
}

fn find(leaders: &mut IdVec<PlaceId, PlaceId>, mut place: PlaceId) -> PlaceId {
    while leaders[place] != place {
        leaders[place] = leaders[leaders[place]];
        place = leaders[place];
    }
    place
}

impl Components {
    /// The parts, unless the problem is too large to open whole on so much `fuel`.
    pub fn new(problem: &mut Problem<'_>, fuel: u64, meter: &mut Meter) -> Option<Self> {
        // Opening a place makes more, until there is each that the roots may need.
        let (end, mut count) = (meter.fuel_used().saturating_add(fuel), 0);
        while count < problem.place_count() {
            _ = problem.open(PlaceId::new(count), meter);
            count += 1;
            if !meter.tick() || meter.fuel_used() > end {
                return None;
            }
        }
        let mut is_forced = IdVec::filled(count, false);
        let (mut forced, mut todo) = (Vec::new(), problem.roots.clone());
        while let Some(place) = todo.pop() {
            if std::mem::replace(&mut is_forced[place], true) {
                continue;
            }
            forced.push(place);
            let ways = problem.open(place, meter);
            let needs = ways.map(|way| &problem[way].needs);
            let is_common =
                |need: &&PlaceId| needs.clone().all(|it| it.binary_search(need).is_ok());
            todo.extend(needs.clone().take(1).flatten().filter(is_common));
        }
        let mut leaders: IdVec<_, _> = (0..count).map(PlaceId::new).collect();
        let (mut seen, mut todo) = (is_forced.clone(), forced.clone());
        while let Some(place) = todo.pop() {
            for way in problem.open(place, meter) {
                for position in 0..problem[way].needs.len() {
                    let need = problem[way].needs[position];
                    if is_forced[need] || is_free(problem, need, meter) {
                        continue;
                    }
                    let leader = find(&mut leaders, need);
                    leaders[leader] = find(&mut leaders, place);
                    todo.extend((!std::mem::replace(&mut seen[need], true)).then_some(need));
                }
            }
        }
        let mut open = forced.clone();
        open.retain(|&place| problem.open(place, meter).len() > 1);
        let mut choices = IdVec::filled(count, Vec::new());
        for place in open {
            choices[find(&mut leaders, place)].push(place);
        }
        choices.retain(|part| !part.is_empty());
        let (all, parts) = (choices.concat(), std::mem::take(&mut *choices));
        Some(Self { forced, parts, all })
    }
}

/// Whether a place can be filled for nothing, as an input can.
fn is_free(problem: &mut Problem<'_>, place: PlaceId, meter: &mut Meter) -> bool {
    let best = problem.open(place, meter).next();
    best.is_some_and(|way| problem[way].cost == Amount::ZERO && problem[way].needs.is_empty())
}
