//! The left sides of β and η, as graphs.

use crate::model::{Graph, Op, Result, Type};

impl Graph {
    /// `Λ(body) * id ; ev`, where the box binds the last `bound` inputs.
    pub(crate) fn beta_redex(body: &Self, bound: usize) -> Result<Self> {
        let lam = Op::lam(body.clone(), bound)?;
        let (ev, arguments) = (Op::ev(lam.outputs()[0]), Self::identity(lam.bound()));
        Ok(Self::single(lam).tensor(&arguments).then(&Self::single(ev)))
    }

    /// `Λ(ev)` on a wire of type `function`.
    pub(crate) fn eta_redex(function: Type) -> Result<Self> {
        let ev = Op::ev(function);
        let bound = ev.inputs().len() - 1;
        Ok(Self::single(Op::lam(Self::single(ev), bound)?))
    }
}
