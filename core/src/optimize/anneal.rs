//! A random walk over single steps, in place, that cools as it goes.
//!
//! A step that costs nothing is always taken, and one that costs more is taken less often as the walk
//! cools. So edges drift along whatever they commute with until they meet one that they cancel.
//!
//! Drifting at random over a distance takes its square in steps. So most steps come in chains, which
//! keep a heading: each starts at the foremost edge that the one before made.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Reached, Task, Tracker};
use crate::diagram::Diagram;
use crate::engine::Host;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Op, Result};
use crate::monoidal::in_place::{CellId, Cut, Heading, Net, NetMatcher, Plans, Walked};
use crate::proof::{Link, Reason};
use crate::rule::{Instances, RuleId};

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

/// What some edges cost under the guide, and truly.
#[derive(Clone, Copy, Default)]
struct Price {
    guide: f64,
    cost: f64,
}

impl Price {
    fn zip(self, other: Self, combine: fn(f64, f64) -> f64) -> Self {
        Self {
            guide: combine(self.guide, other.guide),
            cost: combine(self.cost, other.cost),
        }
    }

    /// The price when the true cost has this weight.
    fn blend(self, truth: f64) -> f64 {
        self.guide + truth * (self.cost - self.guide)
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

/// One random walk, over all the scopes of a diagram.
struct Annealer<'a, 'p> {
    task: Task<'a>,
    tracker: &'a mut Tracker<'p>,
    random: &'a mut fastrand::Rng,
    plans: &'a Plans,
    /// What the plans were made from, if the rules have rests.
    instances: Option<&'a Instances>,
    search: NetMatcher,
    /// The least that each rule has been seen to add to the cost, which spares most searches for it.
    rises: IdVec<RuleId, Option<Price>>,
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

/// Where one walk from `diagram` ends. That may be dearer.
pub(super) fn anneal(
    diagram: &Diagram,
    course: Course,
    task: Task<'_>,
    tracker: &mut Tracker<'_>,
    random: &mut fastrand::Rng,
) -> Result<Reached> {
    // Lengths that arise on the way wait for the next walk.
    let written = task.rules.load()?;
    let instances = written.instances_in(diagram.graph());
    let set = instances.as_deref().map_or(written, Instances::set);
    let recorded = set.entries.iter().filter(|_| task.recording);
    let mut annealer = Annealer {
        task,
        tracker,
        random,
        plans: Net::plans(set)?,
        instances: instances.as_deref(),
        search: NetMatcher::default(),
        rises: IdVec::filled(set.entries.len(), None),
        course,
        reasons: recorded.map(Reason::of).collect(),
        rights: FxHashSet::default(),
        moves: Vec::new(),
        trail: Vec::new(),
    };
    let graph = annealer.anneal_scope(diagram.graph(), 0)?;
    Ok(Reached {
        diagram: Diagram::from_normal(diagram.signature().clone(), graph),
        links: annealer.trail,
    })
}

impl Annealer<'_, '_> {
    fn anneal_scope(&mut self, graph: &Graph, depth: usize) -> Result<Graph> {
        let mut boxes = Vec::new();
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let mut bodies = edge.op().bodies().to_vec();
            for index in 0..bodies.len() {
                let first = self.trail.len();
                bodies[index] = self.anneal_scope(&bodies[index], depth + 1)?;
                if first < self.trail.len() {
                    let inner = self.trail.split_off(first);
                    let outer = graph.around(&boxes, edge.id(), &bodies, index)?;
                    self.trail.push(Link::Within(outer.into(), inner));
                }
            }
            boxes.push((edge.id(), edge.op().with_bodies(bodies)?));
        }
        let start = graph.relabelled(boxes);
        let end = self.cool(&start, depth);
        if !self.moves.is_empty() {
            let moves = std::mem::take(&mut self.moves);
            self.trail
                .push(Link::Replayed(Arc::new(Walked { start, moves })));
        }
        Ok(end)
    }

    #[inline(never)]
    fn cool(&mut self, graph: &Graph, depth: usize) -> Graph {
        let mut net = Net::new(graph, self.plans.scans());
        let most = (2 * graph.edge_count() + 64).min(self.tracker.meter().limits.edges);
        let ([hot, cold], [from, to]) = (TEMPERATURES, HANDOVER);

        for sweep in 0..self.course.sweeps {
            let along = sweep as f64 / (self.course.sweeps as f64 * (1. - FROZEN));
            let temperature = if along < 1. {
                self.task.unit * (hot + (cold - hot) * along)
            } else {
                0.
            };
            let climate = Climate {
                temperature,
                truth: ((along - from) / (to - from)).clamp(self.course.truth, 1.),
                most,
                depth,
            };
            // Cells are tried in the order that they lie in memory, which keeps a long diagram in the cache.
            for anchor in (0..net.capacity()).map(CellId::new) {
                if !self.tracker.meter().tick() {
                    return net.graph();
                }
                if net.is_live(anchor) {
                    self.try_at(&mut net, anchor, climate);
                }
            }
            self.tracker.meter().admit(0, net.size().1);
            self.tracker.keep_telling();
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
            let cost = price(op, self.task.cost);
            let guide = self.task.guide.map_or(cost, |guide| price(op, guide));
            sum.zip(Price { guide, cost }, |a, b| a + b)
        })
    }

    /// Takes a step or a chain of steps from `anchor`.
    fn try_at(&mut self, net: &mut Net, anchor: CellId, climate: Climate) {
        let (heading, steps) = match self.random.f32() {
            CHAINED.. => (None, 1),
            _ if self.random.bool() => (Some(Heading::Forward), LONGEST_CHAIN),
            _ => (Some(Heading::Backward), LONGEST_CHAIN),
        };
        (0..steps).try_fold(anchor, |at, _| self.step(net, at, heading, climate));
    }

    /// Takes a random step, if it finds one that the climate allows, and gives the foremost new edge.
    fn step(
        &mut self,
        net: &mut Net,
        anchor: CellId,
        heading: Option<Heading>,
        climate: Climate,
    ) -> Option<CellId> {
        let Climate {
            temperature,
            truth,
            most,
            depth,
        } = climate;
        // The margin keeps rounding from barring a step that costs nothing.
        let allowed =
            1e-6 * self.task.unit - temperature * f64::from((1. - self.random.f32()).ln());

        self.search
            .start_shuffled(net, self.plans, anchor, heading, self.random, |rule| {
                self.rises[rule].is_none_or(|rise| rise.blend(truth) <= allowed)
            });
        let redex = self.search.next(net, self.plans, self.tracker.meter())?;
        let labels = redex.labels(net).ok()?;
        let rise = self.price_of(labels.iter()).zip(
            self.price_of(redex.cut.cells.iter().map(|&cell| &net[cell].op)),
            |new, old| new - old,
        );
        let known = &mut self.rises[redex.rule];
        *known = Some(known.map_or(rise, |known| known.zip(rise, f64::min)));
        let written = self
            .instances
            .map_or(redex.rule, |instances| instances.origin(redex.rule));
        let report = &mut self.tracker.report().rules[written];
        report.matches += 1;
        let fits = labels.len() <= redex.cut.cells.len() || net.size().0 + labels.len() <= most;
        let shallow = |op: &Op| Op::check_depth(depth + op.depth()).is_ok();
        if rise.blend(truth) > allowed || !fits || !labels.iter().all(shallow) {
            return None;
        }
        report.applications += 1;
        if let Some(reason) = self.reasons.get(redex.rule.position()) {
            let right = Arc::new(redex.right().ok()?);
            self.rights.insert(right.clone());
            let shared = self.rights.get(&right)?.clone();
            self.moves.push((redex.cut.clone(), shared, reason.clone()));
        }
        let fresh = net.replace(&redex.cut, redex.shape(), labels);
        match heading? {
            Heading::Forward => fresh.last().copied(),
            Heading::Backward => fresh.first().copied(),
        }
    }
}
