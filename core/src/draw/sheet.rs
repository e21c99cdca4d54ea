//! Figures and captions set out on the page, where `y` runs down.

use super::figure::{Figure, Flow, Font, INK, Item, Role, Shape, point};
use super::text::shorten_to;
use crate::sort::Order;

/// The space around a picture, and between its parts.
const PADDING: f64 = 12.;
/// The longest caption that is drawn whole.
const LONGEST_CAPTION: usize = 60;

#[derive(Default)]
pub(super) struct Sheet {
    pub items: Vec<Item>,
    pub width: f64,
    pub height: f64,
}

impl Sheet {
    /// What one side of a step shows of `figure`, turned to `flow`.
    pub fn of(figure: &Figure, side: usize, flow: Flow) -> Self {
        let shown = figure
            .items
            .iter()
            .filter(|item| item.side.is_none_or(|only| only == side));
        let mut items: Vec<Item> = shown.cloned().collect();
        for item in &mut items {
            item.shape.move_points(|at| match flow {
                Flow::Rightwards => point(at.x, at.y - figure.top),
                Flow::Upwards => point(at.y - figure.top, figure.length - at.x),
            });
        }
        items.order_by_key(|item| item.role);
        let (width, height) = flow.upright(figure.length, figure.breadth());
        Self {
            items,
            width,
            height,
        }
    }

    pub fn caption(text: &str, font: Font) -> Self {
        let (text, columns) = shorten_to(text, LONGEST_CAPTION);
        let (width, height) = (font.width(columns), font.size());
        let shape = Shape::Text(point(width / 2., height / 2.), font, text);
        Self {
            items: vec![Item::new(Role::Text(INK), shape)],
            width,
            height,
        }
    }

    fn insert(&mut self, part: Self, x: f64, y: f64) {
        self.width = self.width.max(x + part.width);
        self.height = self.height.max(y + part.height);
        for mut item in part.items {
            item.shape.move_points(|at| point(at.x + x, at.y + y));
            self.items.push(item);
        }
    }

    /// Side by side, with their middles level.
    pub fn row(parts: Vec<Self>) -> Self {
        let height = parts.iter().map(|part| part.height).fold(0., f64::max);
        let (mut row, mut x) = (Self::default(), 0.);
        for part in parts {
            let y = (height - part.height) / 2.;
            row.insert(part, x, y);
            x = row.width + 1.5 * PADDING;
        }
        row
    }

    /// Each below its heading, and those one below another.
    pub fn list(entries: Vec<(String, Self)>) -> Self {
        let (mut list, mut y) = (Self::default(), 0.);
        for (heading, part) in entries {
            list.insert(Self::caption(&heading, Font::Label), 0., y);
            list.insert(part, 0., list.height + PADDING);
            y = list.height + 2. * PADDING;
        }
        list
    }

    /// With a margin, in whole pixels.
    pub fn padded(self) -> Self {
        let mut page = Self::default();
        page.insert(self, PADDING, PADDING);
        Self {
            width: (page.width + PADDING).ceil(),
            height: (page.height + PADDING).ceil(),
            ..page
        }
    }
}
