//! Drawings as geometry, before any format is chosen.
//!
//! In a [`Figure`] wires run along `x`, and the first port has the least `y`. That is the page's own
//! frame when wires run to the right. Units are SVG's pixels. A figure's bounds hold all of its items.
//!
//! For example, the figure of `f: A * A -> A` has two items, a rectangle and its label. Its inputs are
//! at `(0, -15)` and `(0, 15)`, and its output is at `(length, 0)`.

use crate::bounds::MAX_DRAWN_PARTS;
use crate::model::{Colour, Error, Result, Type};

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
/// The colour of a linear wire.
pub(super) const RED: Colour = Colour([0xc0, 0x39, 0x2b]);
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

impl Point {
    pub fn plus(self, offset: Self) -> Self {
        point(self.x + offset.x, self.y + offset.y)
    }

    /// The point that is the fraction `t` of the way to `to`.
    fn towards(self, to: Self, t: f64) -> Self {
        point(self.x + t * (to.x - self.x), self.y + t * (to.y - self.y))
    }
}

#[derive(Clone, Copy)]
pub(super) enum PathSegment {
    Line(Point),
    /// Two control points, and the end.
    Curve([Point; 3]),
}

impl PathSegment {
    pub fn end(self) -> Point {
        let (Self::Line(end) | Self::Curve([.., end])) = self;
        end
    }
}

#[derive(Clone)]
pub(super) struct Path {
    pub start: Point,
    pub segments: Vec<PathSegment>,
}

impl Path {
    pub fn at(start: Point) -> Self {
        let segments = Vec::new();
        Self { start, segments }
    }

    fn end(&self) -> Point {
        self.segments.last().map_or(self.start, |last| last.end())
    }

    /// Each segment, with the point that it starts at.
    pub fn pieces(&self) -> impl Iterator<Item = (Point, PathSegment)> {
        let (mut start, segments) = (self.start, self.segments.iter());
        segments.map(move |&segment| (std::mem::replace(&mut start, segment.end()), segment))
    }

    pub fn line(mut self, to: Point) -> Self {
        self.segments.push(PathSegment::Line(to));
        self
    }

    /// Goes on along `x`: straight if it can, and otherwise in an S. A straight piece before it must run along `x` too.
    pub fn glide(mut self, to: Point) -> Self {
        let from = self.end();
        if (from.y - to.y).abs() >= TINY {
            let middle = (from.x + to.x) / 2.;
            let curve = [point(middle, from.y), point(middle, to.y), to];
            self.segments.push(PathSegment::Curve(curve));
        } else if let Some(PathSegment::Line(end)) = self.segments.last_mut() {
            *end = to;
        } else if (from.x - to.x).abs() >= TINY {
            self.segments.push(PathSegment::Line(to));
        }
        self
    }

    /// Heads for `corner`, and turns in a quarter of an ellipse to end at `to`.
    pub fn turn(mut self, corner: Point, to: Point) -> Self {
        /// How far towards the corner the control points of a quarter circle lie.
        const PULL: f64 = 0.552;
        let pull = |end: Point| end.towards(corner, PULL);
        let curve = [pull(self.end()), pull(to), to];
        self.segments.push(PathSegment::Curve(curve));
        self
    }

    /// Whether one of its curves comes this near to the rectangle with the least and the greatest corner given.
    pub fn comes_within(&self, distance: f64, [low, high]: [Point; 2]) -> bool {
        const SAMPLES: u8 = 32;
        let is_near = |at: Point| {
            (low.x - distance..high.x + distance).contains(&at.x)
                && (low.y - distance..high.y + distance).contains(&at.y)
        };
        self.pieces().any(|(a, segment)| match segment {
            PathSegment::Line(_) => false,
            PathSegment::Curve([b, c, d]) => (0..=SAMPLES).any(|sample| {
                // De Casteljau's algorithm finds the point on the curve.
                let mix = |p: Point, q| p.towards(q, f64::from(sample) / f64::from(SAMPLES));
                is_near(mix(mix(mix(a, b), mix(b, c)), mix(mix(b, c), mix(c, d))))
            }),
        })
    }

    /// Makes one curve of small ones in a row that bend the same way, such as a spider's leg and a crossing.
    pub fn smoothed(&self) -> Self {
        let mut path = Self::at(self.start);
        // The last curve and its rise, if at most a short straight piece has come since.
        let mut open: Option<(usize, f64)> = None;
        for (start, mut segment) in self.pieces() {
            let rise = segment.end().y - start.y;
            match &mut segment {
                PathSegment::Line(end) if (end.x - start.x).abs() <= LEAD + TINY => {}
                PathSegment::Curve(next) if rise.abs() <= PITCH + TINY => {
                    if let Some((index, _)) = open.filter(|(_, last)| rise * last > 0.)
                        && let PathSegment::Curve([first, ..]) = path.segments[index]
                    {
                        path.segments.truncate(index);
                        next[0] = first;
                    } else {
                        open = Some((path.segments.len(), rise));
                    }
                }
                _ => open = None,
            }
            path.segments.push(segment);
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
    pub fn baseline(self) -> f64 {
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
    pub fn move_points(&mut self, to: &dyn Fn(Point) -> Point) {
        let all = |points: &mut [Point]| points.iter_mut().for_each(|point| *point = to(*point));
        match self {
            Self::Path(path) => {
                path.start = to(path.start);
                for segment in &mut path.segments {
                    match segment {
                        PathSegment::Line(end) => *end = to(*end),
                        PathSegment::Curve(points) => all(points),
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
    /// A wire of a linear type.
    LinearWire,
    Node(Colour),
    /// The strokes of a target or a cross.
    Mark,
    Text(Colour),
}

pub(super) struct Style {
    pub class: &'static str,
    pub stroke: Option<Colour>,
    pub fill: Option<Colour>,
    /// That of the fill, unless it is opaque.
    pub opacity: Option<f64>,
    pub is_dashed: bool,
    /// Whether its stroke is twice the usual width.
    pub is_thick: bool,
}

impl Role {
    pub fn style(self) -> Style {
        const AMBER: Colour = Colour([0xe0, 0x9b, 0x00]);
        const CREAM: Colour = Colour([0xff, 0xf3, 0xd0]);
        const BLUE: Colour = Colour([0x3c, 0x6f, 0xd0]);
        let (class, stroke, fill) = match self {
            Self::Redex => ("redex", Some(AMBER), Some(CREAM)),
            Self::Lambda => ("lambda", Some(BLUE), Some(BLUE)),
            Self::Choice => ("choice", Some(Colour([0x66; 3])), None),
            Self::Branch => ("branch", Some(Colour([0xaa; 3])), None),
            Self::Wire => ("wire", Some(INK), None),
            Self::LinearWire => ("linear", Some(RED), None),
            Self::Link => ("link", Some(INK), None),
            Self::Node(fill) => ("node", Some(INK), Some(fill)),
            Self::Mark => ("mark", Some(INK), None),
            Self::Text(colour) => ("label", None, Some(colour)),
        };
        Style {
            class,
            stroke,
            fill,
            opacity: (self == Self::Lambda).then_some(0.06),
            is_dashed: self == Self::Choice,
            is_thick: self == Self::LinearWire,
        }
    }
}

#[derive(Clone)]
pub(super) struct Element {
    pub shape: Shape,
    pub role: Role,
    /// The one side of a step that shows it. Otherwise both do.
    pub side: Option<usize>,
    /// The whole label with its types, for a viewer to show on request.
    pub title: Option<String>,
}

/// Whether a figure's ports may be moved across the wires, to meet them.
#[derive(Clone, Copy, Default)]
pub(super) enum Stretch {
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
    pub items: Vec<Element>,
    pub length: f64,
    pub top: f64,
    pub bottom: f64,
    /// Where each wire from outside attaches.
    pub inputs: Vec<Point>,
    pub outputs: Vec<Point>,
    pub stretch: Stretch,
    /// The types of the inputs and of the outputs, if it is the figure of a whole scope.
    pub types: [Vec<Type>; 2],
}

impl Figure {
    /// An empty figure with these bounds.
    pub fn new(length: f64, top: f64, bottom: f64) -> Self {
        Self {
            length,
            top,
            bottom,
            ..Self::default()
        }
    }

    /// An empty figure around `y = 0`.
    pub fn sized(length: f64, breadth: f64) -> Self {
        Self::new(length, -breadth / 2., breadth / 2.)
    }

    /// An empty figure that just reaches across `points`.
    pub fn across(length: f64, points: &[Point]) -> Self {
        let y = points.first().map_or(0., |first| first.y);
        let mut figure = Self::new(length, y, y);
        points.iter().for_each(|at| figure.reach(at.y, at.y));
        figure
    }

    pub fn breadth(&self) -> f64 {
        self.bottom - self.top
    }

    pub fn middle(&self) -> f64 {
        (self.top + self.bottom) / 2.
    }

    pub fn add(&mut self, role: Role, shape: Shape) {
        self.items.push(Element {
            shape,
            role,
            side: None,
            title: None,
        });
    }

    /// Draws a wire, which stands out if its type is given and is linear.
    pub fn wire(&mut self, path: Path, ty: Option<&Type>) {
        let role = match ty {
            Some(ty) if ty.is_linear() => Role::LinearWire,
            _ => Role::Wire,
        };
        if !path.segments.is_empty() {
            self.add(role, Shape::Path(path));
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
        let moved = |at: Point| at.plus(offset);
        self.reach(part.top + offset.y, part.bottom + offset.y);
        for mut item in part.items {
            item.shape.move_points(&moved);
            self.items.push(item);
        }
        [part.inputs, part.outputs].map(|ports| ports.into_iter().map(moved).collect())
    }

    /// Takes in what only one side of a step shows, moved across by `shift`, and wires it to this figure's ports.
    pub fn show_side(&mut self, side: usize, part: Self, shift: f64) {
        let (first, types) = (self.items.len(), part.types.concat());
        let offset = point((self.length - part.length) / 2., shift);
        let [inputs, outputs] = self.insert(part, offset);
        let entering = self.inputs.clone().into_iter().zip(inputs);
        let leaving = outputs.into_iter().zip(self.outputs.clone());
        for (port, (from, to)) in entering.chain(leaving).enumerate() {
            self.wire(Path::at(from).glide(to), types.get(port));
        }
        for item in &mut self.items[first..] {
            item.side = Some(side);
        }
    }
}

/// The greatest length among `figures`, or zero.
pub(super) fn longest(figures: &[Figure]) -> f64 {
    figures.iter().map(|part| part.length).fold(0., f64::max)
}

/// The last of the broadest among `sides`, of which there must be some.
pub(super) fn broadest(sides: &[Figure]) -> &Figure {
    let by_breadth = |a: &&Figure, b: &&Figure| a.breadth().total_cmp(&b.breadth());
    sides.iter().max_by(by_breadth).expect("a redex has a side")
}

/// Ports at `x`, `pitch` apart around `y = 0`.
pub(super) fn spread(count: usize, x: f64, pitch: f64) -> Vec<Point> {
    let first = -pitch * (count as f64 - 1.) / 2.;
    let port = |port| point(x, first + pitch * port as f64);
    (0..count).map(port).collect()
}

/// How many edges and pieces of wire a picture holds so far.
#[derive(Default)]
pub(super) struct PartCount(usize);

impl PartCount {
    pub fn add(&mut self, parts: usize) -> Result<()> {
        self.0 = self.0.saturating_add(parts);
        Error::check_size("the picture", self.0, MAX_DRAWN_PARTS)
    }
}
