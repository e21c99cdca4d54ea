//! Figures and captions set out on the page.
//!
//! A sheet is a figure in the page's own frame, where `y` runs down. Its `top` is 0, so its `length` is
//! its width and its `bottom` its height.

use super::figure::{Element, Figure, Flow, Font, INK, Role, Shape, point};
use super::text::TextLine;
use crate::sort::Order;

/// The space around a picture, and between its parts.
const PADDING: f64 = 12.;
/// The longest caption that is drawn whole.
const LONGEST_CAPTION: usize = 60;

/// What one side of a step shows of `figure`, turned to `flow`.
pub(super) fn turned(figure: &Figure, side: usize, flow: Flow) -> Figure {
    let (width, height) = flow.upright(figure.length, figure.breadth());
    let mut sheet = Figure::new(width, 0., height);
    let is_shown = |item: &&Element| item.side.is_none_or(|only| only == side);
    sheet.items = figure.items.iter().filter(is_shown).cloned().collect();
    for item in &mut sheet.items {
        item.shape.move_points(&|at| match flow {
            Flow::Rightwards => point(at.x, at.y - figure.top),
            Flow::Upwards => point(at.y - figure.top, figure.length - at.x),
        });
    }
    sheet.items.order_by_key(|item| item.role);
    sheet
}

pub(super) fn caption(text: &str, font: Font) -> Figure {
    let TextLine { text, width, .. } = TextLine::new(text, font, LONGEST_CAPTION);
    let mut sheet = Figure::new(width, 0., font.size());
    let centre = point(width / 2., sheet.middle());
    sheet.add(Role::Text(INK), Shape::Text(centre, font, text));
    sheet
}

fn place(sheet: &mut Figure, part: Figure, x: f64, y: f64) {
    sheet.length = sheet.length.max(x + part.length);
    sheet.insert(part, point(x, y));
}

/// Side by side, with their middles level.
pub(super) fn row(parts: Vec<Figure>) -> Figure {
    let height = parts.iter().map(|part| part.bottom).fold(0., f64::max);
    let (mut row, mut x) = (Figure::default(), 0.);
    for part in parts {
        let y = (height - part.bottom) / 2.;
        place(&mut row, part, x, y);
        x = row.length + 1.5 * PADDING;
    }
    row
}

/// Adds `part`, under its heading, below all that `list` holds.
pub(super) fn append(list: &mut Figure, heading: &str, part: Figure) {
    let gap = if list.items.is_empty() { 0. } else { PADDING };
    let heading = caption(heading, Font::Label);
    place(list, heading, 0., list.bottom + 2. * gap);
    place(list, part, 0., list.bottom + PADDING);
}

/// With a margin, in whole pixels.
pub(super) fn padded(sheet: Figure) -> Figure {
    let mut page = Figure::default();
    place(&mut page, sheet, PADDING, PADDING);
    page.length = (page.length + PADDING).ceil();
    page.bottom = (page.bottom + PADDING).ceil();
    page
}
