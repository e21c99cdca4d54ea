//! The condition on linear wires in a cartesian graph: each is used exactly once, in its own scope.
//!
//! A λ-box may bind a linear wire but not capture one, since a function can be copied. An e-box is one use
//! of each wire that it takes, and each of its alternatives must then use that wire once.

use super::{Error, Graph, Head, Op, Result, WireId};
use crate::id::Id;

/// How a message about the uses of a linear wire ends.
pub(crate) const LINEAR_ONCE: &str = "but a linear wire is used exactly once";

/// How a message about a captured linear wire ends.
pub(crate) const NEVER_CAPTURED: &str =
    "but a function can be copied, so it must take a linear wire as an argument";

impl Op {
    /// Whether an input is linear. Such an edge is never dead, even if it has no outputs.
    pub(crate) fn takes_linear_wire(&self) -> bool {
        self.inputs().iter().any(|ty| ty.is_linear())
    }
}

impl Graph {
    /// Fails unless, at every depth, each linear wire is used exactly once and no λ-box captures one.
    pub(crate) fn check_linear(&self) -> Result<()> {
        self.check_linear_within("")
    }

    /// `place` says what this graph is the body of.
    fn check_linear_within(&self, place: &str) -> Result<()> {
        let fail = |wire, fault: String| {
            let (source, ty) = (self.describe(wire), self.wire_type(wire));
            let reason = format!("{source}{place}, of type `{ty}`, is {fault}");
            Err(Error::invalid(reason))
        };
        let is_linear = |wire: &WireId| self.wire_type(*wire).is_linear();
        for edge in self.edges().filter(|edge| edge.op().is_box()) {
            let is_lam = edge.op().head() == Head::Lam;
            if is_lam && let Some(wire) = edge.inputs().iter().copied().find(is_linear) {
                return fail(wire, format!("captured by a λ-box, {NEVER_CAPTURED}"));
            }
            for body in edge.op().bodies() {
                body.check_linear_within(match is_lam {
                    true => " in a λ-box",
                    false => " in an alternative",
                })?;
            }
        }
        let counts = self.use_counts();
        let Some(wire) = self.wires().filter(is_linear).find(|&it| counts[it] != 1) else {
            return Ok(());
        };
        match &self.describe_uses(wire)[..] {
            [first, second, ..] => fail(wire, format!("used {first} and {second}, {LINEAR_ONCE}")),
            _ => fail(wire, format!("never used, {LINEAR_ONCE}")),
        }
    }

    /// What a message calls a wire, such as "input 0" or "output 1 of `load`".
    pub(crate) fn describe(&self, wire: WireId) -> String {
        self.producer(wire).map_or_else(
            || format!("input {}", wire.index()),
            |(edge, port)| format!("output {port} of `{}`", edge.op().name()),
        )
    }

    fn describe_uses(&self, wire: WireId) -> Vec<String> {
        let mut uses = Vec::new();
        for edge in self.edges() {
            let (name, number) = (edge.op().name(), edge.id().index());
            let ports = edge.inputs().iter().filter(|&&input| input == wire);
            uses.extend(ports.map(|_| format!("by `{name}` (edge {number})")));
        }
        let outputs = self.outputs().iter().enumerate();
        let outputs = outputs.filter(|&(_, &output)| output == wire);
        uses.extend(outputs.map(|(port, _)| format!("as output {port}")));
        uses
    }
}
