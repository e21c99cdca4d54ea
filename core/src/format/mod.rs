//! The saved format, as records that the engines convert to and from.
//!
//! A file's body lists the signature, then tables of types and labels, and then its contents.
//! Everything refers backwards by number, so nothing nests and loading does not recurse.
//!
//! The names and the order of the records' fields are the format: a file's checksum is checked by
//! writing its records out again. No record holds a type of an engine, so engines are free to change.
//!
//! A later version only adds fields, which are left out when they are empty, and variants. Whatever writes
//! one calls [`Encoder::needs_version`], so a file has the lowest version that can hold it.

/// Declares structs that are saved as JSON arrays of their fields, in order and without their names.
macro_rules! row {
    ($(
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {
            $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $ty:ty),+ $(,)?
        }
    )*) => {$(
        $(#[$meta])*
        $vis struct $name {
            $($(#[$field_meta])* $field_vis $field: $ty),+
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&($(&self.$field,)+), to)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
                let ($($field,)+) = serde::Deserialize::deserialize(from)?;
                Ok(Self { $($field),+ })
            }
        }
    )*};
}

pub(crate) mod cartesian;
mod decoder;
mod egraph;
mod encoder;
pub(crate) mod extras;
mod graphs;
pub(crate) mod monoidal;
mod proofs;

pub(crate) use cartesian::SavedStamp;
pub(crate) use decoder::Decoder;
pub(crate) use egraph::{SavedEGraph, SavedEngine, SavedPhase, SavedRuleSchedule, SavedSchedule};
pub(crate) use encoder::Encoder;
pub(crate) use graphs::{OpId, SavedGraph, Tables, TypeId};
pub(crate) use proofs::{SavedProof, SavedReason, SavedStep};

use crate::id::Id;
use crate::model::{Error, Result};

pub(crate) const LATEST_VERSION: u64 = 4;

/// The same number as another type of id: the format's for an engine's, or the reverse.
pub(crate) fn recast<I: Id>(id: impl Id) -> I {
    I::new(id.index())
}

pub(crate) fn recast_all<I: Id>(ids: &[impl Id]) -> Vec<I> {
    ids.iter().map(|&id| recast(id)).collect()
}

pub(crate) fn damaged(what: impl std::fmt::Display) -> Error {
    let reason = format!("the file is damaged: {what}");
    Error::Saved { reason }
}

/// Fails, naming what should be so, unless it is.
pub(crate) fn ensure(holds: bool, expectation: &str) -> Result<()> {
    let unmet = || damaged(format!("it is not the case that {expectation}"));
    holds.then_some(()).ok_or_else(unmet)
}

pub(crate) fn lookup<T>(table: &[T], id: impl Id) -> Result<&T> {
    let missing = || damaged("it refers to something that it does not hold");
    table.get(id.index()).ok_or_else(missing)
}
