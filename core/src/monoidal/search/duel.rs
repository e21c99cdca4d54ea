//! Best-first search over whole diagrams, from both ends at once.
//!
//! No one order suits all theories, so each end has a queue for each measure, and the queues take turns over one
//! table. A diagram is expanded a tier of rules at a time, and goes back into the queue, overrated, for the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use hashbrown::HashTable;

use super::bench::Bench;
use super::form::Form;
use super::likeness::Target;
use super::loom::Loom;
use super::route::Route;
use super::tactics::Tier;
use crate::id::{Id, IdVec};
use crate::model::hash_of;
use crate::monoidal::in_place::CellId;
use crate::proof::Link;

id! {
    pub(super) struct StateId;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Start,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Size,
    Difference,
    Disorder,
}

struct State {
    /// Where its form stops in the pool.
    stop: usize,
    side: Side,
    /// An end is its own parent.
    parent: StateId,
    place: (Tier, CellId),
    /// The first tier that it has not been expanded by.
    next: Tier,
    depth: u32,
}

/// The least comes first.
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
    place: (Tier, CellId),
    to: StateId,
}

#[derive(Default)]
pub(super) struct Duel {
    pool: Vec<u8>,
    states: IdVec<StateId, State>,
    /// Each state with the high half of its hash, which spares most looks at the pool.
    table: HashTable<(u32, StateId)>,
    queues: Vec<Queue>,
    /// What the start wants to meet, and what the end does.
    targets: Vec<Target>,
    /// The step count of the meter when a queue last had a new best.
    improved: u64,
}

fn spread(tag: u32) -> u64 {
    u64::from(tag).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Duel {
    /// A search for a way between two different forms.
    pub fn between(ends: [&Form; 2], bench: &mut Bench<'_>) -> Self {
        let mut duel = Self::default();
        for form in [ends[1], ends[0]] {
            bench.form(&bench.graph(form));
            duel.targets.push(Target::new(&bench.tools.loom));
        }
        for (side, form) in [Side::Start, Side::End].into_iter().zip(ends) {
            duel.begin(
                side,
                &[Measure::Size, Measure::Difference, Measure::Disorder],
                form,
                bench,
            );
        }
        duel
    }

    /// A search for a smaller form, which meets nothing.
    pub fn shrinking(form: &Form, bench: &mut Bench<'_>) -> Self {
        let mut duel = Self::default();
        duel.begin(Side::Start, &[Measure::Size], form, bench);
        duel
    }

    fn begin(&mut self, side: Side, measures: &[Measure], form: &Form, bench: &mut Bench<'_>) {
        let root = self.states.next_id();
        self.queues.extend(measures.iter().map(|&measure| Queue {
            side,
            measure,
            entries: BinaryHeap::new(),
            best: (u32::MAX, root),
            spent: 0,
        }));
        bench.form(&bench.graph(form));
        self.add(side, (root, 0), Default::default(), bench);
    }

    pub fn form(&self, state: StateId) -> &[u8] {
        let start = state
            .index()
            .checked_sub(1)
            .map_or(0, |before| self.states[StateId::new(before)].stop);
        &self.pool[start..self.states[state].stop]
    }

    /// The diagrams and bytes that it holds.
    pub fn size(&self) -> (usize, usize) {
        let entries: usize = self
            .queues
            .iter()
            .map(|queue| queue.entries.capacity())
            .sum();
        let bytes = self.pool.capacity()
            + self.states.capacity() * size_of::<State>()
            + self.table.allocation_size()
            + entries * size_of::<Entry>();
        (self.states.len() + self.pool.len() / BYTES_PER_STATE, bytes)
    }

    /// The state of a side that is best by a measure. Of equals it is the first found.
    pub fn best(&self, side: Side, measure: Measure) -> StateId {
        let queue = self
            .queues
            .iter()
            .find(|queue| queue.side == side && queue.measure == measure);
        queue
            .expect("a side has a queue for each measure that is asked about")
            .best
            .1
    }

    /// Searches until the meter has counted `deadline` steps, or `patience` steps have brought no new best.
    pub fn run(&mut self, deadline: u64, patience: u64, bench: &mut Bench<'_>) -> Outcome {
        self.improved = bench.meter.steps();
        while bench.meter.steps() < deadline.min(self.improved.saturating_add(patience))
            && self.admit(bench)
        {
            let open =
                (0..self.queues.len()).filter(|&queue| !self.queues[queue].entries.is_empty());
            let Some(queue) = open.min_by_key(|&queue| self.queues[queue].spent) else {
                return Outcome::Exhausted;
            };
            let (before, best) = (bench.meter.steps(), self.queues[queue].best);
            if let ControlFlow::Break(meeting) = self.take_turn(queue, bench) {
                return self
                    .join(&meeting, bench)
                    .map_or(Outcome::Open, Outcome::Met);
            }
            // A queue that gets nearer by its own measure keeps its turn.
            let queue = &mut self.queues[queue];
            queue.spent = match queue.best == best {
                true => queue.spent + (bench.meter.steps() - before),
                false => queue
                    .spent
                    .saturating_sub((bench.meter.steps() - before) * super::knob!("BO", 1) as u64),
            };
        }
        Outcome::Open
    }

    fn admit(&self, bench: &mut Bench<'_>) -> bool {
        let ((states, bytes), held) = (self.size(), bench.tools.held);
        bench.meter.tick() && bench.meter.admit(states + held.0, bytes + held.1)
    }

    fn take_turn(&mut self, queue: usize, bench: &mut Bench<'_>) -> ControlFlow<Meeting> {
        let Queue {
            entries, measure, ..
        } = &mut self.queues[queue];
        let Some(Reverse(entry @ Entry { rank, state, tier })) = entries.pop() else {
            return ControlFlow::Continue(());
        };
        let (tiers, next) = (&bench.tactics.tiers, Tier::new(tier.index() + 1));
        if let Some((_, reluctance)) = tiers.get(next.index()) {
            let rank =
                rank.saturating_add((reluctance - tiers[tier].1) as u32 * measure.per_edge());
            entries.push(Reverse(Entry {
                rank,
                state,
                tier: next,
            }));
        }
        if self.states[state].next != tier {
            return ControlFlow::Continue(());
        }
        self.expand(state, tier, bench)?;
        if bench.meter.running() {
            self.states[state].next = next;
        } else {
            // It is expanded again if the search goes on.
            self.queues[queue].entries.push(Reverse(entry));
        }
        ControlFlow::Continue(())
    }

    fn expand(&mut self, from: StateId, tier: Tier, bench: &mut Bench<'_>) -> ControlFlow<Meeting> {
        let (net, side, depth) = (
            bench.open(self.form(from), tier),
            self.states[from].side,
            self.states[from].depth,
        );
        for anchor in net.edges().chain([CellId::INPUTS]) {
            let place = (tier, anchor);
            bench.successors(&net, place, |bench, redex| {
                let known = self.find(&bench.tools.loom);
                let tally = &mut bench.tools.report.rules[redex.rule];
                tally.matches += 1;
                tally.applications += usize::from(known.is_none());
                match known {
                    Some(to) if self.states[to].side != side => {
                        return ControlFlow::Break(Meeting { from, place, to });
                    }
                    Some(_) => {}
                    None => {
                        self.add(side, (from, depth + 1), place, bench);
                        if self.states.len() % STATES_PER_CHECK == 0 {
                            self.admit(bench);
                        }
                    }
                }
                ControlFlow::Continue(())
            })?;
        }
        ControlFlow::Continue(())
    }

    fn tag(loom: &Loom) -> u32 {
        (hash_of(loom.form()) >> 32) as u32
    }

    #[inline]
    fn find(&self, loom: &Loom) -> Option<StateId> {
        let tag = Self::tag(loom);
        let same =
            |&(other, state): &(u32, StateId)| other == tag && self.form(state) == loom.form();
        self.table.find(spread(tag), same).map(|&(_, state)| state)
    }

    /// Adds the form on the loom.
    fn add(
        &mut self,
        side: Side,
        (parent, depth): (StateId, u32),
        place: (Tier, CellId),
        bench: &mut Bench<'_>,
    ) {
        let (loom, tier) = (&bench.tools.loom, Tier::default());
        self.pool.extend_from_slice(loom.form());
        let state = self.states.add(State {
            stop: self.pool.len(),
            side,
            parent,
            place,
            next: tier,
            depth,
        });
        let tag = Self::tag(loom);
        self.table
            .insert_unique(spread(tag), (tag, state), |&(tag, _)| spread(tag));
        for queue in self.queues.iter_mut().filter(|queue| queue.side == side) {
            let distance = match queue.measure {
                Measure::Size => loom.order().len(),
                Measure::Difference => self.targets[side as usize].difference(loom),
                Measure::Disorder => self.targets[side as usize].disorder(loom),
            };
            let distance = u32::try_from(distance).unwrap_or(u32::MAX);
            if distance < queue.best.0 {
                (queue.best, self.improved) = ((distance, state), bench.meter.steps());
            }
            let rank = distance
                .saturating_mul(FINENESS)
                .saturating_add(depth.saturating_mul(queue.measure.per_step()));
            queue.entries.push(Reverse(Entry { rank, state, tier }));
        }
        bench
            .meter
            .spend(self.queues.len() / 2 * loom.order().len() + 8);
    }

    /// The way from an end to `state`, unless the meter halts.
    pub fn route(&self, state: StateId, bench: &mut Bench<'_>) -> Option<Route> {
        let (mut links, mut at) = (Vec::new(), state);
        while self.states[at].parent != at {
            let State { parent, place, .. } = self.states[at];
            links.push(Link::Step(bench.step(
                self.form(parent),
                place,
                self.form(at),
            )?));
            at = parent;
        }
        links.reverse();
        Some(Route {
            length: links.len(),
            links,
        })
    }

    fn join(&self, &Meeting { from, place, to }: &Meeting, bench: &mut Bench<'_>) -> Option<Route> {
        // The way is found, so no limit may now cost it. Spelling it out takes less than finding it did.
        let mut bench = Bench {
            meter: &mut crate::run::Meter::unlimited(),
            tools: bench.tools,
            ..*bench
        };
        let links = vec![Link::Step(bench.step(
            self.form(from),
            place,
            self.form(to),
        )?)];
        let there = self
            .route(from, &mut bench)?
            .then(Route { links, length: 1 });
        let back = self.route(to, &mut bench)?;
        Some(match self.states[from].side {
            Side::Start => there.then(back.reversed()),
            Side::End => back.then(there.reversed()),
        })
    }
}

impl Measure {
    /// What one more edge adds to a rank.
    fn per_edge(self) -> u32 {
        FINENESS
            * match self {
                Self::Size => 1,
                Self::Difference => super::knob!("ED", 4) as u32,
                Self::Disorder => super::knob!("EO", 8) as u32,
            }
    }

    /// What each step from the end adds to a rank.
    fn per_step(self) -> u32 {
        (match self {
            Self::Size => super::knob!("DS", 0),
            Self::Difference => super::knob!("DD", 0),
            Self::Disorder => super::knob!("DO", 0),
        }) as u32
    }
}

/// The ranks in one unit of a measure.
const FINENESS: u32 = 4;
/// Against the limit on edges a diagram counts as one, and as one more for so many bytes of its form.
const BYTES_PER_STATE: usize = 64;
/// The limits on size are checked this often within one expansion.
const STATES_PER_CHECK: usize = 256;
