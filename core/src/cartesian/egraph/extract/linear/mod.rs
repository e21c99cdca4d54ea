//! Extraction that uses each linear wire exactly once.
//!
//! Linear rules do not make every choice of members linear: the memory may come from one order of two stores, and a
//! value from the other. So each scope is solved as a *walk*, which is a sequence of effects that takes its linear
//! inputs to its linear outputs. An effect can be taken only once the values that it reads can be built, and those
//! come from the effects before it. This follows eggcc (OOPSLA 2026), and allows any number of linear wires.
//!
//! `region` lists the ways to make each wire of one scope, and solves its λ-boxes first. `schedule` puts the effects
//! in an order, `search` finds a cheap walk that keeps to that order, and `write` builds the values that it needs.
//! The problem is NP-complete and the search is not exhaustive, so it may find nothing.

mod region;
mod schedule;
mod search;
mod write;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::view::members;
use super::{Request, View};
use crate::cartesian::egraph::store::{Applied, NodeId};
use crate::engine::{Groups, Metered};
use crate::model::Graph;
use crate::run::Meter;
use region::Region;

/// A preferred edge is taken to cost this share of its price.
const PREFERRED_SHARE: f64 = 1. / 64.;
/// A retired edge is taken to cost so much more, which keeps it for where nothing else will do.
const RETIRED_PRICE: f64 = 1e24;

/// What the scopes of one extraction share.
struct Context<'a> {
    view: View<'a>,
    members: Groups<NodeId>,
    /// Where each node stands among the edges of the root as it was added.
    positions: FxHashMap<NodeId, SmallVec<[u32; 1]>>,
    preferred: FxHashSet<NodeId>,
}

impl Context<'_> {
    /// The node of the whole e-graph that a node is, or is a part of.
    fn original(&self, node: NodeId) -> NodeId {
        self.view.facts(node).node
    }

    fn prefers(&self, node: NodeId) -> bool {
        self.preferred.contains(&self.original(node))
    }

    fn price(&self, node: NodeId) -> f64 {
        let price = f64::from(self.view.price(node).unwrap_or_default().roughly());
        if self.view.store().is_retired(node) {
            price + RETIRED_PRICE
        } else if self.prefers(node) {
            price * PREFERRED_SHARE
        } else {
            price
        }
    }
}

impl Request<'_> {
    /// A cheap lowered graph that is linear, if one is found. `added` has the nodes of the root as it was added, in
    /// order. The search leans to the `preferred` nodes.
    pub fn linear(
        &self,
        added: &[NodeId],
        preferred: &[NodeId],
        meter: &mut Meter,
    ) -> Metered<Option<Graph>> {
        let mut context = Context {
            view: self.view,
            members: members(self.view),
            positions: FxHashMap::default(),
            preferred: preferred.iter().copied().collect(),
        };
        for (position, &node) in (0..).zip(added) {
            context.positions.entry(node).or_default().push(position);
        }
        let (store, inputs) = (self.view.store(), self.view.inputs);
        let class = |input| Some(Applied::closed(self.view.graph.locate_leaf(input)?));
        let given = Vec::from_iter(inputs.inputs().iter().map(class).zip(inputs.types()));
        let root = |&root: &_| Applied::closed(store.find(root));
        let roots = Vec::from_iter(self.roots.iter().map(root));
        let solution = Region::new(&context, None, &[]).solve(&given, &roots, meter)?;
        Ok(solution.map(|solution| solution.graph))
    }
}
