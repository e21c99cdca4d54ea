//! Merging regions by distributivity.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::flat;
use super::history::{Descent, Origin};
use super::region::{Choice, Region, Size};
use super::skeleton::{Skeleton, fill, too_deep};
use super::spot::Way;
use crate::id::Id;
use crate::model::Graph;
use crate::monoidal::in_place::{CellId, Cut, Net};
use crate::run::Meter;

type Cells = BTreeSet<CellId>;

/// Makes one region of these, and of whatever must go with them. If that would pass a limit, the
/// meter is halted and the regions are left as they were.
pub(super) fn merge(
    skeleton: &mut Skeleton,
    regions: Vec<CellId>,
    size: &mut Size,
    meter: &mut Meter,
) -> Option<CellId> {
    let cut = close_over(skeleton, regions.into_iter().collect(), meter)?;
    let part = skeleton.net().left(&cut);
    let outline = meter.within_bounds(flat::nest(&part).ok_or_else(too_deep))?;
    let cells = cut.cells.iter().copied();
    let factors = cells.filter(|&cell| !skeleton.is_frame(cell)).collect_vec();
    let mut grown = *size;
    for &cell in &cut.cells {
        skeleton.region(cell).retire(&mut grown);
    }
    let merged = product(skeleton, &outline, &factors, &mut grown, meter);
    size.keep_history_of(grown);
    let merged = merged?;
    *size = grown;
    Some(skeleton.replace(&cut, &part, merged))
}

/// The region of every way to fill `outline` with an alternative of each factor, unless the meter halts.
fn product(
    skeleton: &mut Skeleton,
    outline: &Graph,
    factors: &[CellId],
    size: &mut Size,
    meter: &mut Meter,
) -> Option<Region> {
    let positions: FxHashMap<CellId, usize> = factors.iter().copied().zip(0..).collect();
    let graphs = factors.iter().map(|&factor| {
        let nested = |choice| {
            let graph = meter.within_bounds(skeleton.nested(factor, choice))?;
            meter.spend(1 + graph.edge_count()).then_some(graph)
        };
        skeleton.region(factor).choices().map(nested).collect()
    });
    let graphs: Vec<Vec<Graph>> = graphs.collect::<Option<_>>()?;
    let shared = skeleton.history().map(|_| Arc::new(outline.clone()));
    let mut merged = Region::default();
    for choices in graphs
        .iter()
        .map(|all| 0..all.len())
        .multi_cartesian_product()
    {
        let graph = meter.within_bounds(fill(outline, &mut |factor| {
            let position = positions[&factor];
            Ok(graphs[position][choices[position]].clone())
        }))?;
        let work = 1 + graph.edge_count();
        if merged.insert(&flat::form(&graph), size)
            && let Some(outline) = &shared
        {
            let chosen = factors.iter().zip(choices);
            let chosen =
                chosen.map(|(&factor, choice)| skeleton.factor(factor, Choice::new(choice)));
            let descent = Descent::Product(outline.clone(), chosen.collect());
            merged.add_origins(skeleton.log(Origin { graph, descent }, size));
        }
        if !size.admit(meter) || !meter.spend(work) {
            return None;
        }
    }
    Some(merged)
}

/// The least part around `cells` that can be one region: convex, and holding a λ-box whole or not at all.
/// There is none if the meter halts.
fn close_over(skeleton: &mut Skeleton, mut cells: Cells, meter: &mut Meter) -> Option<Cut> {
    let convex = hull(skeleton.net(), &cells);
    if !skeleton.has_frames() || skeleton.prepare_plain_merge(&convex) {
        return Some(cut(skeleton.net(), &convex));
    }
    let net = skeleton.net();
    let whole = skeleton
        .outline()
        .map_or_else(|_| net.graph(), |outline| flat::form(&outline));
    while meter.spend(net.len()) {
        let count = cells.len();
        let frames = cells.iter().filter(|&&cell| skeleton.is_frame(cell));
        let boxes = frames.flat_map(|&cell| whole_box(net, cell));
        cells = hull(net, &boxes.chain(cells.iter().copied()).collect());
        if cells.len() > count {
            continue;
        }
        let cut = cut(net, &cells);
        if matches!(flat::split(net, &cut, &whole), Ok(Some(_))) {
            return Some(cut);
        }
        // The part stands in no one scope, so it takes in the smallest λ-box that it overlaps.
        let around = net
            .edges()
            .filter(|&cell| flat::is_bind(&net[cell].op) && !cells.contains(&cell))
            .filter(|&bind| !whole_box(net, bind).is_disjoint(&cells))
            .min_by_key(|&bind| whole_box(net, bind).len());
        match around {
            Some(bind) => _ = cells.insert(bind),
            None if count == net.len() => return Some(cut),
            None => cells = net.edges().collect(),
        }
    }
    None
}

pub(super) fn cut(net: &Net, cells: &Cells) -> Cut {
    net.cut(cells.iter().copied(), |cell| cells.contains(&cell))
}

/// The cells that `from` leads to one way, short of those that `stop` accepts.
pub(super) fn reach(net: &Net, from: &Cells, way: Way, stop: impl Fn(CellId) -> bool) -> Cells {
    let (mut reached, mut todo) = (from.clone(), from.iter().copied().collect_vec());
    while let Some(cell) = todo.pop() {
        let next = way.ends(net, cell).iter().map(|end| end.cell);
        todo.extend(next.filter(|&next| next.is_edge() && !stop(next) && reached.insert(next)));
    }
    reached
}

/// The least convex set that holds `cells`.
fn hull(net: &Net, cells: &Cells) -> Cells {
    let last = cells.iter().map(|&cell| net.rank(cell)).max();
    let after = reach(net, cells, Way::Forward, |cell| Some(net.rank(cell)) > last);
    reach(net, cells, Way::Backward, |cell| !after.contains(&cell))
}

/// Both halves of the frame that `half` belongs to, and all that must stand between them.
fn whole_box(net: &Net, half: CellId) -> Cells {
    let tied = |way: Way| way.ends(net, half).last().map(|end| end.cell);
    let (bind, close) = if flat::is_bind(&net[half].op) {
        (Some(half), tied(Way::Forward))
    } else {
        (tied(Way::Backward), Some(half))
    };
    let mut cells = reach(net, &bind.into_iter().collect(), Way::Forward, |cell| {
        Some(cell) == close
    });
    cells.extend(close);
    cells
}
