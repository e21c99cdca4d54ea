//! A sheet as a `tikzpicture`, which needs no package but `tikz` and no library.

use itertools::Itertools;

use super::figure::{Element, Figure, Font, PathSegment, Point, Role, Shape, point};
use super::text::{Number, POINTS_PER_PIXEL as SCALE, tex};
use crate::model::{Colour, Error, Result};
use crate::sort::Ordered;

/// TeX has no length of 16,384 points or more.
const MOST_POINTS: usize = 16_000;

pub(super) fn document(sheet: &Figure) -> Result<String> {
    let points = (SCALE * sheet.length.max(sheet.bottom)).ceil() as usize;
    let what = "the width or height of a TikZ picture in points";
    Error::check_size(what, points, MOST_POINTS)?;
    let mut tikz = format!(
        "\\begin{{tikzpicture}}[x={SCALE}pt, y=-{SCALE}pt, line width=0.7pt, line cap=round]\n"
    );
    let (mut commands, mut colours) = (String::new(), Vec::new());
    for group in sheet.items.chunk_by(|a, b| a.role == b.role) {
        let (style, options) = (group[0].role.style(), options(group[0].role));
        colours.extend(style.stroke.into_iter().chain(style.fill));
        commands.extend(group.iter().map(|item| command(item, &options)));
    }
    for colour in colours.into_iter().ordered().dedup() {
        let (name, [red, green, blue]) = (name(colour), colour.0);
        tikz += &format!("\\definecolor{{{name}}}{{RGB}}{{{red},{green},{blue}}}\n");
    }
    let corner = pair(point(sheet.length, sheet.bottom));
    tikz += &format!("\\useasboundingbox (0,0) rectangle {corner};\n");
    Ok(tikz + &commands + "\\end{tikzpicture}\n")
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
    options.extend(style.fill.map(|colour| format!("fill={}", name(colour))));
    options.extend(style.opacity.map(|it| format!("fill opacity={it}")));
    options.extend(style.is_dashed.then(|| "dashed".to_owned()));
    options.extend(style.is_thick.then(|| "line width=1.4pt".to_owned()));
    options.join(", ")
}

fn pair(at: Point) -> String {
    format!("({},{})", Number(at.x), Number(at.y))
}

fn segment(segment: &PathSegment) -> String {
    match *segment {
        PathSegment::Line(end) => format!(" -- {}", pair(end)),
        PathSegment::Curve(points) => {
            let [first, second, end] = points.map(pair);
            format!(" .. controls {first} and {second} .. {end}")
        }
    }
}

fn command(item: &Element, options: &str) -> String {
    let outline = match &item.shape {
        Shape::Path(path) => pair(path.start) + &path.segments.iter().map(segment).join(""),
        Shape::Triangle(corners) => corners.map(pair).join(" -- ") + " -- cycle",
        Shape::Circle(centre, radius) => {
            pair(*centre) + &format!(" circle[radius={}pt]", Number(SCALE * radius))
        }
        Shape::Rectangle(corners, 0.) => corners.map(pair).join(" rectangle "),
        Shape::Rectangle(corners, radius) => {
            let rounding = format!("[rounded corners={}pt] ", Number(SCALE * radius));
            rounding + &corners.map(pair).join(" rectangle ")
        }
        Shape::Text(centre, font, text) => {
            let base = pair(point(centre.x, centre.y + font.baseline()));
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
    let source = tex(text, font);
    format!("\\normalfont\\ttfamily\\fontsize{{{size}}}{{{size}}}\\selectfont{{}}{source}")
}
