//! Where to look for the partner of an edge in a scalar.
//!
//! Closed components of their skeleton that are copies of each other are interchangeable. So of those
//! that are untouched only the first is offered, and n copies are not tried in every order.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::parts::{ports_of, unwalked};
use super::state::{Side, State};
use crate::model::{Graph, Key};
use crate::monoidal::egraph::canonical::walk;
use crate::monoidal::egraph::flat;
use crate::monoidal::egraph::skeleton::Skeleton;
use crate::monoidal::in_place::CellId;
use crate::run::Meter;
use crate::sort::{Order, Ordered};

/// Their regions, by the labels that they hold.
#[derive(Default)]
pub(super) struct RegionsByLabel {
    /// Each region comes with the position of its component, and they are in that order.
    lists: FxHashMap<Key, Vec<(usize, CellId)>>,
    /// The regions of each connected component, after a number that it shares with its copies. Copies are adjacent.
    components: Vec<(usize, Vec<CellId>)>,
}

/// The alternatives of each region of a closed component, and where in it the region's inputs come from.
type Description = Vec<(Vec<Graph>, Vec<(usize, usize)>)>;

fn describe(skeleton: &Skeleton, regions: &[CellId]) -> Description {
    let numbers: FxHashMap<_, _> = regions.iter().copied().zip(0..).collect();
    let describe = |&region: &CellId| {
        let alternatives = skeleton.region(region).alternatives().iter();
        let in_order = alternatives.ordered_by_key(|it| it.digest);
        let sources = skeleton.net()[region].sources.iter();
        let sources = sources.map(|end| (numbers[&end.cell], end.port()));
        (in_order.map(|it| it.graph()).collect(), sources.collect())
    };
    regions.iter().map(describe).collect()
}

impl RegionsByLabel {
    pub fn new(theirs: &Skeleton, meter: &mut Meter) -> Self {
        // Starting from the least region by contents, copies are walked alike.
        let by_contents = |region| {
            let alternatives = theirs.region(region).alternatives().iter();
            (alternatives.fold(0, |all, it| all ^ it.digest), region)
        };
        let mut seen = unwalked(theirs);
        let (mut this, mut families) = (Self::default(), FxHashMap::default());
        for (_, start) in theirs.net().edges().map(by_contents).ordered() {
            let regions = walk(theirs.net(), &[start], &mut seen);
            let mut family = this.components.len();
            if !regions.is_empty() && meter.spend(regions.len()) {
                let is_closed = regions.iter().all(|&it| ports_of(theirs, it).count() == 0);
                if is_closed && regions.len() < theirs.net().len() {
                    family = *families.entry(describe(theirs, &regions)).or_insert(family);
                }
                this.components.push((family, regions));
            }
        }
        this.components.order_by_key(|&(family, _)| family);
        for (position, (_, regions)) in this.components.iter().enumerate() {
            for &region in regions {
                let inner_cells = theirs.all_spots(region).take_while(|_| meter.tick());
                for label in inner_cells.map(|spot| flat::key(theirs.op(spot))).unique() {
                    let list = this.lists.entry(label).or_default();
                    list.push((position, region));
                }
            }
        }
        this
    }

    pub fn list(&self, label: Key) -> &[(usize, CellId)] {
        self.lists.get(&label).map_or(&[], Vec::as_slice)
    }

    /// Moves `position` on to the first region in a label's list that may have a free edge, and gives that region.
    pub fn seek(
        &self,
        label: Key,
        position: &mut usize,
        state: &State,
        meter: &mut Meter,
    ) -> Option<CellId> {
        let list = self.list(label);
        let is_untouched = |&region: &CellId| state.choice(Side::Theirs, region).is_none();
        while meter.tick() {
            let &(component, region) = list.get(*position)?;
            let family = self.components[component].0;
            let before = self.components[..component].last();
            let copy = before.filter(|it| it.0 == family);
            if state.is_done(Side::Theirs, region) {
                *position += 1;
            } else if copy.is_some_and(|(_, regions)| regions.iter().all(is_untouched)) {
                *position = list.partition_point(|&(it, _)| self.components[it].0 <= family);
            } else {
                return Some(region);
            }
        }
        None
    }
}
