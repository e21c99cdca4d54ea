//! What a run keeps for its proof.
//!
//! A step's context is as large as its scope, so none is kept. A working form numbers its parts in
//! the same way each time, so the scope as it was opened and the redexes in order give every context
//! again. A redex holds the values that its rule computed: replaying runs no search, guard or analysis.

use std::sync::Arc;

use super::analysed::Analysed;
use crate::model::{EdgeId, Graph, Op, Result};
use crate::proof::{Assumption, RawStep, Reason, Replay, Segment, expand};
use crate::rule::Entry;

/// What was tried on a host.
pub(super) enum Action<H: Analysed> {
    Rewrite(H::Redex),
    Fold(H::Fold),
}

/// What an action rests on.
pub(super) enum Ground {
    Rule(Entry),
    /// A rule that relied on an analysis.
    Facts(Entry),
    Value,
}

/// An action, with its ground if it changed anything. One that changed nothing is no step, but is
/// replayed all the same, since it may have used up ids.
pub(super) struct Move<H: Analysed> {
    pub action: Action<H>,
    pub ground: Option<Ground>,
}

/// The steps of one pass over a scope.
struct Rewritten<H: Analysed> {
    start: Graph,
    /// How many boxes deep the scope is.
    depth: usize,
    moves: Vec<Move<H>>,
}

/// The steps that took one body of a box to `result`.
pub(super) struct Visit {
    pub body: usize,
    pub links: Vec<Segment>,
    pub result: Graph,
}

/// A box, the work on its bodies in order, and its label after that.
pub(super) struct Reworked {
    pub edge: EdgeId,
    pub visits: Vec<Visit>,
    pub label: Op,
}

/// The steps inside the boxes of one scope.
struct Inside {
    start: Graph,
    boxes: Vec<Reworked>,
}

/// The record of a run.
#[derive(Default)]
pub(super) struct Trail {
    /// The steps in the scope being worked, after those in the scopes around it.
    pub links: Vec<Segment>,
    /// About how much all that was recorded takes.
    pub bytes: usize,
}

impl Trail {
    /// Adds a move to those of the pass under way.
    pub fn note<H: Analysed>(&mut self, moves: &mut Vec<Move<H>>, taken: Move<H>) {
        self.bytes += size_of::<Move<H>>();
        if let Action::Rewrite(redex) = &taken.action {
            self.bytes += H::redex_bytes(redex);
        }
        moves.push(taken);
    }

    /// Records a pass that made these `moves` on `start`, `depth` boxes deep.
    pub fn pass<H: Analysed>(&mut self, start: &Graph, depth: usize, moves: Vec<Move<H>>) {
        let start = self.keep(start);
        self.links.push(Segment::Replayed(Arc::new(Rewritten {
            start,
            depth,
            moves,
        })));
    }

    /// Records the work on these `boxes` of `start`.
    pub fn boxes(&mut self, start: &Graph, boxes: Vec<Reworked>) {
        let start = self.keep(start);
        self.links
            .push(Segment::Replayed(Arc::new(Inside { start, boxes })));
    }

    /// A copy of `graph`, which is counted. The run moves on, so the record may come to be all that holds its labels.
    pub fn keep(&mut self, graph: &Graph) -> Graph {
        self.bytes += graph.copy_bytes() + graph.bytes() / 2;
        graph.clone()
    }
}

impl Ground {
    fn reason(&self) -> Reason {
        match self {
            Self::Rule(entry) => Reason::of(entry),
            Self::Facts(entry) => Reason::Assumed(Assumption::Facts(entry.into())),
            Self::Value => Reason::Assumed(Assumption::Value),
        }
    }
}

impl<H: Analysed> Action<H> {
    /// Takes the action in a scope `depth` boxes deep, and says whether it changed anything.
    #[inline]
    pub fn apply(&self, host: &mut H, depth: usize) -> Result<bool> {
        match self {
            Self::Rewrite(redex) => host.apply(redex, depth),
            Self::Fold(fold) => host.apply_fold(fold),
        }
    }

    fn step(&self, host: &H, reason: Reason) -> RawStep {
        match self {
            Self::Rewrite(redex) => {
                RawStep::or_failed(host.context(redex), host.sides(redex), reason)
            }
            Self::Fold(fold) => host
                .fold_step(fold)
                .unwrap_or_else(|error| RawStep::without_sides(error, reason)),
        }
    }
}

impl<H: Analysed> Replay for Rewritten<H> {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let mut host = H::reopen(&self.start).expect("a scope opens as it did in the run");
        Box::new(
            self.moves
                .iter()
                .filter_map(move |Move { action, ground }| {
                    let step = ground
                        .as_ref()
                        .map(|ground| action.step(&host, ground.reason()));
                    let changed = matches!(action.apply(&mut host, self.depth), Ok(true));
                    debug_assert_eq!(
                        changed,
                        step.is_some(),
                        "a move does what it did in the run"
                    );
                    step
                }),
        )
    }
}

impl Inside {
    /// The scope as it stood at one visit to one box, with a gap in place of the body.
    fn around(&self, place: usize, visit: usize) -> Result<Graph> {
        let Reworked { edge, visits, .. } = &self.boxes[place];
        let labels: Vec<_> = self.boxes[..place]
            .iter()
            .map(|done| (done.edge, done.label.clone()))
            .collect();
        let mut bodies = self.start.edge(*edge).op().bodies().to_vec();
        for done in &visits[..visit] {
            bodies[done.body] = done.result.clone();
        }
        self.start
            .around(&labels, *edge, &bodies, visits[visit].body)
    }
}

impl Replay for Inside {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let visits = self.boxes.iter().enumerate().flat_map(|(place, reworked)| {
            (0..reworked.visits.len()).map(move |visit| (place, visit))
        });
        Box::new(visits.flat_map(|(place, visit)| {
            let outer = self.around(place, visit);
            expand(&self.boxes[place].visits[visit].links).map(move |raw| match &outer {
                Ok(outer) => raw.within_or_failed(outer),
                Err(error) => raw.without_context(error.clone()),
            })
        }))
    }
}
