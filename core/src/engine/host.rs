//! What `rewrite` asks of a working form, so that it is written once for both kinds of wire.

use super::Nearest;
use crate::model::{Graph, Op, Result};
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

/// One scope in a form that can be searched and rewritten in place.
pub(crate) trait Host: Sized + Send + Sync + 'static {
    type Plans;
    type Anchor: Copy + Send;
    type Matcher: Default + Send;
    type Redex: Send + Sync;

    /// About how long [`Self::close`] takes for each edge.
    const CLOSING_NANOS: u64;

    fn plans(set: &RuleSet) -> Result<&Self::Plans>;
    /// Whether the bodies of `op` are scopes of their own, and not part of the one around them.
    fn holds_scopes(op: &Op) -> bool;
    fn open(graph: &Graph, plans: &Self::Plans) -> Result<Self>;
    fn close(&self) -> Result<Graph>;
    /// The number of edges, and of bytes.
    fn size(&self) -> (usize, usize);
    /// Whether so much is dead that it pays to close the scope and open it again.
    fn is_littered(&self) -> bool {
        false
    }

    fn anchors(&self) -> Vec<Self::Anchor>;
    /// The anchors near what has changed since the last call.
    fn take_changed(&mut self, plans: &Self::Plans) -> Vec<Self::Anchor>;
    fn start(
        &self,
        plans: &Self::Plans,
        search: &mut Self::Matcher,
        anchor: Self::Anchor,
        coverage: Coverage,
    );
    fn next(
        &self,
        plans: &Self::Plans,
        search: &mut Self::Matcher,
        meter: &mut Meter,
    ) -> Option<Self::Redex>;

    /// The nearer of `nearest` and the nearest miss in this scope.
    fn nearest(&self, plans: &Self::Plans, nearest: Nearest, meter: &mut Meter) -> Nearest;

    fn rule(redex: &Self::Redex) -> RuleId;
    /// Takes the step in a scope `depth` boxes deep, and says whether it changed anything.
    fn apply(&mut self, redex: &Self::Redex, depth: usize) -> Result<bool>;
    /// The redex and its replacement, over one boundary.
    fn sides(&self, redex: &Self::Redex) -> Result<[Graph; 2]>;
    /// The scope with a gap in place of the redex.
    fn context(&self, redex: &Self::Redex) -> Result<Graph>;
}
