//! Replaying a proof. This trusts only `==`, matching and single steps, and nothing of any e-graph.

use crate::diagram::Diagram;
use crate::model::{Error, Result};
use crate::proof::{Proof, Reason, RuleUse, Step};
use crate::rule::structural::FLOAT_OUT;
use crate::rule::{Rule, Rules};
use crate::run::guarded;

impl Proof {
    /// Replays every step with the rule of that name in `rules`, and returns the steps that are assumed.
    ///
    /// Floating an edge through a λ-box needs no rule. A right side that holds a join leads to any of its summands.
    ///
    /// # Errors
    /// [`Error::BadProof`] at the first step that does not follow, or another error if the signatures do not fit.
    pub fn check(&self, rules: &Rules) -> Result<Vec<Step>> {
        let rules = Rules::concat([rules.clone(), Rules::from(&FLOAT_OUT)])?.to_vec()?;
        let (mut at, mut count, mut assumed) = (self.start().clone(), 0, Vec::new());
        for step in self.steps() {
            count += 1;
            let fault = |reason: String| {
                Err(Error::BadProof {
                    step: count,
                    reason,
                })
            };
            if step.before()? != at {
                return fault("it does not start where the proof stands".to_owned());
            }
            at = step.after()?;
            match step.reason() {
                Reason::Assumed(_) => assumed.push(step),
                Reason::Rule(used) if guarded(|| follows(used, &step, &rules))? => {}
                Reason::Rule(used) => {
                    return fault(format!(
                        "no rule `{}` takes `{}` to `{}`",
                        used.name(),
                        step.redex()?,
                        step.replacement()?
                    ));
                }
            }
        }
        if at != *self.end() {
            return Err(Error::BadProof {
                step: count + 1,
                reason: "the steps stop short of the end".to_owned(),
            });
        }
        Ok(assumed)
    }
}

fn follows(used: &RuleUse, step: &Step, rules: &[Rule]) -> Result<bool> {
    let (redex, replacement) = (step.redex()?, step.replacement()?);
    for rule in rules.iter().filter(|rule| rule.name() == Ok(used.name())) {
        let (from, to) = if rule.entry()?.direction() == used.direction() {
            (&redex, &replacement)
        } else {
            (&replacement, &redex)
        };
        let arrives = |result: Diagram| {
            result == *to
                || result
                    .summands()
                    .take(crate::bounds::MAX_BOX_MATCHES)
                    .any(|summand| summand == *to)
        };
        if rule
            .matches(from)?
            .any(|found| from.rewrite(&found).is_ok_and(arrives))
        {
            return Ok(true);
        }
    }
    Ok(false)
}
