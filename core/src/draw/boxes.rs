//! Frames around scopes that are already drawn: λ-boxes, e-boxes and redexes.

use super::figure::{Figure, LEAD, Path, Point, Role, Shape, WHITE, point, room_to_bend};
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

fn longest(figures: &[Figure]) -> f64 {
    figures.iter().map(|part| part.length).fold(0., f64::max)
}

/// Alternatives side by side. Each port runs straight into the first, and branches off to the others.
pub(super) fn choice(alternatives: Vec<Figure>) -> Figure {
    let lead = |ports: &[Point]| RAIL * (ports.len() + 1) as f64;
    let (before, after) = (
        lead(&alternatives[0].inputs),
        lead(&alternatives[0].outputs),
    );
    let inner = longest(&alternatives);
    let mut figure = Figure::sized(before + inner + after, 0.);
    let borders = [(0., before), (figure.length, before + inner)];
    let mut trunks: Option<[Vec<Point>; 2]> = None;
    for part in alternatives {
        let top = figure.bottom;
        let offset = point(before + (inner - part.length) / 2., top + MARGIN - part.top);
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
                figure.wire(Path::at(start).glide(end));
            }
        }
        trunks.get_or_insert(ends);
    }
    let [inputs, outputs] = trunks.expect("an e-box has alternatives");
    figure.inputs = inputs.iter().map(|end| point(0., end.y)).collect();
    figure.outputs = outputs
        .iter()
        .map(|end| point(figure.length, end.y))
        .collect();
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

fn ports(figure: &Figure) -> impl Iterator<Item = f64> + Clone {
    figure.inputs.iter().chain(&figure.outputs).map(|at| at.y)
}

/// One frame with room for each side of a step, and the same ports for all, so that what is around it stays in place.
pub(super) fn redex(sides: Vec<Figure>) -> Figure {
    let broadest = sides
        .iter()
        .max_by(|a, b| a.breadth().total_cmp(&b.breadth()));
    let broadest = broadest.expect("a redex has a side");
    let (places, input_count): (Vec<f64>, _) = (ports(broadest).collect(), broadest.inputs.len());
    let misses = |side: &Figure| -> Vec<f64> {
        places.iter().zip(ports(side)).map(|(a, b)| a - b).collect()
    };
    // The median leaves the most wires straight.
    let shifts = sides.iter().map(|side| {
        let mut misses = misses(side);
        misses.order_by(f64::total_cmp);
        match misses.len() {
            0 => broadest.middle() - side.middle(),
            count => misses[count / 2],
        }
    });
    let shifts: Vec<f64> = shifts.collect();
    let needs = sides.iter().zip(&shifts).map(|(side, shift)| {
        let bends = misses(side)
            .into_iter()
            .map(|miss| room_to_bend((miss - shift).abs()));
        side.length + 2. * bends.fold(0., f64::max)
    });
    let mut figure = Figure {
        length: needs.fold(LEAD, f64::max),
        top: broadest.top,
        bottom: broadest.bottom,
        ..Figure::default()
    };
    let at = |x, places: &[f64]| places.iter().map(|&y| point(x, y)).collect();
    figure.inputs = at(0., &places[..input_count]);
    figure.outputs = at(figure.length, &places[input_count..]);
    for (number, (side, shift)) in sides.into_iter().zip(shifts).enumerate() {
        figure.show_side(number, side, shift);
    }
    figure.reach(figure.top - MARGIN / 2., figure.bottom + MARGIN / 2.);
    figure.frame(Role::Redex, 4.);
    figure
}
