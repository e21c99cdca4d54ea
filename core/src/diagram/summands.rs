//! The join-free normal form, one summand at a time.

use rustc_hash::FxHashSet;

use super::Diagram;
use crate::model::{Graph, Head, Op};

pub(crate) fn is_join(op: &Op) -> bool {
    op.head() == Head::Join
}

impl Graph {
    /// This graph with the first alternative of every e-box.
    pub(crate) fn first_summand(&self) -> Self {
        self.flat_map(|op| match op.head() {
            Head::Join => Some(op.bodies()[0].first_summand()),
            Head::Lam => Some(Self::single(op.map_bodies(&Self::first_summand))),
            _ => None,
        })
    }

    /// The graphs that settling the first e-box can give; none if there is no e-box.
    pub(crate) fn settle_first_join(&self) -> Vec<Self> {
        let Some((path, join)) = self.locate(is_join) else {
            return Vec::new();
        };
        let scope = self.at(&path);
        let settle = |alternative| {
            self.with_scope(&path, scope.inline(join, alternative))
                .expect("boxes get no deeper")
        };
        scope.edge(join).op().bodies().iter().map(settle).collect()
    }
}

impl Diagram {
    /// The join-free diagrams that this one is the join of: lazily, in a fixed order, and without
    /// repeats. A shared e-box is one choice.
    pub fn summands(&self) -> impl Iterator<Item = Self> + use<> {
        self.summands_where(|_| true)
    }

    /// The summands that are reached through diagrams that `keep` accepts.
    pub(crate) fn summands_where<F: FnMut(&Graph) -> bool>(
        &self,
        mut keep: F,
    ) -> impl Iterator<Item = Self> + use<F> {
        // Half-settled diagrams are remembered too, or `f + f` in a row would cost 2^n for one result.
        let (mut stack, mut seen) = (vec![self.clone()], FxHashSet::default());
        std::iter::from_fn(move || {
            loop {
                let diagram = stack.pop()?;
                let choices = diagram.graph().settle_first_join();
                if choices.is_empty() {
                    return Some(diagram);
                }
                let first = stack.len();
                for graph in choices.into_iter().filter(&mut keep) {
                    let choice = diagram.with_graph(graph).expect("boxes get no deeper");
                    stack.extend(seen.insert(choice.clone()).then_some(choice));
                }
                stack[first..].reverse();
            }
        })
    }
}
