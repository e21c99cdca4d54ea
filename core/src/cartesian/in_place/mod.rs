//! Matching and rewriting a cartesian scope in place, as a term graph.

mod admissible;
mod facts;
mod host;
mod laws;
mod linear;
mod plan;
mod regroup;
mod search;
mod step;

pub(crate) use facts::DagFacts;
pub(crate) use laws::LawSearch;
pub(crate) use plan::{Access, Instruction, Pattern, Plan};
pub(crate) use regroup::Regrouped;
pub(crate) use step::Redex;
