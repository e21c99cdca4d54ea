//! The cheapest summand. Regions are independent, so each takes its own cheapest alternative.

use itertools::Itertools;

use super::Regions;
use super::class::Class;
use super::forest::Ports;
use super::region::Choice;
use super::skeleton::{Choices, Skeleton};
use crate::bounds::MAX_BOX_DEPTH;
use crate::engine::{Amount, RootId};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Result};
use crate::monoidal::in_place::CellId;
use crate::run::{Cause, Meter};

type Price<'a> = &'a dyn Fn(&Op) -> u64;

impl Regions {
    /// The cheapest summand of any root equal to `root` that nests within the limit, if one does.
    ///
    /// It is known to be the best if the meter's outcome is still that of a saturated run.
    pub fn extract(
        &self,
        root: RootId,
        cost: Price<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Graph>> {
        let class = self.class(root, None, meter);
        class.report(meter);
        let weigh = |op: &Op, below: &[u128]| {
            Ok(below
                .iter()
                .copied()
                .fold(cost(op).into(), u128::saturating_add))
        };
        let forest = self.forest().into_iter();
        let shared = forest.map(|it| it.cheapest(class.roots(), &weigh, Ports::Free, meter));
        let priced = |graph: Graph| (graph.ops().map(|op| Amount::of_edge(cost(op))).sum(), graph);
        let shared: Vec<_> = shared.flatten_ok().map_ok(priced).try_collect()?;
        let all = self
            .cheapest_listed(&class, cost, meter)
            .into_iter()
            .chain(shared);
        Ok(all.min_by_key(|&(cost, _)| cost).map(|(_, graph)| graph))
    }

    fn cheapest_listed(
        &self,
        class: &Class,
        cost: Price<'_>,
        meter: &mut Meter,
    ) -> Option<(Amount, Graph)> {
        let least = |of: &dyn Fn(&Skeleton) -> Option<(Amount, Choices)>| {
            let all = class
                .roots()
                .filter_map(|root| Some((of(&self.skeletons[root])?, root)));
            let ((cost, choices), root) =
                all.min_by_key(|((cost, _), root)| (*cost, root.index()))?;
            Some((cost, self.skeletons[root].summand(&choices)))
        };
        let (ideal, graph) = least(&|skeleton| cheapest(skeleton, cost, &|_, _| true))?;
        graph.ok().map(|graph| (ideal, graph)).or_else(|| {
            let shallow = least(&|skeleton| cheapest_shallow(skeleton, cost));
            let found = shallow.and_then(|(cost, graph)| Some((cost, graph.ok()?)));
            if found.as_ref().is_none_or(|(cost, _)| *cost > ideal) {
                meter.omit(Cause::Nesting);
            }
            found
        })
    }
}

/// The cheapest alternative that `fits` of every region, and what they cost together.
fn cheapest(
    skeleton: &Skeleton,
    cost: Price<'_>,
    fits: &dyn Fn(CellId, Choice) -> bool,
) -> Option<(Amount, Choices)> {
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
            (
                net.edges().map(|cell| price(&net[cell].op)).sum::<Amount>(),
                choice,
            )
        };
        let all = skeleton.region(region).choices();
        let (least, choice) = all
            .filter(|&choice| fits(region, choice))
            .map(priced)
            .min()?;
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
        if let Head::Hole(hole) = op.head() {
            depths[CellId::new(hole.index())] = depth;
        }
        for body in op.bodies() {
            note_depths(body, depth + 1, depths);
        }
    }
}
