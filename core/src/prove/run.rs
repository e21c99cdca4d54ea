//! Where a run of the prover stands, and the e-graphs that it uses.

use std::ops::ControlFlow;

use crate::diagram::Diagram;
use crate::egraph::{EGraph, Root};
use crate::model::Result;
use crate::proof::Proof;
use crate::rule::Rules;
use crate::run::{Limits, Meter, Report, Stop};

pub(super) type ProgressHook<'a> = Box<dyn FnMut(&Report) -> ControlFlow<()> + 'a>;

/// A number of steps, and a proof that has so many.
pub(super) type Found = Option<(usize, Proof)>;

pub(super) struct ProverRun<'a> {
    pub rules: &'a Rules,
    pub meter: Meter,
    pub report: Report,
    /// The most that any one search or e-graph has held.
    pub size: usize,
    pub progress: ProgressHook<'a>,
}

impl ProverRun<'_> {
    pub fn may_start_round(&mut self) -> bool {
        self.meter.check_rounds(self.report.rounds) && self.meter.check_clock()
    }

    /// Counts a round of a search or e-graph of this `size`, and tells of progress.
    pub fn end_round(&mut self, size: usize) {
        (self.report.rounds, self.size) = (self.report.rounds + 1, self.size.max(size));
        let mut report = self.report.clone().finish(&self.meter, self.size);
        report.stop = Stop::Hook;
        if (self.progress)(&report).is_break() {
            self.meter.halt(Stop::Hook);
        }
    }

    pub fn limits_left(&self) -> Limits {
        let limits = self.meter.limits.clone().time(self.meter.remaining());
        let rounds = limits.rounds - self.report.rounds;
        limits.steps(self.meter.fuel_left()).rounds(rounds)
    }

    /// Counts the work of an e-graph's run as this one's.
    pub fn absorb(&mut self, part: &Report) {
        self.size = self.size.max(part.edge_count());
        self.report.absorb(part);
        let fuel = part.steps().try_into().unwrap_or(usize::MAX);
        self.meter.spend(fuel);
    }
}

/// An e-graph of the two ends.
#[derive(Clone)]
pub(super) struct GoalEGraph {
    pub egraph: EGraph,
    pub roots: [Root; 2],
}

impl GoalEGraph {
    pub fn new([a, b]: &[Diagram; 2]) -> Result<Self> {
        let mut egraph = EGraph::with_proofs(a.signature());
        let roots = [egraph.add(a)?, egraph.add(b)?];
        Ok(Self { egraph, roots })
    }

    /// The proof that the ends are equal, unless the meter halts while it is written.
    pub fn proof(&self, meter: &mut Meter) -> Result<Found> {
        let bytes = meter.limits.bytes;
        meter.limits.bytes = bytes.saturating_sub(self.egraph.bytes());
        let proof = self.egraph.explain_under(self.roots, meter);
        meter.limits.bytes = bytes;
        let with_length = |proof: Proof| (proof.segments().len(), proof);
        Ok(proof?.map(with_length))
    }
}
