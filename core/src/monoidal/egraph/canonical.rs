//! One layout for all the isomorphic forms of a monogamous graph.
//!
//! Ports are ordered, so a walk from any one edge numbers its whole component. The interface fixes
//! where that walk starts, except in a scalar, where each edge with the rarest label is tried and
//! the walk with the least digest is taken. Walks that differ but share a digest are ordered by what they read.
//! Saved e-graphs hold their alternatives in this layout, so it must not change.

use std::cmp::Ordering;

use itertools::Itertools;

use super::convex::{CellSet, cut};
use crate::id::IdVec;
use crate::model::{Graph, hash_of};
use crate::monoidal::in_place::{CellId, End, Net};
use crate::sort::Order;

/// The position of each cell in the [`walk`] that met it.
pub(super) type Numbers = IdVec<CellId, Option<usize>>;

pub(super) fn canonical(net: &Net) -> Graph {
    let mut numbers = Numbers::filled(net.capacity(), None);
    let mut order = walk(net, &[CellId::INPUTS, CellId::OUTPUTS], &mut numbers);
    let mut scalars = Vec::new();
    for cell in net.edges() {
        if numbers[cell].is_none() {
            scalars.push(least_reading(net, cell, &mut numbers));
        }
    }
    scalars.order_by(|a, b| a.compare(b, net));
    order.extend(scalars.into_iter().flat_map(|reading| reading.cells));
    let is_effect = |&cell: &CellId| cell.is_edge() && net[cell].targets.is_empty();
    net.graph_in(&net.ordered_from(order.into_iter().filter(is_effect)))
}

/// A connected part of a net that no wire from the interface reaches.
pub(super) struct Scalar {
    pub cells: CellSet,
    /// The part alone, in canonical form.
    pub form: Graph,
}

pub(super) fn scalars(net: &Net) -> impl Iterator<Item = Scalar> {
    let mut numbers = Numbers::filled(net.capacity(), None);
    walk(net, &[CellId::INPUTS, CellId::OUTPUTS], &mut numbers);
    let part_of = move |cell| walk(net, &[cell], &mut numbers);
    let parts = net.edges().map(part_of);
    parts.filter(|part| !part.is_empty()).map(|part| {
        let cells = CellSet::from_iter(part);
        let form = canonical(&Net::new(&net.left(&cut(net, &cells)), false));
        Scalar { cells, form }
    })
}

/// Numbers the cells that `starts` are connected to, breadth first. It passes no cell that has a number.
pub(super) fn walk(net: &Net, starts: &[CellId], numbers: &mut Numbers) -> Vec<CellId> {
    let mut visit = |order: &mut Vec<CellId>, cell: CellId| {
        if numbers[cell].is_none() {
            numbers[cell] = Some(order.len());
            order.push(cell);
        }
    };
    let (mut order, mut next) = (Vec::new(), 0);
    starts.iter().for_each(|&cell| visit(&mut order, cell));
    while let Some(&cell) = order.get(next) {
        let ends = net[cell].sources.iter().chain(&net[cell].targets);
        ends.for_each(|end| visit(&mut order, end.cell));
        next += 1;
    }
    order
}

/// The number and port that each input of a cell comes from.
type Sources = Vec<(Option<usize>, usize)>;

/// A scalar, as a walk from one of its edges reads it.
struct Reading {
    digest: u64,
    cells: Vec<CellId>,
    /// For each cell, the digest of its label, and its sources.
    wiring: Vec<(u64, Sources)>,
}

impl Reading {
    fn compare(&self, other: &Self, net: &Net) -> Ordering {
        // Values have no order of their own, so two that hash alike go by their text.
        let by_text = || {
            let pairs = self.cells.iter().zip(&other.cells);
            let unlike = pairs.filter(|&(&a, &b)| net[a].op != net[b].op);
            let text = |&cell: &CellId| format!("{:?}", net[cell].op);
            let mut orders = unlike.map(|(a, b)| text(a).cmp(&text(b)));
            orders.find(|it| it.is_ne()).unwrap_or(Ordering::Equal)
        };
        let by_wiring = (self.digest, &self.wiring).cmp(&(other.digest, &other.wiring));
        by_wiring.then_with(by_text)
    }
}

/// The least reading of the component of `cell`.
fn least_reading(net: &Net, cell: CellId, numbers: &mut Numbers) -> Reading {
    let cells = walk(net, &[cell], numbers);
    let label = |&cell: &CellId| net[cell].op.digest();
    let counts = cells.iter().counts_by(label);
    let rarity = |cell: &&CellId| (counts[&label(cell)], label(cell));
    let rarest = cells.iter().min_set_by_key(rarity);
    let reading = |&start: &CellId| {
        cells.iter().for_each(|&cell| numbers[cell] = None);
        let cells = walk(net, &[start], numbers);
        let source = |end: &End| (numbers[end.cell], end.port());
        let sources = |&cell: &CellId| net[cell].sources.iter().map(source).collect_vec();
        let wiring = Vec::from_iter(cells.iter().map(|cell| (label(cell), sources(cell))));
        Reading {
            digest: hash_of(&wiring),
            cells,
            wiring,
        }
    };
    let readings = rarest.into_iter().map(reading);
    let least = readings.min_by(|a, b| a.compare(b, net));
    least.expect("a component holds its first cell")
}
