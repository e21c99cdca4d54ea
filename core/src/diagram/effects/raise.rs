//! Taking the tokens out of a lowered graph.

use std::borrow::Cow;

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, Result, TokenOp, Type, WireId};

/// The types of a row without its tokens, and with no token among the results of a function.
fn raised_types(types: &[Type]) -> Vec<Type> {
    let kept = types.iter().filter(|&&ty| ty != Type::effect());
    kept.map(|ty| ty.raised()).collect()
}

impl Op {
    /// The label as it was written. It is no box.
    pub(crate) fn raised(&self) -> Cow<'_, Self> {
        let mut ports = self.inputs().iter().chain(self.outputs());
        if !ports.any(|ty| ty.is_lowered()) {
            return Cow::Borrowed(self);
        }
        let (inputs, outputs) = (raised_types(self.inputs()), raised_types(self.outputs()));
        Cow::Owned(self.with_ports(&inputs, &outputs))
    }

    #[inline(never)]
    fn raised_box(&self) -> Result<Self> {
        let mut bodies = Vec::new();
        for body in self.bodies() {
            bodies.push(body.raised()?);
        }
        self.with_bodies(bodies)
    }
}

impl Graph {
    /// The graph that this one is a lowered form of. It keeps every edge that is not about tokens, so it is not normal.
    pub(crate) fn raised(&self) -> Result<Self> {
        let mut graph = Self::new(&raised_types(self.input_types()));
        let mut inputs = graph.inputs();
        let input = |ty: &Type| (*ty != Type::effect()).then(|| inputs.next()).flatten();
        let mut wires: IdVec<WireId, _> = self.input_types().iter().map(input).collect();
        for edge in self.edges() {
            let (op, mut given) = (edge.op(), edge.inputs().iter().filter_map(|&it| wires[it]));
            let mut made = match op.head() {
                Head::Token(TokenOp::Nothing | TokenOp::Both) => Default::default(),
                Head::Token(_) => given.next().into_iter().collect(),
                _ if op.is_box() => graph.push(op.raised_box()?, given),
                _ => graph.push(op.raised().into_owned(), given),
            }
            .into_iter();
            let output = |ty: &Type| (*ty != Type::effect()).then(|| made.next()).flatten();
            wires.extend(op.outputs().iter().map(output));
        }
        Ok(graph.with_outputs(self.outputs().iter().filter_map(|&wire| wires[wire])))
    }
}
