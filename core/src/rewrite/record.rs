//! What a run keeps for its proof.
//!
//! A step's context is as large as its scope, so none is kept. A working form numbers its parts in
//! the same way each time, so the scope as it was opened and the redexes in order give every context
//! again. A redex holds the values that its rule computed: replaying runs no search, guard or analysis.

use std::sync::Arc;

use super::analysed::Analysed;
use crate::diagram::BodyId;
use crate::model::Graph;
use crate::proof::{Assumption, RawStep, Reason, Replay, Segment, expand};
use crate::rule::Entry;

/// What a step relies on. It becomes a [`Reason`] when the proof is read.
pub(super) enum Basis {
    Rule(Entry),
    /// A rule that relied on an analysis.
    Facts(Entry),
    Value,
}

/// A redex that was applied, with its basis if that changed anything. One that changed nothing is no step, but is
/// replayed all the same, since it may have used up ids.
pub(super) struct Attempt<H: Analysed> {
    pub redex: H::Redex,
    pub basis: Option<Basis>,
}

/// The steps of one pass over a scope.
struct RecordedPass<H: Analysed> {
    start: Graph,
    /// How many boxes deep the scope is.
    depth: usize,
    attempts: Vec<Attempt<H>>,
}

/// The steps that took one body of a box to `result`.
pub(super) struct RecordedBody {
    pub body: BodyId,
    pub segments: Vec<Segment>,
    pub result: Graph,
}

/// The steps inside the boxes of one scope, body by body.
struct RecordedBoxes {
    start: Graph,
    bodies: Vec<RecordedBody>,
}

/// The record of a run.
#[derive(Default)]
pub(super) struct Recording {
    /// The steps in the scope being worked, after those in the scopes around it.
    pub segments: Vec<Segment>,
    /// About how much all that was recorded takes.
    pub bytes: usize,
}

impl Recording {
    /// Records a pass that made these `attempts` on `start`, `depth` boxes deep.
    pub fn pass<H: Analysed>(&mut self, start: &Graph, depth: usize, attempts: Vec<Attempt<H>>) {
        let start = self.keep(start);
        let pass = RecordedPass {
            start,
            depth,
            attempts,
        };
        self.segments.push(Segment::Replayed(Arc::new(pass)));
    }

    /// Records the work on these `bodies` of the boxes of `start`.
    pub fn boxes(&mut self, start: &Graph, bodies: Vec<RecordedBody>) {
        let start = self.keep(start);
        let boxes = RecordedBoxes { start, bodies };
        self.segments.push(Segment::Replayed(Arc::new(boxes)));
    }

    /// A copy of `graph`, which is counted. The run moves on, so the record may come to be all that holds its labels.
    pub fn keep(&mut self, graph: &Graph) -> Graph {
        self.bytes += graph.copy_bytes() + graph.bytes() / 2;
        graph.clone()
    }
}

impl<H: Analysed> Replay for RecordedPass<H> {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let mut host = H::reopen(&self.start).expect("a scope opens as it did in the run");
        let replay = move |Attempt { redex, basis }: &Attempt<H>| {
            let step = basis.as_ref().map(|basis| {
                let reason = match basis {
                    Basis::Rule(entry) => Reason::of(entry),
                    Basis::Facts(entry) => Reason::Assumed(Assumption::Facts(entry.into())),
                    Basis::Value => Reason::Assumed(Assumption::Value),
                };
                RawStep::or_failed(host.context(redex), host.sides(redex), reason)
            });
            let changed = host.apply(redex, self.depth) == Ok(true);
            debug_assert_eq!(changed, step.is_some(), "a replay does what the run did");
            step
        };
        Box::new(self.attempts.iter().filter_map(replay))
    }
}

impl Replay for RecordedBoxes {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let mut scope = self.start.clone();
        Box::new(self.bodies.iter().flat_map(move |done| {
            let with = |contents| scope.with_scope(&[done.body], contents);
            let outer = with(done.result.gap()).expect("a gap makes no box deeper");
            scope = with(done.result.clone()).expect("the run made a box this deep");
            expand(&done.segments).map(move |step| step.within_or_failed(&outer))
        }))
    }
}
