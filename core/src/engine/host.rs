//! What `rewrite` asks of a working form, so that it is written once for both kinds of wire.

use std::sync::Arc;

use super::{Mismatch, MissDetail, MissKind, PlanId, PlanTable};
use crate::model::{Edition, Graph, Op, Result};
use crate::rule::{RuleId, RuleSet};
use crate::run::Meter;

/// Which matches a search at an anchor gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coverage {
    /// Over all anchors, every match exactly once.
    Once,
    /// As many as it can of the matches that hold the anchor.
    Around,
}

/// How large a working form is.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub edges: usize,
    /// The sum of [`Op::bytes`] over its edges.
    pub label_bytes: usize,
    pub table_bytes: usize,
}

/// One scope in a form that can be searched and rewritten in place.
pub(crate) trait Host: Sized + Send + Sync + 'static {
    type Plans;
    type Anchor: Copy + Default + Send;
    /// A left side, as instructions that lead from an anchor.
    type Plan;
    type Partial: PartialMatch<Self>;
    type Redex: Send + Sync;

    /// About how long [`Self::close`] takes for each edge.
    const CLOSING_NANOS: u64;

    fn plans(set: &RuleSet) -> Result<&Self::Plans>;
    fn table(plans: &Self::Plans) -> &PlanTable<Self::Plan>;
    /// Whether the bodies of `op` are scopes of their own, and not part of the one around them.
    fn holds_scopes(op: &Op) -> bool;
    fn open(graph: &Graph, plans: &Self::Plans) -> Result<Self>;
    fn close(&self) -> Result<Graph>;
    fn size(&self) -> Size;
    /// The label at an anchor, if it is a live edge.
    fn label(&self, anchor: Self::Anchor) -> Option<&Op>;
    /// What makes each input of a live edge.
    fn arguments(&self, edge: Self::Anchor) -> impl Iterator<Item = Self::Anchor>;
    /// Whether so much is dead that it pays to close the scope and open it again.
    fn is_littered(&self) -> bool {
        false
    }

    /// Whether the last step opened the scope afresh, so that no anchor, match or fact from before it holds.
    fn is_renumbered(&self) -> bool {
        false
    }

    /// Changes at each step, at least where the rules have disconnected left sides.
    fn edition(&self) -> Edition;

    fn edge_anchors(&self) -> impl Iterator<Item = Self::Anchor>;
    /// Every place at which a match can start.
    fn anchors(&self) -> Vec<Self::Anchor> {
        self.edge_anchors().collect()
    }
    /// The anchors near what has changed since the last call.
    fn take_changed(&mut self, plans: &Self::Plans) -> Vec<Self::Anchor>;
    /// Fills `found`, which is empty, with the plans that may match at `anchor`.
    fn candidates(
        &self,
        plans: &Self::Plans,
        anchor: Self::Anchor,
        coverage: Coverage,
        found: &mut Vec<PlanId>,
    );
    fn beta(&self, ev: Self::Anchor, rule: RuleId) -> Option<Self::Redex>;
    fn eta(&self, lam: Self::Anchor, rule: RuleId) -> Option<Self::Redex>;

    fn rule(redex: &Self::Redex) -> RuleId;
    /// About how many bytes a redex holds on the heap.
    fn redex_bytes(redex: &Self::Redex) -> usize;
    /// Whether the step would copy parts of the scope that take over `room` bytes.
    fn copies_more_than(&self, _: &Self::Redex, _room: usize) -> bool {
        false
    }
    /// Takes the step in a scope `depth` boxes deep, and says whether it changed anything.
    fn apply(&mut self, redex: &Self::Redex, depth: usize) -> Result<bool>;
    /// The redex and its replacement, over one boundary.
    fn sides(&self, redex: &Self::Redex) -> Result<[Graph; 2]>;
    /// The scope with a gap in place of the redex.
    fn context(&self, redex: &Self::Redex) -> Result<Graph>;
}

/// A partial match: what each instruction of one plan has chosen so far.
pub(crate) trait PartialMatch<H: Host>: Default + Send {
    fn instructions(plan: &H::Plan) -> usize;
    /// The connected parts of a disconnected left side. Each must occur if the whole does.
    fn parts(plan: &H::Plan) -> &[H::Plan];
    /// How many anchors a part could have, and the anchor at each position.
    fn anchors(host: &H, part: &H::Plan) -> (usize, impl Fn(usize) -> H::Anchor);
    /// A quick test that a disconnected left side must pass before its parts are looked for.
    fn has_enough_edges(_: &H, _: &H::Plan) -> bool {
        true
    }

    /// Forgets the plan before, and makes room for this one.
    fn begin(&mut self, plan: &H::Plan, anchor: H::Anchor);
    /// Sends instruction `depth` back to before its first candidate.
    fn rewind(&mut self, depth: usize);
    /// Moves instruction `depth` to its next candidate, and checks that against the instructions before it.
    fn try_next(&mut self, host: &H, plan: &H::Plan, depth: usize, meter: &mut Meter) -> Trial;
    /// Whether the instructions up to and including `depth`, which fit, already rule a match out.
    fn is_doomed(&self, _: &H, _: &H::Plan, _depth: usize) -> bool {
        false
    }
    /// Checks what can be checked only once every instruction has chosen. [`MissKind::Absent`] declines
    /// the match without counting as a miss.
    fn finish(
        &self,
        host: &H,
        plan: &Arc<H::Plan>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Result<H::Redex, MissKind>;
    /// Puts into words how far the plan had got when instruction `depth` failed.
    fn describe(&self, host: &H, plan: &H::Plan, depth: usize, mismatch: Mismatch) -> MissDetail;
}

/// What came of an instruction's next candidate.
pub(crate) enum Trial {
    Fits,
    Fails(Mismatch),
    /// It was not a real candidate, and so is no miss either.
    Skipped,
    /// There was none left.
    Exhausted,
}
