//! Wires that are each used exactly once, rewritten in place or in an e-graph.

pub(crate) mod egraph;
pub(crate) mod in_place;
pub(crate) mod search;
pub(crate) mod walk;
