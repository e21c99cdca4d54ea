//! Random steps on a packed net. One anchor fixes each match, so nothing is backtracked.

use std::ops::Range;

use super::cache::{RewriteCache, RewriteId, Wire, is_narrow};
use super::packed::{PackedCell, PackedNet, Pin, pack};
use super::{Attempt, Stepper, WalkState};
use crate::engine::{PlanId, Probe};
use crate::model::Graph;
use crate::monoidal::in_place::{CellId, Heading, PatternPort};

pub(crate) struct CachedStepper<'a> {
    net: PackedNet,
    cache: &'a mut RewriteCache,
    candidates: Vec<PlanId>,
}

impl<'a> CachedStepper<'a> {
    /// There is none if an edge has too many ports.
    pub fn new(graph: &Graph, cache: &'a mut RewriteCache) -> Option<Self> {
        cache.trim();
        graph.ops().all(is_narrow).then(|| Self {
            net: PackedNet::new(graph, &pack(graph, &mut |op| cache.intern(op))),
            cache,
            candidates: Vec::new(),
        })
    }

    /// Lists the plans that may match, as far as the anchor's neighbours tell, and that may add little enough.
    #[inline]
    fn list_candidates(&mut self, attempt: Attempt, walk: &WalkState<'_>) {
        let (node, heading) = (&self.net.nodes[attempt.anchor], attempt.heading);
        self.candidates.clear();
        let mut add = |plans: &[_]| {
            for &(plan, rule) in plans {
                if walk.floors[rule] <= attempt.allowed {
                    self.candidates.push(plan);
                }
            }
        };
        add(self.cache.candidates(node.label.kind, None, heading));
        for (side, pins) in [
            (Heading::Forward, node.targets()),
            (Heading::Backward, node.sources()),
        ] {
            if heading.is_none_or(|heading| heading == side) {
                for (port, pin) in pins.iter().enumerate() {
                    let next = self.net.nodes[pin.node()].label.kind;
                    let wire = Some(Wire(side, port, next, pin.port()));
                    add(self.cache.candidates(node.label.kind, wire, heading));
                }
            }
        }
    }

    /// The rewrite of the match of plan `id` at `anchor`, which becomes the net's part.
    #[inline]
    fn find(&mut self, id: PlanId, anchor: CellId, walk: &mut WalkState<'_>) -> Option<RewriteId> {
        let (net, (_, plan)) = (&mut self.net, &self.cache.plans[id]);
        let (nodes, part) = (&net.nodes, &mut net.part);
        part.clear();
        part.push(anchor);
        for (probe, test) in plan.path.iter().skip(1) {
            let pin = match *probe {
                Probe::Output { visited, port } => nodes[part[visited]].targets[port],
                Probe::Input { visited, port } => nodes[part[visited]].sources[port],
                Probe::Anchor => unreachable!("only the first probe is of the anchor"),
            };
            let keys = self.cache.kinds[nodes[pin.node()].label.kind].keys;
            if test.port != Some(pin.port()) || !keys.has(test.key) || part.contains(&pin.node()) {
                return None;
            }
            part.push(pin.node());
        }
        let source = |at: &PatternPort| nodes[part[at.edge]].sources[at.port];
        let target = |at: &PatternPort| nodes[part[at.edge]].targets[at.port];
        let is_joined =
            |(from, to): &(_, PatternPort)| target(from) == Pin::new(part[to.edge], to.port);
        plan.cross_links.iter().all(is_joined).then_some(())?;
        net.sources.clear();
        net.sources.extend(plan.inputs.iter().map(source));
        net.targets.clear();
        net.targets.extend(plan.outputs.iter().map(target));
        let labels = part.iter().map(|&node| nodes[node].label.id).collect();
        (plan.convex || net.is_convex()).then_some(())?;
        self.cache.rewrite((id, labels), walk)
    }
}

impl Stepper for CachedStepper<'_> {
    fn cells(&self) -> Range<usize> {
        self.net.first_edge..self.net.nodes.len()
    }

    #[inline]
    fn is_live(&self, cell: CellId) -> bool {
        self.net.is_live(cell)
    }

    #[inline]
    fn step(&mut self, attempt: Attempt, walk: &mut WalkState<'_>) -> Option<CellId> {
        self.list_candidates(attempt, walk);
        let (rule, rewrite) = loop {
            let chosen = match self.candidates.len() {
                0 => return None,
                1 => 0,
                count => walk.random.u32(..count as u32) as usize,
            };
            let plan = self.candidates.swap_remove(chosen);
            if let Some(found) = self.find(plan, attempt.anchor, walk) {
                break (self.cache.plans[plan].0, &self.cache.rewrites[found]);
            }
        };
        let before = self.net.len();
        let edges = [before, before + rewrite.edges.len() - self.net.part.len()];
        if !walk.accepts(rule, rewrite.rise, attempt.allowed, edges) {
            return None;
        }
        if walk.steps.is_some() {
            walk.record(&self.net.cut(), rewrite.right.clone(), rule);
        }
        self.net.replace(&rewrite.edges, rewrite.right.outputs());
        attempt.foremost(&self.net.part)
    }

    fn bytes(&self) -> usize {
        self.net.nodes.capacity() * size_of::<PackedCell>() + self.cache.excess_bytes()
    }

    fn graph(&self) -> Graph {
        self.net.graph(&self.cache.ops)
    }
}
