//! The envelope around whatever is saved.
//!
//! A file names its format, version and kind, and has a checksum of its body. The checksum is taken
//! of the body as this release would write it, so it does not depend on white space.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::format::{Decoder, Encoder, Tables, damaged, ensure};
use crate::model::{Error, Result, Signature};

const FORMAT: &str = "cospan";
const VERSION: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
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
    tables: Tables,
    contents: T,
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("saved forms have no maps")
}

pub(super) fn write<T: Serialize>(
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

pub(super) fn read<T: Serialize + DeserializeOwned>(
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
