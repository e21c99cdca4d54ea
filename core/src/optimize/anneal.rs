//! A random walk over single steps, in place, that cools as it goes.
//!
//! A step that costs nothing is always taken, and one that costs more is taken less often as the walk
//! cools. So edges drift along whatever they commute with until they meet one that they cancel.
//!
//! Drifting at random over a distance takes its square in steps. So most steps come in chains, which
//! keep a heading: each starts at the foremost edge that the one before made.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::model::{Graph, Result};
use crate::monoidal::in_place::{Heading, Plans, RecordedSteps};
use crate::monoidal::walk::{General, Journal, Quick, Repertoire, Stepper};
use crate::proof::{Reason, Segment};
use crate::rule::RuleSet;

// These were tuned on quantum circuits.
/// The temperature at the start and at the end of a walk, in units of cost.
const TEMPERATURES: [f32; 2] = [0.18, 0.11];
/// The share of a walk, at its end, that takes no step uphill. It is at least two sweeps.
const FROZEN: f32 = 0.03;
/// The part of a walk over which the true cost takes over from the guide.
const HANDOVER: [f32; 2] = [0.2, 0.95];
/// Of 256 tries, so many start a chain. It has at most so many steps.
const CHAINED: u8 = 220;
const LONGEST_CHAIN: usize = 16;

/// The shape of one walk.
#[derive(Clone, Copy)]
pub(super) struct Course {
    /// How many tries each edge gets.
    pub sweeps: usize,
    /// The weight of the true cost at the start.
    pub truth: f32,
    /// The cost that temperatures are measured in.
    pub unit: f32,
    /// What the temperature at the start is multiplied by.
    pub heat: f32,
    /// Whether it ends as soon as it has gained anything.
    pub is_greedy: bool,
}

/// One random walk, over all the scopes of a graph.
pub(super) struct Annealer<'a> {
    pub set: &'a RuleSet,
    pub plans: &'a Plans,
    pub repertoire: Option<&'a mut Repertoire>,
    pub journal: Journal<'a>,
    pub course: Course,
    /// It is asked after each sweep whether to go on.
    pub pulse: &'a mut dyn FnMut() -> ControlFlow<()>,
    pub trail: Vec<Segment>,
}

/// A sample of the exponential distribution, to within a twentieth. The bits of a float are nearly its logarithm.
#[inline]
fn exponential(random: &mut fastrand::Rng) -> f32 {
    let below_one = (1f32.to_bits() - (1. - random.f32()).to_bits()) as f32;
    below_one * (std::f32::consts::LN_2 / (1 << 23) as f32)
}

impl Annealer<'_> {
    /// Where the walk ends. That may be dearer.
    pub fn anneal(&mut self, graph: &Graph, depth: usize) -> Result<Graph> {
        let mut boxes = Vec::new();
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let mut bodies = edge.op().bodies().to_vec();
            for index in 0..bodies.len() {
                let first = self.trail.len();
                bodies[index] = self.anneal(&bodies[index], depth + 1)?;
                if first < self.trail.len() {
                    let inner = self.trail.split_off(first);
                    let outer = graph.around(&boxes, edge.id(), &bodies, index)?;
                    self.journal.meter.set_aside(outer.copy_bytes());
                    self.trail.push(Segment::Within(outer.into(), inner));
                }
            }
            boxes.push((edge.id(), edge.op().with_bodies(bodies)?));
        }
        let start = graph.relabelled(boxes);
        self.journal.most = (2 * start.edge_count() + 64).min(self.journal.meter.limits.edges);
        (self.journal.depth, self.journal.risen) = (depth, 0.);
        let mut repertoire = self.repertoire.take();
        let end = match repertoire
            .as_deref_mut()
            .and_then(|repertoire| Quick::new(&start, repertoire))
        {
            Some(quick) => self.cool(quick),
            None => self.cool(General::new(&start, self.plans)),
        };
        self.repertoire = repertoire;
        if let Some(moves) = self
            .journal
            .moves
            .as_mut()
            .filter(|moves| !moves.is_empty())
        {
            self.journal.meter.set_aside(start.copy_bytes());
            let moves = moves
                .drain(..)
                .map(|(cut, right, rule)| (cut, right, Reason::of(self.set.entry(rule))));
            self.trail.push(Segment::Replayed(Arc::new(RecordedSteps {
                start,
                moves: moves.collect(),
            })));
        }
        Ok(end)
    }

    #[inline(never)]
    fn cool(&mut self, mut scope: impl Stepper) -> Graph {
        let (
            Course {
                sweeps,
                truth,
                unit,
                heat,
                is_greedy,
            },
            journal,
        ) = (self.course, &mut self.journal);
        let ([hot, cold], [from, to]) = ([TEMPERATURES[0] * heat, TEMPERATURES[1]], HANDOVER);
        // The margin keeps rounding from barring a step that costs nothing.
        let margin = 1e-4 * unit;
        for sweep in 0..sweeps {
            let along =
                (sweep + 1) as f32 / (sweeps as f32 * (1. - FROZEN)).min(sweeps as f32 - 1.);
            let temperature = if along < 1. {
                unit * (hot + (cold - hot) * along)
            } else {
                0.
            };
            journal.set_truth(((along - from) / (to - from)).clamp(truth, 1.));
            // Places are tried in the order that they lie in memory, which keeps a long diagram in the cache.
            for place in scope.places() {
                if !scope.is_live(place) {
                    continue;
                }
                let (heading, most) = match journal.random.u8(..) {
                    draw if draw >= CHAINED => (None, 1),
                    draw if draw % 2 == 0 => (Some(Heading::Forward), LONGEST_CHAIN),
                    _ => (Some(Heading::Backward), LONGEST_CHAIN),
                };
                let (mut at, mut taken) = (Some(place), 0);
                while let Some(place) = at.filter(|_| taken < most) {
                    let allowed = margin + temperature * exponential(&mut journal.random);
                    (at, taken) = (scope.step(place, heading, allowed, journal), taken + 1);
                }
                if !journal.meter.spend(taken) || is_greedy && journal.risen < -f64::from(margin) {
                    return scope.graph();
                }
            }
            if !journal.meter.check_size(0, scope.bytes()) || (self.pulse)().is_break() {
                break;
            }
        }
        scope.graph()
    }
}
