//! Where a run stands: its limits, its counts, and the best diagram so far.

use std::ops::ControlFlow;
use std::time::Duration;

use super::Reached;
use crate::diagram::Diagram;
use crate::proof::{Proof, Segment};
use crate::run::{Limits, Meter, Report, Stop};

/// How far an [`Optimizer`](super::Optimizer) has got.
#[derive(Clone, Debug)]
pub struct Progress {
    rounds: usize,
    elapsed: Duration,
    cost: u128,
    edges: usize,
}

impl Progress {
    /// How many rounds are done.
    pub fn rounds(&self) -> usize {
        self.rounds
    }

    /// How long the run has taken so far.
    pub fn time(&self) -> Duration {
        self.elapsed
    }

    /// The cost of the best diagram so far.
    pub fn cost(&self) -> u128 {
        self.cost
    }

    /// The number of edges in it.
    pub fn edge_count(&self) -> usize {
        self.edges
    }
}

/// How often progress is told within a long round.
const TELLING_INTERVAL: Duration = Duration::from_millis(50);

pub(super) struct Tracker<'a> {
    meter: Meter,
    report: Report,
    best: Diagram,
    price: (u128, usize),
    /// The way to the diagram being worked on. Its first `proved` links lead to the best.
    trail: Vec<Segment>,
    proved: usize,
    progress: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    last_told: Duration,
}

impl<'a> Tracker<'a> {
    pub fn new(
        start: Diagram,
        price: (u128, usize),
        limits: &Limits,
        report: Report,
        progress: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Self {
        let mut meter = Meter::new(limits);
        meter.reserve(start.edge_count().max(start.graph().bytes() / 256), 1_000);
        Self {
            meter,
            report,
            best: start,
            price,
            trail: Vec::new(),
            proved: 0,
            progress,
            last_told: Duration::ZERO,
        }
    }

    pub fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    pub fn report(&mut self) -> &mut Report {
        &mut self.report
    }

    pub fn best_price(&self) -> (u128, usize) {
        self.price
    }

    /// Goes back to the best diagram, and forgets the steps taken since.
    pub fn return_to_best(&mut self) -> Diagram {
        self.trail.truncate(self.proved);
        self.best.clone()
    }

    /// Moves on to a diagram of this price, and keeps it if it is the best so far.
    pub fn adopt(&mut self, Reached { diagram, links }: Reached, price: (u128, usize)) -> Diagram {
        self.trail.extend(links);
        if price < self.price {
            (self.best, self.price, self.proved) = (diagram.clone(), price, self.trail.len());
        }
        diagram
    }

    pub fn may_start_round(&mut self) -> bool {
        self.meter.check_rounds(self.report.rounds)
            && self.meter.check_clock()
            && self
                .meter
                .check_size(self.best.edge_count(), self.best.graph().bytes())
    }

    pub fn end_round(&mut self) {
        self.report.rounds += 1;
        self.tell();
    }

    /// Tells of progress if it has been a while, and says whether the run may go on.
    pub fn keep_telling(&mut self) -> ControlFlow<()> {
        if self.meter.elapsed() > self.last_told + TELLING_INTERVAL {
            self.tell();
        }
        if self.meter.running() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    /// Takes over the facts that rules have asked for in vain under another meter.
    pub fn note_missing(&mut self, other: &Meter) {
        for fact in other.missing_facts() {
            if !self.meter.missing_facts().contains(fact) {
                self.meter.note_missing(fact.clone());
            }
        }
    }

    fn tell(&mut self) {
        self.last_told = self.meter.elapsed();
        let flow = (self.progress)(&Progress {
            rounds: self.report.rounds,
            elapsed: self.last_told,
            cost: self.price.0,
            edges: self.price.1,
        });
        if flow.is_break() {
            self.meter.halt(Stop::Hook);
        }
    }

    /// The proof from `start` to the best diagram.
    pub fn finish(mut self, start: &Diagram) -> (Proof, Report) {
        let best = self.return_to_best();
        let report = self.report.finish(&self.meter, best.edge_count());
        (Proof::from_segments(start, self.trail, &best), report)
    }
}
