//! Monoidal diagrams in their working form: one scope, with links both ways, rewritten in place.

mod closed;
mod host;
mod net;
mod plan;
mod search;
mod step;
mod walked;
mod window;

pub(crate) use net::{Cell, CellId, End, Net};
pub(crate) use plan::{Heading, Place, Plans, Reach, Step, Walk};
pub(crate) use search::NetMatcher;
pub(crate) use step::{Cut, Redex};
pub(crate) use walked::Walked;
