//! Merging the regions that a redex lies across, so that rewriting finds it within one.

use super::crossing::{Wanted, beta_regions, eta_regions, trace};
use super::merge::merge;
use super::position::{Choice, InnerCell};
use super::round::Round;
use super::skeleton::Skeleton;
use crate::engine::PartCache;
use crate::id::Id;
use crate::model::Edition;
use crate::monoidal::in_place::{CellId, Instruction, MatchPlan};

/// A merged region that is one diagram of fewer edges than this is cheap to widen again at once.
const FEW_EDGES: usize = 62;

/// Merges each region with those that a redex crosses into from an alternative not yet searched.
pub(super) fn widen(skeleton: &mut Skeleton, round: &mut Round<'_, '_>) {
    // Merging changes no summand, so whether a part of a rule occurs stays true throughout.
    let mut occurrences = (PartCache::default(), Edition::default());
    for mut region in skeleton.net().edges().collect::<Vec<_>>() {
        while let next = skeleton.region(region).searched.crossing
            && next < skeleton.region(region).len()
            && round.meter.tick()
        {
            let inner_cells = skeleton.inner_cells(region, Choice::new(next));
            let Some(regions) = crossed(skeleton, inner_cells, &mut occurrences, round) else {
                skeleton.searched_mut(region).crossing += usize::from(round.meter.running());
                continue;
            };
            let Some(merged) = merge(skeleton, regions.into_iter().collect(), round) else {
                break;
            };
            match skeleton.region(merged).alternatives().as_slice() {
                [only] if only.net.len() < FEW_EDGES => region = merged,
                _ => break,
            }
        }
    }
}

/// The regions of some redex that starts at one of the `anchors` and leaves its region.
fn crossed(
    skeleton: &Skeleton,
    mut anchors: impl Iterator<Item = InnerCell>,
    (parts, edition): &mut (PartCache, Edition),
    Round { program, meter, .. }: &mut Round<'_, '_>,
) -> Option<Vec<CellId>> {
    if skeleton.net().len() <= 1 {
        return None;
    }
    // A left side of several idle wires matches wires that are anywhere at all.
    let is_idle = |it: &MatchPlan| matches!(it.instructions[..], [Instruction::Idle { .. }, _, ..]);
    if program.plans.iter().any(is_idle) {
        return Some(skeleton.net().edges().collect());
    }
    anchors.find_map(|anchor| {
        let mut plans = program.plans.anchored_at(skeleton.op(anchor).keys());
        let found = plans.find_map(|plan| {
            let occurs = |part: &MatchPlan| {
                parts.occurs(part, *edition, skeleton.regions().len(), |region| {
                    let fits = |it| trace(skeleton, part, it, Wanted::Occurrence, meter).is_some();
                    skeleton.all_spots(CellId::new(region)).any(fits)
                })
            };
            let all_occur = plan.parts.iter().all(occurs);
            all_occur.then(|| trace(skeleton, plan, anchor, Wanted::Crossing, meter))?
        });
        let crosses = |regions: &Vec<CellId>| regions.iter().any(|&it| it != anchor.region);
        let beta = || program.beta.and_then(|_| beta_regions(skeleton, anchor));
        let eta = || program.eta.and_then(|_| eta_regions(skeleton, anchor));
        found.or_else(|| beta().filter(crosses).or_else(|| eta().filter(crosses)))
    })
}
