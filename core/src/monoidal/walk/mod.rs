//! Random single steps on a net, millions of times over.
//!
//! A [`Stepper`] finds a random match and rewrites it. [`GeneralStepper`] runs the backtracking matcher, and takes any rules.
//! [`CachedStepper`] takes only rules that have a connected left side and no box, and is several times as fast: its
//! labels are interned, and each rule is instantiated once for each list of labels that it meets.

mod cache;
mod cached;
mod general;
mod packed;

use std::sync::Arc;

pub(crate) use cache::RewriteCache;
pub(crate) use cached::CachedStepper;
pub(crate) use general::GeneralStepper;

use super::in_place::{CellId, Cut, Heading};
use crate::id::IdVec;
use crate::model::{Graph, Op};
use crate::proof::Reason;
use crate::rule::{RuleId, RuleSet};
use crate::run::{Meter, RuleCounts};

/// What a step adds to the guide's price, and to the true cost.
#[derive(Clone, Copy)]
struct Rise {
    guide: f32,
    cost: f32,
}

impl Rise {
    /// The weighted mean of the two.
    #[inline]
    fn blend(self, cost_weight: f32) -> f32 {
        self.guide + cost_weight * (self.cost - self.guide)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Prices<'a> {
    pub cost: &'a dyn Fn(&Op) -> u64,
    pub guide: Option<&'a dyn Fn(&Op) -> u64>,
}

impl Prices<'_> {
    /// What it adds to put the `new` edges in place of the `old`.
    fn rise<'o>(self, old: impl Iterator<Item = &'o Op> + Clone, new: &[Op]) -> Rise {
        let rise = |cost: &dyn Fn(&Op) -> u64| {
            let price = |op: &Op| match op.is_box() {
                true => Graph::single(op.clone()).cost(&cost).0 as i128,
                false => cost(op).into(),
            };
            (new.iter().map(price).sum::<i128>() - old.clone().map(price).sum::<i128>()) as f32
        };
        let cost = rise(self.cost);
        let guide = self.guide.map_or(cost, rise);
        Rise { guide, cost }
    }
}

/// The state of a random walk, apart from its net.
pub(crate) struct WalkState<'a> {
    set: &'a RuleSet,
    prices: Prices<'a>,
    pub random: fastrand::Rng,
    pub meter: Meter,
    pub counts: IdVec<RuleId, RuleCounts>,
    /// How many edges the scope may grow to.
    pub most_edges: usize,
    /// What the steps so far have added to the true cost.
    pub risen: f64,
    /// Present if steps are recorded: the redex of each, its right side and its rule.
    pub steps: Option<Vec<(Cut, Arc<Graph>, Reason)>>,
    cost_weight: f32,
    /// The least that each rule has been seen to add. A rule that adds too much is not searched for.
    least_rises: IdVec<RuleId, Option<Rise>>,
    /// The same, blended by `cost_weight`.
    floors: IdVec<RuleId, f32>,
}

impl<'a> WalkState<'a> {
    pub fn new(set: &'a RuleSet, prices: Prices<'a>, seed: u64, meter: Meter) -> Self {
        let rules = set.entries.len();
        Self {
            set,
            prices,
            random: fastrand::Rng::with_seed(seed),
            meter,
            counts: IdVec::filled(rules, RuleCounts::default()),
            most_edges: 0,
            risen: 0.,
            steps: None,
            cost_weight: 0.,
            least_rises: IdVec::filled(rules, None),
            floors: IdVec::filled(rules, f32::NEG_INFINITY),
        }
    }

    /// Sets how much the true cost counts against the guide's price, from zero to one.
    pub fn set_cost_weight(&mut self, weight: f32) {
        if std::mem::replace(&mut self.cost_weight, weight) != weight {
            for (floor, rise) in self.floors.iter_mut().zip(self.least_rises.iter()) {
                *floor = rise.map_or(*floor, |rise| rise.blend(weight));
            }
        }
    }

    /// Records a step. Its bytes are counted twice, since the list of steps is copied as it grows.
    #[cold]
    fn record(&mut self, cut: &Cut, right: Arc<Graph>, rule: RuleId) {
        let step = (cut.clone(), right, Reason::of(self.set.entry(rule)));
        self.meter.set_aside(2 * size_of_val(&step) + cut.bytes());
        self.steps.get_or_insert_default().push(step);
    }

    /// Counts a match, and says whether to take its step. `edges` is the size of the scope before and after.
    #[inline]
    fn accepts(&mut self, rule: RuleId, rise: Rise, allowed: f32, edges: [usize; 2]) -> bool {
        let least = self.least_rises[rule].get_or_insert(rise);
        (least.guide, least.cost) = (least.guide.min(rise.guide), least.cost.min(rise.cost));
        self.floors[rule] = least.blend(self.cost_weight);
        let is_taken =
            rise.blend(self.cost_weight) <= allowed && edges[1] <= edges[0].max(self.most_edges);
        self.counts[rule].matches += 1;
        if is_taken {
            self.counts[rule].applications += 1;
            self.risen += f64::from(rise.cost);
        }
        is_taken
    }
}

/// Where to try a step, and which steps will do.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub anchor: CellId,
    /// If present, the rest of the match must lie this way from the anchor.
    pub heading: Option<Heading>,
    /// The most that the step may add to the blended price.
    pub allowed: f32,
}

impl Attempt {
    /// Of the `fresh` cells that a step has made, in order, the one that lies furthest along the heading.
    #[inline]
    fn foremost(self, fresh: &[CellId]) -> Option<CellId> {
        match self.heading? {
            Heading::Forward => fresh.last().copied(),
            Heading::Backward => fresh.first().copied(),
        }
    }
}

/// One scope, and a way to take steps on it.
pub(crate) trait Stepper {
    /// The ids of the cells that a step can be anchored at, if they are live.
    fn cells(&self) -> std::ops::Range<usize>;

    fn is_live(&self, cell: CellId) -> bool;

    /// Picks a random match, and if the walk accepts it, rewrites it and returns the [foremost](Attempt::foremost) new cell.
    fn step(&mut self, attempt: Attempt, walk: &mut WalkState<'_>) -> Option<CellId>;

    fn bytes(&self) -> usize;

    fn graph(&self) -> Graph;
}
