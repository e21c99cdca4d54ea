//! Self-contained pages: a proof to step through, and a catalogue of rules.

use super::picture::{Drawable, Picture};
use super::text::escape;
use crate::model::{Error, Result};
use crate::proof::{Proof, RuleUse};
use crate::rule::Rules;

/// How many bytes a page may have.
const MOST_BYTES: usize = 200_000_000;

fn head(title: &str) -> String {
    let (head, title) = (include_str!("page.html"), escape(&title));
    format!("{head}<title>{title}</title>\n<h1>{title}</h1>\n")
}

impl Proof {
    /// One self-contained page that steps through the proof, with a picture of each step and its redex marked.
    ///
    /// # Errors
    /// Past [`MAX_DRAWN_PARTS`](crate::bounds::MAX_DRAWN_PARTS) in one picture, or 200 MB in all.
    pub fn to_html(&self, title: &str) -> Result<String> {
        self.picture().to_html(title)
    }
}

impl Rules {
    /// One self-contained page with a picture of every rule.
    ///
    /// # Errors
    /// If the set fails to load, or past [`MAX_DRAWN_PARTS`](crate::bounds::MAX_DRAWN_PARTS) in one picture.
    pub fn to_html(&self, title: &str) -> Result<String> {
        self.picture().to_html(title)
    }
}

impl Picture<'_> {
    /// The picture as one self-contained page. That of a proof steps through it, and that of a set of rules is a catalogue.
    ///
    /// # Errors
    /// As for [`Self::to_svg`] on any one step or rule, or past 200 MB in all.
    pub fn to_html(&self, title: &str) -> Result<String> {
        let body = match self.subject {
            Drawable::Proof(proof) => self.stepper(proof)?,
            Drawable::Rules(rules) => self.catalogue(rules)?,
            _ => self.figure(self.subject)? + "\n",
        };
        Ok(head(title) + &body)
    }

    /// A picture of `subject`, drawn in the same way as this one.
    fn figure(&self, subject: Drawable<'_>) -> Result<String> {
        let svg = Picture { subject, ..*self }.to_svg()?;
        Ok(format!("<figure>{svg}</figure>"))
    }

    fn stepper(&self, proof: &Proof) -> Result<String> {
        let (mut sections, mut count) = (String::new(), 0);
        for step in proof.steps() {
            count += 1;
            let (reason, after) = (escape(step.reason()), escape(&step.after()?));
            sections += &format!("<section><h2>Step {count}: {reason}</h2>");
            sections += &self.figure(Drawable::Step(&step))?;
            sections += &format!("<code>{after}</code>");
            for premise in step.premises().iter() {
                sections += "<details><summary>Premise</summary>";
                sections += &format!("<pre>{}</pre></details>", escape(premise));
            }
            sections += "</section>\n";
            Error::check_size("the size of the page in bytes", sections.len(), MOST_BYTES)?;
        }
        let (start, end) = (escape(proof.start()), escape(proof.end()));
        let claim =
            format!("<p><code>{start}</code><br>equals <code>{end}</code><br>Steps: {count}</p>\n");
        if count == 0 {
            return Ok(claim + &self.figure(self.subject)? + "\n");
        }
        let slider = format!(r#"<input type="range" aria-label="Step" min="1" max="{count}">"#);
        let controls = format!("<nav><button>Back</button>{slider}<button>Next</button></nav>\n");
        Ok(claim + &controls + &sections + include_str!("stepper.html"))
    }

    fn catalogue(&self, rules: &Rules) -> Result<String> {
        let mut sections = String::new();
        for rule in &rules.to_vec()? {
            let name = escape(&RuleUse::from(rule.entry()?));
            let figure = self.figure(Drawable::Rule(rule))?;
            sections += &format!("<section><h2>{name}</h2>{figure}</section>\n");
        }
        Ok(sections)
    }
}
