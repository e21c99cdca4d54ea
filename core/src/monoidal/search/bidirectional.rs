//! Best-first search over whole diagrams, from both ends at once.
//!
//! No one order suits all theories, so each end has a queue for each measure of distance, and the queues take turns
//! over one visited set. A diagram is expanded by one tier of rules at a time, and then goes back into the queue
//! with the penalty of the next tier. So `f ; g => g ; f` is tried on many diagrams before `id => h ; h` is on any.
//! No diagram is dropped, so when all the queues are empty, every step from either end has been seen.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;

use super::context::{Budget, SearchContext};
use super::distance::{Difference, Disorder, Measure};
use super::form::{Ends, Form};
use super::groups::Tier;
use super::route::{Found, Route};
use super::visited::{Arrival, StateId, VisitedSet};
use crate::id::{Id, IdVec};
use crate::run::Meter;

/// The limits on size are checked this often within one expansion.
const STATES_PER_CHECK: usize = 256;

/// What a search has come to.
pub(crate) enum Verdict {
    Met(Route),
    /// Each end has been expanded in every way that the search can see.
    Exhausted,
    /// Its budget ran out, or the meter halted.
    Open,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Start,
    End,
}

/// A rank, a state, and the tier to expand that by. The least rank comes first, and of equals the oldest state.
type Candidate = Reverse<(u32, StateId, Tier)>;

/// A step from one side, and the state of the other side that it leads to.
type Meeting = (Arrival, StateId);

struct Queue {
    side: Side,
    measure: Measure,
    candidates: BinaryHeap<Candidate>,
    /// The least distance so far, and the first state that had it.
    best: (u32, StateId),
    /// The queue that has spent the least fuel goes next.
    spent: u64,
}

#[derive(Default)]
pub(super) struct BidirectionalSearch {
    visited: VisitedSet,
    /// The side of each state, and the first tier that it has not been expanded by.
    marks: IdVec<StateId, (Side, Tier)>,
    queues: Vec<Queue>,
    /// The fuel that had been used when a queue last had a new best.
    improved: u64,
}

impl BidirectionalSearch {
    /// A search for a route between two different forms.
    pub fn between([start, end]: &Ends, cx: &mut SearchContext) -> Self {
        let mut search = Self::default();
        for (side, form, goal) in [(Side::Start, start, end), (Side::End, end, start)] {
            let goal = cx.reload(goal);
            search.add_queue(side, Measure::Size);
            search.add_queue(side, Measure::Difference(Difference::new(goal)));
            search.add_queue(side, Measure::Disorder(Disorder::new(goal)));
            cx.reload(form);
            search.add(side, None, cx);
        }
        search
    }

    /// A search from one end alone, for a smaller form.
    pub fn shrinking(form: &Form, cx: &mut SearchContext) -> Self {
        let mut search = Self::default();
        search.add_queue(Side::Start, Measure::Size);
        cx.reload(form);
        search.add(Side::Start, None, cx);
        search
    }

    /// The first found of the smallest forms of a side, and the route there, unless the meter halts.
    pub fn smallest(&self, side: Side, cx: &mut SearchContext) -> Option<Found> {
        self.best(side, |measure| matches!(measure, Measure::Size), cx)
    }

    /// As [`Self::smallest`], for the forms that differ least from the other end.
    pub fn nearest(&self, side: Side, cx: &mut SearchContext) -> Option<Found> {
        self.best(side, |it| matches!(it, Measure::Difference(_)), cx)
    }

    fn best(&self, side: Side, by: fn(&Measure) -> bool, cx: &mut SearchContext) -> Option<Found> {
        let mut queues = self.queues.iter();
        let (_, state) = queues.find(|it| it.side == side && by(&it.measure))?.best;
        let route = self.visited.route(state, cx)?;
        Some((self.visited.form(state).into(), route))
    }

    fn add_queue(&mut self, side: Side, measure: Measure) {
        self.queues.push(Queue {
            side,
            measure,
            candidates: BinaryHeap::new(),
            best: (u32::MAX, self.marks.next_id()),
            spent: 0,
        });
    }

    /// What it holds, in the units of the limits on edges and on bytes.
    pub fn size(&self) -> (usize, usize) {
        let (diagrams, bytes) = self.visited.size();
        let marks = self.marks.capacity() * size_of::<(Side, Tier)>();
        let queued: usize = self.queues.iter().map(|it| it.candidates.capacity()).sum();
        (diagrams, bytes + marks + queued * size_of::<Candidate>())
    }

    pub fn run(&mut self, budget: Budget, cx: &mut SearchContext) -> Verdict {
        self.improved = cx.meter.fuel_used();
        while cx.is_within(budget, self.improved) && cx.check_size(self.size()) {
            let open = (0..self.queues.len()).filter(|&it| !self.queues[it].candidates.is_empty());
            let Some(index) = open.min_by_key(|&it| self.queues[it].spent) else {
                return Verdict::Exhausted;
            };
            let (before, best) = (cx.meter.fuel_used(), self.queues[index].best);
            if let Some(meeting) = self.take_turn(index, cx) {
                // The route is found, so no limit may now cost it. Writing it out takes less than finding it did.
                let meter = mem::replace(&mut cx.meter, Meter::unlimited());
                let route = self.join(meeting, cx);
                cx.meter = meter;
                return route.map_or(Verdict::Open, Verdict::Met);
            }
            // A queue that gets nearer by its own measure earns another turn.
            let (queue, used) = (&mut self.queues[index], cx.meter.fuel_used() - before);
            queue.spent = match queue.best == best {
                true => queue.spent + used,
                false => queue.spent.saturating_sub(used),
            };
        }
        Verdict::Open
    }

    /// Expands the first candidate of a queue. If a step leads to a state of the other side, it gives both.
    fn take_turn(&mut self, index: usize, cx: &mut SearchContext) -> Option<Meeting> {
        let candidate @ Reverse((rank, state, tier)) = self.queues[index].candidates.pop()?;
        let next = Tier::new(tier.index() + 1);
        if self.marks[state].1 == tier {
            let meeting = self.expand(state, tier, cx);
            if meeting.is_some() || !cx.meter.running() {
                // It is expanded again if the search goes on.
                self.queues[index].candidates.push(candidate);
                return meeting;
            }
            self.marks[state].1 = next;
        }
        let (queue, tiers) = (&mut self.queues[index], &cx.groups.tiers);
        if let Some((_, penalty)) = tiers.get(next.index()) {
            let rank = rank.saturating_add((penalty - tiers[tier].1) * queue.measure.per_edge());
            queue.candidates.push(Reverse((rank, state, next)));
        }
        None
    }

    fn expand(&mut self, from: StateId, tier: Tier, cx: &mut SearchContext) -> Option<Meeting> {
        let (side, _) = self.marks[from];
        let mut successors = cx.successors(self.visited.form(from), tier, None);
        loop {
            let rule = successors.next(cx)?.rule;
            let known = self.visited.find(cx.encoder.form());
            cx.count(rule, known.is_none());
            let arrival = Some((from, successors.site));
            match known {
                Some(state) if self.marks[state].0 != side => return Some((arrival, state)),
                Some(_) => {}
                None => self.add(side, arrival, cx),
            }
        }
    }

    /// Adds the diagram that is in the encoder.
    fn add(&mut self, side: Side, arrival: Arrival, cx: &mut SearchContext) {
        let state = self.visited.add(cx.encoder.form(), arrival);
        let tier = Tier::default();
        self.marks.push((side, tier));
        for queue in self.queues.iter_mut().filter(|queue| queue.side == side) {
            let rank = queue.measure.distance(&cx.encoder);
            if rank < queue.best.0 {
                (queue.best, self.improved) = ((rank, state), cx.meter.fuel_used());
            }
            queue.candidates.push(Reverse((rank, state, tier)));
            cx.meter.spend(cx.encoder.order().len() + 3);
        }
        if state.index().is_multiple_of(STATES_PER_CHECK) {
            cx.check_size(self.size());
        }
    }

    /// The route from start to end through `state`, which the other side reached by `arrival`.
    fn join(&self, (arrival, state): Meeting, cx: &mut SearchContext) -> Option<Route> {
        let other = self.visited.route_by(arrival, state, cx)?;
        let own = self.visited.route(state, cx)?;
        Some(match self.marks[state].0 {
            Side::Start => own.then(other.reversed()),
            Side::End => other.then(own.reversed()),
        })
    }
}
