//! The figure of one edge that is not a box, according to its look.
//!
//! Whatever the look, a figure has one port for each input and output of its edge, in order. A gate is drawn
//! in pieces, one on each wire: `#[look(control, target)]` gives a dot and a ⊕, joined by a line.
//! Any other edge is one glyph. A box or a spider can stretch, so that its ports meet straight wires.

use super::figure::{Figure, Flow, Font, Path, Point, Role, Shape, Stretch};
use super::figure::{INK, NODE, PITCH, TINY, WHITE, longest, point, spread};
use super::text::TextLine;
use crate::model::{Colour, Glyph, Head, Look, Op, Signature, Slot, Types};

const DOT_RADIUS: f64 = 3.5;
const SPIDER_RADIUS: f64 = 7.;
/// The length of a spider's legs, where it has several on one side.
const LEG: f64 = 20.;
const APPLICATION: Colour = Colour([0xe8, 0xee, 0xfc]);
/// The longest label that is drawn whole.
const LONGEST_LABEL: usize = 28;

/// What is the same throughout a figure.
#[derive(Clone, Copy)]
pub(super) struct Theme<'a> {
    /// Built-in rules have none.
    pub signature: Option<&'a Signature>,
    pub flow: Flow,
}

impl<'a> Theme<'a> {
    pub fn style(self, op: &'a Op) -> StyledEdge<'a> {
        let look = op.as_generator().and_then(|it| self.signature?.look(it));
        let flow = self.flow;
        StyledEdge { op, look, flow }
    }
}

/// An edge, with all that decides how it is drawn.
#[derive(Clone, Copy)]
pub(super) struct StyledEdge<'a> {
    op: &'a Op,
    look: Option<&'a Look>,
    flow: Flow,
}

impl StyledEdge<'_> {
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
            return self.in_pieces(&spread(self.wires(), 0., self.least_pitch()));
        }
        let ports = [self.op.inputs().len(), self.op.outputs().len()];
        self.draw(self.glyph(0), &self.label(self.glyph(0)), ports, pitch)
    }

    /// How far apart wires must be for each to hold a piece.
    pub fn least_pitch(self) -> f64 {
        let breadths = (0..self.wires().max(1)).map(|wire| self.piece(wire).breadth());
        breadths.fold(NODE, f64::max) + PITCH - NODE
    }

    /// The figure as a piece on each wire, level with its point, and a line that joins them.
    pub fn in_pieces(self, wires: &[Point]) -> Figure {
        let pieces: Vec<_> = (0..wires.len()).map(|wire| self.piece(wire)).collect();
        let length = longest(&pieces);
        let mut figure = Figure::across(length, wires);
        if wires.len() > 1 {
            let (top, bottom) = (figure.top, figure.bottom);
            let link = Path::at(point(length / 2., top)).line(point(length / 2., bottom));
            figure.add(Role::Link, Shape::Path(link));
        }
        for (piece, wire) in pieces.into_iter().zip(wires) {
            let offset = point((length - piece.length) / 2., wire.y);
            let [inputs, outputs] = figure.insert(piece, offset);
            figure.inputs.extend(inputs);
            figure.outputs.extend(outputs);
        }
        figure
    }

    /// What stands on one wire. The pieces of a box are numbered, since their order is not otherwise seen.
    fn piece(self, wire: usize) -> Figure {
        let ports = [self.op.inputs(), self.op.outputs()].map(|all| usize::from(wire < all.len()));
        let glyph = self.glyph(wire);
        // The label of a gate goes on the pieces that have room for it, if any have.
        let has_room = |glyph: &Glyph| !glyph.is_mark() && *glyph != Glyph::Dot;
        let some_has_room = self.look.is_some_and(|it| it.glyphs.iter().any(has_room));
        let label = match wire {
            _ if self.is_gate() && some_has_room && !has_room(&glyph) => String::new(),
            _ if self.is_gate() || self.wires() < 2 => self.label(glyph),
            0 => format!("0:{}", self.label(glyph)),
            _ => wire.to_string(),
        };
        self.draw(glyph, &label, ports, PITCH)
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
        let value = match self.op.slot() {
            Slot::Empty => return String::new(),
            Slot::Var(slot) => return format!("v{}", crate::id::Id::index(*slot)),
            Slot::Known(value) => value,
        };
        let text = value.to_string();
        let mut words = text.split(|c: char| !c.is_alphabetic());
        let is_angle = words.all(|word| matches!(word, "" | "pi"));
        if is_angle && value.get::<String>().is_none() {
            return text.replace("*pi", "π").replace("pi", "π");
        }
        text
    }

    /// One glyph, with this many inputs and outputs.
    fn draw(self, glyph: Glyph, label: &str, ports: [usize; 2], pitch: f64) -> Figure {
        let op = self.op;
        let usual_fill = match glyph {
            Glyph::Dot => INK,
            _ if op.head() == Head::Ev => APPLICATION,
            _ => WHITE,
        };
        let fill = self.look.and_then(|look| look.colour).unwrap_or(usual_fill);
        let spec = GlyphSpec { ports, pitch, fill };
        let text = |font| TextLine::new(label, font, LONGEST_LABEL);
        let note = || text(Font::Note);
        let mut figure = match glyph {
            Glyph::Box => spec.rectangle(text(Font::Label), self.flow),
            Glyph::Triangle => spec.triangle(note(), self.flow),
            Glyph::Dot | Glyph::Spider if !label.is_empty() => spec.pill(note(), self.flow),
            Glyph::Dot => spec.disc(DOT_RADIUS, fill),
            Glyph::Spider => spec.disc(SPIDER_RADIUS, fill),
            Glyph::Control => spec.disc(DOT_RADIUS, INK),
            Glyph::Target => strokes(spec.disc(8., WHITE), [point(8., 0.), point(0., 8.)]),
            Glyph::Cross => strokes(spec.legs(10., 10.).0, [point(5., 5.), point(5., -5.)]),
        };
        // The first item of every glyph is its body.
        let (inputs, outputs) = (Types(op.inputs()), Types(op.outputs()));
        figure.items[0].title = Some(format!("{op}: {inputs} -> {outputs}"));
        figure
    }
}

/// What every shape of glyph is drawn from.
#[derive(Clone, Copy)]
struct GlyphSpec {
    /// How many wires enter, and how many leave.
    ports: [usize; 2],
    /// How far apart they are.
    pitch: f64,
    fill: Colour,
}

impl GlyphSpec {
    /// The distance from the first port to the last, on the side that has more.
    fn span(self) -> f64 {
        self.pitch * self.ports[0].max(self.ports[1]).saturating_sub(1) as f64
    }

    /// Adds a label, in a colour that shows against the fill.
    fn write(self, figure: &mut Figure, TextLine { text, font, .. }: TextLine, x: f64) {
        let [red, green, blue] = self.fill.0.map(f64::from);
        let lightness = 0.3 * red + 0.6 * green + 0.1 * blue;
        let colour = if lightness < 120. { WHITE } else { INK };
        if !text.is_empty() {
            figure.add(Role::Text(colour), Shape::Text(point(x, 0.), font, text));
        }
    }

    /// An empty figure with its ports spread evenly along each end.
    fn blank(self, length: f64, breadth: f64, stretch: Stretch) -> Figure {
        Figure {
            inputs: spread(self.ports[0], 0., self.pitch),
            outputs: spread(self.ports[1], length, self.pitch),
            stretch,
            ..Figure::sized(length, breadth)
        }
    }

    fn rectangle(self, label: TextLine, flow: Flow) -> Figure {
        let side = if label.text.is_empty() { 12. } else { NODE };
        let (length, breadth) = flow.upright((label.width + 10.).max(side), side);
        let mut figure = self.blank(length, breadth.max(self.span() + side), Stretch::Sides);
        figure.frame(Role::Node(self.fill), 0.);
        self.write(&mut figure, label, length / 2.);
        figure
    }

    /// Its base is on the side with more wires, and the label stands against the base.
    fn triangle(self, label: TextLine, flow: Flow) -> Figure {
        let height = if label.text.is_empty() { 0. } else { 10. };
        let (along, across) = flow.upright(label.width, height);
        let breadth = (self.span() + NODE).max(1.7 * across + 5.);
        let length = ((along + 5.) / (1. - across / breadth)).max(18.);
        let fans_out = self.ports[0] < self.ports[1];
        let (base, apex) = if fans_out { (length, 0.) } else { (0., length) };
        let mut figure = self.blank(length, breadth, Stretch::Rigid);
        let (top, bottom) = (point(base, figure.top), point(base, figure.bottom));
        let shape = Shape::Triangle([top, point(apex, 0.), bottom]);
        figure.add(Role::Node(self.fill), shape);
        let inset = (along / 2. + 3.).copysign(apex - base);
        self.write(&mut figure, label, base + inset);
        // Ports at the apex's end move in to the slanting sides.
        for port in figure.inputs.iter_mut().chain(&mut figure.outputs) {
            port.x += (base - port.x) * 2. * port.y.abs() / breadth;
        }
        figure
    }

    /// Wires that meet at a hub, with room there for a body of this size. Returns the hub too.
    fn legs(self, length: f64, breadth: f64) -> (Figure, Point) {
        let reach = |count: usize| (length / 2.).max(LEG * (count.saturating_sub(1) as f64).sqrt());
        let hub = point(reach(self.ports[0]), 0.);
        let breadth = breadth.max(self.span() + breadth.min(NODE));
        let mut figure = self.blank(hub.x + reach(self.ports[1]), breadth, Stretch::Legs(hub));
        for ports in [&mut figure.inputs, &mut figure.outputs] {
            if let [only] = &mut ports[..] {
                *only = hub;
            }
        }
        (figure, hub)
    }

    fn disc(self, radius: f64, fill: Colour) -> Figure {
        let (mut figure, hub) = self.legs(2. * radius, 2. * radius);
        figure.add(Role::Node(fill), Shape::Circle(hub, radius));
        figure
    }

    /// A spider that is wide enough for its label.
    fn pill(self, label: TextLine, flow: Flow) -> Figure {
        const HEIGHT: f64 = 18.;
        let (length, breadth) = flow.upright((label.width + 10.).max(HEIGHT), HEIGHT);
        let (mut figure, hub) = self.legs(length, breadth);
        let corners = [-0.5, 0.5].map(|half| point(hub.x + half * length, half * breadth));
        let shape = Shape::Rectangle(corners, HEIGHT / 2.);
        figure.add(Role::Node(self.fill), shape);
        self.write(&mut figure, label, hub.x);
        figure
    }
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

/// Grows a figure to reach ports that have been moved.
pub(super) fn meet_ports(figure: &mut Figure) {
    let ports = [&figure.inputs[..], &figure.outputs].concat();
    match figure.stretch {
        Stretch::Rigid => {}
        Stretch::Sides => {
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
                    label => label.move_points(&|at| point(at.x, middle)),
                }
            }
        }
        Stretch::Legs(_) => ports.iter().for_each(|port| figure.reach(port.y, port.y)),
    }
}

/// The least and the greatest corner of what wires must keep out of: the whole figure, but for any legs.
pub(super) fn body(figure: &Figure) -> [Point; 2] {
    match (figure.stretch, figure.items.first().map(|item| &item.shape)) {
        (Stretch::Legs(_), Some(&Shape::Rectangle(corners, _))) => corners,
        (Stretch::Legs(_), Some(&Shape::Circle(hub, radius))) => {
            [-radius, radius].map(|by| point(hub.x + by, hub.y + by))
        }
        _ => [point(0., figure.top), point(figure.length, figure.bottom)],
    }
}

/// Where a leg turns. It leaves the hub at a slant, so that two of them make a fork and not one bent wire.
fn knee(hub: Point, port: Point) -> Point {
    point(hub.x + 0.2 * (port.x - hub.x), port.y)
}

/// The start of a wire that leaves a figure by `port`, with its leg if the figure has a hub.
pub(super) fn leaving(hub: Option<Point>, port: Point) -> Path {
    match hub.filter(|hub| (hub.x - port.x).abs() >= TINY) {
        Some(hub) => Path::at(hub).turn(knee(hub, port), port),
        None => Path::at(port),
    }
}

/// Ends a wire that enters a figure by `port`, with its leg if the figure has a hub.
pub(super) fn entering(hub: Option<Point>, wire: Path, port: Point) -> Path {
    match hub.filter(|hub| (hub.x - port.x).abs() >= TINY) {
        Some(hub) => wire.glide(port).turn(knee(hub, port), hub),
        None => wire.glide(port),
    }
}
