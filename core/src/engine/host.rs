//! What `rewrite` asks of a working form, so that it is written once for both kinds of wire.

use super::{PartialMatch, PlanId, PlanTable};
use crate::model::{Edition, Graph, Op, Result};
use crate::rule::{RuleId, RuleSet};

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
    /// A left side, as steps that lead from an anchor.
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
