//! The boundary complement that a step leaves.

use crate::diagram::Diagram;
use crate::model::{Graph, Result, Signature};

/// The boundary complement of a match: its diagram with one gap where the redex was.
#[derive(Clone, Debug)]
pub struct Context {
    pub(crate) signature: Signature,
    pub(crate) graph: Graph,
}

impl Context {
    /// The edges and wires. The gap is the one edge, at any depth, of kind `OpKind::Hole`.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The diagram with `contents` in the gap.
    ///
    /// # Errors
    /// If the signatures do not fit, `contents` has another type, or boxes would nest too deep.
    pub fn fill(&self, contents: &Diagram) -> Result<Diagram> {
        let signature = self.signature.fit(contents.signature())?;
        Diagram::from_graph(signature, self.graph.plug(contents.graph())?)
    }
}
