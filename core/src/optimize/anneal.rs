//! A random walk over single steps, in place, that cools as it goes.
//!
//! A step that costs nothing is always taken, and one that costs more is taken less often as the walk
//! cools. So edges drift along whatever they commute with until they meet one that they cancel.

use super::Run;
use crate::diagram::Diagram;
use crate::error::Result;
use crate::id::IdVec;
use crate::model::{Graph, Op};
use crate::net::{CellId, Net, Plans, Search};
use crate::rewrite::{Coverage, Host};
use crate::rules::RuleId;

fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name)
        .ok()
        .and_then(|text| text.parse().ok())
        .unwrap_or(default)
}

/// The walk's state that outlasts one scope.
struct Walk<'a> {
    plans: &'a Plans,
    search: Search,
    /// The least that each rule has been seen to add to the cost, which spares most searches for it.
    rises: IdVec<RuleId, f64>,
    /// The cost of an average edge, which temperatures are measured in.
    unit: f64,
    sweeps: usize,
}

impl Run<'_> {
    pub(super) fn anneal(&mut self, diagram: &Diagram) -> Result<Diagram> {
        let set = self.rules.load()?;
        let mut walk = Walk {
            plans: Net::plans(set)?,
            search: Search::default(),
            rises: IdVec::filled(set.entries.len(), f64::NEG_INFINITY),
            unit: self.price.0 as f64 / self.price.1.max(1) as f64,
            sweeps: (16usize << self.report.rounds.min(20)).min(knob("SWEEPS", 2048.) as usize),
        };
        let graph = self.anneal_scope(diagram.graph(), 0, &mut walk);
        Ok(Diagram::from_normal(diagram.signature().clone(), graph))
    }

    fn anneal_scope(&mut self, graph: &Graph, depth: usize, walk: &mut Walk<'_>) -> Graph {
        let mut boxes = Vec::new();
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let bodies = edge
                .op()
                .bodies()
                .iter()
                .map(|body| self.anneal_scope(body, depth + 1, walk))
                .collect();
            boxes.extend(edge.op().with_bodies(bodies).ok().map(|op| (edge.id(), op)));
        }
        self.cool(&graph.relabelled(boxes), depth, walk)
    }

    #[inline(never)]
    fn cool(&mut self, graph: &Graph, depth: usize, walk: &mut Walk<'_>) -> Graph {
        let mut net = Net::new(graph, walk.plans.scans);
        let most = (2 * graph.edge_count() + 64).min(self.meter.limits.edges);
        let (hot, cold, tail) = (knob("HOT", 0.3), knob("COLD", 0.12), knob("TAIL", 0.1));
        for sweep in 0..walk.sweeps {
            let along = sweep as f64 / (walk.sweeps as f64 * (1. - tail));
            let temperature = if along < 1. {
                walk.unit * (hot + (cold - hot) * along)
            } else {
                0.
            };
            for _ in 0..=graph.edges().len() {
                if !self.meter.tick() {
                    return net.graph();
                }
                let allowed = -temperature * (1. - self.random.f64()).ln();
                self.step(&mut net, walk, allowed, most, depth);
            }
            if sweep % 16 == 0 {
                self.keep_telling();
            }
        }
        net.graph()
    }

    fn price_of(&self, op: &Op) -> f64 {
        if op.is_box() {
            Graph::single(op.clone()).cost(&self.cost).0 as f64
        } else {
            (self.cost)(op) as f64
        }
    }

    /// Takes a random step that adds no more than `allowed` to the cost, if it finds one.
    fn step(
        &mut self,
        net: &mut Net,
        walk: &mut Walk<'_>,
        allowed: f64,
        most: usize,
        depth: usize,
    ) -> Option<()> {
        let anchor = CellId::random(net, &mut self.random)
            .filter(|_| self.random.u8(..) > 0)
            .unwrap_or(CellId::INPUTS);
        walk.search.start(net, walk.plans, anchor, Coverage::Around);
        walk.search.shuffle(walk.plans, &mut self.random, |rule| {
            walk.rises[rule] <= allowed
        });
        let redex = walk.search.next(net, walk.plans, &mut self.meter)?;
        let labels = redex.labels(net).ok()?;
        let rise = labels.iter().map(|op| self.price_of(op)).sum::<f64>()
            - redex
                .cut
                .cells
                .iter()
                .map(|&cell| self.price_of(&net[cell].op))
                .sum::<f64>();
        let known = &mut walk.rises[redex.rule];
        *known = if known.is_finite() {
            known.min(rise)
        } else {
            rise
        };
        let report = &mut self.report.rules[redex.rule.position()];
        report.matches += 1;
        let fits = labels.len() <= redex.cut.cells.len() || net.size().0 + labels.len() <= most;
        if rise <= allowed
            && fits
            && labels
                .iter()
                .all(|op| Op::check_depth(depth + op.depth()).is_ok())
        {
            report.applications += 1;
            net.replace(&redex.cut, redex.shape(), labels);
        }
        Some(())
    }
}
