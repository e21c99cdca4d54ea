//! Pictures, drawn as in the paper: wires run upwards, a λ-box is rounded with its bound wires on its
//! frame, an e-box is dashed with its alternatives side by side, and copy and discard are dots.

mod dot;
mod html;
mod layout;
mod svg;
mod text;

use crate::diagram::{Diagram, monogamous};
use crate::model::{Graph, Result};
use crate::proof::Step;
use crate::rewrite::Match;
use crate::rule::{Entry, Rule};

use svg::Figure;

fn figure(graph: &Graph, marked: Option<&Graph>) -> Result<Figure> {
    Figure::new(&monogamous(graph), marked.map(monogamous).as_ref())
}

/// Prints a picture in the form that the evcxr notebook kernel shows.
fn display(svg: Result<String>) {
    let html = svg.unwrap_or_else(|error| text::escape(&error.to_string()));
    println!("EVCXR_BEGIN_CONTENT text/html\n{html}\nEVCXR_END_CONTENT");
}

impl Diagram {
    /// A picture, as an SVG document.
    ///
    /// # Errors
    /// Past [`MAX_DRAWN_PARTS`](crate::bounds::MAX_DRAWN_PARTS).
    pub fn to_svg(&self) -> Result<String> {
        Ok(figure(self.graph(), None)?.document())
    }

    /// Shows the picture in an evcxr notebook, which calls this by name.
    pub fn evcxr_display(&self) {
        display(self.to_svg());
    }
}

impl Rule {
    /// A picture of both sides, as an SVG document. A built-in rule is drawn as its name, and a rest as one wire with a note.
    ///
    /// # Errors
    /// If the rule fails to load, or past [`MAX_DRAWN_PARTS`](crate::bounds::MAX_DRAWN_PARTS).
    pub fn to_svg(&self) -> Result<String> {
        let Entry::Equation(equation) = self.entry()? else {
            return Ok(Figure::caption(self.name()?).document());
        };
        let mut parts = vec![
            figure(&equation.lhs, None)?,
            Figure::caption("⇒"),
            figure(&equation.rhs, None)?,
        ];
        parts.extend(match equation.rests {
            0 => None,
            1 => Some(Figure::caption("(the last input is a rest)")),
            rests => Some(Figure::caption(&format!("(last {rests} inputs are rests)"))),
        });
        Ok(Figure::row(parts).document())
    }

    /// Shows the picture in an evcxr notebook, which calls this by name.
    pub fn evcxr_display(&self) {
        display(self.to_svg());
    }
}

impl Match {
    /// A picture of the diagram with the redex marked, as an SVG document.
    ///
    /// # Errors
    /// Past the stated limits.
    pub fn to_svg(&self) -> Result<String> {
        Ok(figure(self.context()?.graph(), Some(&self.sides()?[0]))?.document())
    }

    /// Shows the picture in an evcxr notebook, which calls this by name.
    pub fn evcxr_display(&self) {
        display(self.to_svg());
    }
}

impl Step {
    /// A picture of the diagram before and after, with the part that changes marked, as an SVG document.
    ///
    /// # Errors
    /// Past [`MAX_DRAWN_PARTS`](crate::bounds::MAX_DRAWN_PARTS).
    pub fn to_svg(&self) -> Result<String> {
        let side = |side: usize| figure(&self.raw.context, Some(&self.raw.sides[side]));
        Ok(Figure::row([side(0)?, Figure::caption("="), side(1)?]).document())
    }

    /// Shows the picture in an evcxr notebook, which calls this by name.
    pub fn evcxr_display(&self) {
        display(self.to_svg());
    }
}
