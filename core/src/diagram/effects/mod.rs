//! Effects as plain values, which is how the cartesian engines see them.
//!
//! A [sink](Role::Sink) such as `close(m)` must stay although no output depends on it. *Lowering* gives each sink one
//! more output, its *token*, and leads the tokens to the outputs of their scope. After that an edge is dead exactly if
//! nothing depends on it, as in any term. *Raising* takes the tokens away again.
//!
//! | Written | Lowered |
//! |---|---|
//! | `let () = close(m) in x` at the top level | `(x, close(m))` |
//! | `\|m\| let () = close(m) in new()` | `\|m\| after(close(m), new())` |
//! | `\|m\| size(m)`, whose calls are sinks | `seal(\|m\| size(m))`, where the inner box also gives the token |
//! | `f(m)` for such an `f` | `unseal(f)(m)` |
//!
//! A graph with no sink is its own lowered form.

mod lower;
mod raise;

pub(crate) use lower::Lowering;

use super::{Diagram, Form, term};
use crate::model::{Graph, Head, Result, Role, TokenOp, Type};

impl Graph {
    /// The lowered form of a diagram. If its top level has sinks, one further output has all their tokens.
    pub(crate) fn lowered(&self) -> Result<std::borrow::Cow<'_, Self>> {
        if !self.has_ends() {
            return Ok(std::borrow::Cow::Borrowed(self));
        }
        let lowered = Lowering::default().scope(self)?.sorted();
        let count = usize::from(!lowered.tokens.is_empty());
        Ok(std::borrow::Cow::Owned(lowered.with_tokens(count)))
    }

    /// Whether there is a source or a sink at any depth.
    pub(crate) fn has_ends(&self) -> bool {
        self.ops().any(|op| op.has_ends())
    }

    /// How many sinks the top level has.
    pub(crate) fn sink_count(&self) -> usize {
        self.ops().filter(|op| op.role() == Role::Sink).count()
    }

    /// Whether the last output is a token.
    pub(crate) fn has_token(&self) -> bool {
        let last = self.outputs().last();
        last.is_some_and(|&wire| self.wire_type(wire) == Type::effect())
    }
}

impl Diagram {
    /// The diagram of a lowered graph. It is read as a term, so it need not be linear, and equal sources are one edge.
    pub(crate) fn from_lowered(signature: crate::model::Signature, graph: &Graph) -> Result<Self> {
        let graph = term::Dag::open(graph)?.close()?;
        Ok(Self::with_form(signature, graph, Form::Lowered))
    }

    /// Fails unless each linear wire is used exactly once. Only a diagram from the middle of a proof can fail.
    pub(crate) fn check_linear(&self) -> Result<()> {
        super::validate::check_linear(self.graph(), self.signature())
    }

    pub(crate) fn is_lowered(&self) -> bool {
        self.0.form == Form::Lowered
    }

    /// A written diagram as a term, with one output for its tokens if it `has_token`, and otherwise with no sink.
    pub(crate) fn lowered_with(&self, has_token: bool) -> Result<Self> {
        let lowered = Lowering::default().scope(self.graph())?.sorted();
        let graph = lowered.with_tokens(has_token.into());
        Self::from_lowered(self.signature().clone(), &graph)
    }

    /// This diagram as a term. It has a token only if it has an effect to stand for.
    pub(crate) fn lowered(&self) -> Result<Self> {
        let mut graph = match self.is_lowered() {
            true => self.graph().clone(),
            false => self.graph().lowered()?.into_owned(),
        };
        let last = graph.outputs().last().and_then(|&it| graph.producer(it));
        if last.is_some_and(|(edge, _)| edge.op().head() == Head::Token(TokenOp::Nothing)) {
            let outputs = graph.outputs()[..graph.outputs().len() - 1].to_vec();
            graph = graph.with_outputs(outputs);
        }
        Self::from_lowered(self.signature().clone(), &graph)
    }

    /// Whether the two are equal, where one may be the lowered form of the other.
    pub(crate) fn is_same_term(&self, other: &Self) -> Result<bool> {
        Ok(self == other
            || (self.is_lowered() || other.is_lowered()) && self.lowered()? == other.lowered()?)
    }
}
