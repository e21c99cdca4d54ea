//! Rules over [lowered](crate::diagram::effects) graphs, which is how the cartesian engines run them.
//!
//! The token of each sink of the left side is one more output, and so is rewritten like any other. For example,
//! `close(store(m, a, v)) => close(m)` says that two tokens are equal.

use std::sync::{Arc, LazyLock};

use super::{Entry, Rules};
use crate::diagram::effects::Lowering;
use crate::id::Id;
use crate::model::{
    Equation, Error, Graph, Head, Op, Premises, Result, TokenOp, Type, TypeVar, WireId,
};

/// One more than the highest number of a hole in a graph.
fn hole_count(graph: &Graph) -> usize {
    let within = |op: &Op| match op.head() {
        Head::Hole(hole) => hole.index() + 1,
        _ => op.bodies().iter().map(hole_count).max().unwrap_or(0),
    };
    graph.ops().map(within).max().unwrap_or(0)
}

impl Equation {
    /// Whether a side has a source or a sink.
    pub(crate) fn has_ends(&self) -> bool {
        let has_ends = |graph: &Graph| graph.has_ends() || graph.contains(&Op::has_token);
        self.tokens > 0 || self.graphs().any(has_ends)
    }

    fn graphs(&self) -> impl Iterator<Item = &Graph> {
        [self.searched(), &self.rhs].into_iter().chain(self.tried())
    }

    /// This equation with no sink, and with one output for each hole.
    pub(crate) fn lowered(self: &Arc<Self>) -> Result<Arc<Self>> {
        if !self.graphs().flat_map(Graph::ops).any(Op::needs_lowering) {
            return Ok(self.clone());
        }
        let mut lowering = Lowering::after_holes(hole_count(self.searched()));
        let (outputs, tokens) = (self.lhs.outputs().len(), self.lhs.sink_count());
        let mut lowered = Self {
            lhs: lowering.scope(&self.lhs)?.with_each_token(outputs, tokens),
            tokens,
            ..Self::clone(self)
        };
        lowered.rhs = match self.builds() {
            true => lowered.lhs.gap(),
            false => lowering.scope(&self.rhs)?.sorted().with_tokens(tokens),
        };
        if let Some(premises) = &self.premises {
            // The edges of the left side come first, and so do their tokens.
            let searched = lowering.scope(&premises.searched)?;
            lowered.premises = Some(Box::new(Premises {
                searched: searched.with_each_token(outputs, tokens),
                tried: lowering.scope(&premises.tried)?.with_each_token(0, 0),
                distinct: premises.distinct.clone(),
            }));
        }
        lowered.check_holes_are_matched(lowering.hole_count())?;
        Ok(Arc::new(lowered))
    }

    fn check_holes_are_matched(&self, count: usize) -> Result<()> {
        let pattern = crate::diagram::term::Dag::open(self.searched())?;
        if pattern.holes().len() == count {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "the left side of `{}` drops an output of a hole, so no match could tell what that is",
            self.name
        )))
    }

    /// A right side that the code of this lowered equation has built, lowered in the same way.
    pub(crate) fn lower_right(&self, right: Graph) -> Result<Graph> {
        if self.tokens == 0 && !right.has_ends() {
            return Ok(right);
        }
        let lowered = Lowering::default().scope(&right)?.sorted();
        Ok(lowered.with_tokens(self.tokens))
    }
}

/// The laws that tidy the tokens in an e-graph. A proof names each of them `effects`.
pub(crate) static TOKEN_LAWS: LazyLock<Rules> = LazyLock::new(|| {
    use TokenOp::{After, Both, Nothing, Seal, Unseal};
    let (token, any) = (Type::effect(), Type::var(TypeVar::new(0), true));
    let [outer, inner] = [0, 1].map(|number| Type::var(TypeVar::new(number), false));
    // Each edge has its operator, the wires that it reads and the type that it gives. The last wire is the output.
    let side = |inputs: &[Type], edges: &[(TokenOp, &[usize], Type)]| {
        let mut graph = Graph::new(inputs);
        for &(op, wires, output) in edges {
            let wires = Vec::from_iter(wires.iter().copied().map(WireId::new));
            let op = Op::plain(Head::Token(op), &graph.types_of(&wires), &[output]);
            graph.push(op, wires);
        }
        let last = graph.wires().next_back();
        graph.with_outputs(last)
    };
    let law = |type_vars, inputs: &[Type], left: &[_], right: &[_]| {
        let ground = Equation::ground("effects", side(inputs, left), side(inputs, right));
        Entry::Equation(Arc::new(Equation {
            type_vars,
            ..ground
        }))
    };
    let nothing: (_, &[usize], _) = (Nothing, &[], token);
    let both = |wires: &'static [usize]| (Both, wires, token);
    let inverse = |first, second| {
        let edges: [(_, &[usize], _); 2] = [(first, &[0], inner), (second, &[1], outer)];
        law(2, &[outer], &edges, &[])
    };
    let laws = vec![
        law(1, &[any], &[nothing, (After, &[1, 0], any)], &[]),
        law(0, &[token], &[nothing, both(&[1, 0])], &[]),
        law(0, &[token; 2], &[both(&[0, 1])], &[both(&[1, 0])]),
        inverse(Seal, Unseal),
        inverse(Unseal, Seal),
    ];
    Rules::from_entries(None, laws)
});
