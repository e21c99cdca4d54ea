//! Saving as JSON.
//!
//! A file names its format, version and kind, and has a checksum of its body that does not depend on
//! white space. The body lists the signature, then tables of types and labels, and then its contents.
//! Everything refers backwards by number, so nothing nests and loading does not recurse.

mod graphs;
mod proofs;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use graphs::{Decoder, Encoder, OpId, SavedGraph, TypeId};
pub(crate) use proofs::{SavedReason, SavedStep};

use crate::diagram::Diagram;
use crate::model::{Error, Result, Signature};

const FORMAT: &str = "cospan";
const VERSION: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Diagram,
    Proof,
    EGraph,
}

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct File<B> {
    format: String,
    version: u64,
    kind: Kind,
    checksum: u32,
    body: B,
}

#[derive(Serialize, Deserialize)]
struct Body<T> {
    tables: graphs::Tables,
    contents: T,
}

pub(crate) fn damaged(what: impl std::fmt::Display) -> Error {
    Error::Saved {
        reason: format!("the file is damaged: {what}"),
    }
}

/// Fails, naming what should be so, unless it is.
pub(crate) fn ensure(holds: bool, expectation: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(damaged(format!("it is not the case that {expectation}")))
    }
}

pub(crate) fn lookup<T>(table: &[T], id: impl crate::id::Id) -> Result<&T> {
    table
        .get(id.index())
        .ok_or_else(|| damaged("it refers to something that it does not hold"))
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("saved forms have no maps")
}

pub(crate) fn write<T: Serialize>(
    kind: Kind,
    signature: &Signature,
    contents: impl FnOnce(&mut Encoder) -> T,
) -> Result<String> {
    let mut encoder = Encoder::new(signature);
    let body = Body {
        contents: contents(&mut encoder),
        tables: encoder.finish()?,
    };
    Ok(json(&File {
        format: FORMAT.to_owned(),
        version: VERSION,
        kind,
        checksum: crc32fast::hash(json(&body).as_bytes()),
        body,
    }) + "\n")
}

pub(crate) fn read<T: Serialize + DeserializeOwned>(
    kind: Kind,
    signature: &Signature,
    text: &str,
) -> Result<(Decoder, T)> {
    let (text, refuse) = (text.strip_prefix('\u{feff}').unwrap_or(text), |reason| {
        Err(Error::Saved { reason })
    });
    match serde_json::from_str(text) {
        Err(error) => {
            return refuse(format!(
                "the file is damaged, or was not saved by cospan: {error}"
            ));
        }
        Ok(Header { format, .. }) if format != FORMAT => {
            return refuse("the file was not saved by cospan".to_owned());
        }
        Ok(Header {
            version: VERSION, ..
        }) => {}
        Ok(Header { version: 0, .. }) => return Err(damaged("there is no version 0")),
        Ok(Header { version, .. }) => {
            return refuse(format!(
                "the file has format version {version}, which is newer than this release's \
                 {VERSION}"
            ));
        }
    }
    let found = serde_json::from_str::<File<serde::de::IgnoredAny>>(text)
        .map_err(damaged)?
        .kind;
    if found != kind {
        return refuse(format!(
            "the file holds a saved `{found:?}`, and not a saved `{kind:?}`"
        ));
    }
    let file: File<Body<T>> = serde_json::from_str(text).map_err(damaged)?;
    // A fuzzer could never get past the checksum.
    ensure(
        cfg!(fuzzing) || file.checksum == crc32fast::hash(json(&file.body).as_bytes()),
        "its checksum is right",
    )?;
    Ok((
        Decoder::new(signature, file.body.tables)?,
        file.body.contents,
    ))
}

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
