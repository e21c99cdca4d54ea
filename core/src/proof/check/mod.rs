//! Checking a proof, with none of the code that searches for matches.
//!
//! A step names its rule but not how the rule was filled in. So `guess` proposes fillings, and is not
//! trusted: a wrong guess can only fail. What decides is to fill in both sides of the rule, run its
//! guard, and compare with `==`.

mod built_in;
mod equation;
mod guess;
mod summand;

use super::{Proof, Reason, RuleUse, Step};
use crate::diagram::Diagram;
use crate::model::{Error, Result};
use crate::rule::structural::FLOAT_OUT;
use crate::rule::{Entry, Family, Rules, too_many_instances};
use crate::run::{Meter, guarded};

impl Proof {
    /// Checks every step against the rule of that name in `rules`, and returns the steps that are assumed,
    /// those in the proofs of premises included.
    ///
    /// Floating an edge through a λ-box needs no rule. A right side that holds a join leads to any of its summands.
    ///
    /// # Errors
    /// [`Error::BadProof`] at the first step that does not follow, or another error if the signatures do not fit.
    pub fn check(&self, rules: &Rules) -> Result<Vec<Step>> {
        let rules = Rules::concat([rules.clone(), Rules::from(&FLOAT_OUT)])?;
        let mut assumed = Vec::new();
        self.check_into(&rules, &mut assumed).map(|()| assumed)
    }

    fn check_into(&self, rules: &Rules, assumed: &mut Vec<Step>) -> Result<()> {
        let (mut at, mut count) = (self.start().clone(), 0);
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
            for premise in step.premises() {
                match premise.check_into(rules, assumed) {
                    Err(error @ Error::BadProof { .. }) => {
                        return fault(format!("in a premise, {error}"));
                    }
                    other => other?,
                }
            }
            match step.reason() {
                Reason::Assumed(_) => assumed.push(step),
                Reason::Rule(used) if guarded(|| follows(used, &step, rules))? => {}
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
        Ok(())
    }
}

/// Whether the step's two sides are those of a rule of that name, filled in.
fn follows(used: &RuleUse, step: &Step, rules: &Rules) -> Result<bool> {
    let set = rules.load()?;
    let (redex, replacement) = (step.redex()?, step.replacement()?);
    for entry in set
        .entries
        .iter()
        .filter(|entry| entry.name() == used.name())
    {
        set.fit(&step.signature)?;
        let (from, to) = if entry.direction() == used.direction() {
            (&redex, &replacement)
        } else {
            (&replacement, &redex)
        };
        let holds = match entry {
            Entry::Equation(equation) => match Family::of(equation, step.signature.kind()) {
                Some(family) => instance_gives(&family, from, to, step.premises())?,
                None => equation::gives(equation, from, to, step.premises())?,
            },
            Entry::Schema(schema) => built_in::gives(*schema, from, to)?,
        };
        if holds {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether a rule with rests gives the step, at some lengths that the step holds.
fn instance_gives(
    family: &Family,
    from: &Diagram,
    to: &Diagram,
    premises: &[Proof],
) -> Result<bool> {
    let ends = premises
        .iter()
        .flat_map(|premise| [premise.start(), premise.end()]);
    let lengths = family.lengths_in(ends.chain([from]).map(Diagram::graph));
    let mut instances = Vec::new();
    let is_whole = family
        .instances(&lengths, &mut instances, &mut Meter::unlimited())
        .is_continue();
    for instance in &instances {
        if equation::gives(instance, from, to, premises)? {
            return Ok(true);
        }
    }
    if is_whole {
        Ok(false)
    } else {
        Err(too_many_instances())
    }
}
