//! Cartesian diagrams in their working form: one fully shared term graph.
//!
//! Here a λ-box is a node that names its bound variables, each box binds its own, and a captured
//! wire is the same node inside and outside. So copying, dead code and the place of a `let` leave
//! no trace. An e-box stays one opaque node, never merged with another; its alternatives are opened
//! as term graphs of their own.
//!
//! A diagram with sources or sinks is [lowered](super::effects) first, and its sources are *pinned*. Each λ-box then
//! binds one more variable, which stands for its scope, and a source has that variable as one more argument.

mod blocks;
mod close;
mod dag;
mod glue;
mod holes;
mod open;
mod prune;
mod varset;
mod walk;

pub(crate) use blocks::NodeId;
pub(crate) use dag::{Dag, Label, Nodes};
pub(crate) use open::Filling;
pub(crate) use prune::prune;
pub(crate) use varset::{VarSet, VarSets};

use crate::model::{Graph, Result};

/// The normal form of a cartesian graph: no dead code, everything shared, and each edge in the
/// outermost λ-box that it can stand in. Sinks stay, and sources stay apart and in their boxes.
pub(crate) fn normal_form(graph: &Graph) -> Result<Graph> {
    Dag::open_written(graph)?.close_written()
}
