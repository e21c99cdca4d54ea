//! The layout of a circuit: each wire keeps to one straight lane, and a gate reaches across the lanes
//! between its own. If the outputs are in another order than the lanes, wires cross once, at the end.
//!
//! For example, `cx ; sym ; cx ; sym` has two straight wires, and its second gate is upside down.
//! Each edge takes the first column that is free on all the lanes that it reaches across.
//! A wire costs the same however many columns it passes, so the time is `n log n` in the ports.

mod route;

use std::collections::BTreeMap;

use itertools::Itertools;

use super::figure::{CLEARANCE, Figure, Flow, LEAD, PITCH, Path, Point, Role};
use super::figure::{broadest, longest, point, room_to_bend};
use super::glyphs::Theme;
use crate::id::IdVec;
use crate::model::{Graph, Head, Op};
use crate::sort::{Order, Ordered};
use route::{Lane, LanePart, LanePlan};

/// The labels of a scope, with those of `sides` in place of its gap.
fn ops<'a>(graph: &'a Graph, sides: &'a [Graph]) -> Vec<&'a Op> {
    let is_filled = |op: &Op| op.head() == Head::Gap && !sides.is_empty();
    let mut ops = graph.ops().filter(|op| !is_filled(op)).collect_vec();
    if graph.ops().any(is_filled) {
        sides.iter().for_each(|side| ops.extend(side.ops()));
    }
    ops
}

/// Whether a scope is a circuit: each edge is a gate, is on one wire, or is a plain box with as many
/// outputs as inputs. With no gate in it, it must also run to the right and keep all its wires. A scope with
/// a wire of a linear type is no circuit.
pub(super) fn suits(theme: Theme<'_>, graph: &Graph, sides: &[Graph]) -> bool {
    let has_linear = |graph: &Graph| graph.wires().any(|wire| graph.wire_type(wire).is_linear());
    if has_linear(graph) || sides.iter().any(has_linear) {
        return false;
    }
    let (mut has_gate, mut keeps_wires) = (false, true);
    for op in ops(graph, sides) {
        let (edge, is_even) = (theme.style(op), op.inputs().len() == op.outputs().len());
        if op.is_box() || !(edge.is_gate() || edge.wires() < 2 || is_even && edge.is_plain_box()) {
            return false;
        }
        has_gate |= edge.is_gate();
        keeps_wires &= is_even;
    }
    has_gate || keeps_wires && theme.flow == Flow::Rightwards
}

pub(super) fn draw(theme: Theme<'_>, graph: &Graph, sides: &[Graph]) -> Figure {
    let (route, positions) = route::plan(graph, sides);
    let mut ends = route.ends.clone();
    ends.order_by_key(|&lane| positions[lane]);
    let distinct = ops(graph, sides).into_iter().unique();
    let pitches = distinct.map(|op| theme.style(op).least_pitch());
    let layout = LaneLayout {
        theme,
        positions,
        pitch: pitches.fold(PITCH, f64::max),
    };
    layout.route(&route, &ends)
}

/// For each run of lanes, by its first position, the first column that is free there.
struct Skyline(BTreeMap<usize, usize>);

impl Skyline {
    /// Takes the first column that is free from position `first` to `last`.
    fn take(&mut self, first: usize, last: usize) -> usize {
        for start in [first, last + 1] {
            let before = self.0.range(..=start).next_back();
            self.0.insert(start, before.map_or(0, |(_, &free)| free));
        }
        let mut column = 0;
        while let Some((&start, &free)) = self.0.range(first..=last).next() {
            column = column.max(free);
            self.0.remove(&start);
        }
        self.0.insert(first, column + 1);
        column
    }
}

struct LaneLayout<'a> {
    theme: Theme<'a>,
    /// How many lanes are above each.
    positions: IdVec<Lane, usize>,
    pitch: f64,
}

impl LaneLayout<'_> {
    fn y(&self, lane: Lane) -> f64 {
        self.pitch * self.positions[lane] as f64
    }

    fn points(&self, x: f64, lanes: &[Lane]) -> Vec<Point> {
        lanes.iter().map(|&lane| point(x, self.y(lane))).collect()
    }

    /// The positions of the first and the last lane that `part` covers. No part reaches as far as the next lane.
    fn covered(&self, part: &Figure) -> (f64, f64) {
        let (top, bottom) = (part.top / self.pitch, part.bottom / self.pitch);
        (top.ceil(), bottom.floor())
    }

    /// Draws a route, whose wires then cross over to `ends`.
    fn route(&self, route: &LanePlan<'_>, ends: &[Lane]) -> Figure {
        let draw = |part: &LanePart<'_>| match part {
            LanePart::Edge(op, lanes) => self.edge(op, lanes),
            LanePart::Gap(routes, ends) => self.gap(routes, ends),
        };
        let figures = route.parts.iter().map(draw).collect_vec();
        let (middles, straight) = self.columns(route, &figures);
        let moves = route.ends.iter().zip(ends);
        let moves = moves.map(|(&from, &to)| (self.y(from) - self.y(to)).abs());
        let length = straight + 1.5 * room_to_bend(moves.fold(0., f64::max));
        let mut figure = Figure::across(length, &self.points(0., &[&route.lanes(), ends].concat()));
        figure.inputs = self.points(0., &route.starts);
        figure.outputs = self.points(length, ends);
        // Where the wire that is now in each lane begins.
        let starts = self.positions.ids().map(|lane| point(0., self.y(lane)));
        let mut starts: IdVec<Lane, Point> = starts.collect();
        for ((part, drawn), middle) in route.parts.iter().zip(figures).zip(middles) {
            let (entering, leaving) = match part {
                LanePart::Edge(_, lanes) => (lanes, lanes),
                LanePart::Gap(routes, ends) => (&routes[0].starts, ends),
            };
            let offset = point(middle - drawn.length / 2., 0.);
            let [inputs, outputs] = figure.insert(drawn, offset);
            for (&lane, port) in entering.iter().zip(inputs) {
                figure.wire(Path::at(starts[lane]).glide(port), None);
            }
            for (&lane, port) in leaving.iter().zip(outputs) {
                starts[lane] = port;
            }
        }
        for (&lane, end) in route.ends.iter().zip(figure.outputs.clone()) {
            let start = starts[lane];
            let path = Path::at(start).glide(point(straight, start.y)).glide(end);
            figure.wire(path, None);
        }
        figure
    }

    /// The middle of each part along the wires, and the length of them all.
    fn columns(&self, route: &LanePlan<'_>, figures: &[Figure]) -> (Vec<f64>, f64) {
        // Parts are placed by depth, which is the most parts in a row that must come before them, and then
        // by size and position. That does not depend on the order of the edges, so equal circuits get the same columns.
        let (mut depths, mut ranks) = (IdVec::filled(self.positions.len(), 0), Vec::new());
        for (lanes, part) in route.parts.iter().map(LanePart::lanes).zip(figures) {
            let depth = lanes.iter().map(|&lane| depths[lane]).fold(0, usize::max);
            lanes.iter().for_each(|&lane| depths[lane] = depth + 1);
            ranks.push((depth, part.breadth() as u64, part.top as i64));
        }
        let (mut skyline, mut lengths) = (Skyline(BTreeMap::new()), Vec::<f64>::new());
        let mut columns = vec![0; figures.len()];
        for number in (0..figures.len()).ordered_by_key(|&number| ranks[number]) {
            let (first, last) = self.covered(&figures[number]);
            let column = skyline.take(first as usize, last as usize);
            lengths.resize(lengths.len().max(column + 1), 14.);
            lengths[column] = lengths[column].max(figures[number].length);
            columns[number] = column;
        }
        let (mut x, mut middles) = (LEAD, Vec::new());
        for length in lengths {
            x += length + LEAD;
            middles.push(x - LEAD - length / 2.);
        }
        let middles = columns.into_iter().map(|column| middles[column]);
        (middles.collect(), x.max(2. * LEAD))
    }

    /// A box is one piece if its lanes are neighbours and in order.
    fn edge(&self, op: &Op, lanes: &[Lane]) -> Figure {
        let (edge, wires) = (self.theme.style(op), self.points(0., lanes));
        let is_in_order = |pair: &[Lane]| self.positions[pair[0]] + 1 == self.positions[pair[1]];
        if edge.is_gate() || !lanes.windows(2).all(is_in_order) {
            return edge.in_pieces(&wires);
        }
        let whole = edge.whole(self.pitch);
        let mut figure = Figure::across(whole.length, &wires);
        [figure.inputs, figure.outputs] = figure.insert(whole, point(0., figure.middle()));
        figure
    }

    fn gap(&self, routes: &[LanePlan<'_>], ends: &[Lane]) -> Figure {
        let sides = routes.iter().map(|it| self.route(it, ends)).collect_vec();
        let y = broadest(&sides).middle();
        let mut figure = Figure::new(longest(&sides), y, y);
        figure.inputs = self.points(0., &routes[0].starts);
        figure.outputs = self.points(figure.length, ends);
        for (number, side) in sides.into_iter().enumerate() {
            figure.show_side(number, side, 0.);
        }
        let room = self.pitch / 2. - CLEARANCE / 8.;
        let (first, last) = self.covered(&figure);
        figure.reach(first * self.pitch - room, last * self.pitch + room);
        figure.frame(Role::Redex, 4.);
        figure
    }
}
