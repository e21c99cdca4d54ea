//! A sheet as SVG. Every style is an attribute, so a picture looks the same inside any page.

use super::figure::{Item, Path, Point, Segment, Shape};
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
    for group in sheet.items.chunk_by(|a, b| a.role == b.role) {
        let style = group[0].role.style();
        svg += &format!(
            r#"<g class="{}" stroke="{}" fill="{}""#,
            style.class,
            paint(style.stroke),
            paint(style.fill.map(|(colour, _)| colour))
        );
        if let Some((_, opacity @ ..1.)) = style.fill {
            svg += &format!(r#" fill-opacity="{opacity}""#);
        }
        svg += if style.is_dashed {
            r#" stroke-dasharray="4 5">"#
        } else {
            ">"
        };
        svg.extend(group.iter().map(element));
        svg += "</g>";
    }
    svg + "</svg>"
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
