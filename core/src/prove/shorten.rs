//! Making a proof shorter.
//!
//! The diagrams along the proof are joined by its steps. Single steps from them, and then from what those reach,
//! add further ways between them, and the shortest way through all that was seen is the new proof.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::run::ProverRun;
use crate::diagram::{Diagram, is_join};
use crate::id::{Id, IdVec};
use crate::model::{Head, Op, Result};
use crate::proof::{Proof, RawStep, Segment, expand};
use crate::rewrite::Match;
use crate::rule::{Entry, Rules};
use crate::run::Meter;

id! { struct DiagramId; }

/// Making a diagram takes so much fuel for each wire, and for so many more wires than it has.
const FUEL_PER_WIRE: usize = 30;
const SPARE_WIRES: usize = 6;
/// A move keeps a diagram, and a step or the opened diagram that it matched, in about so many bytes for each unit of that fuel.
const BYTES_PER_FUEL: usize = 10;
/// Shortening takes at most so much fuel, and half as much more as finding the proof did.
const BASE_FUEL: u64 = 2_000_000;
/// A proof of `n` steps is worth a look at `n` to this power diagrams around it.
const REACH: u32 = 3;

/// A step of the proof, or a match that is written out as a step only if the new proof uses it.
#[derive(Clone)]
enum Move {
    Step(RawStep),
    Match(Match),
}

/// Where a move leads, the move, and whether it is taken against its direction.
type Exit = (DiagramId, Move, bool);

/// The diagrams that have been seen, and the moves between them.
#[derive(Default)]
struct Neighbourhood {
    diagrams: IdVec<DiagramId, (Diagram, Vec<Exit>)>,
    ids: FxHashMap<Diagram, DiagramId>,
    bytes: usize,
}

fn fuel(diagram: &Diagram) -> usize {
    FUEL_PER_WIRE * (diagram.graph().wire_count().max(diagram.edge_count()) + SPARE_WIRES)
}

/// A proof with the same ends and at most `length` steps, as `proof` has. It stays as it is if the meter has too little left.
pub(super) fn shorten(proof: Proof, length: usize, run: &mut ProverRun<'_>) -> Result<Proof> {
    let meter = &mut run.meter;
    meter.allow_fuel(BASE_FUEL + meter.fuel_used() / 2);
    let per_step = fuel(proof.start()).max(fuel(proof.end()));
    if length < 2 || per_step.saturating_mul(length) as u64 > meter.fuel_left() {
        return Ok(proof);
    }
    let (mut seen, signature) = (Neighbourhood::default(), proof.end().signature());
    let start = seen.intern(proof.start().clone());
    let mut end = start;
    for step in expand(proof.segments()) {
        let graph = step.context.plug(&step.sides[1]);
        match graph.and_then(|graph| Diagram::from_graph(signature.clone(), graph)) {
            Ok(to) if seen.charge(&to, meter) => end = seen.connect(end, Move::Step(step), to),
            _ => return Ok(proof.clone()),
        }
    }
    seen.explore(length.saturating_pow(REACH), shortcuts(run.rules)?, meter);
    let steps = seen.shortest(start, end)?;
    Ok(match steps.len() < length {
        true => Proof::from_segments(proof.start(), steps, proof.end()),
        false => proof,
    })
}

/// The rules that work in place, are never assumed, and match in few places.
fn shortcuts(rules: &Rules) -> Result<&Rules> {
    struct Shortcuts(Rules);
    let is_hole = |op: &Op| matches!(op.head(), Head::Hole(_));
    let suits = |entry: &&Entry| match entry {
        Entry::Equation(rule) => {
            // Rust code can read facts about a hole even where there is no analysis.
            let may_read_facts = rule.compute.is_some() && rule.lhs.contains(&is_hole);
            rule.premises.is_none()
                && !rule.builds()
                && !may_read_facts
                && rule.lhs.edge_count() > 0
        }
        Entry::Schema(_) => true,
    };
    let set = rules.load()?;
    let entries = || set.entries.iter().filter(suits).cloned().collect();
    let make = || Shortcuts(Rules::from_entries(set.signature.clone(), entries()));
    Ok(&set.compiled(make).0)
}

impl Neighbourhood {
    /// Counts the fuel and the memory of a move from or to `diagram`, and says whether the run may go on.
    fn charge(&mut self, diagram: &Diagram, meter: &mut Meter) -> bool {
        self.bytes += BYTES_PER_FUEL * fuel(diagram);
        meter.spend(fuel(diagram)) && meter.check_size(0, self.bytes)
    }

    fn intern(&mut self, diagram: Diagram) -> DiagramId {
        let add = |diagram: &Diagram| self.diagrams.add((diagram.clone(), Vec::new()));
        *self.ids.entry(diagram).or_insert_with_key(add)
    }

    fn connect(&mut self, from: DiagramId, by: Move, to: Diagram) -> DiagramId {
        let to = self.intern(to);
        self.diagrams[from].1.push((to, by.clone(), false));
        self.diagrams[to].1.push((from, by, true));
        to
    }

    /// Takes each step that leads to nothing larger than the proof has, from the first `most` diagrams.
    fn explore(&mut self, most: usize, rules: &Rules, meter: &mut Meter) {
        let largest = self.diagrams.iter().map(|(it, _)| it.edge_count()).max();
        let fits =
            |to: &Diagram| Some(to.edge_count()) <= largest && !to.graph().contains(&is_join);
        let mut next = 0;
        while next < most.min(self.diagrams.len()) && meter.running() {
            let from = DiagramId::new(next);
            let at = self.diagrams[from].0.clone();
            for found in rules.matches_under(&at, meter) {
                if !self.charge(&at, meter) {
                    return;
                }
                if let Some(to) = at.rewrite(&found).ok().filter(fits) {
                    self.connect(from, Move::Match(found), to);
                }
            }
            next += 1;
        }
    }

    /// The fewest steps from `start` to `end`, by breadth-first search.
    fn shortest(&self, start: DiagramId, end: DiagramId) -> Result<Vec<Segment>> {
        let mut arrivals = IdVec::filled(self.diagrams.len(), None);
        let mut queue = VecDeque::from([start]);
        while let Some(from) = queue.pop_front() {
            for &(to, ref by, is_backward) in &self.diagrams[from].1 {
                if to != start && arrivals[to].is_none() {
                    arrivals[to] = Some((from, by, is_backward));
                    queue.push_back(to);
                }
            }
        }
        let (mut steps, mut at) = (Vec::new(), end);
        while let Some((from, by, is_backward)) = arrivals[at] {
            let step = match by {
                Move::Step(step) => step.clone(),
                Move::Match(found) => found.raw()?,
            };
            let step = if is_backward { step.reversed() } else { step };
            steps.push(Segment::Step(step));
            at = from;
        }
        steps.reverse();
        Ok(steps)
    }
}
