//! Merging the regions that a redex lies across, so that rewriting finds it within one.

use super::crossing::{Goal, closed_crossing, trace};
use super::merge::merge;
use super::program::Program;
use super::region::{Choice, Pass, Size};
use super::skeleton::Skeleton;
use super::spot::Spot;
use crate::engine::PartCache;
use crate::id::Id;
use crate::model::Edition;
use crate::monoidal::in_place::{CellId, Instruction, MatchPlan, Net};
use crate::run::Meter;

/// A merged region that is one diagram of fewer edges than this is cheap to widen again at once.
const FEW_EDGES: usize = 62;

/// Merges each region with those that a redex crosses into from an alternative not yet searched.
pub(super) fn widen(
    skeleton: &mut Skeleton,
    program: &Program,
    size: &mut Size,
    meter: &mut Meter,
) {
    let mut scout = Scout {
        program,
        sightings: PartCache::default(),
        edition: Edition::default(),
    };
    for mut region in skeleton.net().edges().collect::<Vec<_>>() {
        while let Some(choice) = skeleton.region(region).unsearched(Pass::Crossing)
            && meter.tick()
        {
            let Some(crossed) = scout.crossed(skeleton, region, choice, meter) else {
                if meter.running() {
                    skeleton.mark_searched(region, Pass::Crossing);
                }
                continue;
            };
            let is_small = |only: &Net| only.len() < FEW_EDGES;
            match merge(skeleton, crossed, size, meter) {
                Some(merged) if skeleton.region(merged).only().is_some_and(is_small) => {
                    region = merged
                }
                _ => break,
            }
        }
    }
}

/// Looks for redexes that cross regions.
struct Scout<'a> {
    program: &'a Program,
    sightings: PartCache,
    /// Merging changes no summand, so a sighting stays true throughout and one edition serves.
    edition: Edition,
}

impl Scout<'_> {
    /// The regions of some redex that starts in this alternative and leaves it.
    fn crossed(
        &mut self,
        skeleton: &Skeleton,
        region: CellId,
        choice: Choice,
        meter: &mut Meter,
    ) -> Option<Vec<CellId>> {
        let program = self.program;
        if skeleton.net().len() <= 1 {
            return None;
        }
        // A left side of several idle wires matches wires that are anywhere at all.
        let is_idle =
            |walk: &MatchPlan| matches!(walk.instructions[..], [Instruction::Idle { .. }, _, ..]);
        if program.plans.iter().any(is_idle) {
            return Some(skeleton.net().edges().collect());
        }
        skeleton.spots(region, choice).find_map(|anchor| {
            let mut walks = program.plans.anchored_at(skeleton.op(anchor).keys());
            let found = walks.find_map(|walk| self.crossing(skeleton, walk, anchor, meter));
            found.or_else(|| closed_crossing(skeleton, anchor, program))
        })
    }

    /// The regions of a match of `walk` that starts at `anchor` and leaves its region.
    fn crossing(
        &mut self,
        skeleton: &Skeleton,
        walk: &MatchPlan,
        anchor: Spot,
        meter: &mut Meter,
    ) -> Option<Vec<CellId>> {
        let occurs = |part: &MatchPlan| {
            self.sightings
                .occurs(part, self.edition, skeleton.regions().len(), |region| {
                    let mut spots = skeleton.all_spots(CellId::new(region));
                    spots.any(|spot| trace(skeleton, part, spot, Goal::Occurrence, meter).is_some())
                })
        };
        let all_occur = walk.parts.iter().all(occurs);
        all_occur.then(|| trace(skeleton, walk, anchor, Goal::Crossing, meter))?
    }
}
