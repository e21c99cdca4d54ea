//! One layout for all the isomorphic forms of a monogamous graph.
//!
//! Ports are ordered, so a walk from any one edge numbers its whole component. The interface fixes
//! where that walk starts, except in a scalar, where each edge with the rarest label is tried and
//! the walk with the least digest is taken.

use itertools::Itertools;

use crate::id::IdVec;
use crate::model::{Graph, hash_of};
use crate::monoidal::in_place::{CellId, Net};

type Numbers = IdVec<CellId, Option<usize>>;

pub(super) fn canonical(net: &Net) -> Graph {
    let mut numbers = Numbers::filled(net.capacity(), None);
    let mut order = walk(net, &[CellId::INPUTS, CellId::OUTPUTS], &mut numbers);
    let mut scalars = Vec::new();
    for cell in net.edges() {
        if numbers[cell].is_none() {
            scalars.push(scalar(net, cell, &mut numbers));
        }
    }
    scalars.sort_by_key(|(digest, _)| *digest);
    order.extend(scalars.into_iter().flat_map(|(_, cells)| cells));
    net.graph_in(
        &net.ordered_from(
            order
                .into_iter()
                .filter(|&cell| cell.is_edge() && net[cell].targets.is_empty()),
        ),
    )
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

/// The component of `cell`, in the order that gives it the least digest.
fn scalar(net: &Net, cell: CellId, numbers: &mut Numbers) -> (u64, Vec<CellId>) {
    let cells = walk(net, &[cell], numbers);
    let counts = cells.iter().counts_by(|&cell| net[cell].op.digest());
    let rarest = cells
        .iter()
        .min_set_by_key(|&&cell| (counts[&net[cell].op.digest()], net[cell].op.digest()));
    let reading = |&start: &CellId| {
        cells.iter().for_each(|&cell| numbers[cell] = None);
        let order = walk(net, &[start], numbers);
        let describe = |&cell: &CellId| {
            (
                net[cell].op.digest(),
                net[cell]
                    .sources
                    .iter()
                    .map(|end| (numbers[end.cell], end.port()))
                    .collect_vec(),
            )
        };
        (hash_of(order.iter().map(describe).collect_vec()), order)
    };
    rarest
        .into_iter()
        .map(reading)
        .min_by_key(|(digest, _)| *digest)
        .expect("a component holds its first cell")
}
