//! Saving as JSON: each public type is turned into the records of [`crate::format`], inside the
//! envelope of [`mod@file`].

mod egraph;
mod file;

use file::{Kind, read, write};

use crate::diagram::Diagram;
use crate::format::SavedProof;
use crate::model::{Result, Signature};
use crate::proof::{Link, Proof};

impl Diagram {
    /// The diagram as JSON, which every later release can load.
    ///
    /// # Errors
    /// If a value's `FromStr` does not read back what its `Display` writes.
    pub fn to_json(&self) -> Result<String> {
        write(Kind::Diagram, self.signature(), |encoder| {
            encoder.graph(self.graph())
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
        let mut built = Ok(());
        let json = write(Kind::Proof, self.end().signature(), |encoder| SavedProof {
            start: encoder.graph(self.start().graph()),
            steps: self
                .steps()
                .map_while(|step| {
                    built = step.raw.check_built();
                    built.is_ok().then(|| encoder.step(&step.raw))
                })
                .collect(),
            end: encoder.graph(self.end().graph()),
        });
        built.and(json)
    }

    /// Loads a saved proof. Its diagrams are validated; whether its steps follow is for [`Self::check`].
    ///
    /// # Errors
    /// If `signature` lacks a declaration of the saved one, or the file is damaged or of a newer format.
    pub fn from_json(signature: &Signature, json: &str) -> Result<Self> {
        let (mut decoder, saved): (_, SavedProof) = read(Kind::Proof, signature, json)?;
        let links = saved
            .steps
            .iter()
            .map(|step| decoder.step(step).map(Link::Step))
            .collect::<Result<_>>()?;
        Ok(Self::from_links(
            &decoder.diagram(&saved.start)?,
            links,
            &decoder.diagram(&saved.end)?,
        ))
    }
}
