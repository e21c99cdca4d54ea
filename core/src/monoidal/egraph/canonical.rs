//! One layout for all the isomorphic forms of a monogamous graph.
//!
//! Ports are ordered, so a walk from any one edge numbers its whole component. The interface fixes
//! where that walk starts, except in a scalar, where each edge with the rarest label is tried and
//! the walk with the least digest is taken. Walks that differ but share a digest are ordered by what they read.

use std::cmp::Ordering;

use itertools::Itertools;

use super::convex::{CellSet, cut};
use crate::id::IdVec;
use crate::model::{Graph, Op, hash_of};
use crate::monoidal::in_place::{CellId, Net};
use crate::sort::Order;

type Numbers = IdVec<CellId, Option<usize>>;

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
    net.edges().filter_map(move |cell| {
        if numbers[cell].is_some() {
            return None;
        }
        let cells = CellSet::from_iter(walk(net, &[cell], &mut numbers));
        let form = canonical(&Net::new(&net.left(&cut(net, &cells)), false));
        Some(Scalar { cells, form })
    })
}

/// Numbers the cells that `starts` are connected to, breadth first.
fn walk(net: &Net, starts: &[CellId], numbers: &mut Numbers) -> Vec<CellId> {
    let mut order = starts.to_vec();
    starts
        .iter()
        .enumerate()
        .for_each(|(number, &cell)| numbers[cell] = Some(number));
    let mut next = 0;
    while let Some(&cell) = order.get(next) {
        for end in net[cell].sources.iter().chain(&net[cell].targets) {
            if numbers[end.cell].is_none() {
                numbers[end.cell] = Some(order.len());
                order.push(end.cell);
            }
        }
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
        let labels = || {
            let pairs = self.cells.iter().zip(&other.cells);
            let unlike = pairs
                .map(|(&a, &b)| [&net[a].op, &net[b].op])
                .filter(|[a, b]| a != b);
            // Values have no order of their own, so two that hash alike go by their text.
            let text = |op: &Op| format!("{op:?}");
            unlike.fold(Ordering::Equal, |order, [a, b]| {
                order.then_with(|| text(a).cmp(&text(b)))
            })
        };
        (self.digest, &self.wiring)
            .cmp(&(other.digest, &other.wiring))
            .then_with(labels)
    }
}

/// The least reading of the component of `cell`.
fn least_reading(net: &Net, cell: CellId, numbers: &mut Numbers) -> Reading {
    let cells = walk(net, &[cell], numbers);
    let counts = cells.iter().counts_by(|&cell| net[cell].op.digest());
    let rarest = cells
        .iter()
        .min_set_by_key(|&&cell| (counts[&net[cell].op.digest()], net[cell].op.digest()));
    let reading = |&start: &CellId| {
        cells.iter().for_each(|&cell| numbers[cell] = None);
        let cells = walk(net, &[start], numbers);
        let describe = |&cell: &CellId| {
            let sources = net[cell]
                .sources
                .iter()
                .map(|end| (numbers[end.cell], end.port()));
            (net[cell].op.digest(), sources.collect_vec())
        };
        let wiring = cells.iter().map(describe).collect_vec();
        Reading {
            digest: hash_of(&wiring),
            cells,
            wiring,
        }
    };
    rarest
        .into_iter()
        .map(reading)
        .min_by(|a, b| a.compare(b, net))
        .expect("a component holds its first cell")
}
