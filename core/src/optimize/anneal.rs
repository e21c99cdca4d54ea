//! A random walk over single steps, in place, that cools as it goes.
//!
//! A step that costs nothing is always taken, and one that costs more is taken less often as the walk
//! cools. So edges drift along whatever they commute with until they meet one that they cancel.
//!
//! Drifting at random over a distance takes its square in steps. So most steps come in chains, which
//! keep a heading: each starts at the foremost edge that the one before made.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Reached, Run};
use crate::diagram::Diagram;
use crate::engine::Host;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Op, Result};
use crate::monoidal::in_place::{CellId, Cut, Heading, Net, NetMatcher, Plans, Walked};
use crate::proof::{Link, Reason};
use crate::rule::RuleId;

// These were tuned on quantum circuits.
/// The temperature at the start and at the end of a walk, in edges of average cost.
const TEMPERATURES: [f64; 2] = [0.25, 0.12];
/// The share of a walk, at its end, that takes no step uphill.
const FROZEN: f64 = 0.03;
/// The part of a walk over which the true cost takes over from the guide.
const HANDOVER: [f64; 2] = [0.2, 0.8];
/// The share of tries that start a chain, and the most steps in one.
const CHAINED: f32 = 0.7;
const LONGEST_CHAIN: usize = 16;

/// A price under the guide, and under the true cost.
#[derive(Clone, Copy, Default)]
struct Price([f64; 2]);

impl Price {
    fn zip(self, other: Self, combine: fn(f64, f64) -> f64) -> Self {
        Self([0, 1].map(|kind| combine(self.0[kind], other.0[kind])))
    }

    /// The price when the true cost has this weight.
    fn blend(self, truth: f64) -> f64 {
        self.0[0] + truth * (self.0[1] - self.0[0])
    }
}

/// How the walk stands in one sweep.
#[derive(Clone, Copy)]
struct Climate {
    temperature: f64,
    /// The weight of the true cost.
    truth: f64,
    /// How many edges the scope may grow to, and how deep it lies.
    most: usize,
    depth: usize,
}

/// The walk's state that outlasts one scope.
struct Walk<'a> {
    plans: &'a Plans,
    search: NetMatcher,
    /// The least that each rule has been seen to add to the cost, which spares most searches for it.
    rises: IdVec<RuleId, Option<Price>>,
    /// The cost of an average edge, which temperatures are measured in.
    unit: f64,
    course: Course,
    /// The reason for each rule, if steps are recorded, and the right sides that they share.
    reasons: Vec<Reason>,
    rights: FxHashSet<Arc<Graph>>,
    moves: Vec<(Cut, Arc<Graph>, Reason)>,
    trail: Vec<Link>,
}

/// The shape of one walk.
#[derive(Clone, Copy)]
pub(super) struct Course {
    /// How many tries each edge gets.
    pub sweeps: usize,
    /// The weight of the true cost at the start.
    pub truth: f64,
}

impl Run<'_> {
    /// Where one walk from `diagram` ends. That may be dearer.
    pub(super) fn anneal(&mut self, diagram: &Diagram, course: Course) -> Result<Reached> {
        let set = self.rules.load()?;
        let mut walk = Walk {
            plans: Net::plans(set)?,
            search: NetMatcher::default(),
            rises: IdVec::filled(set.entries.len(), None),
            unit: self.unit,
            course,
            reasons: set
                .entries
                .iter()
                .filter(|_| self.recording)
                .map(|entry| Reason::Rule(entry.into()))
                .collect(),
            rights: FxHashSet::default(),
            moves: Vec::new(),
            trail: Vec::new(),
        };
        let graph = self.anneal_scope(diagram.graph(), 0, &mut walk)?;
        Ok((
            Diagram::from_normal(diagram.signature().clone(), graph),
            walk.trail,
        ))
    }

    fn anneal_scope(&mut self, graph: &Graph, depth: usize, walk: &mut Walk<'_>) -> Result<Graph> {
        let mut boxes = Vec::new();
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let mut bodies = edge.op().bodies().to_vec();
            for index in 0..bodies.len() {
                let first = walk.trail.len();
                bodies[index] = self.anneal_scope(&bodies[index], depth + 1, walk)?;
                if first < walk.trail.len() {
                    let inner = walk.trail.split_off(first);
                    walk.trail.push(Link::Within(
                        graph.around(&boxes, edge.id(), &bodies, index)?.into(),
                        inner,
                    ));
                }
            }
            boxes.push((edge.id(), edge.op().with_bodies(bodies)?));
        }
        let start = graph.relabelled(boxes);
        let end = self.cool(&start, depth, walk);
        walk.trail.extend((!walk.moves.is_empty()).then(|| {
            Link::Replayed(Arc::new(Walked {
                start,
                moves: std::mem::take(&mut walk.moves),
            }))
        }));
        Ok(end)
    }

    #[inline(never)]
    fn cool(&mut self, graph: &Graph, depth: usize, walk: &mut Walk<'_>) -> Graph {
        let mut net = Net::new(graph, walk.plans.scans());
        let most = (2 * graph.edge_count() + 64).min(self.meter.limits.edges);
        let ([hot, cold], [from, to]) = (TEMPERATURES, HANDOVER);

        for sweep in 0..walk.course.sweeps {
            let along = sweep as f64 / (walk.course.sweeps as f64 * (1. - FROZEN));
            let temperature = if along < 1. {
                walk.unit * (hot + (cold - hot) * along)
            } else {
                0.
            };
            let climate = Climate {
                temperature,
                truth: ((along - from) / (to - from)).clamp(walk.course.truth, 1.),
                most,
                depth,
            };
            // Cells are tried in the order that they lie in memory, which keeps a long diagram in the cache.
            for anchor in (0..net.capacity()).map(CellId::new) {
                if !self.meter.tick() {
                    return net.graph();
                }
                if net.is_live(anchor) {
                    self.try_at(&mut net, anchor, walk, climate);
                }
            }
            self.keep_telling();
        }
        net.graph()
    }

    fn price_of<'o>(&self, ops: impl Iterator<Item = &'o Op>) -> Price {
        let price = |op: &Op, cost: &dyn Fn(&Op) -> u64| {
            if op.is_box() {
                Graph::single(op.clone()).cost(&cost).0 as f64
            } else {
                cost(op) as f64
            }
        };
        ops.fold(Price::default(), |sum, op| {
            let cost = price(op, self.cost);
            sum.zip(
                Price([self.guide.map_or(cost, |guide| price(op, guide)), cost]),
                |a, b| a + b,
            )
        })
    }

    /// Takes a step or a chain of steps from `anchor`.
    fn try_at(&mut self, net: &mut Net, anchor: CellId, walk: &mut Walk<'_>, climate: Climate) {
        let (heading, steps) = match self.random.f32() {
            CHAINED.. => (None, 1),
            _ if self.random.bool() => (Some(Heading::Forward), LONGEST_CHAIN),
            _ => (Some(Heading::Backward), LONGEST_CHAIN),
        };
        (0..steps).try_fold(anchor, |at, _| self.step(net, at, heading, walk, climate));
    }

    /// Takes a random step, if it finds one that the climate allows, and gives the foremost new edge.
    fn step(
        &mut self,
        net: &mut Net,
        anchor: CellId,
        heading: Option<Heading>,
        walk: &mut Walk<'_>,
        Climate {
            temperature,
            truth,
            most,
            depth,
        }: Climate,
    ) -> Option<CellId> {
        // The margin keeps rounding from barring a step that costs nothing.
        let allowed = 1e-6 * walk.unit - temperature * f64::from((1. - self.random.f32()).ln());

        walk.search
            .start_shuffled(net, walk.plans, anchor, heading, &mut self.random, |rule| {
                walk.rises[rule].is_none_or(|rise| rise.blend(truth) <= allowed)
            });
        let redex = walk.search.next(net, walk.plans, &mut self.meter)?;
        let labels = redex.labels(net).ok()?;
        let rise = self.price_of(labels.iter()).zip(
            self.price_of(redex.cut.cells.iter().map(|&cell| &net[cell].op)),
            |new, old| new - old,
        );
        let known = &mut walk.rises[redex.rule];
        *known = Some(known.map_or(rise, |known| known.zip(rise, f64::min)));
        let report = &mut self.report.rules[redex.rule.position()];
        report.matches += 1;
        let fits = labels.len() <= redex.cut.cells.len() || net.size().0 + labels.len() <= most;
        let shallow = |op: &Op| Op::check_depth(depth + op.depth()).is_ok();
        if rise.blend(truth) > allowed || !fits || !labels.iter().all(shallow) {
            return None;
        }
        report.applications += 1;
        if let Some(reason) = walk.reasons.get(redex.rule.position()) {
            let right = Arc::new(redex.right().ok()?);
            walk.rights.insert(right.clone());
            walk.moves.push((
                redex.cut.clone(),
                walk.rights.get(&right)?.clone(),
                reason.clone(),
            ));
        }
        let fresh = net.replace(&redex.cut, redex.shape(), labels);
        match heading? {
            Heading::Forward => fresh.last().copied(),
            Heading::Backward => fresh.first().copied(),
        }
    }
}
