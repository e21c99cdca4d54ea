//! Where to look for the partner of an edge in a scalar.
//!
//! Closed parts of their skeleton that are copies of each other are interchangeable. So of those that
//! are untouched only the first is offered, and n copies are not tried in every order.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::ledger::{Ledger, Side};
use super::parts::{connected, ports_of};
use crate::id::IdVec;
use crate::model::{Graph, Key, Op};
use crate::monoidal::egraph::flat;
use crate::monoidal::egraph::skeleton::Skeleton;
use crate::monoidal::in_place::CellId;
use crate::run::Meter;
use crate::sort::{Order, Ordered};

/// For each label, their regions that hold it. It is built when the first scalar is met.
#[derive(Default)]
pub(super) struct Holders {
    lists: Option<FxHashMap<Key, List>>,
    /// The connected parts of their skeleton, with copies next to each other.
    parts: Vec<Component>,
    /// Earlier values of `done`.
    trail: Vec<(Key, usize)>,
}

struct Component {
    /// The number that it shares with its copies.
    family: usize,
    regions: Vec<CellId>,
}

#[derive(Default)]
struct List {
    /// Each region with the position of its part, in the order of the parts.
    regions: Vec<(usize, CellId)>,
    /// How many at the front are known to be done. Skipping them keeps many equal scalars from taking quadratic time.
    done: usize,
}

/// A key that labels which are [`flat::alike`] share.
pub(super) fn key(op: &Op) -> Key {
    if flat::is_bind(op) {
        Key(0)
    } else {
        op.keys().finest()
    }
}

/// The alternatives of each region of a closed part, and where in the part its inputs come from.
type Description = Vec<(Vec<Graph>, Vec<(usize, usize)>)>;

fn describe(skeleton: &Skeleton, regions: &[CellId]) -> Description {
    let numbers: FxHashMap<_, _> = regions.iter().copied().zip(0..).collect();
    let describe = |&region: &CellId| {
        let alternatives = skeleton.region(region).alternatives().iter();
        let sources = skeleton.net()[region].sources.iter();
        (
            alternatives
                .ordered_by_key(|it| it.digest())
                .map(|it| it.graph())
                .collect(),
            sources
                .map(|end| (numbers[&end.cell], end.port()))
                .collect(),
        )
    };
    regions.iter().map(describe).collect()
}

fn components(skeleton: &Skeleton, meter: &mut Meter) -> Vec<Component> {
    // Starting from the least region by contents, copies are walked alike.
    let contents = |&region: &CellId| {
        let alternatives = skeleton.region(region).alternatives().iter();
        alternatives.fold(0, |digest, it| digest ^ it.digest())
    };
    let mut seen = IdVec::filled(skeleton.regions().len(), false);
    let (mut parts, mut families) = (Vec::new(), FxHashMap::default());
    for start in skeleton.net().edges().sorted_by_cached_key(contents) {
        let (regions, mut family) = (connected(skeleton, start, &mut seen), parts.len());
        if !regions.is_empty() && meter.spend(regions.len()) {
            let is_closed = regions
                .iter()
                .all(|&it| ports_of(skeleton, it).next().is_none());
            if is_closed && regions.len() < skeleton.net().len() {
                family = *families
                    .entry(describe(skeleton, &regions))
                    .or_insert(family);
            }
            parts.push(Component { family, regions });
        }
    }
    parts.order_by_key(|part| part.family);
    parts
}

impl Holders {
    /// The first region, from position `from` on, that may have a free edge like `op`, and its position.
    pub fn first(
        &self,
        op: &Op,
        from: usize,
        ledger: &Ledger,
        meter: &mut Meter,
    ) -> Option<(usize, CellId)> {
        let List { regions, done } = self.lists.as_ref()?.get(&key(op))?;
        let mut position = from.max(*done);
        while meter.tick() {
            let &(part, region) = regions.get(position)?;
            if ledger.is_done(Side::Theirs, region) {
                position += 1;
            } else if self.follows_untouched_copy(part, ledger) {
                let family = self.parts[part].family;
                position = regions.partition_point(|&(part, _)| self.parts[part].family <= family);
            } else {
                return Some((position, region));
            }
        }
        None
    }

    fn follows_untouched_copy(&self, part: usize, ledger: &Ledger) -> bool {
        let is_untouched = |&region: &CellId| ledger.choice(Side::Theirs, region).is_none();
        self.parts[..part].last().is_some_and(|before| {
            before.family == self.parts[part].family && before.regions.iter().all(is_untouched)
        })
    }

    fn build(&mut self, theirs: &Skeleton, meter: &mut Meter) {
        self.parts = components(theirs, meter);
        let lists = self.lists.insert(FxHashMap::default());
        for (position, part) in self.parts.iter().enumerate() {
            for &region in &part.regions {
                let spots = theirs.all_spots(region).take_while(|_| meter.tick());
                for key in spots.map(|spot| key(theirs.op(spot))).unique() {
                    lists
                        .entry(key)
                        .or_default()
                        .regions
                        .push((position, region));
                }
            }
        }
    }

    fn list(&mut self, key: Key) -> Option<&mut List> {
        self.lists.as_mut()?.get_mut(&key)
    }

    pub fn skip_done(&mut self, theirs: &Skeleton, op: &Op, ledger: &Ledger, meter: &mut Meter) {
        if self.lists.is_none() {
            self.build(theirs, meter);
        }
        if let Some(List { regions, done }) = self.list(key(op)) {
            let before = *done;
            let is_done = |(_, region): &&(usize, CellId)| ledger.is_done(Side::Theirs, *region);
            *done += regions[before..].iter().take_while(is_done).count();
            self.trail.push((key(op), before));
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for (key, done) in self.trail.split_off(mark).into_iter().rev() {
            self.list(key).expect("a list outlives its trail").done = done;
        }
    }
}
