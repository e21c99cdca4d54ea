//! Wires that may be copied and dropped, rewritten in place or in an e-graph.

pub(crate) mod egraph;
pub(crate) mod in_place;
pub(crate) mod laws;
