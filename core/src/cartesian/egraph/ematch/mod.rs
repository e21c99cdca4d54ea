//! Finding the matches of rules among the classes, and applying them.

mod admit;
mod apply;
mod batch;
mod matcher;
#[cfg(feature = "rayon")]
mod parallel;
mod pieces;
mod program;
mod query;
mod snapshot;
mod turn;
mod vocabulary;

pub(crate) use apply::Applier;
pub(crate) use matcher::{Ematch, Ematcher};
pub(crate) use pieces::offer_pieces;
pub(crate) use program::Program;
pub(crate) use query::Query;
pub(crate) use snapshot::{Row, Snapshot};
pub(crate) use turn::{Scratch, take_turn};
pub(crate) use vocabulary::LabelMap;
