//! Checking a proof, with none of the code that searches for matches.
//!
//! A step names its rule but not how the rule was filled in. So `guess` proposes fillings, and is not
//! trusted: a wrong guess can only fail. What decides is to fill in both sides of the rule, run its
//! guard, and compare with `==`.

mod built_in;
mod equation;
mod guess;
mod summand;

use super::{Proof, RawStep, Reason, RuleUse, Step, cut_short};
use crate::diagram::Diagram;
use crate::model::{Equation, Error, Result};
use crate::rule::structural::FLOAT_OUT;
use crate::rule::{Entry, Family, REARRANGE, Rules, TOKEN_LAWS, too_many_instances};
use crate::run::{Limits, Meter, guarded};

impl Proof {
    /// Checks every step against the rule of that name in `rules`, and returns the steps that are assumed,
    /// those in the proofs of premises included. Any step can be assumed, so a proof shows nothing until that
    /// list has been read. [`Self::check_strict`] accepts none.
    ///
    /// With linear types, both ends must be linear, and so must each step that was taken in place.
    ///
    /// Floating an edge through a λ-box needs no rule, and nor does a step `rearrange` by the signature's laws.
    /// A right side that holds a join leads to any of its summands.
    ///
    /// # Errors
    /// [`Error::BadProof`] at the first step that does not follow, or another error if the signatures do not fit.
    pub fn check(&self, rules: &Rules) -> Result<Vec<Step>> {
        self.check_under(rules, true, Meter::unlimited())
    }

    /// Checks that every step follows from `rules`, with nothing assumed.
    ///
    /// # Errors
    /// As for [`Self::check`]. An assumed step is an [`Error::BadProof`] too.
    pub fn check_strict(&self, rules: &Rules) -> Result<()> {
        self.check_under(rules, false, Meter::unlimited()).map(drop)
    }

    /// As [`Self::check`], within the `limits` on time, steps and bytes.
    ///
    /// # Errors
    /// As for [`Self::check`], or one that names the limit that was reached, which is never [`Error::BadProof`].
    pub fn check_within(&self, rules: &Rules, limits: &Limits) -> Result<Vec<Step>> {
        self.check_under(rules, true, Meter::new(limits))
    }

    /// As [`Self::check_strict`], within `limits`.
    ///
    /// # Errors
    /// As for [`Self::check_strict`] and [`Self::check_within`].
    pub fn check_strict_within(&self, rules: &Rules, limits: &Limits) -> Result<()> {
        self.check_under(rules, false, Meter::new(limits)).map(drop)
    }

    fn check_under(&self, rules: &Rules, may_assume: bool, meter: Meter) -> Result<Vec<Step>> {
        let [float, rearrange] = [&FLOAT_OUT, &REARRANGE].map(Rules::from);
        let rules = Rules::concat([rules.clone(), float, rearrange, TOKEN_LAWS.clone()])?;
        let mut checker = Checker {
            rules,
            assumed: may_assume.then(Vec::new),
            bytes: 0,
            meter,
        };
        match (checker.check(self), checker.meter.stop()) {
            // A step that was not seen to follow in time may follow all the same.
            (Err(_), Some(stop)) => Err(Error::invalid(format!("checking the proof {stop}"))),
            (checked, _) => checked.map(|()| checker.assumed.unwrap_or_default()),
        }
    }
}

struct Checker {
    rules: Rules,
    /// Absent if no step may be assumed.
    assumed: Option<Vec<Step>>,
    /// What the assumed steps hold.
    bytes: usize,
    meter: Meter,
}

impl Checker {
    fn check(&mut self, proof: &Proof) -> Result<()> {
        let (mut at, mut count) = (proof.start().clone(), 0);
        check_linear(&at, 1)?;
        for step in proof.steps() {
            count += 1;
            let fault = |reason| Err(bad_step(count, reason));
            let bytes = self.bytes + step.raw.bytes();
            if !(self.meter.spend(at.edge_count() + 1) && self.meter.check_size(0, bytes)) {
                return Err(cut_short());
            }
            let [before, after] = step.checked(RawStep::plugged)?;
            if !before.is_same_term(&at)? {
                return fault("it does not start where the proof stands".to_owned());
            }
            check_linear(&before, count).and(check_linear(&after, count))?;
            at = after;
            for premise in step.premises() {
                match self.check(premise) {
                    Err(error @ Error::BadProof { .. }) => {
                        return fault(format!("in a premise, {error}"));
                    }
                    other => other?,
                }
            }
            match step.reason() {
                reason @ Reason::Assumed(_) => {
                    let Some(assumed) = &mut self.assumed else {
                        return fault(format!("it rests on an {reason}"));
                    };
                    self.bytes += step.raw.bytes();
                    assumed.push(step);
                }
                Reason::Rule(used)
                    if guarded(|| follows(used, &step, &self.rules, &mut self.meter))? => {}
                Reason::Rule(used) => {
                    let (name, from, to) = (used.name(), step.redex()?, step.replacement()?);
                    return fault(format!("no rule `{name}` takes `{from}` to `{to}`"));
                }
            }
        }
        check_linear(proof.end(), count + 1)?;
        if !at.is_same_term(proof.end())? {
            let reason = "the steps stop short of the end".to_owned();
            return Err(bad_step(count + 1, reason));
        }
        Ok(())
    }
}

/// Only the terms that the steps of an e-graph pass through need not be linear.
fn check_linear(diagram: &Diagram, step: usize) -> Result<()> {
    match diagram.is_lowered() {
        true => Ok(()),
        false => (diagram.check_linear())
            .map_err(|error| bad_step(step, format!("a diagram is not linear: {error}"))),
    }
}

fn bad_step(step: usize, reason: String) -> Error {
    Error::BadProof { step, reason }
}

/// Whether the step's two sides are those of a rule of that name, filled in.
fn follows(used: &RuleUse, step: &Step, rules: &Rules, meter: &mut Meter) -> Result<bool> {
    let (set, premises) = (rules.load()?, step.premises());
    let [redex, replacement] = step.checked(RawStep::side)?;
    let named = set.entries.iter().filter(|it| it.name() == used.name());
    any(named, |entry| {
        set.fit(&step.signature)?;
        let (from, to) = match entry.direction() == used.direction() {
            true => (&redex, &replacement),
            false => (&replacement, &redex),
        };
        let rule = match entry {
            Entry::Equation(rule) => rule,
            Entry::Schema(schema) => return built_in::gives(*schema, from, to),
        };
        let Some(family) = Family::of(rule, step.signature.kind()) else {
            return equation::gives(rule, from, to, premises, meter);
        };
        // A rule with rests is tried at the lengths that the step holds.
        let ends = premises.iter().flat_map(|it| [it.start(), it.end()]);
        let lengths = family.lengths_in(ends.chain([from]).map(Diagram::graph));
        // The equations are dropped after this step, so what is set aside for them comes back.
        let (mut instances, bytes) = (Vec::new(), meter.limits.bytes);
        let is_whole = family.instances(&lengths, &mut instances, meter);
        meter.limits.bytes = bytes;
        let gives = |it: Equation| equation::gives(&it.into(), from, to, premises, meter);
        match any(instances, gives)? {
            false if !is_whole => Err(too_many_instances()),
            holds => Ok(holds),
        }
    })
}

/// As [`Iterator::any`], for a test that can fail.
fn any<T>(items: impl IntoIterator<Item = T>, test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    let mut results = items.into_iter().map(test);
    results.find(|it| *it != Ok(false)).unwrap_or(Ok(false))
}
