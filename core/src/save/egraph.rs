//! Saving a whole e-graph.

use super::file::{Kind, read, write};
use crate::egraph::EGraph;
use crate::model::{Result, Signature};

impl EGraph {
    /// The whole e-graph as JSON, which every later release can load, with its proofs and how far each rule has got.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes.
    pub fn to_json(&self) -> Result<String> {
        write(Kind::EGraph, self.signature(), |encoder| {
            Ok(self.save(encoder))
        })
    }

    /// Loads and validates a saved e-graph. Its roots are those of [`Self::roots`], in the same order.
    ///
    /// Analyses are code, and are not saved: add them again before anything else. The equalities in a file are taken on
    /// trust, as only a proof can be checked.
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, saved) = read(Kind::EGraph, signature, json)?;
        Self::load(signature, saved, &mut decoder)
    }
}
