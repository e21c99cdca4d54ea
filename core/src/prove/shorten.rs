//! Making a proof shorter.
//!
//! The diagrams along the proof are joined by its steps. Single steps from them, and then from what those reach,
//! add further ways between them, and the shortest way through all that was seen is the new proof.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::diagram::{Diagram, is_join};
use crate::id::{Id, IdVec};
use crate::model::{Head, Result};
use crate::proof::{Proof, RawStep, Segment, expand};
use crate::rewrite::Match;
use crate::rule::{Entry, Rules};
use crate::run::Meter;

id! {
    struct PlaceId;
}

/// Making a diagram counts as so many steps for each wire, and for so many more wires than it has.
const STEPS_PER_WIRE: usize = 30;
const SPARE_WIRES: usize = 6;
/// A hop keeps a diagram, and a step or the opened diagram that it matched, in about so many bytes for each step of that work.
const BYTES_PER_STEP: usize = 10;
/// Shortening takes at most so many steps, and half as many more as finding the proof did.
const BASE_STEPS: u64 = 2_000_000;
/// A proof of `n` steps is worth a look at `n` to this power diagrams around it.
const REACH: u32 = 3;

#[derive(Clone)]
enum Hop {
    Step(RawStep),
    Match(Match),
}

/// A hop to a place, and whether it is taken against its direction.
type Exit = (PlaceId, Hop, bool);

#[derive(Default)]
struct Map {
    places: IdVec<PlaceId, (Diagram, Vec<Exit>)>,
    ids: FxHashMap<Diagram, PlaceId>,
    bytes: usize,
}

fn work(diagram: &Diagram) -> usize {
    STEPS_PER_WIRE * (diagram.graph().wire_count().max(diagram.edge_count()) + SPARE_WIRES)
}

/// A proof with the same ends and at most `length` steps, as `proof` has. It stays as it is if the meter has too little left.
pub(super) fn shorten(
    proof: Proof,
    length: usize,
    rules: &Rules,
    meter: &mut Meter,
) -> Result<Proof> {
    meter.allow_fuel(BASE_STEPS + meter.fuel_used() / 2);
    let reading = work(proof.start())
        .max(work(proof.end()))
        .saturating_mul(length);
    if length < 2 || reading as u64 > meter.fuel_left() {
        return Ok(proof);
    }
    let mut map = Map::default();
    let start = map.place(proof.start().clone());
    let mut end = start;
    for raw in expand(proof.segments()) {
        let after = raw
            .context
            .plug(&raw.sides[1])
            .and_then(|graph| Diagram::from_graph(proof.end().signature().clone(), graph));
        let Some(after) = after.ok().filter(|after| map.charge(after, meter)) else {
            return Ok(proof.clone());
        };
        end = map.connect(end, Hop::Step(raw), after);
    }
    map.explore(length.saturating_pow(REACH), &shortcuts(rules)?, meter);
    let links = map.shortest(start, end)?;
    Ok(if links.len() < length {
        Proof::from_segments(proof.start(), links, proof.end())
    } else {
        proof
    })
}

/// The rules that work in place, are never assumed, and match in few places.
fn shortcuts(rules: &Rules) -> Result<Rules> {
    struct Shortcuts(Rules);
    let set = rules.load()?;
    let suits = |entry: &&Entry| match entry {
        Entry::Equation(equation) => {
            // Rust code can read facts about a hole even where there is no analysis.
            let may_read_facts = equation.compute.is_some()
                && equation
                    .lhs
                    .contains(&|op| matches!(op.head(), Head::Hole(_)));
            equation.premises.is_none()
                && !equation.builds()
                && !may_read_facts
                && equation.lhs.edge_count() > 0
        }
        Entry::Schema(_) => true,
    };
    let entries = || set.entries.iter().filter(suits).cloned().collect();
    Ok(set
        .compiled(|| Shortcuts(Rules::from_entries(set.signature.clone(), entries())))
        .0
        .clone())
}

impl Map {
    /// Counts the work and the memory of a hop from or to `diagram`, and says whether the run may go on.
    fn charge(&mut self, diagram: &Diagram, meter: &mut Meter) -> bool {
        self.bytes += BYTES_PER_STEP * work(diagram);
        meter.spend(work(diagram)) && meter.check_size(0, self.bytes)
    }

    fn place(&mut self, diagram: Diagram) -> PlaceId {
        *self
            .ids
            .entry(diagram)
            .or_insert_with_key(|diagram| self.places.add((diagram.clone(), Vec::new())))
    }

    fn connect(&mut self, from: PlaceId, hop: Hop, to: Diagram) -> PlaceId {
        let to = self.place(to);
        self.places[from].1.push((to, hop.clone(), false));
        self.places[to].1.push((from, hop, true));
        to
    }

    /// Takes each step that leads to nothing larger than the proof has, from the first `most` places.
    fn explore(&mut self, most: usize, rules: &Rules, meter: &mut Meter) {
        let largest = self
            .places
            .iter()
            .map(|(diagram, _)| diagram.edge_count())
            .max();
        let mut next = 0;
        while next < most.min(self.places.len()) && meter.running() {
            let from = PlaceId::new(next);
            let at: Diagram = self.places[from].0.clone();
            for found in rules.matches_under(&at, meter) {
                if !self.charge(&at, meter) {
                    return;
                }
                let fits = |after: &Diagram| {
                    Some(after.edge_count()) <= largest && !after.graph().contains(&is_join)
                };
                if let Some(after) = at.rewrite(&found).ok().filter(fits) {
                    self.connect(from, Hop::Match(found), after);
                }
            }
            next += 1;
        }
    }

    fn shortest(&self, start: PlaceId, end: PlaceId) -> Result<Vec<Segment>> {
        let mut arrivals: IdVec<PlaceId, Option<(PlaceId, &Exit)>> =
            IdVec::filled(self.places.len(), None);
        let mut queue = VecDeque::from([start]);
        while let Some(from) = queue.pop_front() {
            for exit in &self.places[from].1 {
                if exit.0 != start && arrivals[exit.0].is_none() {
                    arrivals[exit.0] = Some((from, exit));
                    queue.push_back(exit.0);
                }
            }
        }
        let mut links = Vec::new();
        for (_, (_, hop, is_backward)) in
            std::iter::successors(arrivals[end], |&(from, _)| arrivals[from])
        {
            let raw = match hop {
                Hop::Step(raw) => raw.clone(),
                Hop::Match(found) => found.raw()?,
            };
            links.push(Segment::Step(if *is_backward {
                raw.reversed()
            } else {
                raw
            }));
        }
        links.reverse();
        Ok(links)
    }
}
