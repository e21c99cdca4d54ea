//! Random steps on a net, by any rules.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Attempt, Stepper, WalkState};
use crate::model::{Graph, Op};
use crate::monoidal::in_place::{CellId, Net, NetMatcher, Plans};

pub(crate) struct GeneralStepper<'a> {
    net: Net,
    /// How many boxes deep the scope lies.
    depth: usize,
    plans: &'a Plans,
    search: NetMatcher,
    /// The right sides that recorded steps share.
    rights: FxHashSet<Arc<Graph>>,
}

impl<'a> GeneralStepper<'a> {
    pub fn new(graph: &Graph, depth: usize, plans: &'a Plans) -> Self {
        Self {
            net: Net::new(graph, plans.scans),
            depth,
            plans,
            search: NetMatcher::default(),
            rights: FxHashSet::default(),
        }
    }
}

impl Stepper for GeneralStepper<'_> {
    fn cells(&self) -> std::ops::Range<usize> {
        0..self.net.capacity()
    }

    fn is_live(&self, cell: CellId) -> bool {
        self.net.is_live(cell)
    }

    fn step(&mut self, attempt: Attempt, walk: &mut WalkState<'_>) -> Option<CellId> {
        let (net, plans) = (&mut self.net, self.plans);
        self.search.start_with(attempt.anchor, |candidates| {
            plans.candidates(net, attempt.anchor, candidates);
            candidates.retain(|&plan| {
                walk.floors[plans.table[plan].rule] <= attempt.allowed
                    && attempt.heading.is_none_or(|way| plans.faces(plan, way))
            });
            walk.random.shuffle(candidates);
        });
        let redex = self.search.next(net, plans, &mut walk.meter)?;
        let (cut, labels) = (&redex.cut, redex.labels(net).ok()?);
        let old = cut.cells.iter().map(|&cell| &net[cell].op);
        let rise = walk.prices.rise(old, &labels);
        let before = net.edge_count();
        let edges = [before, before + labels.len() - cut.cells.len()];
        let is_too_deep = |op: &Op| Op::check_depth(self.depth + op.depth()).is_err();
        if labels.iter().any(is_too_deep) || !walk.accepts(redex.rule, rise, attempt.allowed, edges)
        {
            return None;
        }
        if walk.steps.is_some() {
            let right = Arc::new(redex.right().ok()?);
            if self.rights.insert(right.clone()) {
                walk.meter.set_aside(right.bytes());
            }
            walk.record(cut, self.rights.get(&right)?.clone(), redex.rule);
        }
        attempt.foremost(&net.replace(cut, redex.shape(), labels))
    }

    fn bytes(&self) -> usize {
        self.net.bytes() + self.net.label_bytes()
    }

    fn graph(&self) -> Graph {
        self.net.graph()
    }
}
