//! Merging regions by distributivity: `(f + g) ; h` becomes `(f ; h) + (g ; h)`.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::convex::{CellSet, cut, hull, reach};
use super::flat;
use super::history::{Descent, Product};
use super::position::Choice;
use super::region::Region;
use super::round::Round;
use super::skeleton::{Skeleton, fill};
use crate::id::Id;
use crate::model::Graph;
use crate::monoidal::in_place::{CellId, Cut, Heading, Net};
use crate::run::Meter;

/// Makes one region of these, and of whatever must go with them. If that would pass a limit, the
/// meter is halted and the regions are left as they were.
pub(super) fn merge(skeleton: &mut Skeleton, cells: CellSet, round: &mut Round) -> Option<CellId> {
    let cut = close_over(skeleton, cells, round.meter)?;
    let (part, before) = (skeleton.net().left(&cut), round.size.regions);
    let Some(merged) = product(skeleton, &cut, &part, round) else {
        round.size.regions = before;
        return None;
    };
    Some(skeleton.replace(&cut, &part, merged))
}

/// The region of every way to fill `part` with an alternative of each of its regions, unless the meter halts.
/// It takes their place in the size.
fn product(skeleton: &mut Skeleton, cut: &Cut, part: &Graph, round: &mut Round) -> Option<Region> {
    let Round { size, meter, .. } = round;
    let outline = Arc::new(meter.within_bounds(flat::nest(part))?);
    for &cell in &cut.cells {
        skeleton.region(cell).subtract_from(&mut size.regions);
    }
    let cells = cut.cells.iter().copied();
    let factors = cells.filter(|&cell| !skeleton.is_frame(cell)).collect_vec();
    let positions: FxHashMap<CellId, usize> = factors.iter().copied().zip(0..).collect();
    let mut graphs = vec![Vec::new(); factors.len()];
    for (graphs, &factor) in graphs.iter_mut().zip(&factors) {
        for choice in skeleton.region(factor).choices() {
            let graph = meter.within_bounds(skeleton.nested(factor, choice))?;
            graphs.push(meter.spend(1 + graph.edge_count()).then_some(graph)?);
        }
    }
    let (mut merged, counts) = (Region::default(), graphs.iter().map(|all| 0..all.len()));
    for choices in counts.multi_cartesian_product() {
        let graph = meter.within_bounds(fill(&outline, &mut |factor| {
            let position = positions[&factor];
            Ok(graphs[position][choices[position]].clone())
        }))?;
        let work = 1 + graph.edge_count();
        if merged.insert(&flat::form(&graph), size) && skeleton.history().is_some() {
            let chosen = factors.iter().zip(choices);
            let chosen = chosen.map(|(&it, choice)| skeleton.factor(it, Choice::new(choice)));
            let (outline, factors) = (outline.clone(), chosen.collect());
            let descent = Descent::Product(Product { outline, factors });
            merged.origins.push(skeleton.log(graph, descent, size));
        }
        if !size.check(meter) || !meter.spend(work) {
            return None;
        }
    }
    Some(merged)
}

/// The least part around `cells` that can be one region: convex, and holding a λ-box whole or not at all.
/// There is none if the meter halts.
fn close_over(skeleton: &mut Skeleton, mut cells: CellSet, meter: &mut Meter) -> Option<Cut> {
    let convex = hull(skeleton.net(), cells.clone());
    if skeleton.prepare_plain_merge(&convex) {
        return Some(cut(skeleton.net(), &convex));
    }
    let (net, outline) = (skeleton.net(), skeleton.outline());
    let whole = outline.map_or_else(|_| net.graph(), |outline| flat::form(&outline));
    while meter.spend(net.len()) {
        let count = cells.len();
        let frames = cells.iter().filter(|&&cell| skeleton.is_frame(cell));
        let boxes = frames.flat_map(|&cell| whole_box(net, cell));
        cells = hull(net, boxes.chain(cells.iter().copied()).collect());
        if cells.len() > count {
            continue;
        }
        let cut = cut(net, &cells);
        if matches!(flat::split(net, &cut, &whole), Ok(Some(_))) {
            return Some(cut);
        }
        // The part stands in no one scope, so it takes in the smallest λ-box that it overlaps.
        let is_outer = |cell: &CellId| flat::is_bind(&net[*cell].op) && !cells.contains(cell);
        let overlaps = |&bind: &CellId| !whole_box(net, bind).is_disjoint(&cells);
        let around = net.edges().filter(is_outer).filter(overlaps);
        match around.min_by_key(|&bind| whole_box(net, bind).len()) {
            Some(bind) => _ = cells.insert(bind),
            None if count == net.len() => return Some(cut),
            None => cells = net.edges().collect(),
        }
    }
    None
}

/// Both halves of the frame that `half` belongs to, and all that must stand between them.
fn whole_box(net: &Net, half: CellId) -> CellSet {
    let other = flat::other_half(net, half).expect("a frame has two halves");
    let (bind, close) = match flat::is_bind(&net[half].op) {
        true => (half, other),
        false => (other, half),
    };
    let start = CellSet::from_iter([bind]);
    let mut cells = reach(net, start, Heading::Forward, &|it| it == close);
    cells.insert(close);
    cells
}
