//! Best-first search over whole diagrams, from both ends at once.
//!
//! No one order suits all theories, so each end has a queue for each measure, and the queues take turns over one
//! atlas. A diagram is expanded a tier of rules at a time, and goes back into the queue, overrated, for the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use super::atlas::{Atlas, StateId};
use super::bench::{Bench, Place};
use super::form::Form;
use super::likeness::{Measure, Target};
use super::route::Route;
use super::tactics::Tier;
use crate::engine::Coverage;
use crate::id::{Id, IdVec};
use crate::monoidal::in_place::CellId;
use crate::proof::Segment;
use crate::run::Meter;

/// The limits on size are checked this often within one expansion.
const STATES_PER_CHECK: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Start,
    End,
}

/// The least comes first, and of equals the oldest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    rank: u32,
    state: StateId,
    tier: Tier,
}

struct Queue {
    side: Side,
    measure: Measure,
    entries: BinaryHeap<Reverse<Entry>>,
    best: (u32, StateId),
    spent: u64,
}

pub(super) enum Outcome {
    Met(Route),
    /// Each end has been expanded in every way.
    Exhausted,
    /// It ran out of patience, or the meter halted.
    Open,
}

/// A step from a state of one side to a state of the other.
struct Meeting {
    from: StateId,
    place: Place,
    to: StateId,
}

#[derive(Default)]
pub(super) struct Duel {
    atlas: Atlas,
    /// The side of each state, and the first tier that it has not been expanded by.
    marks: IdVec<StateId, (Side, Tier)>,
    queues: Vec<Queue>,
    /// What the start wants to meet, and what the end does.
    targets: Vec<Target>,
    /// The step count of the meter when a queue last had a new best.
    improved: u64,
}

impl Duel {
    /// A search for a way between two different forms.
    pub fn between([start, end]: [&Form; 2], bench: &mut Bench<'_>) -> Self {
        let mut duel = Self {
            targets: vec![bench.target(end), bench.target(start)],
            ..Self::default()
        };
        duel.begin(Side::Start, &Measure::ALL, start, bench);
        duel.begin(Side::End, &Measure::ALL, end, bench);
        duel
    }

    /// A search for a smaller form, which meets nothing.
    pub fn shrinking(form: &Form, bench: &mut Bench<'_>) -> Self {
        let mut duel = Self {
            targets: vec![Target::default()],
            ..Self::default()
        };
        duel.begin(Side::Start, &[Measure::Size], form, bench);
        duel
    }

    fn begin(&mut self, side: Side, measures: &[Measure], form: &Form, bench: &mut Bench<'_>) {
        let best = (u32::MAX, self.marks.next_id());
        self.queues.extend(measures.iter().map(|&measure| Queue {
            side,
            measure,
            entries: BinaryHeap::new(),
            best,
            spent: 0,
        }));
        bench.form(&bench.graph(form));
        self.add(side, None, bench);
    }

    /// What it holds, in the units of the limits on edges and on bytes.
    pub fn size(&self) -> (usize, usize) {
        let entries: usize = self
            .queues
            .iter()
            .map(|queue| queue.entries.capacity())
            .sum();
        let (states, bytes) = self.atlas.size();
        (
            states,
            bytes
                + entries * size_of::<Entry>()
                + self.marks.capacity() * size_of::<(Side, Tier)>(),
        )
    }

    /// The first found of the forms of a side that are best by a measure, and the way there, unless the meter halts.
    pub fn best(
        &self,
        side: Side,
        measure: Measure,
        bench: &mut Bench<'_>,
    ) -> Option<(Form, Route)> {
        let (_, state) = self
            .queues
            .iter()
            .find(|queue| queue.side == side && queue.measure == measure)?
            .best;
        Some((
            self.atlas.form(state).into(),
            self.atlas.route(state, bench)?,
        ))
    }

    /// Searches until the meter has counted `deadline` steps, or `patience` steps have brought no new best.
    pub fn run(&mut self, deadline: u64, patience: u64, bench: &mut Bench<'_>) -> Outcome {
        self.improved = bench.meter.fuel_used();
        while bench.meter.fuel_used() < deadline.min(self.improved.saturating_add(patience))
            && bench.admit(self.size())
        {
            let open =
                (0..self.queues.len()).filter(|&queue| !self.queues[queue].entries.is_empty());
            let Some(queue) = open.min_by_key(|&queue| self.queues[queue].spent) else {
                return Outcome::Exhausted;
            };
            let (before, best) = (bench.meter.fuel_used(), self.queues[queue].best);
            if let ControlFlow::Break(meeting) = self.take_turn(queue, bench) {
                return self
                    .join(&meeting, bench)
                    .map_or(Outcome::Open, Outcome::Met);
            }
            // A queue that gets nearer by its own measure earns another turn.
            let (queue, taken) = (&mut self.queues[queue], bench.meter.fuel_used() - before);
            queue.spent = match queue.best == best {
                true => queue.spent + taken,
                false => queue.spent.saturating_sub(taken),
            };
        }
        Outcome::Open
    }

    fn take_turn(&mut self, queue: usize, bench: &mut Bench<'_>) -> ControlFlow<Meeting> {
        let Some(Reverse(entry @ Entry { rank, state, tier })) = self.queues[queue].entries.pop()
        else {
            return ControlFlow::Continue(());
        };
        let (tiers, next) = (&bench.tactics.tiers, Tier::new(tier.index() + 1));
        if self.marks[state].1 == tier {
            let expanded = self.expand(state, tier, bench);
            if expanded.is_break() || !bench.meter.running() {
                // It is expanded again if the search goes on.
                self.queues[queue].entries.push(Reverse(entry));
                return expanded;
            }
            self.marks[state].1 = next;
        }
        if let Some((_, reluctance)) = tiers.get(next.index()) {
            let Queue {
                entries, measure, ..
            } = &mut self.queues[queue];
            let rank = rank.saturating_add((reluctance - tiers[tier].1) * measure.per_edge());
            entries.push(Reverse(Entry {
                rank,
                state,
                tier: next,
            }));
        }
        ControlFlow::Continue(())
    }

    fn expand(&mut self, from: StateId, tier: Tier, bench: &mut Bench<'_>) -> ControlFlow<Meeting> {
        let (net, side) = (bench.open(self.atlas.form(from), tier), self.marks[from].0);
        for anchor in net.edges().chain([CellId::INPUTS]) {
            let place = Place { tier, anchor };
            bench.successors(&net, place, Coverage::Once, |bench, redex| {
                let known = self.atlas.find(bench.tools.loom.form());
                bench.count(redex.rule, known.is_none());
                match known {
                    Some(to) if self.marks[to].0 != side => {
                        return ControlFlow::Break(Meeting { from, place, to });
                    }
                    Some(_) => {}
                    None => self.add(side, Some((from, place)), bench),
                }
                ControlFlow::Continue(())
            })?;
        }
        ControlFlow::Continue(())
    }

    /// Adds the form on the loom.
    fn add(&mut self, side: Side, origin: Option<(StateId, Place)>, bench: &mut Bench<'_>) {
        let (loom, tier) = (&bench.tools.loom, Tier::default());
        let state = self.atlas.add(loom.form(), origin);
        self.marks.push((side, tier));
        for queue in self.queues.iter_mut().filter(|queue| queue.side == side) {
            let rank = self.targets[side as usize].distance(queue.measure, loom);
            if rank < queue.best.0 {
                (queue.best, self.improved) = ((rank, state), bench.meter.fuel_used());
            }
            queue.entries.push(Reverse(Entry { rank, state, tier }));
            bench.meter.spend(loom.order().len() + 3);
        }
        if state.index().is_multiple_of(STATES_PER_CHECK) {
            bench.admit(self.size());
        }
    }

    fn join(&self, &Meeting { from, place, to }: &Meeting, bench: &mut Bench<'_>) -> Option<Route> {
        // The way is found, so no limit may now cost it. Spelling it out takes less than finding it did.
        let bench = &mut Bench {
            meter: &mut Meter::unlimited(),
            tools: bench.tools,
            ..*bench
        };
        let links = vec![Segment::Step(bench.step(
            self.atlas.form(from),
            place,
            self.atlas.form(to),
        )?)];
        let there = self
            .atlas
            .route(from, bench)?
            .then(Route { links, length: 1 });
        let back = self.atlas.route(to, bench)?;
        Some(match self.marks[from].0 {
            Side::Start => there.then(back.reversed()),
            Side::End => back.then(there.reversed()),
        })
    }
}
