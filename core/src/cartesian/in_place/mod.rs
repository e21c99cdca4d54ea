//! Matching and rewriting a cartesian scope in place, as a term graph.

mod admissible;
mod host;
mod plan;
mod search;
mod step;

pub(crate) use plan::{Pattern, Plans, Reach, Step, Walk};
