//! A sheet as SVG. Every style is an attribute, so a picture looks the same inside any page.
//!
//! Programs read the boxes and wires back from one group: each box is a group that is moved into place, and last
//! comes one path with all the wires, two spaces apart. That must stay so.

use super::figure::PathSegment::{Curve, Line};
use super::figure::{Element, Figure, Path, PathSegment, Point, Role, Shape, TINY, point};
use super::text::{Number, escape};
use crate::model::Colour;

pub(super) fn document(sheet: &Figure) -> String {
    let mut svg = format!(
        concat!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" text-anchor="middle" stroke-width="1.2" stroke-linecap="round">"#,
            r##"<rect width="{0}" height="{1}" fill="#fff"/>"##,
        ),
        sheet.length, sheet.bottom
    );
    svg.extend(sheet.items.chunk_by(|a, b| a.role <= b.role).map(part));
    svg + "</svg>"
}

/// One figure of a sheet, whose items are in the order of their roles.
fn part(items: &[Element]) -> String {
    let (mut boxes, mut wires, mut others) = (String::new(), Vec::new(), Vec::new());
    for item in items {
        match (item.role, &item.shape) {
            // A rounded node is a spider. Its wires meet at its centre, so it must be painted after them.
            (Role::Node(_), &Shape::Rectangle([a, b], 0.)) => boxes += &placed(item, a, b),
            (Role::Wire, Shape::Path(path)) => wires.push(wire(path)),
            // A linear wire is in the path of all the wires too, and is then painted over.
            (Role::LinearWire, Shape::Path(path)) => {
                wires.push(wire(path));
                others.push(item);
            }
            _ => others.push(item),
        }
    }
    let (below, above) = others.split_at(others.partition_point(|item| item.role <= Role::Link));
    let mut svg = groups(below);
    if !(boxes.is_empty() && wires.is_empty()) {
        // No wire runs through a box, so they can be painted in either order.
        let (style, wires) = (styled(Role::Wire), wires.join("  "));
        svg += &format!(r#"<g class="scope">{boxes}<path {style} d="{wires}"/></g>"#);
    }
    svg + &groups(above)
}

fn groups(items: &[&Element]) -> String {
    let group = |group: &[&Element]| {
        let elements: String = group.iter().copied().map(element).collect();
        format!("<g {}>{elements}</g>", styled(group[0].role))
    };
    items.chunk_by(|a, b| a.role == b.role).map(group).collect()
}

fn styled(role: Role) -> String {
    let style = role.style();
    let (class, stroke, fill) = (style.class, paint(style.stroke), paint(style.fill));
    let mut attributes = format!(r#"class="{class}" stroke="{stroke}" fill="{fill}""#);
    attributes.extend(style.opacity.map(|it| format!(r#" fill-opacity="{it}""#)));
    attributes.extend(style.is_thick.then_some(r#" stroke-width="2.4""#));
    attributes.extend(style.is_dashed.then_some(r#" stroke-dasharray="4 5""#));
    attributes
}

fn top_left(a: Point, b: Point) -> Point {
    point(a.x.min(b.x), a.y.min(b.y))
}

/// A box with the corners `a` and `b`, in a group that is moved to its top left corner.
fn placed(item: &Element, a: Point, b: Point) -> String {
    let (mut item, corner) = (item.clone(), top_left(a, b));
    let back = point(-corner.x, -corner.y);
    item.shape.move_points(&|at| at.plus(back));
    let (style, corner, element) = (styled(item.role), pair(corner), element(&item));
    format!(r#"<g {style} transform="translate({corner})">{element}</g>"#)
}

/// A wire as pieces that each stand alone: upright lines, and curves.
fn wire(path: &Path) -> String {
    let piece = |(from, next): (Point, PathSegment)| {
        let (start, end) = (pair(from), next.end());
        match next {
            Line(_) if (from.x - end.x).abs() < TINY => format!("M{start}V{}", Number(end.y)),
            Line(_) => format!("M{start}{}", segment(&Curve([from, end, end]))),
            Curve(_) => format!("M{start}{}", segment(&next)),
        }
    };
    path.pieces().map(piece).collect()
}

pub(super) fn paint(colour: Option<Colour>) -> String {
    match colour {
        Some(Colour([red, green, blue])) => format!("#{red:02x}{green:02x}{blue:02x}"),
        None => "none".to_owned(),
    }
}

fn pair(at: Point) -> String {
    format!("{} {}", Number(at.x), Number(at.y))
}

fn segment(segment: &PathSegment) -> String {
    match *segment {
        Line(end) => format!("L{}", pair(end)),
        Curve(points) => format!("C{}", points.map(pair).join(" ")),
    }
}

fn element(item: &Element) -> String {
    let (tag, attributes) = match &item.shape {
        Shape::Path(path) => {
            let segments: String = path.segments.iter().map(segment).collect();
            ("path", format!(r#"d="M{}{segments}""#, pair(path.start)))
        }
        Shape::Triangle(corners) => {
            let corners = corners.map(pair).join(" ");
            ("polygon", format!(r#"points="{corners}""#))
        }
        Shape::Circle(centre, radius) => {
            let (x, y) = (Number(centre.x), Number(centre.y));
            ("circle", format!(r#"cx="{x}" cy="{y}" r="{radius}""#))
        }
        &Shape::Rectangle([a, b], radius) => {
            let Point { x, y } = top_left(a, b);
            let [x, y, width, height] = [x, y, (a.x - b.x).abs(), (a.y - b.y).abs()].map(Number);
            let size = format!(r#"width="{width}" height="{height}""#);
            ("rect", format!(r#"x="{x}" y="{y}" {size} rx="{radius}""#))
        }
        Shape::Text(centre, font, text) => {
            let [x, y, size] = [centre.x, centre.y + font.baseline(), font.size()].map(Number);
            // The pointer passes through a label, to the shape that has the title.
            let attributes = format!(r#"x="{x}" y="{y}" font-size="{size}" pointer-events="none""#);
            return format!("<text {attributes}>{}</text>", escape(text));
        }
    };
    match item.title.as_ref().map(|title| escape(title)) {
        Some(title) => format!("<{tag} {attributes}><title>{title}</title></{tag}>"),
        None => format!("<{tag} {attributes}/>"),
    }
}
