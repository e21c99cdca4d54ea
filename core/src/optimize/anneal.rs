//! A random walk over single steps, in place, that cools as it goes.
//!
//! A step that costs nothing is always taken, and one that costs more is taken less often as the walk
//! cools. So edges drift along whatever they commute with until they meet one that they cancel.
//!
//! Drifting at random over a distance takes its square in steps. So most steps come in chains, which
//! keep a heading: each starts at the foremost edge that the one before made.

use std::sync::Arc;

use crate::id::Id;
use crate::model::{Graph, Result};
use crate::monoidal::in_place::{CellId, Heading, Plans, RecordedSteps};
use crate::monoidal::walk::{
    Attempt, CachedStepper, GeneralStepper, RewriteCache, Stepper, WalkState,
};
use crate::proof::Segment;

// These were tuned on quantum circuits.
/// The temperature at the start and at the end of a walk, in units of cost.
const TEMPERATURES: [f32; 2] = [0.18, 0.11];
/// The share of a walk, at its end, that takes no step uphill. It is at least two sweeps.
const FROZEN: f32 = 0.03;
/// The part of a walk over which the true cost takes over from the guide.
const HANDOVER: [f32; 2] = [0.2, 0.95];
/// The probability, out of 256, of starting a chain of steps.
const CHAINED: u8 = 220;
const LONGEST_CHAIN: usize = 16;

/// The cooling schedule of one walk.
#[derive(Clone, Copy)]
pub(super) struct Cooling {
    pub seed: u64,
    /// How many tries each edge gets.
    pub sweeps: usize,
    /// The weight of the true cost at the start.
    pub cost_weight: f32,
    /// The cost that temperatures are measured in.
    pub unit: f32,
    /// What the temperature at the start is multiplied by.
    pub heat: f32,
    /// Whether it ends as soon as it has gained anything.
    pub is_greedy: bool,
}

/// One random walk, over all the scopes of a graph.
pub(super) struct Annealer<'a> {
    pub plans: &'a Plans,
    pub walk: WalkState<'a>,
    pub cooling: Cooling,
    /// It is asked after each sweep.
    pub goes_on: &'a mut dyn FnMut() -> bool,
    pub proof: Vec<Segment>,
}

/// A sample of the exponential distribution, to within a twentieth. The bits of a float are nearly its logarithm.
#[inline]
fn exponential(random: &mut fastrand::Rng) -> f32 {
    let below_one = (1f32.to_bits() - (1. - random.f32()).to_bits()) as f32;
    below_one * (std::f32::consts::LN_2 / (1 << 23) as f32)
}

impl Annealer<'_> {
    /// Where the walk ends. That may be dearer.
    pub fn anneal(
        &mut self,
        graph: &Graph,
        depth: usize,
        mut cache: Option<&mut RewriteCache>,
    ) -> Result<Graph> {
        let mut boxes = Vec::new();
        for edge in graph.edges().filter(|edge| edge.op().is_box()) {
            let mut bodies = edge.op().bodies().to_vec();
            for index in 0..bodies.len() {
                let first = self.proof.len();
                bodies[index] = self.anneal(&bodies[index], depth + 1, cache.as_deref_mut())?;
                if first < self.proof.len() {
                    let inner = self.proof.split_off(first);
                    let outer = graph.around(&boxes, edge.id(), &bodies, index)?;
                    self.walk.meter.set_aside(outer.copy_bytes());
                    self.proof.push(Segment::Within(outer.into(), inner));
                }
            }
            boxes.push((edge.id(), edge.op().with_bodies(bodies)?));
        }
        let start = graph.relabelled(boxes);
        self.walk.most_edges = (2 * start.edge_count() + 64).min(self.walk.meter.limits.edges);
        self.walk.risen = 0.;
        let end = match cache.and_then(|cache| CachedStepper::new(&start, cache)) {
            Some(cached) => self.cool(cached),
            None => self.cool(GeneralStepper::new(&start, depth, self.plans)),
        };
        let moves = self.walk.steps.as_mut().map_or(Vec::new(), std::mem::take);
        if !moves.is_empty() {
            self.walk.meter.set_aside(start.copy_bytes());
            let steps = Arc::new(RecordedSteps { start, moves });
            self.proof.push(Segment::Replayed(steps));
        }
        Ok(end)
    }

    #[inline(never)]
    fn cool(&mut self, mut scope: impl Stepper) -> Graph {
        let (cooling, walk) = (self.cooling, &mut self.walk);
        let ([hot, cold], [from, to]) =
            ([TEMPERATURES[0] * cooling.heat, TEMPERATURES[1]], HANDOVER);
        let sweeps = cooling.sweeps as f32;
        // The margin keeps rounding from barring a step that costs nothing.
        let margin = 1e-4 * cooling.unit;
        for sweep in 1..=cooling.sweeps {
            let along = sweep as f32 / (sweeps * (1. - FROZEN)).min(sweeps - 1.);
            let temperature = match along < 1. {
                true => cooling.unit * (hot + (cold - hot) * along),
                false => 0.,
            };
            walk.set_cost_weight(((along - from) / (to - from)).clamp(cooling.cost_weight, 1.));
            // Cells are tried in the order that they lie in memory, which keeps a long diagram in the cache.
            for cell in scope.cells().map(CellId::new) {
                if !scope.is_live(cell) {
                    continue;
                }
                let heading = match walk.random.u8(..) {
                    CHAINED.. => None,
                    draw if draw % 2 == 0 => Some(Heading::Forward),
                    _ => Some(Heading::Backward),
                };
                let (mut next, mut tries) = (Some(cell), 0);
                while let Some(anchor) = next.filter(|_| tries < LONGEST_CHAIN) {
                    let allowed = margin + temperature * exponential(&mut walk.random);
                    let attempt = Attempt {
                        anchor,
                        heading,
                        allowed,
                    };
                    (next, tries) = (scope.step(attempt, walk), tries + 1);
                }
                if !walk.meter.spend(tries) || cooling.is_greedy && walk.risen < -f64::from(margin)
                {
                    return scope.graph();
                }
            }
            if !walk.meter.check_size(0, scope.bytes()) || !(self.goes_on)() {
                break;
            }
        }
        scope.graph()
    }
}
