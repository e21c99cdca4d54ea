//! Drawings as geometry, before any format is chosen.
//!
//! In a [`Figure`] wires run along `x`, and the first port has the least `y`. That is the page's own
//! frame when wires run to the right. Units are SVG's pixels.

use crate::model::Colour;

/// The distance between neighbouring wires.
pub(super) const PITCH: f64 = 30.;
/// The least side of a generator's box. With `CLEARANCE` it makes `PITCH`, so that boxes fit on straight wires.
pub(super) const NODE: f64 = 22.;
/// The least space between neighbours.
pub(super) const CLEARANCE: f64 = PITCH - NODE;
/// The least length of wire between one edge and the next.
pub(super) const LEAD: f64 = 12.;
/// Distances below this do not show in the output.
pub(super) const TINY: f64 = 0.01;

pub(super) const INK: Colour = Colour([0x22; 3]);
pub(super) const WHITE: Colour = Colour([0xff; 3]);

/// The way that wires run in a [`Picture`](crate::Picture), from inputs to outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flow {
    /// From the bottom to the top, with the first wire on the left.
    Upwards,
    /// From left to right, with the first wire at the top, as in a circuit.
    Rightwards,
}

impl Flow {
    /// The length along the wires and the breadth across them of something that stays upright.
    pub(super) fn upright(self, width: f64, height: f64) -> (f64, f64) {
        match self {
            Self::Upwards => (height, width),
            Self::Rightwards => (width, height),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

pub(super) fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

#[derive(Clone, Copy)]
pub(super) enum Segment {
    Line(Point),
    /// Two control points, and the end.
    Curve([Point; 3]),
}

#[derive(Clone)]
pub(super) struct Path {
    pub start: Point,
    pub segments: Vec<Segment>,
}

impl Path {
    pub fn at(start: Point) -> Self {
        Self {
            start,
            segments: Vec::new(),
        }
    }

    fn end(&self) -> Point {
        match self.segments.last() {
            Some(&(Segment::Line(end) | Segment::Curve([.., end]))) => end,
            None => self.start,
        }
    }

    pub fn line(mut self, to: Point) -> Self {
        self.segments.push(Segment::Line(to));
        self
    }

    /// Goes on along `x`: straight if it can, and otherwise in an S. A straight piece before it must run along `x` too.
    pub fn glide(mut self, to: Point) -> Self {
        let from = self.end();
        if (from.y - to.y).abs() >= TINY {
            let middle = (from.x + to.x) / 2.;
            let curve = [point(middle, from.y), point(middle, to.y), to];
            self.segments.push(Segment::Curve(curve));
        } else if let Some(Segment::Line(end)) = self.segments.last_mut() {
            *end = to;
        } else if (from.x - to.x).abs() >= TINY {
            self.segments.push(Segment::Line(to));
        }
        self
    }

    /// Heads for `corner`, and turns in a quarter of an ellipse to end at `to`.
    pub fn turn(mut self, corner: Point, to: Point) -> Self {
        /// How far towards the corner the control points of a quarter circle lie.
        const PULL: f64 = 0.552;
        let pull = |end: Point| {
            point(
                end.x + PULL * (corner.x - end.x),
                end.y + PULL * (corner.y - end.y),
            )
        };
        let curve = [pull(self.end()), pull(to), to];
        self.segments.push(Segment::Curve(curve));
        self
    }

    /// Whether one of its curves comes this near to the rectangle with the least and the greatest corner given.
    pub fn comes_within(&self, distance: f64, [low, high]: [Point; 2]) -> bool {
        const SAMPLES: u8 = 32;
        let is_near = |at: Point| {
            (low.x - distance..high.x + distance).contains(&at.x)
                && (low.y - distance..high.y + distance).contains(&at.y)
        };
        let mut start = self.start;
        self.segments.iter().any(|&segment| {
            let (Segment::Line(end) | Segment::Curve([.., end])) = segment;
            let a = std::mem::replace(&mut start, end);
            let Segment::Curve([b, c, d]) = segment else {
                return false;
            };
            (0..=SAMPLES)
                .map(|step| f64::from(step) / f64::from(SAMPLES))
                .any(|t| {
                    let mix =
                        |p: Point, q: Point| point(p.x + t * (q.x - p.x), p.y + t * (q.y - p.y));
                    is_near(mix(mix(mix(a, b), mix(b, c)), mix(mix(b, c), mix(c, d))))
                })
        })
    }

    /// Makes one curve of small ones in a row that bend the same way, such as a spider's leg and a crossing.
    pub fn smoothed(&self) -> Self {
        let (mut path, mut start) = (Self::at(self.start), self.start);
        // The last curve and its rise, if at most a short straight piece has come since.
        let mut open: Option<(usize, f64)> = None;
        for &segment in &self.segments {
            let (Segment::Line(end) | Segment::Curve([.., end])) = segment;
            let rise = end.y - start.y;
            match segment {
                Segment::Line(_) if (end.x - start.x).abs() <= LEAD + TINY => {}
                Segment::Curve(next) if rise.abs() <= PITCH + TINY => {
                    if let Some((index, _)) = open.filter(|(_, last)| rise * last > 0.)
                        && let Segment::Curve([first, ..]) = path.segments[index]
                    {
                        path.segments.truncate(index);
                        path.segments.push(Segment::Curve([first, next[1], end]));
                        start = end;
                        continue;
                    }
                    open = Some((path.segments.len(), rise));
                }
                _ => open = None,
            }
            path.segments.push(segment);
            start = end;
        }
        path
    }
}

/// The length in which a wire can move `across` without looking cramped.
pub(super) fn room_to_bend(across: f64) -> f64 {
    (4. * across.sqrt()).min(80.)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Font {
    Note,
    Label,
    Sign,
}

impl Font {
    pub fn size(self) -> f64 {
        match self {
            Self::Note => 10.,
            Self::Label => 12.,
            Self::Sign => 22.,
        }
    }

    /// The width of some columns of monospaced text, with a little to spare.
    pub fn width(self, columns: usize) -> f64 {
        0.62 * self.size() * columns as f64
    }

    /// How far the baseline is below the middle of the text.
    pub fn drop(self) -> f64 {
        0.34 * self.size()
    }
}

#[derive(Clone)]
pub(super) enum Shape {
    Path(Path),
    /// Two opposite corners, and the radius of all four.
    Rectangle([Point; 2], f64),
    Circle(Point, f64),
    Triangle([Point; 3]),
    /// Upright text around a centre.
    Text(Point, Font, String),
}

impl Shape {
    pub fn move_points(&mut self, to: impl Fn(Point) -> Point) {
        let all = |points: &mut [Point]| points.iter_mut().for_each(|point| *point = to(*point));
        match self {
            Self::Path(path) => {
                path.start = to(path.start);
                for segment in &mut path.segments {
                    match segment {
                        Segment::Line(end) => *end = to(*end),
                        Segment::Curve(points) => all(points),
                    }
                }
            }
            Self::Rectangle(corners, _) => all(corners),
            Self::Triangle(corners) => all(corners),
            Self::Circle(centre, _) | Self::Text(centre, ..) => *centre = to(*centre),
        }
    }
}

/// What a shape stands for, which decides how it is painted. Later roles are painted over earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Redex,
    Lambda,
    /// The frame of an e-box, or a line between its alternatives.
    Choice,
    /// The way from a port of an e-box to an alternative after the first.
    Branch,
    Wire,
    /// The line that joins the parts of a gate.
    Link,
    Node(Colour),
    /// The strokes of a target or a cross.
    Mark,
    Text(Colour),
}

pub(super) struct Style {
    pub class: &'static str,
    pub stroke: Option<Colour>,
    /// A colour, and its opacity.
    pub fill: Option<(Colour, f64)>,
    pub is_dashed: bool,
}

impl Role {
    pub fn style(self) -> Style {
        const AMBER: Colour = Colour([0xe0, 0x9b, 0x00]);
        const CREAM: Colour = Colour([0xff, 0xf3, 0xd0]);
        const BLUE: Colour = Colour([0x3c, 0x6f, 0xd0]);
        let (class, stroke, fill) = match self {
            Self::Redex => ("redex", Some(AMBER), Some((CREAM, 1.))),
            Self::Lambda => ("lambda", Some(BLUE), Some((BLUE, 0.06))),
            Self::Choice => ("choice", Some(Colour([0x66; 3])), None),
            Self::Branch => ("branch", Some(Colour([0xaa; 3])), None),
            Self::Wire => ("wire", Some(INK), None),
            Self::Link => ("link", Some(INK), None),
            Self::Node(fill) => ("node", Some(INK), Some((fill, 1.))),
            Self::Mark => ("mark", Some(INK), None),
            Self::Text(colour) => ("label", None, Some((colour, 1.))),
        };
        Style {
            class,
            stroke,
            fill,
            is_dashed: self == Self::Choice,
        }
    }
}

#[derive(Clone)]
pub(super) struct Item {
    pub shape: Shape,
    pub role: Role,
    /// The one side of a step that shows it. Otherwise both do.
    pub side: Option<usize>,
    /// The whole label with its types, for a viewer to show on request.
    pub title: Option<String>,
}

impl Item {
    pub fn new(role: Role, shape: Shape) -> Self {
        Self {
            shape,
            role,
            side: None,
            title: None,
        }
    }
}

/// Whether a figure's ports may be moved across the wires, to meet them.
#[derive(Clone, Copy, Default)]
pub(super) enum Give {
    #[default]
    Rigid,
    /// It is a rectangle and its label, and can be made broader.
    Sides,
    /// Its wires meet at this point. Each leg, from there to a port, is drawn as part of its wire.
    Legs(Point),
}

/// A drawing that reaches from 0 to `length` in `x`, and from `top` to `bottom` in `y`.
#[derive(Default)]
pub(super) struct Figure {
    pub items: Vec<Item>,
    pub length: f64,
    pub top: f64,
    pub bottom: f64,
    /// Where each wire from outside attaches.
    pub inputs: Vec<Point>,
    pub outputs: Vec<Point>,
    pub give: Give,
}

impl Figure {
    /// An empty figure around `y = 0`.
    pub fn sized(length: f64, breadth: f64) -> Self {
        Self {
            length,
            top: -breadth / 2.,
            bottom: breadth / 2.,
            ..Self::default()
        }
    }

    pub fn breadth(&self) -> f64 {
        self.bottom - self.top
    }

    pub fn middle(&self) -> f64 {
        (self.top + self.bottom) / 2.
    }

    pub fn add(&mut self, role: Role, shape: Shape) {
        self.items.push(Item::new(role, shape));
    }

    pub fn wire(&mut self, path: Path) {
        if !path.segments.is_empty() {
            self.add(Role::Wire, Shape::Path(path));
        }
    }

    /// Draws a rectangle along the bounds.
    pub fn frame(&mut self, role: Role, radius: f64) {
        let corners = [point(0., self.top), point(self.length, self.bottom)];
        self.add(role, Shape::Rectangle(corners, radius));
    }

    /// Widens the bounds to hold everything from `top` to `bottom`.
    pub fn reach(&mut self, top: f64, bottom: f64) {
        (self.top, self.bottom) = (self.top.min(top), self.bottom.max(bottom));
    }

    /// Takes in `part`, moved by `offset`, and returns where its inputs and its outputs then are.
    pub fn insert(&mut self, part: Self, offset: Point) -> [Vec<Point>; 2] {
        let moved = |at: Point| point(at.x + offset.x, at.y + offset.y);
        self.reach(part.top + offset.y, part.bottom + offset.y);
        for mut item in part.items {
            item.shape.move_points(moved);
            self.items.push(item);
        }
        [part.inputs, part.outputs].map(|ports| ports.into_iter().map(moved).collect())
    }

    /// Takes in what only one side of a step shows, moved across by `shift`, and wires it to this figure's ports.
    pub fn show_side(&mut self, side: usize, part: Self, shift: f64) {
        let (first, offset) = (
            self.items.len(),
            point((self.length - part.length) / 2., shift),
        );
        let [inputs, outputs] = self.insert(part, offset);
        let entering = self.inputs.clone().into_iter().zip(inputs);
        for (from, to) in entering.chain(outputs.into_iter().zip(self.outputs.clone())) {
            self.wire(Path::at(from).glide(to));
        }
        self.items[first..]
            .iter_mut()
            .for_each(|item| item.side = Some(side));
    }
}

/// Ports at `x`, `pitch` apart around `y = 0`.
pub(super) fn spread(count: usize, x: f64, pitch: f64) -> Vec<Point> {
    let first = -pitch * (count as f64 - 1.) / 2.;
    (0..count)
        .map(|port| point(x, first + pitch * port as f64))
        .collect()
}
