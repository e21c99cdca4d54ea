//! A sheet as a `tikzpicture`, which needs no package but `tikz` and no library.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::figure::{Font, Item, Path, Point, Role, Segment, Shape, point};
use super::sheet::Sheet;
use super::text::{Number, Tex};
use crate::model::{Colour, Error, Result};

/// The points to a pixel, as in CSS.
const SCALE: f64 = 0.75;
/// TeX has no length of 16,384 points or more.
const MOST_POINTS: usize = 16_000;

pub(super) fn document(sheet: &Sheet) -> Result<String> {
    if SCALE * sheet.width.max(sheet.height) > MOST_POINTS as f64 {
        return Err(Error::TooLarge {
            what: "the width or height of a TikZ picture in points",
            limit: MOST_POINTS,
        });
    }
    let mut tikz = format!(
        "\\begin{{tikzpicture}}[x={SCALE}pt, y=-{SCALE}pt, line width=0.7pt, line cap=round]\n"
    );
    let styles = sheet.items.iter().map(|item| item.role.style());
    let colours = styles.flat_map(|style| [style.stroke, style.fill.map(|(colour, _)| colour)]);
    for colour in colours.flatten().collect::<BTreeSet<_>>() {
        let [red, green, blue] = colour.0;
        tikz += &format!(
            "\\definecolor{{{}}}{{RGB}}{{{red},{green},{blue}}}\n",
            name(colour)
        );
    }
    tikz += &format!(
        "\\useasboundingbox (0,0) rectangle {};\n",
        pair(point(sheet.width, sheet.height))
    );
    for group in sheet.items.chunk_by(|a, b| a.role == b.role) {
        let options = options(group[0].role);
        tikz.extend(group.iter().map(|item| command(item, &options)));
    }
    Ok(tikz + "\\end{tikzpicture}\n")
}

fn name(Colour([red, green, blue]): Colour) -> String {
    format!("cospan{red:02X}{green:02X}{blue:02X}")
}

fn options(role: Role) -> String {
    if let Role::Text(colour) = role {
        return format!("text={}, anchor=base, inner sep=0pt", name(colour));
    }
    let (style, mut options) = (role.style(), Vec::new());
    options.extend(style.stroke.map(|colour| format!("draw={}", name(colour))));
    options.extend(
        style
            .fill
            .map(|(colour, _)| format!("fill={}", name(colour))),
    );
    if let Some((_, opacity @ ..1.)) = style.fill {
        options.push(format!("fill opacity={opacity}"));
    }
    options.extend(style.is_dashed.then(|| "dashed".to_owned()));
    options.join(", ")
}

fn pair(at: Point) -> String {
    format!("({},{})", Number(at.x), Number(at.y))
}

fn route(path: &Path) -> String {
    let segments = path.segments.iter().map(|segment| match *segment {
        Segment::Line(end) => format!(" -- {}", pair(end)),
        Segment::Curve(points) => {
            let [first, second, end] = points.map(pair);
            format!(" .. controls {first} and {second} .. {end}")
        }
    });
    pair(path.start) + &segments.collect::<String>()
}

fn command(item: &Item, options: &str) -> String {
    let outline = match &item.shape {
        Shape::Path(path) => route(path),
        Shape::Triangle(corners) => corners.map(pair).join(" -- ") + " -- cycle",
        Shape::Circle(centre, radius) => format!(
            "{} circle[radius={}pt]",
            pair(*centre),
            Number(SCALE * radius)
        ),
        Shape::Rectangle(corners, 0.) => corners.map(pair).join(" rectangle "),
        Shape::Rectangle(corners, radius) => {
            format!(
                "[rounded corners={}pt] {}",
                Number(SCALE * radius),
                corners.map(pair).join(" rectangle ")
            )
        }
        Shape::Text(centre, font, text) => {
            let base = pair(point(centre.x, centre.y + font.drop()));
            return format!("\\node[{options}] at {base} {{{}}};\n", label(text, *font));
        }
    };
    format!("\\path[{options}] {outline};\n")
}

fn label(text: &str, font: Font) -> String {
    let size = match font {
        Font::Note => "8",
        Font::Label => "10",
        Font::Sign => "14.4",
    };
    let tex = Tex::new(text);
    let source = if tex.may_be_wider {
        let room = Number(SCALE * font.width(text.width().max(1)));
        format!("\\resizebox{{{room}pt}}{{!}}{{\\strut{}}}", tex.source)
    } else {
        tex.source
    };
    format!("\\normalfont\\ttfamily\\fontsize{{{size}}}{{{size}}}\\selectfont{{}}{source}")
}
