//! Where a run stands: its limits, its counts, and the best diagram so far.

use std::time::Duration;

use super::{Hook, Reached, Settings};
use crate::diagram::Diagram;
use crate::proof::{Proof, Segment};
use crate::run::{Meter, Report, Stop};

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

/// How often the hook is called within a long round.
pub(super) const REPORT_INTERVAL: Duration = Duration::from_millis(50);

pub(super) struct Tracker<'a> {
    pub settings: &'a Settings<'a>,
    pub meter: Meter,
    pub report: Report,
    /// The diagram being worked on.
    pub current: Diagram,
    best: Diagram,
    pub best_price: (u128, usize),
    /// The way to the current diagram. Its first `proved` segments lead to the best.
    proof: Vec<Segment>,
    proved: usize,
    hook: Hook<'a>,
    last_reported: Duration,
}

impl<'a> Tracker<'a> {
    pub fn new(start: Diagram, settings: &'a Settings<'a>, report: Report, hook: Hook<'a>) -> Self {
        let best_price = settings.price(start.graph());
        let mut meter = Meter::new(&settings.limits);
        meter.reserve(start.edge_count().max(start.graph().bytes() / 256), 1_000);
        Self {
            settings,
            meter,
            report,
            current: start.clone(),
            best: start,
            best_price,
            proof: Vec::new(),
            proved: 0,
            hook,
            last_reported: Duration::ZERO,
        }
    }

    /// Goes back to the best diagram, and forgets the steps taken since.
    pub fn return_to_best(&mut self) {
        self.proof.truncate(self.proved);
        self.current = self.best.clone();
    }

    /// Moves on to another diagram, and says whether it is the best so far.
    pub fn adopt(&mut self, Reached { graph, proof, .. }: Reached) -> bool {
        let price = self.settings.price(&graph);
        self.current = Diagram::from_normal(self.best.signature().clone(), graph);
        self.proof.extend(proof);
        let is_best = price < self.best_price;
        if is_best {
            (self.best, self.best_price) = (self.current.clone(), price);
            self.proved = self.proof.len();
        }
        is_best
    }

    pub fn may_start_round(&mut self) -> bool {
        let (meter, best) = (&mut self.meter, self.best.graph());
        meter.check_rounds(self.report.rounds)
            && meter.check_clock()
            && meter.check_size(best.edge_count(), best.bytes())
    }

    pub fn end_round(&mut self) {
        self.report.rounds += 1;
        self.call_hook();
    }

    /// Calls the hook if it has been a while, and says whether the run may go on.
    pub fn report_if_due(&mut self) -> bool {
        if self.meter.elapsed() > self.last_reported + REPORT_INTERVAL {
            self.call_hook();
        }
        self.meter.running()
    }

    fn call_hook(&mut self) {
        self.last_reported = self.meter.elapsed();
        let progress = Progress {
            rounds: self.report.rounds,
            elapsed: self.last_reported,
            cost: self.best_price.0,
            edges: self.best_price.1,
        };
        if (self.hook)(&progress).is_break() {
            self.meter.halt(Stop::Hook);
        }
    }

    /// The proof from `start` to the best diagram.
    pub fn finish(mut self, start: &Diagram) -> (Proof, Report) {
        self.return_to_best();
        let report = self.report.finish(&self.meter, self.best.edge_count());
        (Proof::from_segments(start, self.proof, &self.best), report)
    }
}
