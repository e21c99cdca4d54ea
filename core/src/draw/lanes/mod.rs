//! The layout of a circuit: each wire keeps to one straight lane, and a gate reaches across the lanes
//! between its own. If the outputs are in another order than the lanes, wires cross once, at the end.
//!
//! A wire costs the same however many columns it passes, so the time is `n log n` in the ports.

mod route;

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::figure::{CLEARANCE, Figure, Flow, LEAD, PITCH, Path, Point, Role, point, room_to_bend};
use super::painter::{Budget, Manner};
use crate::id::IdVec;
use crate::model::{Graph, Head, Op, Result};
use crate::sort::Ordered;
use route::{Lane, Route, Stop};

/// The labels of a scope, with those of `sides` in place of its gap.
fn ops<'a>(graph: &'a Graph, sides: &'a [Graph]) -> impl Iterator<Item = &'a Op> {
    graph.ops().flat_map(move |op| {
        let inside = if op.head() == Head::Gap { sides } else { &[] };
        inside
            .iter()
            .flat_map(Graph::ops)
            .chain(inside.is_empty().then_some(op))
    })
}

/// Whether a scope is a circuit. Wires run through each of its edges, but for those on one wire and
/// for gates. With no gate in it, it must also run to the right and keep all its wires.
pub(super) fn suits(manner: Manner<'_>, graph: &Graph, sides: &[Graph]) -> bool {
    let (mut has_gate, mut keeps_wires) = (false, true);
    for op in ops(graph, sides) {
        let (node, is_even) = (manner.node(op), op.inputs().len() == op.outputs().len());
        if op.is_box() || !(node.is_gate() || node.wires() < 2 || is_even && node.is_plain_box()) {
            return false;
        }
        has_gate |= node.is_gate();
        keeps_wires &= is_even;
    }
    has_gate || keeps_wires && manner.flow == Flow::Rightwards
}

pub(super) fn draw(
    manner: Manner<'_>,
    graph: &Graph,
    sides: &[Graph],
    budget: &mut Budget,
) -> Result<Figure> {
    budget.spend(graph.wire_count())?;
    let (route, positions) = route::plan(graph, sides);
    let pitches = ops(graph, sides)
        .unique()
        .map(|op| manner.node(op).least_pitch());
    let track = Track {
        manner,
        positions,
        pitch: pitches.fold(PITCH, f64::max),
    };
    let ends = route
        .ends
        .iter()
        .copied()
        .ordered_by_key(|&lane| track.positions[lane]);
    Ok(track.run(&route, &ends.collect_vec()))
}

/// For each stretch of lanes, by its first position, the first column that is free there.
struct Skyline(BTreeMap<usize, usize>);

impl Skyline {
    /// Takes the first column that is free from position `first` to `last`.
    fn take(&mut self, first: usize, last: usize) -> usize {
        for start in [first, last + 1] {
            let before = self.0.range(..=start).next_back();
            self.0
                .insert(start, before.map_or(0, |(_, &column)| column));
        }
        let covered = self
            .0
            .range(first..=last)
            .map(|(&start, _)| start)
            .collect_vec();
        let column = covered
            .iter()
            .filter_map(|start| self.0.remove(start))
            .fold(0, usize::max);
        self.0.insert(first, column + 1);
        column
    }
}

struct Track<'a> {
    manner: Manner<'a>,
    positions: IdVec<Lane, usize>,
    pitch: f64,
}

impl Track<'_> {
    fn y(&self, lane: Lane) -> f64 {
        self.pitch * self.positions[lane] as f64
    }

    fn points(&self, x: f64, lanes: &[Lane]) -> Vec<Point> {
        lanes.iter().map(|&lane| point(x, self.y(lane))).collect()
    }

    /// An empty figure that reaches across `lanes`.
    fn across(&self, lanes: impl Iterator<Item = Lane>) -> Figure {
        let (top, bottom) = lanes
            .map(|lane| self.y(lane))
            .minmax()
            .into_option()
            .unwrap_or_default();
        Figure {
            top,
            bottom,
            ..Figure::default()
        }
    }

    /// Draws a route, whose wires then cross over to `ends`.
    fn run(&self, route: &Route<'_>, ends: &[Lane]) -> Figure {
        let parts = route.stops.iter().map(|stop| self.stop(stop)).collect_vec();
        let (middles, mut length) = self.columns(&parts, &route.depths());
        let mut figure = self.across(route.lanes().into_iter().chain(ends.iter().copied()));
        figure.inputs = self.points(0., &route.starts);
        let mut loose: FxHashMap<Lane, Point> = route
            .starts
            .iter()
            .copied()
            .zip(figure.inputs.clone())
            .collect();
        for ((stop, part), middle) in route.stops.iter().zip(parts).zip(middles) {
            let offset = point(middle - part.length / 2., 0.);
            let ([inputs, outputs], [entering, leaving]) =
                (figure.insert(part, offset), lanes_of(stop));
            for (&lane, port) in entering.iter().zip(inputs) {
                figure.wire(Path::at(loose.remove(&lane).expect(IN_USE)).glide(port));
            }
            loose.extend(leaving.iter().copied().zip(outputs));
        }
        let moves = route
            .ends
            .iter()
            .zip(ends)
            .map(|(&from, &to)| (self.y(from) - self.y(to)).abs());
        let (straight, bend) = (length, 1.5 * room_to_bend(moves.fold(0., f64::max)));
        length += bend;
        figure.outputs = self.points(length, ends);
        for (&lane, end) in route.ends.iter().zip(figure.outputs.clone()) {
            let start = loose.remove(&lane).expect(IN_USE);
            figure.wire(Path::at(start).glide(point(straight, start.y)).glide(end));
        }
        Figure { length, ..figure }
    }

    /// The middle of each part along the wires, and the length of them all.
    fn columns(&self, parts: &[Figure], depths: &[usize]) -> (Vec<f64>, f64) {
        let (mut skyline, mut lengths) = (Skyline(BTreeMap::new()), Vec::<f64>::new());
        let mut columns = vec![0; parts.len()];
        // This order does not depend on that of the edges, so equal circuits get the same columns.
        let rank = |&number: &usize| {
            (
                depths[number],
                parts[number].breadth() as u64,
                parts[number].top as i64,
            )
        };
        for number in (0..parts.len()).ordered_by_key(rank) {
            let part = &parts[number];
            // No part reaches as far as the next lane, so these are the lanes that it covers.
            let (first, last) = (
                (part.top / self.pitch).ceil(),
                (part.bottom / self.pitch).floor(),
            );
            let column = skyline.take(first as usize, last as usize);
            lengths.resize(lengths.len().max(column + 1), 14.);
            lengths[column] = lengths[column].max(part.length);
            columns[number] = column;
        }
        let mut x = LEAD;
        let middles = lengths.into_iter().map(|length| {
            x += length + LEAD;
            x - LEAD - length / 2.
        });
        let middles = middles.collect_vec();
        (
            columns.into_iter().map(|column| middles[column]).collect(),
            x.max(2. * LEAD),
        )
    }

    fn stop(&self, stop: &Stop<'_>) -> Figure {
        match stop {
            Stop::Edge(op, lanes) => self.edge(op, lanes),
            Stop::Gap(routes, ends) => self.gap(routes, ends),
        }
    }

    /// A box is one piece if its lanes are neighbours and in order.
    fn edge(&self, op: &Op, lanes: &[Lane]) -> Figure {
        let node = self.manner.node(op);
        let is_in_order = lanes
            .windows(2)
            .all(|pair| self.positions[pair[0]] + 1 == self.positions[pair[1]]);
        if node.is_gate() || !is_in_order {
            return node.in_pieces(&lanes.iter().map(|&lane| self.y(lane)).collect_vec());
        }
        let (whole, mut figure) = (node.whole(self.pitch), self.across(lanes.iter().copied()));
        figure.length = whole.length;
        [figure.inputs, figure.outputs] = figure.insert(whole, point(0., figure.middle()));
        figure
    }

    fn gap(&self, routes: &[Route<'_>], ends: &[Lane]) -> Figure {
        let sides = routes
            .iter()
            .map(|route| self.run(route, ends))
            .collect_vec();
        let broadest = sides
            .iter()
            .max_by(|a, b| a.breadth().total_cmp(&b.breadth()));
        let y = broadest.map_or(0., Figure::middle);
        let length = sides.iter().map(|side| side.length).fold(0., f64::max);
        let mut figure = Figure {
            length,
            top: y,
            bottom: y,
            inputs: self.points(0., &routes[0].starts),
            outputs: self.points(length, ends),
            ..Figure::default()
        };
        for (number, side) in sides.into_iter().enumerate() {
            figure.show_side(number, side, 0.);
        }
        let room = self.pitch / 2. - CLEARANCE / 8.;
        let (first, last) = (
            (figure.top / self.pitch).ceil(),
            (figure.bottom / self.pitch).floor(),
        );
        figure.reach(first * self.pitch - room, last * self.pitch + room);
        figure.frame(Role::Redex, 4.);
        figure
    }
}

const IN_USE: &str = "a wire is in its lane until it is read";

/// Lanes that begin with those of a stop's inputs, and lanes that begin with those of its outputs.
fn lanes_of<'a>(stop: &'a Stop<'_>) -> [&'a [Lane]; 2] {
    match stop {
        Stop::Edge(_, lanes) => [lanes, lanes],
        Stop::Gap(routes, ends) => [&routes[0].starts, ends],
    }
}
