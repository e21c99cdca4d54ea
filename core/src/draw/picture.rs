//! What can be drawn, and the calls that draw it.
//!
//! Every subject becomes one sheet, from which each format is written, so the formats show the same picture.
//! A rule `f => g`, for example, is a row of three sheets: that of `f`, the caption `⇒`, and that of `g`.
//! All the parts of a picture count towards one limit.

use super::figure::{Figure, Flow, Font, PartCount};
use super::glyphs::Theme;
use super::painter::Painter;
use super::{sheet, svg, text, tikz};
use crate::diagram::Diagram;
use crate::model::{Graph, Result, Signature};
use crate::proof::{Assumption, Proof, Reason, Step};
use crate::rewrite::Match;
use crate::rule::{Entry, Rule, Rules};

#[derive(Clone, Copy, Debug)]
pub(super) enum Drawable<'a> {
    Diagram(&'a Diagram),
    Rule(&'a Rule),
    Rules(&'a Rules),
    Match(&'a Match),
    Step(&'a Step),
    Proof(&'a Proof),
}

/// Something to be drawn, and how. It comes from `picture()` on a diagram, rule, set of rules, match, step or proof.
///
/// ```
/// use cospan_core::{Flow, Signature};
///
/// let signature = Signature::parse("type Q; #[look(control, target)] cx: Q * Q -> Q * Q;")?;
/// let circuit = signature.diagram("cx ; sym ; cx")?;
/// assert_eq!(circuit.picture().flow(Flow::Rightwards).to_svg()?, circuit.to_svg()?);
/// assert!(circuit.picture().flow(Flow::Upwards).to_tikz()?.starts_with("\\begin{tikzpicture}"));
/// # Ok::<(), cospan_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Picture<'a> {
    pub(super) subject: Drawable<'a>,
    pub(super) flow: Option<Flow>,
}

impl Picture<'_> {
    /// Sets the way that wires run. Otherwise they run to the right if the signature is monoidal and
    /// gives some generator a look, and upwards if not.
    pub fn flow(mut self, flow: Flow) -> Self {
        self.flow = Some(flow);
        self
    }

    /// The picture as an SVG document.
    ///
    /// # Errors
    /// If a rule fails to load, or past the stated limits, such as [`MAX_DRAWN_PARTS`](crate::bounds::MAX_DRAWN_PARTS).
    pub fn to_svg(&self) -> Result<String> {
        Ok(svg::document(&sheet::padded(self.sheet()?)))
    }

    /// The picture as a `tikzpicture` environment, for a LaTeX document that loads `tikz`.
    ///
    /// # Errors
    /// As for [`Self::to_svg`], and if it is over 16,000 points wide or high, which TeX cannot measure.
    pub fn to_tikz(&self) -> Result<String> {
        tikz::document(&self.sheet()?)
    }

    /// Shows the picture in an evcxr notebook, which calls this by name.
    pub fn evcxr_display(&self) {
        let html = self.to_svg().unwrap_or_else(|error| text::escape(&error));
        println!("EVCXR_BEGIN_CONTENT text/html\n{html}\nEVCXR_END_CONTENT");
    }

    fn sheet(&self) -> Result<Figure> {
        let (flow, count) = (self.flow, PartCount::default());
        Composer { flow, count }.sheet(self.subject)
    }
}

/// Sets out the figures and captions of one picture.
struct Composer {
    flow: Option<Flow>,
    count: PartCount,
}

impl Composer {
    /// A sheet for each of `sides` in the gap of `graph`, or one of `graph` alone if there are none.
    fn sheets(
        &mut self,
        signature: Option<&Signature>,
        graph: &Graph,
        sides: &[Graph],
    ) -> Result<Vec<Figure>> {
        let flow = self.flow.unwrap_or(match signature {
            Some(it) if !it.looks().is_empty() && !it.is_cartesian() => Flow::Rightwards,
            _ => Flow::Upwards,
        });
        let (theme, count) = (Theme { signature, flow }, &mut self.count);
        let figure = Painter { theme, count }.figure(graph, sides)?;
        let turned = |side| sheet::turned(&figure, side, flow);
        Ok((0..sides.len().max(1)).map(turned).collect())
    }

    fn sheet(&mut self, subject: Drawable<'_>) -> Result<Figure> {
        Ok(sheet::row(match subject {
            Drawable::Diagram(it) => self.sheets(Some(it.signature()), it.graph(), &[])?,
            Drawable::Match(found) => {
                let (context, sides) = (found.context()?, found.sides()?);
                self.sheets(Some(&context.signature), context.graph(), &sides[..1])?
            }
            Drawable::Step(Step { signature, raw }) => {
                raw.check_built()?;
                let mut parts = self.sheets(Some(signature), &raw.context, &raw.sides[..])?;
                parts.insert(1, sheet::caption("=", Font::Sign));
                parts
            }
            Drawable::Rule(rule) => self.rule(rule)?,
            Drawable::Rules(rules) => vec![self.rules(rules)?],
            Drawable::Proof(proof) => vec![self.proof(proof)?],
        }))
    }

    fn rule(&mut self, rule: &Rule) -> Result<Vec<Figure>> {
        let Entry::Equation(equation) = rule.entry()? else {
            return Ok(vec![sheet::caption(rule.name()?, Font::Sign)]);
        };
        let set = Rules::from(rule);
        let signature = set.load()?.signature.as_ref();
        let mut parts = self.sheets(signature, &equation.lhs, &[])?;
        parts.push(sheet::caption("⇒", Font::Sign));
        parts.extend(self.sheets(signature, &equation.rhs, &[])?);
        let note = match equation.rests {
            0 => return Ok(parts),
            1 => "(the last input is a rest)",
            rests => &format!("(last {rests} inputs are rests)"),
        };
        parts.push(sheet::caption(note, Font::Label));
        Ok(parts)
    }

    fn rules(&mut self, rules: &Rules) -> Result<Figure> {
        let mut list = Figure::default();
        for rule in &rules.to_vec()? {
            let heading = heading(&Reason::Rule(rule.entry()?.into()));
            sheet::append(&mut list, &heading, self.sheet(Drawable::Rule(rule))?);
        }
        Ok(list)
    }

    fn proof(&mut self, proof: &Proof) -> Result<Figure> {
        let mut list = Figure::default();
        for (step, number) in proof.steps().zip(1..) {
            let heading = format!("{number}. {}", heading(step.reason()));
            sheet::append(&mut list, &heading, self.sheet(Drawable::Step(&step))?);
        }
        if list.items.is_empty() {
            return self.sheet(Drawable::Diagram(proof.start()));
        }
        Ok(list)
    }
}

/// A reason without the place in the source, which is of no use in a paper.
fn heading(reason: &Reason) -> String {
    let mut reason = reason.clone();
    if let Reason::Rule(rule) | Reason::Assumed(Assumption::Facts(rule) | Assumption::Built(rule)) =
        &mut reason
    {
        rule.position = None;
    }
    reason.to_string()
}

macro_rules! drawable {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        impl $name {
            $(#[$doc])*
            pub fn picture(&self) -> Picture<'_> {
                Picture { subject: Drawable::$name(self), flow: None }
            }

            /// [Its picture](Self::picture), as an SVG document.
            ///
            /// # Errors
            /// As for [`Picture::to_svg`].
            pub fn to_svg(&self) -> Result<String> {
                self.picture().to_svg()
            }

            /// [Its picture](Self::picture), as a `tikzpicture` environment.
            ///
            /// # Errors
            /// As for [`Picture::to_tikz`].
            pub fn to_tikz(&self) -> Result<String> {
                self.picture().to_tikz()
            }

            /// Shows the picture in an evcxr notebook, which calls this by name.
            pub fn evcxr_display(&self) {
                self.picture().evcxr_display();
            }
        }
    )*};
}

drawable! {
    /// A picture of the diagram.
    Diagram;
    /// A picture of both sides. A built-in rule is drawn as its name, and a rest as one wire with a note.
    Rule;
    /// A picture of every rule, each below its name.
    Rules;
    /// A picture of the diagram with the redex marked.
    Match;
    /// A picture of the diagram before and after. The part that changes is marked, and the rest stays in place.
    Step;
    /// A picture of every step, each below its reason. With no steps, it is that of the start.
    Proof;
}
