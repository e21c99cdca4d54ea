//! A term graph as a host for matching and normalising.

use rustc_hash::FxHashMap;

use super::Plan;
use super::plan::Plans;
use super::search::DagMatch;
use super::step::{Redex, Right};
use crate::diagram::term::{Dag, NodeId};
use crate::engine::{Coverage, Host, Neighbours, PlanId, PlanTable, Size};
use crate::id::Id;
use crate::model::{Edition, Error, Graph, Head, Keys, Op, Result};
use crate::rule::{RuleId, RuleSet};
use crate::sort::Order;

impl Neighbours for Dag {
    type Edge = NodeId;

    fn keys(&self, node: NodeId) -> Keys {
        self[node].label.keys()
    }

    fn before(&self, node: NodeId, port: usize) -> Option<(NodeId, usize)> {
        Some((*self[node].arguments.get(port)?, 0))
    }

    fn after(&self, _: NodeId, _: usize) -> Option<(NodeId, usize)> {
        None
    }
}

impl Host for Dag {
    type Plans = Plans;
    type Anchor = NodeId;
    type Plan = Plan;
    type Partial = DagMatch;
    type Redex = Redex;

    const CLOSING_NANOS: u64 = 500;

    fn plans(set: &RuleSet) -> Result<&Plans> {
        let plans = set.compiled(|| Plans::new(set));
        plans.as_ref().map_err(Error::clone)
    }

    fn table(plans: &Plans) -> &PlanTable<Plan> {
        &plans.table
    }

    fn holds_scopes(op: &Op) -> bool {
        op.head() == Head::Join
    }

    fn open(graph: &Graph, _: &Plans) -> Result<Self> {
        Self::open_written(graph)
    }

    fn close(&self) -> Result<Graph> {
        self.close_written()
    }

    fn size(&self) -> Size {
        Size {
            edges: self.edge_count(),
            label_bytes: self.label_bytes(),
            table_bytes: self.bytes(),
        }
    }

    fn label(&self, node: NodeId) -> Option<&Op> {
        self[node].label.op()
    }

    fn arguments(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self[node].inputs().iter().copied()
    }

    fn is_littered(&self) -> bool {
        self.dead_count() > 4 * self.edge_count() + 4096
    }

    fn is_renumbered(&self) -> bool {
        self.is_renumbered
    }

    fn edition(&self) -> Edition {
        self.edition()
    }

    fn edge_anchors(&self) -> impl Iterator<Item = NodeId> {
        self.ids()
    }

    fn take_changed(&mut self, plans: &Plans) -> Vec<NodeId> {
        let touched = self.take_touched();
        self.anchors_near(touched, plans)
    }

    #[inline]
    fn candidates(&self, plans: &Plans, anchor: NodeId, _: Coverage, found: &mut Vec<PlanId>) {
        if self.uses(anchor) > 0 {
            plans.table.candidates(self, anchor, found);
        }
    }

    fn beta(&self, ev: NodeId, rule: RuleId) -> Option<Redex> {
        self.beta_at(ev, rule)
    }

    fn eta(&self, lam: NodeId, rule: RuleId) -> Option<Redex> {
        self.eta_at(lam, rule)
    }

    fn rule(redex: &Redex) -> RuleId {
        redex.rule
    }

    fn redex_bytes(redex: &Redex) -> usize {
        let built = match &redex.right {
            Right::Rule(_, binding) => binding.built.as_deref().map_or(0, Graph::bytes),
            _ => 0,
        };
        built + size_of_val(&redex.inputs[..]) + size_of_val(&redex.holes[..])
    }

    fn copies_more_than(&self, redex: &Redex, room: usize) -> bool {
        self.copies_exceed(redex, room)
    }

    fn apply(&mut self, redex: &Redex, _: usize) -> Result<bool> {
        if redex.involves_ends {
            return self.step_afresh(redex);
        }
        self.glue(&redex.inputs, &redex.outputs, |dag| dag.build_right(redex))
    }

    fn sides(&self, redex: &Redex) -> Result<[Graph; 2]> {
        self.span(redex)
    }

    fn context(&self, redex: &Redex) -> Result<Graph> {
        self.with_gap(redex)
    }
}

impl Dag {
    /// The anchors at which a match could hold one of the `changed` nodes.
    pub fn anchors_near(&self, mut changed: Vec<NodeId>, plans: &Plans) -> Vec<NodeId> {
        let mut seen = NodeSet::default();
        changed.retain(|&node| self.uses(node) > 0 && seen.insert(node));
        let mut level = 0..changed.len();
        for _ in 1..plans.height {
            for position in level.clone() {
                let node = changed[position];
                changed.extend(self.users(node).filter(|&user| seen.insert(user)));
            }
            level = level.end..changed.len();
        }
        changed.order();
        changed
    }
}

/// A set of nodes, as one word for each 64 in a row. A few nodes take little room however large the
/// graph is, and most of a large graph still fits in the cache.
#[derive(Default)]
struct NodeSet(FxHashMap<usize, u64>);

impl NodeSet {
    /// Adds `node`, and says whether it is new.
    fn insert(&mut self, node: NodeId) -> bool {
        let word = self.0.entry(node.index() / 64).or_default();
        let bit = 1 << (node.index() % 64);
        std::mem::replace(word, *word | bit) & bit == 0
    }
}
