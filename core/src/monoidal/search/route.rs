//! Chains of steps that are joined, reversed and set in context before any step is written out.

use std::sync::Arc;

use super::form::Form;
use crate::model::Graph;
use crate::monoidal::in_place::{Cut, Net};
use crate::proof::{RawStep, Replay, Segment, expand};

#[derive(Clone, Default)]
pub(crate) struct Route {
    pub segments: Vec<Segment>,
    /// How many steps the segments stand for.
    pub length: usize,
}

impl Route {
    pub(super) fn replaying(length: usize, steps: impl Replay + 'static) -> Self {
        let segments = Vec::from_iter((length > 0).then(|| Segment::Replayed(Arc::new(steps))));
        Self { segments, length }
    }

    pub fn then(mut self, next: Self) -> Self {
        self.segments.extend(next.segments);
        self.length += next.length;
        self
    }

    pub fn reversed(self) -> Self {
        Self::replaying(self.length, Reversed(self.segments))
    }

    /// The steps of each patch in turn. Its cut is of the net of `start` as the patches before it have left that.
    pub(super) fn patching(start: Graph, patches: Vec<Patch>) -> Self {
        let length = patches.iter().map(|patch| patch.route.length).sum();
        Self::replaying(length, Patched(start, patches))
    }
}

/// A form, and the route there.
pub(super) type Found = (Form, Route);

/// What is remembered of a problem.
pub(super) enum Attempt<T> {
    Solved(T),
    /// It failed with this much patience.
    Failed(u64),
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

struct Patched(Graph, Vec<Patch>);

impl Replay for Patched {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let mut net = Net::new(&self.0, false);
        Box::new(self.1.iter().flat_map(move |patch| {
            let context = net.context(&patch.cut);
            net.replace_by(&patch.cut, &patch.result);
            expand(&patch.route.segments).map(move |raw| raw.within_or_failed(&context))
        }))
    }
}
