//! Checking the proof of a search.

use cospan::{Error, Proof, Reason, Rules, Step};

use super::Found;
use crate::SEARCH;
use crate::resynthesis::{BLOCKS, holds};
use crate::rules::UNLOAD;

/// How many steps are checked together. Each holds a copy of the circuit meanwhile.
const STEPS_AT_ONCE: usize = 64;

/// Why [`Found::check`] does not vouch for a result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    /// The search was not asked for a proof.
    #[error("no proof was recorded")]
    NoProof,
    /// A step does not follow, which is a fault of this crate.
    #[error("step {step} of the proof is wrong: {reason}")]
    #[non_exhaustive]
    Wrong {
        /// The step, counted from 1.
        step: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// The steps could not be read.
    #[error(transparent)]
    Unreadable(#[from] Error),
}

impl Found {
    /// Checks the proof, and returns the number of its steps. Each takes time in proportion to the circuit.
    ///
    /// A step by an equation is replayed. One whose right side was worked out in floating point is
    /// checked by multiplying out both sides, whose entries must agree to 10⁻⁹ up to a global phase.
    ///
    /// # Errors
    /// If there is no proof, or at the first step that does not follow.
    pub fn check(&self) -> Result<usize, CheckError> {
        check(self.proof().ok_or(CheckError::NoProof)?)
    }
}

fn check(proof: &Proof) -> Result<usize, CheckError> {
    let rules = Rules::concat([SEARCH.clone(), UNLOAD.clone(), BLOCKS.clone()])?;
    let (mut steps, mut at, mut done) = (proof.steps().peekable(), proof.start().clone(), 0);
    loop {
        let part: Vec<_> = steps.by_ref().take(STEPS_AT_ONCE).collect();
        let is_last = steps.peek().is_none();
        let end = match part.last() {
            Some(step) if !is_last => step.after()?,
            _ => proof.end().clone(),
        };
        let fault = |step: usize, reason| CheckError::Wrong {
            step: done + step,
            reason,
        };
        match Proof::new(&at, part.clone(), &end)?.check(&rules) {
            Err(Error::BadProof { step, reason, .. }) => return Err(fault(step, reason)),
            other => other?,
        };
        let is_wrong = |step: &Step| matches!(step.reason(), Reason::Assumed(_)) && !holds(step);
        if let Some(index) = part.iter().position(is_wrong) {
            return Err(fault(index + 1, "its sides have different matrices".into()));
        }
        (at, done) = (end, done + part.len());
        if is_last {
            return Ok(done);
        }
    }
}

#[cfg(test)]
impl super::Search<'_> {
    /// Runs one stage in place of the whole search.
    pub(crate) fn run_only(
        self,
        circuit: &crate::Circuit,
        stage: fn(&mut super::Work<'_>) -> Result<(), Error>,
    ) -> Found {
        let mut work = super::Work::new(circuit.diagram(), &self.settings).unwrap();
        stage(&mut work).unwrap();
        Found {
            circuit: circuit.with_diagram(work.diagram().clone()).unwrap(),
            stop: cospan::Stop::Saturated,
            proof: work.into_proof(),
        }
    }
}

#[cfg(test)]
mod tests {
    use cospan::{Limits, diagram, rules};

    use super::*;
    use crate::*;

    #[test]
    fn a_built_right_side_is_accepted_only_if_it_has_the_matrix() {
        let proof = |start: cospan::Diagram| {
            let built = rules! { built: rz[_] ; h => { diagram! { h ; x } } };
            start.explain(&built, &Limits::default()).unwrap().0
        };
        assert_eq!(check(&proof(diagram! { rz["pi"] ; h })).unwrap(), 1);
        let wrong = check(&proof(diagram! { rz["pi + 0.0000001"] ; h }));
        assert!(matches!(wrong, Err(CheckError::Wrong { step: 1, .. })));
    }
}
