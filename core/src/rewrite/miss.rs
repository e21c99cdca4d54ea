//! Why a rule does not match.

use crate::diagram::Diagram;
use crate::diagram::term::Dag;
use crate::engine::{Host, Matcher, Miss, Nearest};
use crate::model::{Error, Result};
use crate::monoidal::in_place::Net;
use crate::rule::{Entry, Rule, RuleSet, Rules};
use crate::run::{Limits, Meter, guarded};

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
        Ok(Some(
            guarded(|| search(rules.load()?, diagram))?.into_miss(),
        ))
    }
}

fn nearest<H: Host>(set: &RuleSet, diagram: &Diagram) -> Result<Nearest> {
    let (plans, mut meter) = (H::plans(set)?, Meter::new(&Limits::default()));
    diagram
        .graph()
        .scopes(H::holds_scopes)
        .iter()
        .try_fold(Nearest::default(), |nearest, path| {
            let host = H::open(diagram.graph().at(path), plans)?;
            Ok(Matcher::nearest(&host, plans, nearest, &mut meter))
        })
}
