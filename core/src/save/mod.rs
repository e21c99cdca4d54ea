//! Saving as JSON: each public type is turned into the records of [`crate::format`], inside the
//! envelope of [`mod@file`].

mod file;

use file::{FileKind, read, write};

use crate::diagram::Diagram;
use crate::egraph::EGraph;
use crate::format::Encoder;
use crate::model::{Result, Signature};
use crate::proof::Proof;

impl Diagram {
    /// The diagram as JSON, which every later release can load.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes.
    pub fn to_json(&self) -> Result<String> {
        let mut encoder = Encoder::new(self.signature());
        write(FileKind::Diagram, encoder.graph(self.graph()), encoder)
    }

    /// Loads and validates a saved diagram.
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, graph) = read(FileKind::Diagram, signature, json)?;
        decoder.linear_diagram(&graph)
    }
}

impl Proof {
    /// The proof as JSON, which every later release can load. Each step is written with its whole context.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes, or a step nests too deep.
    pub fn to_json(&self) -> Result<String> {
        let mut encoder = Encoder::new(self.end().signature());
        write(FileKind::Proof, encoder.proof(self)?, encoder)
    }

    /// Loads a saved proof. Its diagrams are validated; whether its steps follow is for [`Self::check`].
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, saved) = read(FileKind::Proof, signature, json)?;
        decoder.proof(&saved)
    }
}

impl EGraph {
    /// The whole e-graph as JSON, which every later release can load, with its proofs and how far each rule has got.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes.
    pub fn to_json(&self) -> Result<String> {
        let mut encoder = Encoder::new(self.signature());
        write(FileKind::EGraph, self.save(&mut encoder), encoder)
    }

    /// Loads and validates a saved e-graph. Its roots are those of [`Self::roots`], in the same order.
    ///
    /// Analyses are code, and are not saved: add them again before anything else. The equalities in a file are taken on
    /// trust, as only a proof can be checked.
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, saved) = read(FileKind::EGraph, signature, json)?;
        Self::load(signature, saved, &mut decoder)
    }
}
