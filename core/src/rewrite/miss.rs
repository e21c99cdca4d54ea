//! Why a rule does not match.

use std::fmt;

use itertools::Itertools;

use super::Host;
use super::scopes::scopes;
use crate::diagram::Diagram;
use crate::error::{Error, Result};
use crate::net::Net;
use crate::rules::{Entry, Rule, RuleSet, Rules};
use crate::run::{Limits, Meter, guarded};
use crate::term::Dag;

/// What stops a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MissKind {
    /// No edge of the diagram could start a match.
    Absent,
    /// There is another generator, value, type or box than the rule needs.
    Label,
    /// A wire runs elsewhere than the rule needs.
    Wire,
    /// A path leaves the match and comes back into it.
    NotConvex,
    /// A part of the match depends on a bound variable that the rule does not allow it.
    Captured,
    /// The step would make two choices of one e-box.
    CopiesChoice,
    /// The guard or a computed value declines the match.
    Guard,
}

/// The nearest that a rule comes to matching a diagram. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct Miss {
    kind: MissKind,
    matched: Vec<String>,
    detail: String,
}

impl Miss {
    /// What stops the match.
    pub fn kind(&self) -> MissKind {
        self.kind
    }

    /// How many edges had matched by then.
    pub fn matched(&self) -> usize {
        self.matched.len()
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.matched.is_empty() {
            write!(
                f,
                "it matches `{}`, but ",
                self.matched.iter().format("`, `")
            )?;
        }
        f.write_str(&self.detail)
    }
}

/// The nearest miss so far, and how many steps of its plan it passed.
pub(crate) struct Nearest(usize, Miss);

impl Default for Nearest {
    fn default() -> Self {
        Self(
            0,
            Miss {
                kind: MissKind::Absent,
                matched: Vec::new(),
                detail: "no edge of the diagram can start a match".to_owned(),
            },
        )
    }
}

impl Nearest {
    pub fn offer(
        &mut self,
        steps: usize,
        kind: MissKind,
        describe: impl FnOnce() -> (Vec<String>, Option<String>),
    ) {
        if steps <= self.0 {
            return;
        }
        let (matched, detail) = describe();
        let detail = detail.unwrap_or_else(|| {
            match kind {
                MissKind::NotConvex => "a path leaves the match and comes back into it",
                MissKind::Captured => {
                    "a part of it depends on a bound variable that the rule does not allow there"
                }
                MissKind::CopiesChoice => "the step would copy an e-box",
                MissKind::Guard => "the guard or a computed value declines it",
                _ => "a wire of the match runs elsewhere than the rule needs",
            }
            .to_owned()
        });
        *self = Self(
            steps,
            Miss {
                kind,
                matched,
                detail,
            },
        );
    }
}

impl Rule {
    /// The nearest that the rule comes to matching `diagram`, or none if it does match.
    ///
    /// The search for a match, and then that for a miss, each keep to the default time limit.
    ///
    /// # Errors
    /// If the signatures do not fit, or the rule is built in and does not match.
    pub fn nearest_miss(&self, diagram: &Diagram) -> Result<Option<Miss>> {
        if guarded(|| {
            Ok(Rules::from(self)
                .matches_within(diagram, Meter::new(&Limits::default()))?
                .next()
                .is_some())
        })? {
            return Ok(None);
        }
        if let entry @ Entry::Schema(_) = self.entry()? {
            return Err(Error::invalid(format!(
                "`{entry}` is built in, and has no one left side to come near"
            )));
        }
        let rules = Rules::from(self);
        let search = if diagram.signature().is_cartesian() {
            nearest::<Dag>
        } else {
            nearest::<Net>
        };
        Ok(Some(guarded(|| search(rules.load()?, diagram))?.1))
    }
}

fn nearest<H: Host>(set: &RuleSet, diagram: &Diagram) -> Result<Nearest> {
    let (plans, mut meter) = (H::plans(set)?, Meter::new(&Limits::default()));
    scopes(diagram.graph(), H::holds_scopes)
        .iter()
        .try_fold(Nearest::default(), |nearest, path| {
            Ok(H::open(diagram.graph().at(path), plans)?.nearest(plans, nearest, &mut meter))
        })
}
