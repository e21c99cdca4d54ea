//! Self-contained pages: a proof to step through, and a catalogue of rules.

use super::picture::{Picture, Subject};
use super::text::escape;
use crate::model::{Error, Result};
use crate::proof::{Proof, RuleUse};
use crate::rule::Rules;

/// How many bytes a page may have.
const LARGEST_PAGE: usize = 200_000_000;

fn head(title: &str) -> String {
    format!(
        "{}<title>{1}</title>\n<h1>{1}</h1>\n",
        include_str!("page.html"),
        escape(title)
    )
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

pub(super) fn page(picture: Picture<'_>, title: &str) -> Result<String> {
    match picture.subject {
        Subject::Proof(proof) => stepper(picture, proof, title),
        Subject::Rules(rules) => catalogue(picture, rules, title),
        _ => Ok(format!(
            "{}<figure>{}</figure>\n",
            head(title),
            picture.to_svg()?
        )),
    }
}

fn stepper(picture: Picture<'_>, proof: &Proof, title: &str) -> Result<String> {
    let (mut sections, mut count) = (String::new(), 0);
    for step in proof.steps() {
        count += 1;
        let (reason, after) = (
            escape(&step.reason().to_string()),
            escape(&step.after()?.to_string()),
        );
        let premise = |premise: &Proof| {
            format!(
                "<details><summary>Premise</summary><pre>{}</pre></details>",
                escape(&premise.to_string())
            )
        };
        let premises: String = step.premises().iter().map(premise).collect();
        sections += &format!(
            "<section><h2>Step {count}: \
                 {reason}</h2><figure>{}</figure><code>{after}</code>{premises}</section>\n",
            picture.of(Subject::Step(&step)).to_svg()?
        );
        if sections.len() > LARGEST_PAGE {
            return Err(Error::TooLarge {
                what: "the size of the page in bytes",
                limit: LARGEST_PAGE,
            });
        }
    }
    let [start, end] = [proof.start(), proof.end()].map(|diagram| escape(&diagram.to_string()));
    let claim = format!(
        "{}<p><code>{start}</code><br>equals <code>{end}</code><br>Steps: {count}</p>\n",
        head(title)
    );
    let controls = format!(
        r#"<nav><button>Back</button><input type="range" aria-label="Step" min="1" max="{count}"><button>Next</button></nav>"#
    );
    Ok(match count {
        0 => format!("{claim}<figure>{}</figure>\n", picture.to_svg()?),
        _ => format!(
            "{claim}{controls}\n{sections}{}",
            include_str!("stepper.html")
        ),
    })
}

fn catalogue(picture: Picture<'_>, rules: &Rules, title: &str) -> Result<String> {
    rules.to_vec()?.iter().try_fold(head(title), |page, rule| {
        let name = escape(&RuleUse::from(rule.entry()?).to_string());
        Ok(page
            + &format!(
                "<section><h2>{name}</h2><figure>{}</figure></section>\n",
                picture.of(Subject::Rule(rule)).to_svg()?
            ))
    })
}
