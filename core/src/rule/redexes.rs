//! The left sides of β and η, as graphs.

use crate::model::{Graph, Op, Result, Type};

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
