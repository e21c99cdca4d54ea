//! A sheet as SVG. Every style is an attribute, so a picture looks the same inside any page.
//!
//! Programs read the boxes and wires back from one group: each box is a group that is moved into place, and last
//! comes one path with all the wires, two spaces apart. That must stay so.

use super::figure::{Item, Path, Point, Role, Segment, Shape, TINY, point};
use super::sheet::Sheet;
use super::text::{Number, escape};
use crate::model::Colour;

pub(super) fn document(sheet: &Sheet) -> String {
    let mut svg = format!(
        concat!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" text-anchor="middle" stroke-width="1.2" stroke-linecap="round">"#,
            r##"<rect width="{0}" height="{1}" fill="#fff"/>"##,
        ),
        sheet.width, sheet.height
    );
    svg.extend(sheet.items.chunk_by(|a, b| a.role <= b.role).map(part));
    svg + "</svg>"
}

/// One figure of a sheet, whose items are in the order of their roles.
fn part(items: &[Item]) -> String {
    let is_box = |item: &&Item| {
        matches!(
            (item.role, &item.shape),
            (Role::Node(_), Shape::Rectangle(..))
        )
    };
    let (boxes, rest): (Vec<_>, Vec<_>) = items.iter().partition(is_box);
    let (wires, rest): (Vec<_>, Vec<_>) =
        rest.into_iter().partition(|item| item.role == Role::Wire);
    let (below, above) = rest.split_at(rest.partition_point(|item| item.role <= Role::Link));
    let mut svg = groups(below);
    if boxes.is_empty() && wires.is_empty() {
        return svg + &groups(above);
    }
    // No wire runs through a box, so they can be painted in either order.
    svg += r#"<g class="scope">"#;
    svg.extend(boxes.into_iter().map(placed));
    let wires: Vec<_> = wires
        .into_iter()
        .filter_map(|item| match &item.shape {
            Shape::Path(path) => Some(pieces(path)),
            _ => None,
        })
        .collect();
    svg += &format!(
        r#"<path {} d="{}"/></g>"#,
        styled(Role::Wire),
        wires.join("  ")
    );
    svg + &groups(above)
}

fn groups(items: &[&Item]) -> String {
    let group = |group: &[&Item]| {
        let elements: String = group.iter().copied().map(element).collect();
        format!("<g {}>{elements}</g>", styled(group[0].role))
    };
    items.chunk_by(|a, b| a.role == b.role).map(group).collect()
}

fn styled(role: Role) -> String {
    let style = role.style();
    let mut attributes = format!(
        r#"class="{}" stroke="{}" fill="{}""#,
        style.class,
        paint(style.stroke),
        paint(style.fill.map(|(colour, _)| colour))
    );
    if let Some((_, opacity @ ..1.)) = style.fill {
        attributes += &format!(r#" fill-opacity="{opacity}""#);
    }
    if style.is_dashed {
        attributes += r#" stroke-dasharray="4 5""#;
    }
    attributes
}

/// A box, in a group that is moved to its top left corner.
fn placed(item: &Item) -> String {
    let (mut item, mut corner) = (item.clone(), Point::default());
    if let Shape::Rectangle([a, b], _) = item.shape {
        corner = point(a.x.min(b.x), a.y.min(b.y));
    }
    item.shape
        .move_points(|at| point(at.x - corner.x, at.y - corner.y));
    format!(
        r#"<g {} transform="translate({})">{}</g>"#,
        styled(item.role),
        pair(corner),
        element(&item)
    )
}

/// A wire as pieces that each stand alone: upright lines, and curves.
fn pieces(wire: &Path) -> String {
    let mut start = wire.start;
    let piece = |&segment: &Segment| {
        let (Segment::Line(end) | Segment::Curve([.., end])) = segment;
        let from = std::mem::replace(&mut start, end);
        match segment {
            Segment::Line(_) if (from.x - end.x).abs() < TINY => {
                format!("M{}V{}", pair(from), Number(end.y))
            }
            Segment::Line(_) => format!("M{}C{}", pair(from), [from, end, end].map(pair).join(" ")),
            Segment::Curve(points) => format!("M{}C{}", pair(from), points.map(pair).join(" ")),
        }
    };
    wire.segments.iter().map(piece).collect()
}

fn paint(colour: Option<Colour>) -> String {
    colour.map_or_else(
        || "none".to_owned(),
        |Colour([red, green, blue])| format!("#{red:02x}{green:02x}{blue:02x}"),
    )
}

fn pair(at: Point) -> String {
    format!("{} {}", Number(at.x), Number(at.y))
}

fn data(path: &Path) -> String {
    let segments = path.segments.iter().map(|segment| match *segment {
        Segment::Line(end) => format!("L{}", pair(end)),
        Segment::Curve(points) => format!("C{}", points.map(pair).join(" ")),
    });
    format!("M{}{}", pair(path.start), segments.collect::<String>())
}

fn element(item: &Item) -> String {
    let (tag, attributes) = match &item.shape {
        Shape::Path(path) => ("path", format!(r#"d="{}""#, data(path))),
        Shape::Triangle(corners) => (
            "polygon",
            format!(r#"points="{}""#, corners.map(pair).join(" ")),
        ),
        Shape::Circle(centre, radius) => {
            let [x, y] = [centre.x, centre.y].map(Number);
            ("circle", format!(r#"cx="{x}" cy="{y}" r="{radius}""#))
        }
        Shape::Rectangle([a, b], radius) => {
            let [x, y, width, height] = [
                a.x.min(b.x),
                a.y.min(b.y),
                (a.x - b.x).abs(),
                (a.y - b.y).abs(),
            ]
            .map(Number);
            (
                "rect",
                format!(r#"x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}""#),
            )
        }
        Shape::Text(centre, font, text) => {
            let [x, y, size] = [centre.x, centre.y + font.drop(), font.size()].map(Number);
            // The pointer passes through a label, to the shape that has the title.
            return format!(
                r#"<text x="{x}" y="{y}" font-size="{size}" pointer-events="none">{}</text>"#,
                escape(text)
            );
        }
    };
    match &item.title {
        Some(title) => format!(
            "<{tag} {attributes}><title>{}</title></{tag}>",
            escape(title)
        ),
        None => format!("<{tag} {attributes}/>"),
    }
}
