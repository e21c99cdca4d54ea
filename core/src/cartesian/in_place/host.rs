//! A term graph as a host for matching and normalising.

use rustc_hash::FxHashSet;

use super::Plans;
use super::search::DagMatcher;
use super::step::Redex;
use crate::diagram::term::{Dag, NodeId};
use crate::engine::{Coverage, Host, Nearest, Neighbours};
use crate::model::{Error, Graph, Head, Keys, Op, Result};
use crate::rule::{RuleId, RuleSet};
use crate::run::Meter;

impl Neighbours for Dag {
    type Edge = NodeId;

    fn keys(&self, node: NodeId) -> Keys {
        self[node].label.keys()
    }

    fn before(&self, node: NodeId, port: usize) -> Option<(NodeId, usize)> {
        self[node]
            .arguments
            .get(port)
            .map(|&argument| (argument, 0))
    }

    fn after(&self, _: NodeId, _: usize) -> Option<(NodeId, usize)> {
        None
    }
}

impl Host for Dag {
    type Plans = Plans;
    type Anchor = NodeId;
    type Matcher = DagMatcher;
    type Redex = Redex;

    const CLOSING_NANOS: u64 = 500;

    fn plans(set: &RuleSet) -> Result<&Plans> {
        set.compiled(|| Plans::new(set))
            .as_ref()
            .map_err(Error::clone)
    }

    fn holds_scopes(op: &Op) -> bool {
        op.head() == Head::Join
    }

    fn open(graph: &Graph, _: &Plans) -> Result<Self> {
        Self::open(&*crate::diagram::term::prune(graph)?)
    }

    fn close(&self) -> Result<Graph> {
        self.close()
    }

    fn size(&self) -> (usize, usize) {
        (self.edge_count(), self.bytes())
    }

    fn is_littered(&self) -> bool {
        self.dead_count() > 4 * self.edge_count() + 4096
    }

    fn anchors(&self) -> Vec<NodeId> {
        self.ids().collect()
    }

    fn take_changed(&mut self, plans: &Plans) -> Vec<NodeId> {
        let mut seen = FxHashSet::default();
        let mut changed = std::mem::take(&mut self.touched);
        changed.retain(|&node| self.uses(node) > 0 && seen.insert(node));
        let mut level = 0..changed.len();
        for _ in 1..plans.height {
            for position in level.clone() {
                let node = changed[position];
                changed.extend(self.users(node).filter(|&user| seen.insert(user)));
            }
            level = level.end..changed.len();
        }
        changed.sort_unstable();
        changed
    }

    fn start(&self, plans: &Plans, search: &mut DagMatcher, anchor: NodeId, _: Coverage) {
        search.start(self, plans, anchor);
    }

    fn next(&self, plans: &Plans, search: &mut DagMatcher, meter: &mut Meter) -> Option<Redex> {
        search.next(self, plans, meter)
    }

    fn nearest(&self, plans: &Plans, nearest: Nearest, meter: &mut Meter) -> Nearest {
        DagMatcher::nearest(self, plans, nearest, meter)
    }

    fn rule(redex: &Redex) -> RuleId {
        redex.rule
    }

    fn apply(&mut self, redex: &Redex, _: usize) -> Result<bool> {
        self.rewrite(redex)
    }

    fn sides(&self, redex: &Redex) -> Result<[Graph; 2]> {
        self.span(redex)
    }

    fn context(&self, redex: &Redex) -> Result<Graph> {
        self.with_gap(redex, &self.span(redex)?[0].output_types())
    }
}
