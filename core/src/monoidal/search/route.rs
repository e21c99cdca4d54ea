//! Chains of steps that are put together, turned round and set in context before any step is spelt out.

use std::sync::Arc;

use crate::model::Graph;
use crate::monoidal::in_place::{Cut, Net};
use crate::proof::{RawStep, Replay, Segment, expand};

#[derive(Clone, Default)]
pub(super) struct Route {
    pub links: Vec<Segment>,
    /// How many steps the links stand for.
    pub length: usize,
}

impl Route {
    pub fn replaying(steps: impl Replay + 'static, length: usize) -> Self {
        let links = Vec::from_iter((length > 0).then(|| Segment::Replayed(Arc::new(steps))));
        Self { links, length }
    }

    pub fn then(mut self, next: Self) -> Self {
        self.links.extend(next.links);
        self.length += next.length;
        self
    }

    pub fn reversed(self) -> Self {
        Self::replaying(Reversed(self.links), self.length)
    }
}

struct Reversed(Vec<Segment>);

impl Replay for Reversed {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let steps: Vec<_> = expand(&self.0).collect();
        Box::new(steps.into_iter().rev().map(RawStep::reversed))
    }
}

/// A convex part of a net, what it becomes, and how.
pub(super) struct Patch {
    pub cut: Cut,
    pub result: Graph,
    pub route: Route,
}

/// Each patch is of the net of `start` as those before it have left it.
pub(super) struct Patched {
    pub start: Graph,
    pub patches: Vec<Patch>,
}

impl From<Patched> for Route {
    fn from(patched: Patched) -> Self {
        let length = patched.patches.iter().map(|patch| patch.route.length).sum();
        Self::replaying(patched, length)
    }
}

impl Replay for Patched {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let mut net = Net::new(&self.start, false);
        Box::new(self.patches.iter().flat_map(move |patch| {
            let context = net.context(&patch.cut);
            net.replace_by(&patch.cut, &patch.result);
            expand(&patch.route.links).map(move |raw| raw.within_or_failed(&context))
        }))
    }
}
