//! The envelope around whatever is saved.
//!
//! A file names its format, version and kind, and has a checksum of its body. The checksum is taken
//! of the body as this release would write it, so it does not depend on white space.

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::format::extras::Extras;
use crate::format::{Decoder, Encoder, LATEST_VERSION, Tables, damaged, ensure};
use crate::model::{Error, Result, Signature};

const FORMAT: &str = "cospan";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum FileKind {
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
struct Envelope<B> {
    format: String,
    version: u64,
    kind: FileKind,
    checksum: u32,
    /// With a checksum of their own, since a release that passes over them checks the other.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    extras: Option<(u32, Extras)>,
    body: B,
}

#[derive(Serialize, Deserialize)]
struct SavedBody<T> {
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

pub(super) fn write(
    kind: FileKind,
    contents: impl Serialize,
    mut encoder: Encoder,
) -> Result<String> {
    let version = encoder.version();
    let extras = Some(std::mem::take(&mut encoder.extras)).filter(|it| *it != Extras::default());
    let tables = encoder.finish()?;
    let body = SavedBody { tables, contents };
    Ok(json(&Envelope {
        format: FORMAT.to_owned(),
        version,
        kind,
        checksum: checksum(version, &json(&body)),
        extras: extras.map(|extras| (checksum(1, &json(&extras)), extras)),
        body,
    }) + "\n")
}

pub(super) fn read<T: Serialize + DeserializeOwned>(
    kind: FileKind,
    signature: &Signature,
    text: &str,
) -> Result<(Decoder, T)> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    check_version(text)?;
    let envelope: Envelope<IgnoredAny> = serde_json::from_str(text).map_err(damaged)?;
    let found = envelope.kind;
    if found != kind {
        let reason = format!("the file holds a saved `{found:?}`, and not a saved `{kind:?}`");
        return Err(Error::Saved { reason });
    }
    let Envelope::<SavedBody<T>> { body, .. } = serde_json::from_str(text).map_err(damaged)?;
    check_sums(&envelope, &json(&body))?;
    let (_, extras) = envelope.extras.unwrap_or_default();
    Ok((Decoder::new(signature, body.tables, extras)?, body.contents))
}

fn check_sums(file: &Envelope<IgnoredAny>, body: &str) -> Result<()> {
    let claimed = file.version;
    let written = (1..=LATEST_VERSION).find(|&version| file.checksum == checksum(version, body));
    if let Some(written) = written.filter(|&written| written < claimed) {
        return Err(damaged(format!(
            "it claims format version {claimed}, which is newer than the {written} that its checksum was made for"
        )));
    }
    // A fuzzer could never get past the checksums.
    if cfg!(fuzzing) {
        return Ok(());
    }
    ensure(written == Some(claimed), "its checksum is right")?;
    let is_whole = |(sum, extras): &(u32, Extras)| *sum == checksum(1, &json(extras));
    let is_whole = file.extras.as_ref().is_none_or(is_whole);
    ensure(is_whole, "the checksum of its extras is right")
}

fn check_version(text: &str) -> Result<()> {
    let reason = match serde_json::from_str(text) {
        Err(error) => format!("the file is damaged, or was not saved by cospan: {error}"),
        Ok(Header { format, .. }) if format != FORMAT => "the file was not saved by cospan".into(),
        Ok(Header { version, .. }) => match version {
            1..=LATEST_VERSION => return Ok(()),
            0 => return Err(damaged("there is no version 0")),
            _ => format!(
                "the file has format version {version}, which is newer than this release's \
                 {LATEST_VERSION}"
            ),
        },
    };
    Err(Error::Saved { reason })
}
