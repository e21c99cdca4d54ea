//! Which way the trees of a forest branch.
//!
//! The forest itself only knows trees that fan in. Those that fan out are mirrored on their way in, and
//! again on their way out.

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, WireId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Orientation {
    /// Many inputs come together in one output, as in a product.
    #[default]
    FanIn,
    /// One input spreads to many outputs, as in a coproduct.
    FanOut,
}

impl Orientation {
    /// Turns a label from the user's view to the forest's, or back.
    pub fn op(self, op: &Op) -> Op {
        match self {
            Self::FanIn => op.clone(),
            Self::FanOut => op.mirrored(),
        }
    }

    /// Turns a graph from the user's view to the forest's, or back.
    pub fn graph(self, graph: &Graph) -> Graph {
        if self == Self::FanIn {
            return graph.clone();
        }
        let mut mirror = Graph::new(&graph.output_types());
        let mut wires = IdVec::filled(graph.wire_count(), WireId::default());
        for (&old, new) in graph.outputs().iter().zip(mirror.inputs()) {
            wires[old] = new;
        }
        for edge in graph.edges().rev() {
            let made = mirror.push(edge.op().mirrored(), edge.outputs().map(|it| wires[it]));
            for (&old, new) in edge.inputs().iter().zip(made) {
                wires[old] = new;
            }
        }
        mirror.with_outputs(graph.inputs().map(|wire| wires[wire]))
    }

    /// Whether a graph is one tree. With linear wires, one output and one result for each edge make it so.
    pub fn is_tree(self, graph: &Graph) -> bool {
        let graph = self.graph(graph);
        let has_one_result = |op: &Op| is_plain(op) && op.outputs().len() == 1;
        graph.outputs().len() == 1 && graph.ops().all(has_one_result)
    }
}

/// Whether an edge is no box, and no part of one.
pub(super) fn is_plain(op: &Op) -> bool {
    matches!(op.head(), Head::Generator(_) | Head::Ev)
}
