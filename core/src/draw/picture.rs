//! What can be drawn, and the calls that draw it.

use super::figure::{Flow, Font};
use super::painter::{Budget, Manner};
use super::sheet::Sheet;
use super::{html, svg, text, tikz};
use crate::diagram::Diagram;
use crate::model::{Graph, Result, Signature};
use crate::proof::{Assumption, Proof, Reason, Step};
use crate::rewrite::Match;
use crate::rule::{Entry, Rule, Rules};

#[derive(Clone, Copy, Debug)]
pub(super) enum Subject<'a> {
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
    pub(super) subject: Subject<'a>,
    flow: Option<Flow>,
}

impl Picture<'_> {
    /// Sets the way that wires run. Otherwise they run to the right if the signature is monoidal and
    /// gives some generator a look, and upwards if not.
    pub fn flow(self, flow: Flow) -> Self {
        Self {
            flow: Some(flow),
            ..self
        }
    }

    /// The picture as an SVG document.
    ///
    /// # Errors
    /// If a rule fails to load, or past the stated limits, such as [`MAX_DRAWN_PARTS`](crate::bounds::MAX_DRAWN_PARTS).
    pub fn to_svg(&self) -> Result<String> {
        Ok(svg::document(&self.sheet(&mut Budget::new())?.padded()))
    }

    /// The picture as a `tikzpicture` environment, for a LaTeX document that loads `tikz`.
    ///
    /// # Errors
    /// As for [`Self::to_svg`], and if it is over 16,000 points wide or high, which TeX cannot measure.
    pub fn to_tikz(&self) -> Result<String> {
        tikz::document(&self.sheet(&mut Budget::new())?)
    }

    /// The picture as one self-contained page. That of a proof steps through it, and that of a set of rules is a catalogue.
    ///
    /// # Errors
    /// As for [`Self::to_svg`] on any one step or rule, or past 200 MB in all.
    pub fn to_html(&self, title: &str) -> Result<String> {
        html::page(*self, title)
    }

    /// Shows the picture in an evcxr notebook, which calls this by name.
    pub fn evcxr_display(&self) {
        let html = self
            .to_svg()
            .unwrap_or_else(|error| text::escape(&error.to_string()));
        println!("EVCXR_BEGIN_CONTENT text/html\n{html}\nEVCXR_END_CONTENT");
    }

    /// A picture of something else, drawn in the same way.
    pub(super) fn of<'b>(&self, subject: Subject<'b>) -> Picture<'b> {
        Picture {
            subject,
            flow: self.flow,
        }
    }

    /// A sheet for each of `sides` in the gap of `graph`, or one of `graph` alone if there are none.
    fn sheets(
        &self,
        signature: Option<&Signature>,
        graph: &Graph,
        sides: &[Graph],
        budget: &mut Budget,
    ) -> Result<Vec<Sheet>> {
        let flow = self.flow.unwrap_or(match signature {
            Some(signature) if !signature.looks().is_empty() && !signature.is_cartesian() => {
                Flow::Rightwards
            }
            _ => Flow::Upwards,
        });
        let figure = Manner { signature, flow }.figure(graph, sides, budget)?;
        Ok((0..sides.len().max(1))
            .map(|side| Sheet::of(&figure, side, flow))
            .collect())
    }

    fn sheet(&self, budget: &mut Budget) -> Result<Sheet> {
        Ok(Sheet::row(match self.subject {
            Subject::Diagram(diagram) => {
                self.sheets(Some(diagram.signature()), diagram.graph(), &[], budget)?
            }
            Subject::Match(found) => {
                let (context, sides) = (found.context()?, found.sides()?);
                self.sheets(
                    Some(&context.signature),
                    context.graph(),
                    &sides[..1],
                    budget,
                )?
            }
            Subject::Step(Step { signature, raw }) => {
                raw.check_built()?;
                let mut parts =
                    self.sheets(Some(signature), &raw.context, &raw.sides[..], budget)?;
                parts.insert(1, Sheet::caption("=", Font::Sign));
                parts
            }
            Subject::Rule(rule) => self.rule(rule, budget)?,
            Subject::Rules(rules) => vec![self.rules(rules, budget)?],
            Subject::Proof(proof) => vec![self.proof(proof, budget)?],
        }))
    }

    fn rule(&self, rule: &Rule, budget: &mut Budget) -> Result<Vec<Sheet>> {
        let Entry::Equation(equation) = rule.entry()? else {
            return Ok(vec![Sheet::caption(rule.name()?, Font::Sign)]);
        };
        let set = Rules::from(rule);
        let signature = set.load()?.signature.as_ref();
        let mut parts = self.sheets(signature, &equation.lhs, &[], budget)?;
        parts.push(Sheet::caption("⇒", Font::Sign));
        parts.extend(self.sheets(signature, &equation.rhs, &[], budget)?);
        let note = match equation.rests {
            0 => None,
            1 => Some("(the last input is a rest)".to_owned()),
            rests => Some(format!("(last {rests} inputs are rests)")),
        };
        parts.extend(note.map(|note| Sheet::caption(&note, Font::Label)));
        Ok(parts)
    }

    fn rules(&self, rules: &Rules, budget: &mut Budget) -> Result<Sheet> {
        let mut entries = Vec::new();
        for rule in &rules.to_vec()? {
            let heading = heading(&Reason::Rule(rule.entry()?.into()));
            entries.push((heading, self.of(Subject::Rule(rule)).sheet(budget)?));
        }
        Ok(Sheet::list(entries))
    }

    fn proof(&self, proof: &Proof, budget: &mut Budget) -> Result<Sheet> {
        let mut entries = Vec::new();
        for (step, number) in proof.steps().zip(1..) {
            let heading = format!("{number}. {}", heading(step.reason()));
            entries.push((heading, self.of(Subject::Step(&step)).sheet(budget)?));
        }
        if entries.is_empty() {
            return self.of(Subject::Diagram(proof.start())).sheet(budget);
        }
        Ok(Sheet::list(entries))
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
                Picture { subject: Subject::$name(self), flow: None }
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
