//! A caller's mistakes.
//!
//! [`Error`] is the one error type of the crate. A variant holds the parts of its message as fields, so
//! a program can tell what went wrong without parsing text. For example, `UnknownName` displays as
//! "unknown generator `plsu`; did you mean `plus`?", and holds both names. Running out of a budget is
//! never an error, and a broken invariant of our own is a panic.

use std::fmt;

use super::{Diagnostic, Generator, Type, Types, Unproved, joined};

/// What went wrong in a call, such as text that does not parse or types that do not agree. Reaching a limit is not
/// an error: a run reports that as a `Stop`.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Error, Signature};
///
/// let sig = Signature::parse("cartesian; type N; plus: N * N -> N;")?;
/// let error = sig.generator("plsu").unwrap_err();
/// assert!(matches!(&error, Error::UnknownName { name, .. } if name == "plsu"));
/// assert_eq!(error.to_string(), "unknown generator `plsu`; did you mean `plus`?");
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Text did not parse or check. Independent mistakes come together.
    #[non_exhaustive]
    Text {
        /// The mistakes, in the order of the text.
        diagnostics: Vec<Diagnostic>,
    },
    /// Neither of two signatures holds all the declarations of the other.
    #[non_exhaustive]
    SignatureMismatch {
        /// A declaration that tells them apart.
        reason: String,
    },
    /// Wires of the wrong number or type.
    #[non_exhaustive]
    TypeMismatch {
        /// Where the wires meet.
        place: String,
        /// The types needed.
        expected: Vec<Type>,
        /// The types given.
        found: Vec<Type>,
    },
    /// A name that the signature does not declare.
    #[non_exhaustive]
    UnknownName {
        /// What was looked for, such as "generator".
        kind: &'static str,
        /// The name given.
        name: String,
        /// The nearest declared name.
        nearest: Option<String>,
    },
    /// A value that is missing, unwanted, unreadable or of the wrong Rust type.
    #[non_exhaustive]
    Value {
        /// The generator that was to carry it.
        generator: String,
        /// What is wrong with it.
        reason: String,
    },
    /// Something that breaks a condition on diagrams or rules.
    #[non_exhaustive]
    Invalid {
        /// The condition, and how it is broken.
        reason: String,
    },
    /// A match or root was used with something other than what it came from.
    #[non_exhaustive]
    Foreign {
        /// What was misused.
        what: &'static str,
        /// The kind of thing it came from.
        owner: &'static str,
    },
    /// A step of a proof does not follow.
    #[non_exhaustive]
    BadProof {
        /// The step, counted from 1.
        step: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// Saved data is damaged, of another kind, or of a newer format.
    #[non_exhaustive]
    Saved {
        /// What is wrong with it.
        reason: String,
    },
    /// The guard or a computed value of a rule panicked. An e-graph keeps all that it had found, and can go on.
    #[non_exhaustive]
    Panicked {
        /// The rule's name.
        rule: String,
        /// What the panic said.
        message: String,
    },
    /// The Rust code of a rule built a right side that does not fit its match. An e-graph can go on.
    #[non_exhaustive]
    RightSide {
        /// The rule's name.
        rule: String,
        /// What is wrong with the right side.
        reason: String,
    },
    /// An analysis does not settle, or names a value that is no edge. An e-graph drops that analysis, and can go on.
    #[non_exhaustive]
    Analysis {
        /// The Rust name of the analysis.
        analysis: &'static str,
        /// What it does wrong.
        reason: String,
    },
    /// Some rules that are marked `#[lemma]` were not proved.
    #[non_exhaustive]
    Unproved {
        /// Each of them, in the order of their set.
        lemmas: Vec<Unproved>,
    },
    /// Something grew past a stated limit.
    #[non_exhaustive]
    TooLarge {
        /// What grew.
        what: &'static str,
        /// The limit.
        limit: usize,
    },
}

// Written out, since a derive would make both builds of this crate wait for a procedural macro.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text { diagnostics } => f.write_str(&joined(diagnostics, "\n")),
            Self::SignatureMismatch { reason } => write!(f, "the signatures do not fit: {reason}"),
            Self::TypeMismatch {
                place,
                expected,
                found,
            } => {
                let (expected, found) = (Types(expected), Types(found));
                write!(f, "{place} needs `{expected}`, but was given `{found}`")
            }
            Self::UnknownName {
                kind,
                name,
                nearest,
            } => {
                write!(f, "unknown {kind} `{name}`")?;
                let suggest = |nearest| write!(f, "; did you mean `{nearest}`?");
                nearest.as_ref().map_or(Ok(()), suggest)
            }
            Self::Value { generator, reason } => write!(f, "bad value for `{generator}`: {reason}"),
            Self::Invalid { reason } => f.write_str(reason),
            Self::Foreign { what, owner } => write!(f, "this {what} belongs to another {owner}"),
            Self::BadProof { step, reason } => {
                write!(f, "step {step} of the proof is wrong: {reason}")
            }
            Self::Saved { reason } => write!(f, "cannot load: {reason}"),
            Self::Panicked { rule, message } => {
                write!(f, "the Rust code in rule `{rule}` panicked: {message}")
            }
            Self::RightSide { rule, reason } => {
                write!(f, "rule `{rule}` built a wrong right side: {reason}")
            }
            Self::Analysis { analysis, reason } => write!(f, "the analysis `{analysis}` {reason}"),
            Self::Unproved { lemmas } => f.write_str(&joined(lemmas, "\n")),
            Self::TooLarge { what, limit } => write!(f, "{what} is past the limit of {limit}"),
        }
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// An [`Error::Invalid`] with your own words, as for giving up inside a [`Builder`](crate::Builder)'s box.
    #[cfg(feature = "engines")]
    pub fn custom(reason: impl fmt::Display) -> Self {
        Self::invalid(reason.to_string())
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn invalid(reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Invalid { reason }
    }

    pub(crate) fn unknown(kind: &'static str, name: &str, known: Vec<&str>) -> Self {
        Self::UnknownName {
            kind,
            name: name.to_owned(),
            nearest: nearest(name, known).map(str::to_owned),
        }
    }

    pub(crate) fn bad_value(generator: Generator, reason: String) -> Self {
        let generator = generator.name().to_owned();
        Self::Value { generator, reason }
    }

    #[doc(hidden)]
    pub fn too_large(what: &'static str, limit: usize) -> Self {
        Self::TooLarge { what, limit }
    }

    /// Fails if `size`, which measures `what`, is past `limit`.
    #[inline]
    pub(crate) fn check_size(what: &'static str, size: usize, limit: usize) -> Result<()> {
        if size > limit {
            return Err(Self::TooLarge { what, limit });
        }
        Ok(())
    }

    /// Fails unless `found` is `expected`.
    pub(crate) fn check_types(
        place: impl fmt::Display,
        expected: &[Type],
        found: &[Type],
    ) -> Result<()> {
        if expected == found {
            return Ok(());
        }
        Err(Self::type_mismatch(&place, expected, found))
    }

    #[cold]
    fn type_mismatch(place: &dyn fmt::Display, expected: &[Type], found: &[Type]) -> Self {
        Self::TypeMismatch {
            place: place.to_string(),
            expected: expected.to_vec(),
            found: found.to_vec(),
        }
    }
}

/// The known name that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    nearest_of(name, &mut known.into_iter())
}

/// The body of [`nearest`], compiled once for all its callers.
fn nearest_of<'a>(name: &str, known: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    /// Longer names are not compared, since the distance is quadratic in their length.
    const LONGEST: usize = 100;
    if name.len() > LONGEST {
        return None;
    }
    let reach = name.chars().count().div_ceil(3);
    let name = name.to_lowercase();
    known
        .filter(|other| other.len() <= LONGEST)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= reach)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}
