//! Taking random single steps, millions of times over.
//!
//! [`General`] takes them on a net, with any rules. [`Quick`] takes only rules whose left side is connected and that hold
//! no box, and is many times as fast: labels are numbers, and each rule is filled in once for each labels that it meets.

mod general;
mod lattice;
mod moves;
mod quick;

use std::sync::Arc;

pub(crate) use general::General;
pub(crate) use moves::Repertoire;
pub(crate) use quick::Quick;

use super::in_place::{Cut, Heading};
use crate::id::IdVec;
use crate::model::{Graph, Op};
use crate::rule::RuleId;
use crate::run::{Meter, RuleCounts};

/// What some edges cost under the guide, and truly.
#[derive(Clone, Copy, Default)]
pub(crate) struct Price {
    pub guide: f32,
    pub cost: f32,
}

impl Price {
    fn zip(self, other: Self, combine: fn(f32, f32) -> f32) -> Self {
        Self {
            guide: combine(self.guide, other.guide),
            cost: combine(self.cost, other.cost),
        }
    }

    /// The price when the true cost has this weight.
    #[inline]
    fn blend(self, truth: f32) -> f32 {
        self.guide + truth * (self.cost - self.guide)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Prices<'a> {
    pub cost: &'a dyn Fn(&Op) -> u64,
    pub guide: Option<&'a dyn Fn(&Op) -> u64>,
}

impl Prices<'_> {
    /// What it adds to put the `new` edges in place of the `old`.
    fn rise<'o>(
        self,
        old: impl Iterator<Item = &'o Op> + Clone,
        new: impl Iterator<Item = &'o Op> + Clone,
    ) -> Price {
        let rise = |cost: &dyn Fn(&Op) -> u64| {
            let price = |op: &Op| {
                if op.is_box() {
                    Graph::single(op.clone()).cost(&cost).0 as i128
                } else {
                    cost(op).into()
                }
            };
            (new.clone().map(price).sum::<i128>() - old.clone().map(price).sum::<i128>()) as f32
        };
        let cost = rise(self.cost);
        Price {
            guide: self.guide.map_or(cost, rise),
            cost,
        }
    }
}

/// What a walk knows and keeps, whichever way it takes its steps.
pub(crate) struct Journal<'a> {
    pub prices: Prices<'a>,
    pub random: fastrand::Rng,
    pub meter: Meter,
    pub tallies: IdVec<RuleId, RuleCounts>,
    /// How many edges the scope may grow to, and how deep it lies.
    pub most: usize,
    pub depth: usize,
    /// What the steps so far have added to the true cost.
    pub risen: f64,
    /// Present if steps are recorded: each one's place in the net of the scope, its right side and its rule.
    pub moves: Option<Vec<(Cut, Arc<Graph>, RuleId)>>,
    /// The weight of the true cost.
    truth: f32,
    /// The least that each rule has been seen to add, which spares most searches for it, and the blend of that.
    rises: IdVec<RuleId, Option<Price>>,
    floors: IdVec<RuleId, f32>,
}

impl<'a> Journal<'a> {
    pub fn new(rules: usize, prices: Prices<'a>, seed: u64, meter: Meter, recording: bool) -> Self {
        Self {
            prices,
            random: fastrand::Rng::with_seed(seed),
            meter,
            tallies: IdVec::filled(rules, RuleCounts::default()),
            most: 0,
            depth: 0,
            risen: 0.,
            moves: recording.then(Vec::new),
            truth: 0.,
            rises: IdVec::filled(rules, None),
            floors: IdVec::filled(rules, f32::NEG_INFINITY),
        }
    }

    pub fn set_truth(&mut self, truth: f32) {
        if std::mem::replace(&mut self.truth, truth) != truth {
            for (floor, rise) in self.floors.iter_mut().zip(self.rises.iter()) {
                *floor = rise.map_or(*floor, |rise| rise.blend(truth));
            }
        }
    }

    /// Records a step. Its bytes are counted twice, since the steps are copied when the walk ends.
    fn record(&mut self, cut: Cut, right: Arc<Graph>, rule: RuleId) {
        self.meter
            .set_aside(2 * size_of::<(Cut, Arc<Graph>, RuleId)>() + cut.bytes());
        self.moves.get_or_insert_default().push((cut, right, rule));
    }

    /// Notes a match, and says whether its step may be taken.
    #[inline]
    fn admits(
        &mut self,
        rule: RuleId,
        rise: Price,
        allowed: f32,
        [before, after]: [usize; 2],
    ) -> bool {
        let least = self.rises[rule].map_or(rise, |known| known.zip(rise, f32::min));
        (self.rises[rule], self.floors[rule]) = (Some(least), least.blend(self.truth));
        let is_taken = rise.blend(self.truth) <= allowed && after <= before.max(self.most);
        let tally = &mut self.tallies[rule];
        tally.matches += 1;
        if is_taken {
            tally.applications += 1;
            self.risen += f64::from(rise.cost);
        }
        is_taken
    }
}

/// One scope, in a form that steps are taken on. Its places are numbered, and an edge keeps its place.
pub(crate) trait Stepper {
    fn places(&self) -> std::ops::Range<usize>;

    fn is_live(&self, place: usize) -> bool;

    /// Takes a random step around `place` that adds at most `allowed`, and with a heading, only one that lies ahead.
    /// It then gives the foremost new edge.
    fn step(
        &mut self,
        place: usize,
        heading: Option<Heading>,
        allowed: f32,
        journal: &mut Journal<'_>,
    ) -> Option<usize>;

    fn bytes(&self) -> usize;

    fn graph(&self) -> Graph;
}
