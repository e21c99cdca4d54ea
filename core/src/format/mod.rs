//! Version 1 of the saved format, as records that the engines convert to and from.
//!
//! A file's body lists the signature, then tables of types and labels, and then its contents.
//! Everything refers backwards by number, so nothing nests and loading does not recurse.
//!
//! The names and the order of the records' fields are the format: a file's checksum is checked by
//! writing its records out again. No record holds a type of an engine, so engines are free to change.

/// Declares structs that are saved as JSON arrays of their fields, in order and without their names.
#[allow(unused_macros)]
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

mod graphs;
mod proofs;

pub(crate) use graphs::{Decoder, Encoder, OpId, SavedGraph, Tables, TypeId};
pub(crate) use proofs::{SavedProof, SavedReason, SavedStep};

use crate::model::{Error, Result};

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
