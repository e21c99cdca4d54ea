//! Frames around scopes that are already drawn: λ-boxes, e-boxes and redexes.

use super::figure::{Figure, LEAD, Path, Point, Role, Shape, WHITE};
use super::figure::{broadest, longest, point, room_to_bend};
use crate::sort::Order;

/// The space between a frame and what it holds, across the wires.
const MARGIN: f64 = 10.;
/// The distance between the branches of an e-box, and the radius of their corners.
const RAIL: f64 = 5.;

pub(super) fn lambda(mut body: Figure, captured: usize) -> Figure {
    body.reach(body.top - MARGIN, body.bottom + MARGIN);
    body.frame(Role::Lambda, 9.);
    let mut ends = body.inputs.split_off(captured);
    // The function leaves where its one result arrives. Several results end on the frame, and it leaves beside them.
    if body.outputs.len() != 1 {
        let y = match body.outputs[..] {
            [first, second, ..] => (first.y + second.y) / 2.,
            _ => body.middle(),
        };
        ends.append(&mut body.outputs);
        body.outputs.push(point(body.length, y));
    }
    for end in ends {
        body.add(Role::Node(WHITE), Shape::Circle(end, 3.5));
    }
    body
}

/// Alternatives side by side. Each port runs straight into the first, and branches off to the others.
pub(super) fn choice(alternatives: Vec<Figure>) -> Figure {
    let lead = |ports: &[Point]| RAIL * (ports.len() + 1) as f64;
    let before = lead(&alternatives[0].inputs);
    let after = lead(&alternatives[0].outputs);
    let inner = longest(&alternatives);
    let mut figure = Figure::sized(before + inner + after, 0.);
    let borders = [(0., before), (figure.length, before + inner)];
    let mut trunks: Option<[Vec<Point>; 2]> = None;
    for part in alternatives {
        let top = figure.bottom;
        let offset = point(before + (inner - part.length) / 2., top + MARGIN - part.top);
        let types = part.types.clone();
        let ends = figure.insert(part, offset);
        figure.bottom += MARGIN;
        if trunks.is_some() {
            let line = Path::at(point(before, top)).line(point(before + inner, top));
            figure.add(Role::Choice, Shape::Path(line));
        }
        for (side, (outside, inside)) in borders.into_iter().enumerate() {
            for (port, &end) in ends[side].iter().enumerate() {
                let mut start = point(outside, end.y);
                if let Some(trunks) = &trunks {
                    start.x = inside;
                    // Later ports turn off first, so that branches to one alternative do not cross.
                    let rail = inside + (RAIL * (port + 1) as f64).copysign(outside - inside);
                    let path = branch(trunks[side][port].y, rail, start);
                    figure.add(Role::Branch, Shape::Path(path));
                }
                figure.wire(Path::at(start).glide(end), types[side].get(port));
            }
        }
        trunks.get_or_insert(ends);
    }
    let [inputs, outputs] = trunks.expect("an e-box has alternatives");
    figure.inputs = moved_to(0., &inputs);
    figure.outputs = moved_to(figure.length, &outputs);
    figure.frame(Role::Choice, 0.);
    figure
}

/// Leaves the wire at `y`, runs across at `x = rail`, and turns to `end`.
fn branch(y: f64, rail: f64, end: Point) -> Path {
    let inwards = RAIL.copysign(end.x - rail);
    Path::at(point(rail - inwards, y))
        .turn(point(rail, y), point(rail, y + RAIL))
        .line(point(rail, end.y - RAIL))
        .turn(point(rail, end.y), point(rail + inwards, end.y))
        .line(end)
}

/// The ports, moved along their wires to `x`.
fn moved_to(x: f64, ports: &[Point]) -> Vec<Point> {
    ports.iter().map(|port| point(x, port.y)).collect()
}

/// One frame with room for each side of a step, and the same ports for all, so that what is around it stays in place.
pub(super) fn redex(sides: Vec<Figure>) -> Figure {
    let broadest = broadest(&sides);
    let ports = |side: &Figure| [&side.inputs[..], &side.outputs].concat();
    let mut figure = Figure::new(LEAD, broadest.top, broadest.bottom);
    let mut shifts = Vec::new();
    for side in &sides {
        let pairs = ports(broadest).into_iter().zip(ports(side));
        let mut misses: Vec<f64> = pairs.map(|(frame, own)| frame.y - own.y).collect();
        misses.order_by(f64::total_cmp);
        // The median leaves the most wires straight.
        let median = misses.get(misses.len() / 2).copied();
        let shift = median.unwrap_or(broadest.middle() - side.middle());
        let bends = misses.iter().map(|miss| room_to_bend((miss - shift).abs()));
        let length = side.length + 2. * bends.fold(0., f64::max);
        figure.length = figure.length.max(length);
        shifts.push(shift);
    }
    figure.inputs = moved_to(0., &broadest.inputs);
    figure.outputs = moved_to(figure.length, &broadest.outputs);
    for (number, (side, shift)) in sides.into_iter().zip(shifts).enumerate() {
        figure.show_side(number, side, shift);
    }
    figure.reach(figure.top - MARGIN / 2., figure.bottom + MARGIN / 2.);
    figure.frame(Role::Redex, 4.);
    figure
}
