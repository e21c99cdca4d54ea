//! The figure of one edge that is not a box, according to its look.

use super::figure::{
    Figure, Flow, Font, Give, INK, NODE, PITCH, Path, Point, Role, Shape, TINY, WHITE, point,
    spread,
};
use super::text::shorten;
use crate::model::{Colour, Glyph, Head, Look, Op, Slot, Types};

const DOT_RADIUS: f64 = 3.5;
const SPIDER_RADIUS: f64 = 7.;
/// The length of a spider's legs, where it has several on one side.
const LEG: f64 = 20.;
const APPLICATION: Colour = Colour([0xe8, 0xee, 0xfc]);

/// An edge, with all that decides how it is drawn.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub op: &'a Op,
    pub look: Option<&'a Look>,
    pub flow: Flow,
}

/// A label, and the room that it takes on the page.
struct Label {
    text: String,
    font: Font,
    width: f64,
}

impl Label {
    fn new(text: &str, font: Font) -> Self {
        let (text, columns) = shorten(text);
        Self {
            text,
            font,
            width: font.width(columns),
        }
    }

    fn write(self, figure: &mut Figure, x: f64, Colour([red, green, blue]): Colour) {
        let lightness = 0.3 * f64::from(red) + 0.6 * f64::from(green) + 0.1 * f64::from(blue);
        let colour = if lightness < 120. { WHITE } else { INK };
        if !self.text.is_empty() {
            figure.add(
                Role::Text(colour),
                Shape::Text(point(x, 0.), self.font, self.text),
            );
        }
    }
}

/// How many wires enter a glyph and leave it, and how far apart they are.
#[derive(Clone, Copy)]
struct Ports {
    inputs: usize,
    outputs: usize,
    pitch: f64,
}

impl Ports {
    fn span(self) -> f64 {
        self.pitch * self.inputs.max(self.outputs).saturating_sub(1) as f64
    }
}

impl Node<'_> {
    /// How many wires run into, through or out of it, if input `i` runs on as output `i`.
    pub fn wires(self) -> usize {
        self.op.inputs().len().max(self.op.outputs().len())
    }

    pub fn is_gate(self) -> bool {
        self.look.is_some_and(Look::is_gate)
    }

    pub fn is_plain_box(self) -> bool {
        !self.is_gate() && self.glyph(0) == Glyph::Box
    }

    fn glyph(self, wire: usize) -> Glyph {
        match (self.look, self.op.head()) {
            (Some(look), _) => *look.glyphs.get(wire).unwrap_or(&look.glyphs[0]),
            (None, Head::Copy | Head::Discard) => Glyph::Dot,
            (None, _) => Glyph::Box,
        }
    }

    /// The figure with its ports side by side, `pitch` apart if it is one piece.
    pub fn whole(self, pitch: f64) -> Figure {
        if self.is_gate() {
            let places = spread(self.wires(), 0., self.least_pitch());
            return self.in_pieces(&places.iter().map(|at| at.y).collect::<Vec<_>>());
        }
        let ports = Ports {
            inputs: self.op.inputs().len(),
            outputs: self.op.outputs().len(),
            pitch,
        };
        self.draw(self.glyph(0), &self.label(self.glyph(0)), ports)
    }

    /// How far apart wires must be for each to hold a piece.
    pub fn least_pitch(self) -> f64 {
        let breadths = (0..self.wires().max(1)).map(|wire| self.piece(wire).breadth());
        breadths.fold(NODE, f64::max) + PITCH - NODE
    }

    /// The figure as a piece on each wire, at these places, with a line that joins them.
    pub fn in_pieces(self, places: &[f64]) -> Figure {
        let pieces: Vec<_> = (0..places.len()).map(|wire| self.piece(wire)).collect();
        let length = pieces.iter().map(|piece| piece.length).fold(0., f64::max);
        let [top, bottom] =
            [f64::min, f64::max].map(|pick| places.iter().copied().fold(places[0], pick));
        let mut figure = Figure {
            length,
            top,
            bottom,
            ..Figure::default()
        };
        if places.len() > 1 {
            let link = Path::at(point(length / 2., top)).line(point(length / 2., bottom));
            figure.add(Role::Link, Shape::Path(link));
        }
        for (piece, &y) in pieces.into_iter().zip(places) {
            let offset = point((length - piece.length) / 2., y);
            let [inputs, outputs] = figure.insert(piece, offset);
            figure.inputs.extend(inputs);
            figure.outputs.extend(outputs);
        }
        figure
    }

    /// What stands on one wire. The pieces of a box are numbered, since their order is not otherwise seen.
    fn piece(self, wire: usize) -> Figure {
        let ports = Ports {
            inputs: usize::from(wire < self.op.inputs().len()),
            outputs: usize::from(wire < self.op.outputs().len()),
            pitch: PITCH,
        };
        let glyph = self.glyph(wire);
        let has_room = |glyph: &Glyph| !glyph.is_mark() && *glyph != Glyph::Dot;
        let label = match self.look {
            Some(look)
                if look.is_gate() && !has_room(&glyph) && look.glyphs.iter().any(has_room) =>
            {
                String::new()
            }
            _ if self.is_gate() || self.wires() < 2 => self.label(glyph),
            _ if wire == 0 => format!("0:{}", self.label(glyph)),
            _ => wire.to_string(),
        };
        self.draw(glyph, &label, ports)
    }

    fn label(self, glyph: Glyph) -> String {
        match self.look.and_then(|look| look.label.as_ref()) {
            Some(label) => label.replace("{}", &self.value()),
            None if matches!(glyph, Glyph::Dot | Glyph::Spider) => self.value(),
            None => self.op.to_string(),
        }
    }

    /// The value as a look shows it: an angle such as `3*pi/4` is `3π/4`. A string stays as it is.
    fn value(self) -> String {
        match self.op.slot() {
            Slot::Empty => String::new(),
            Slot::Var(slot) => format!("v{}", crate::id::Id::index(*slot)),
            Slot::Known(value) => {
                let text = value.to_string();
                let mut words = text.split(|c: char| !c.is_alphabetic());
                let is_angle = words.all(|word| matches!(word, "" | "pi"));
                if is_angle && value.get::<String>().is_none() {
                    text.replace("*pi", "π").replace("pi", "π")
                } else {
                    text
                }
            }
        }
    }

    fn draw(self, glyph: Glyph, label: &str, ports: Ports) -> Figure {
        let fill = self
            .look
            .and_then(|look| look.colour)
            .unwrap_or(match glyph {
                Glyph::Dot => INK,
                _ if self.op.head() == Head::Ev => APPLICATION,
                _ => WHITE,
            });
        let note = || Label::new(label, Font::Note);
        let mut figure = match glyph {
            Glyph::Box => rectangle(Label::new(label, Font::Label), fill, ports, self.flow),
            Glyph::Triangle => triangle(note(), fill, ports, self.flow),
            Glyph::Dot | Glyph::Spider if !label.is_empty() => pill(note(), fill, ports, self.flow),
            Glyph::Dot => disc(DOT_RADIUS, fill, ports),
            Glyph::Spider => disc(SPIDER_RADIUS, fill, ports),
            Glyph::Control => disc(DOT_RADIUS, INK, ports),
            Glyph::Target => strokes(disc(8., WHITE, ports), [point(8., 0.), point(0., 8.)]),
            Glyph::Cross => strokes(legs(10., 10., ports).0, [point(5., 5.), point(5., -5.)]),
        };
        let op = self.op;
        let mut items = figure.items.iter_mut();
        if let Some(body) = items.find(|item| matches!(item.role, Role::Node(_) | Role::Mark)) {
            body.title = Some(format!(
                "{op}: {} -> {}",
                Types(op.inputs()),
                Types(op.outputs())
            ));
        }
        figure
    }
}

fn rectangle(label: Label, fill: Colour, ports: Ports, flow: Flow) -> Figure {
    let side = if label.text.is_empty() { 12. } else { NODE };
    let (length, breadth) = flow.upright((label.width + 10.).max(side), side);
    let mut figure = Figure::sized(length, breadth.max(ports.span() + side));
    figure.frame(Role::Node(fill), 0.);
    label.write(&mut figure, length / 2., fill);
    figure.inputs = spread(ports.inputs, 0., ports.pitch);
    figure.outputs = spread(ports.outputs, length, ports.pitch);
    figure.give = Give::Sides;
    figure
}

/// Its base is on the side with more wires, and the label stands against the base.
fn triangle(label: Label, fill: Colour, ports: Ports, flow: Flow) -> Figure {
    let (along, across) = flow.upright(label.width, if label.text.is_empty() { 0. } else { 10. });
    let breadth = (ports.span() + NODE).max(1.7 * across + 5.);
    let length = ((along + 5.) / (1. - across / breadth)).max(18.);
    let (base, apex) = if ports.inputs < ports.outputs {
        (length, 0.)
    } else {
        (0., length)
    };
    let mut figure = Figure::sized(length, breadth);
    let corners = [
        point(base, figure.top),
        point(apex, 0.),
        point(base, figure.bottom),
    ];
    figure.add(Role::Node(fill), Shape::Triangle(corners));
    label.write(
        &mut figure,
        base + (along / 2. + 3.).copysign(apex - base),
        fill,
    );
    let on_edge = |count, x: f64| {
        let ports = spread(count, x, ports.pitch).into_iter();
        ports
            .map(|at| point(x + (base - x) * 2. * at.y.abs() / breadth, at.y))
            .collect()
    };
    (figure.inputs, figure.outputs) = (on_edge(ports.inputs, 0.), on_edge(ports.outputs, length));
    figure
}

/// Wires that meet at one point, with room there for a body of this size. Returns that point too.
fn legs(length: f64, breadth: f64, ports: Ports) -> (Figure, Point) {
    let reach = |count: usize| match count {
        0 | 1 => length / 2.,
        _ => (length / 2.).max(LEG * (count as f64 - 1.).sqrt()),
    };
    let centre = point(reach(ports.inputs), 0.);
    let mut figure = Figure::sized(
        centre.x + reach(ports.outputs),
        breadth.max(ports.span() + breadth.min(NODE)),
    );
    let ends = [(ports.inputs, 0.), (ports.outputs, figure.length)];
    [figure.inputs, figure.outputs] = ends.map(|(count, x)| match count {
        1 => vec![centre],
        _ => spread(count, x, ports.pitch),
    });
    figure.give = Give::Legs(centre);
    (figure, centre)
}

fn disc(radius: f64, fill: Colour, ports: Ports) -> Figure {
    let (mut figure, centre) = legs(2. * radius, 2. * radius, ports);
    figure.add(Role::Node(fill), Shape::Circle(centre, radius));
    figure
}

/// A spider that is wide enough for its label.
fn pill(label: Label, fill: Colour, ports: Ports, flow: Flow) -> Figure {
    const HEIGHT: f64 = 18.;
    let (length, breadth) = flow.upright((label.width + 10.).max(HEIGHT), HEIGHT);
    let (mut figure, centre) = legs(length, breadth, ports);
    let corners = [-0.5, 0.5].map(|half| point(centre.x + half * length, half * breadth));
    figure.add(Role::Node(fill), Shape::Rectangle(corners, HEIGHT / 2.));
    label.write(&mut figure, centre.x, fill);
    figure
}

/// Adds lines through the middle, each reaching as far as one of `arms` both ways.
fn strokes(mut figure: Figure, arms: [Point; 2]) -> Figure {
    let x = figure.length / 2.;
    for arm in arms {
        let stroke = Path::at(point(x - arm.x, -arm.y)).line(point(x + arm.x, arm.y));
        figure.add(Role::Mark, Shape::Path(stroke));
    }
    figure
}

/// How far past its bounds a figure's ports may go, if they may move at all.
pub(super) fn give(figure: &Figure) -> Option<f64> {
    match figure.give {
        Give::Rigid => None,
        Give::Sides => Some(PITCH),
        Give::Legs(_) => Some(1.5 * PITCH),
    }
}

/// Grows a figure to reach ports that have been moved.
pub(super) fn meet_ports(figure: &mut Figure) {
    let ports = [&figure.inputs[..], &figure.outputs].concat();
    match figure.give {
        Give::Rigid => {}
        Give::Sides => {
            let margin = figure.breadth().min(NODE) / 2. - 5.;
            for port in ports {
                if port.y - margin < figure.top || figure.bottom < port.y + margin {
                    figure.reach(port.y - NODE / 2., port.y + NODE / 2.);
                }
            }
            let (top, bottom, middle) = (figure.top, figure.bottom, figure.middle());
            for item in &mut figure.items {
                match &mut item.shape {
                    Shape::Rectangle([first, second], _) => (first.y, second.y) = (top, bottom),
                    label => label.move_points(|at| point(at.x, middle)),
                }
            }
        }
        Give::Legs(_) => ports.iter().for_each(|port| figure.reach(port.y, port.y)),
    }
}

/// The least and the greatest corner of what wires must keep out of: the whole figure, but for any legs.
pub(super) fn body(figure: &Figure) -> [Point; 2] {
    match (figure.give, figure.items.first().map(|item| &item.shape)) {
        (Give::Legs(_), Some(&Shape::Rectangle(corners, _))) => corners,
        (Give::Legs(_), Some(&Shape::Circle(hub, radius))) => {
            [-radius, radius].map(|by| point(hub.x + by, hub.y + by))
        }
        _ => [point(0., figure.top), point(figure.length, figure.bottom)],
    }
}

/// Where a leg turns. It leaves the hub at a slant, so that two of them make a fork and not one bent wire.
fn knee(hub: Point, port: Point) -> Point {
    point(hub.x + 0.2 * (port.x - hub.x), port.y)
}

/// The start of a wire that leaves a figure by `port`.
pub(super) fn leaving(give: Give, port: Point) -> Path {
    match give {
        Give::Legs(hub) if (hub.x - port.x).abs() >= TINY => {
            Path::at(hub).turn(knee(hub, port), port)
        }
        _ => Path::at(port),
    }
}

/// Ends a wire that enters a figure by `port`.
pub(super) fn entering(give: Give, wire: Path, port: Point) -> Path {
    match give {
        Give::Legs(hub) if (hub.x - port.x).abs() >= TINY => {
            wire.glide(port).turn(knee(hub, port), hub)
        }
        _ => wire.glide(port),
    }
}
