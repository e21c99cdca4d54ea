//! Proving the rules of a set that are marked `#[lemma]`.
//!
//! A lemma is a schema, and the prover takes diagrams. So `stand_ins` fills each variable of the lemma with
//! something new, about which no rule says anything, and `basis` keeps the earlier rules from telling a stand-in
//! from what may take its place. The proof then goes through unchanged for every instance.

mod basis;
mod converse;
mod stand_ins;
mod stretch;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::model::{Equation, Error, Lemma, Result, Signature, Unproved};
use crate::proof::Proof;
use crate::rule::{Entry, Rules};
use crate::run::Limits;
use basis::Basis;
use stretch::Finding;

impl Rules {
    /// Proves each rule that is marked `#[lemma]` from the rules before it in this set, which may be used in
    /// either direction. It gives the name and the checked proof of each, in order.
    ///
    /// A proof leads from the left side as written, through the waypoints, to the right side. `limits` bound each
    /// stretch of that way. The lemma's generic types, bound values and holes appear in the proof as stand-ins, so
    /// it covers every instance. The lemma's own guard and premises are not assumed.
    /// It is meant for the tests of a rule crate.
    ///
    /// # Errors
    /// [`Error::Unproved`] names every lemma that is not proved, with the reason. A later lemma may rest on one
    /// of those, and is not named for that. Other errors come if the set fails to load, or a guard panics.
    pub fn check_lemmas(&self, limits: &Limits) -> Result<Vec<(String, Proof)>> {
        let set = self.load()?;
        let Some(signature) = &set.signature else {
            return Ok(Vec::new());
        };
        let (mut basis, mut seen) = (Basis::new(signature), FxHashSet::default());
        let (mut proofs, mut unproved) = (Vec::new(), Vec::new());
        for entry in &set.entries {
            // A lemma is proved where it first stands, so neither its other direction nor a second copy can help.
            if let Entry::Equation(rule) = entry
                && let Some(lemma) = &rule.lemma
                && seen.insert(Arc::as_ptr(lemma))
            {
                match prove(rule, lemma, signature, &basis, limits)? {
                    Ok(proof) => proofs.push((rule.name.clone(), proof)),
                    Err(failure) => unproved.push(failure),
                }
            }
            basis.push(entry);
        }
        if unproved.is_empty() {
            Ok(proofs)
        } else {
            Err(Error::Unproved { lemmas: unproved })
        }
    }
}

fn prove(
    rule: &Equation,
    lemma: &Lemma,
    signature: &Signature,
    basis: &Basis,
    limits: &Limits,
) -> Result<Result<Proof, Unproved>> {
    let (stages, usable) = (stand_ins::stages(lemma, signature)?, basis.usable(lemma));
    let mut proof = Proof::new(&stages[0], [], &stages[0])?;
    for (reached, ends) in stages.windows(2).enumerate() {
        let doubt = match stretch::prove(&usable, ends, limits)? {
            Finding::Proved(next) => {
                proof = proof.then(&next)?;
                continue;
            }
            Finding::NotKnown(doubt) => Some(doubt),
            Finding::NoProof => (rule.compute.is_some() || rule.premises.is_some()).then(|| {
                "no proof does without the lemma's guard or premises, which are not assumed".into()
            }),
        };
        return Ok(Err(Unproved {
            name: rule.name.clone(),
            position: rule.position.clone(),
            reached,
            waypoints: stages.len() - 2,
            doubt,
        }));
    }
    Ok(Ok(proof))
}
