//! Saving as JSON: each public type is turned into the records of [`crate::format`], inside the
//! envelope of [`mod@file`].

mod egraph;
mod file;

use file::{Kind, read, write};

use crate::diagram::Diagram;
use crate::format::SavedProof;
use crate::model::{Result, Signature};
use crate::proof::Proof;

impl Diagram {
    /// The diagram as JSON, which every later release can load.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes.
    pub fn to_json(&self) -> Result<String> {
        write(Kind::Diagram, self.signature(), |encoder| {
            Ok(encoder.graph(self.graph()))
        })
    }

    /// Loads and validates a saved diagram.
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, graph) = read(Kind::Diagram, signature, json)?;
        decoder.diagram(&graph)
    }
}

impl Proof {
    /// The proof as JSON, which every later release can load. Each step is written with its whole context.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes, or a step nests too deep.
    pub fn to_json(&self) -> Result<String> {
        write(Kind::Proof, self.end().signature(), |encoder| {
            encoder.proof(self)
        })
    }

    /// Loads a saved proof. Its diagrams are validated; whether its steps follow is for [`Self::check`].
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, saved): (_, SavedProof) = read(Kind::Proof, signature, json)?;
        decoder.proof(&saved)
    }
}
