//! A step as a span of graphs, and the boundary complement that it leaves.

use crate::diagram::Diagram;
use crate::error::Result;
use crate::model::{Graph, Op, Signature, Type};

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
        Diagram::from_graph(
            self.signature.fit(contents.signature())?,
            self.graph.plug(contents.graph())?,
        )
    }
}

impl Graph {
    /// `Λ(body) * id ; ev`, where the box binds the last `bound` inputs.
    pub(crate) fn beta_redex(body: &Self, bound: usize) -> Result<Self> {
        let mut graph = Self::new(body.input_types());
        let lam = Op::lam(body.clone(), bound)?;
        let (ev, mut inputs) = (Op::ev(lam.outputs()[0]), graph.inputs());
        let function = graph.push(lam, inputs.by_ref().take(body.inputs().len() - bound));
        let results = graph.push(ev, function.into_iter().chain(inputs));
        Ok(graph.with_outputs(results))
    }

    /// `Λ(ev)` on a wire of type `function`.
    pub(crate) fn eta_redex(function: Type) -> Result<Self> {
        let ev = Op::ev(function);
        let bound = ev.inputs().len() - 1;
        Ok(Self::single(Op::lam(Self::single(ev), bound)?))
    }
}
