//! The parts of matching that do not depend on how the host is held.

mod binding;
mod boxes;
mod parts;
mod trie;

pub(crate) use binding::{Binding, Fresh, Seen};
pub(crate) use boxes::{BoxMatch, match_box};
pub(crate) use parts::{Edition, Sightings};
pub(crate) use trie::{Neighbours, Probe, Sight, Trie};
