//! The cheapest summand. Regions are independent, so each takes its own cheapest alternative.

use super::Regions;
use super::position::Choice;
use super::skeleton::{Choices, Skeleton, region_of};
use crate::bounds::MAX_BOX_DEPTH;
use crate::engine::{Amount, RootId};
use crate::id::IdVec;
use crate::model::{Graph, Head, Op, Result};
use crate::monoidal::in_place::CellId;
use crate::run::{Cause, Meter};

type Price<'a> = &'a dyn Fn(&Op) -> u64;

/// Picks alternatives for the regions of a root, and says what they cost.
type Chooser = fn(&Skeleton, Price<'_>) -> Option<(Amount, Choices)>;

/// Whether an alternative of a region may be picked.
type Fits<'a> = &'a dyn Fn(CellId, Choice) -> bool;

impl Regions {
    /// The cheapest summand of any root equal to `root` that nests within the limit, if one does.
    ///
    /// It is known to be the best if the meter's outcome is still that of a saturated run.
    pub fn extract(&self, root: RootId, price: Price, meter: &mut Meter) -> Result<Option<Graph>> {
        let roots = self.equal_roots(root, meter);
        let least = |choose: Chooser| {
            let chosen = |&root: &RootId| Some((choose(&self.skeletons[root], price)?, root));
            let all = roots.iter().filter_map(chosen);
            let ((cost, choices), root) = all.min_by_key(|((cost, _), root)| (*cost, *root))?;
            Some((cost, self.skeletons[root].summand(&choices).ok()))
        };
        let mut listed = least(|skeleton, price| cheapest(skeleton, price, &|_, _| true));
        if let Some((ideal, None)) = listed {
            listed = least(cheapest_shallow);
            if !matches!(listed, Some((cost, Some(_))) if cost <= ideal) {
                meter.omit(Cause::Nesting);
            }
        }
        let mut found = Vec::from_iter(listed.and_then(|(cost, graph)| Some((cost, graph?))));
        if let Some(forest) = self.forest() {
            let cost = |op: Option<&Op>, below: &[u128]| {
                let add = |sum: u128, &value: &u128| sum.saturating_add(value);
                Ok(op.map_or(0, |op| below.iter().fold(price(op).into(), add)))
            };
            for graph in forest.cheapest(&roots, &cost, meter)? {
                let cost = graph.ops().map(|op| Amount::of_edge(price(op))).sum();
                found.push((cost, graph));
            }
        }
        Ok(found.into_iter().min_by_key(|it| it.0).map(|it| it.1))
    }
}

/// The cheapest alternative that `fits` of every region, and what they cost together.
fn cheapest(skeleton: &Skeleton, cost: Price<'_>, fits: Fits<'_>) -> Option<(Amount, Choices)> {
    let price = |op: &Op| match op.head() {
        Head::Bind(_) => Amount::default(),
        Head::Close => Amount::of_edge(cost(&Op::plain(Head::Lam, &[], op.outputs()))),
        _ => Amount::of_edge(cost(op)),
    };
    let mut choices = Choices::filled(skeleton.regions().len(), Choice::FIRST);
    let mut total = Amount::default();
    for region in skeleton.net().edges() {
        let priced = |choice| {
            let net = skeleton.inner(region, choice);
            let cost: Amount = net.edges().map(|cell| price(&net[cell].op)).sum();
            (cost, choice)
        };
        let all = skeleton.region(region).choices();
        let (least, choice) = all.filter(|&it| fits(region, it)).map(priced).min()?;
        (total, choices[region]) = (total + least, choice);
    }
    Some((total, choices))
}

/// As [`cheapest`], among the alternatives whose λ-boxes have room where their region stands.
fn cheapest_shallow(skeleton: &Skeleton, cost: Price<'_>) -> Option<(Amount, Choices)> {
    let mut depths = IdVec::filled(skeleton.regions().len(), 0);
    note_depths(&skeleton.outline().ok()?, 0, &mut depths);
    cheapest(skeleton, cost, &|region, choice| {
        let has_room = |op: &Op| depths[region] + op.depth() <= MAX_BOX_DEPTH;
        let nested = || skeleton.nested(region, choice);
        skeleton.is_frame(region) || nested().is_ok_and(|graph| graph.ops().all(has_room))
    })
}

/// Notes in how many λ-boxes each region of an outline stands.
fn note_depths(outline: &Graph, depth: usize, depths: &mut IdVec<CellId, usize>) {
    for op in outline.ops() {
        if let Head::Hole(_) = op.head() {
            depths[region_of(op)] = depth;
        }
        for body in op.bodies() {
            note_depths(body, depth + 1, depths);
        }
    }
}
