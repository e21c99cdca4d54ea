//! The envelope around whatever is saved.
//!
//! A file names its format, version and kind, and has a checksum of its body. The checksum is taken
//! of the body as this release would write it, so it does not depend on white space.

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::format::extras::Extras;
use crate::format::{Decoder, Encoder, Tables, Version, damaged, ensure};
use crate::model::{Error, Result, Signature};

const FORMAT: &str = "cospan";
const LATEST: u64 = Version::LATEST as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Diagram,
    Proof,
    EGraph,
}

/// The fields that every version of the format has.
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
    /// With a checksum of their own, since a release that passes over them checks the other.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    extras: Option<(u32, Extras)>,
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

/// It goes on from a value that depends on the version, so that a change to either is noticed.
fn checksum(version: u64, body: &str) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(version as u32 - 1);
    hasher.update(body.as_bytes());
    hasher.finalize()
}

pub(super) fn write<T: Serialize>(
    kind: Kind,
    signature: &Signature,
    contents: impl FnOnce(&mut Encoder) -> Result<T>,
) -> Result<String> {
    let mut encoder = Encoder::new(signature);
    let contents = contents(&mut encoder)?;
    let version = encoder.version() as u64;
    let extras = Some(std::mem::take(&mut encoder.extras)).filter(|it| *it != Extras::default());
    let body = Body {
        contents,
        tables: encoder.finish()?,
    };
    Ok(json(&File {
        format: FORMAT.to_owned(),
        version,
        kind,
        checksum: checksum(version, &json(&body)),
        extras: extras.map(|extras| (checksum(1, &json(&extras)), extras)),
        body,
    }) + "\n")
}

pub(super) fn read<T: Serialize + DeserializeOwned>(
    kind: Kind,
    signature: &Signature,
    text: &str,
) -> Result<(Decoder, T)> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    check_version(text)?;
    let found = serde_json::from_str::<File<IgnoredAny>>(text)
        .map_err(damaged)?
        .kind;
    if found != kind {
        let reason = format!("the file holds a saved `{found:?}`, and not a saved `{kind:?}`");
        return Err(Error::Saved { reason });
    }
    let file: File<Body<T>> = serde_json::from_str(text).map_err(damaged)?;
    let body = json(&file.body);
    match (1..=LATEST).find(|&version| file.checksum == checksum(version, &body)) {
        Some(written) if written < file.version => {
            return Err(Error::Saved {
                reason: format!(
                    "the file is damaged: it claims format version {}, which is newer than the {written} that its checksum was made for",
                    file.version
                ),
            });
        }
        // A fuzzer could never get past the checksum.
        written => ensure(
            cfg!(fuzzing) || written == Some(file.version),
            "its checksum is right",
        )?,
    }
    let is_whole = |(sum, extras): &(u32, Extras)| *sum == checksum(1, &json(extras));
    ensure(
        cfg!(fuzzing) || file.extras.as_ref().is_none_or(is_whole),
        "the checksum of its extras is right",
    )?;
    let (_, extras) = file.extras.unwrap_or_default();
    Ok((
        Decoder::new(signature, file.body.tables, extras)?,
        file.body.contents,
    ))
}

fn check_version(text: &str) -> Result<()> {
    let reason = match serde_json::from_str(text) {
        Err(error) => format!("the file is damaged, or was not saved by cospan: {error}"),
        Ok(Header { format, .. }) if format != FORMAT => "the file was not saved by cospan".into(),
        Ok(Header { version, .. }) => match version {
            1..=LATEST => return Ok(()),
            0 => return Err(damaged("there is no version 0")),
            _ => format!(
                "the file has format version {version}, which is newer than this release's \
                 {LATEST}"
            ),
        },
    };
    Err(Error::Saved { reason })
}
