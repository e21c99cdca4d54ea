//! What a cartesian e-graph records for proofs: equations between terms, whose congruence closure holds all that it knows.
//!
//! Each is written just before the change that it accounts for, over the witnesses of that moment. A
//! substitution is a term of its own, and moving it past one node is an equation that takes no step,
//! since both sides are one diagram. So whatever short cut substitution takes through a class,
//! congruence takes too.

#[cfg(feature = "serde")]
mod save;

use std::sync::Arc;

use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::store::{Level, Sym};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::proof::Reason;

/// Levels from here up are never in a class. They stand for the inputs of a step.
pub(crate) const PLACEHOLDERS: Level = 1 << 30;
/// Nor are these. A λ-box takes them by its height, so that it can capture nothing.
pub(crate) const FRESH: Level = 1 << 31;

/// The two sides of each equation have the same types.
#[derive(Clone, Default)]
pub(crate) struct Log {
    equations: Vec<Logged>,
    /// The terms of each root's outputs.
    roots: IdVec<RootId, Vec<TermId>>,
    /// What the equations point to, in bytes.
    apart: usize,
}

#[derive(Clone)]
pub(crate) struct Logged {
    pub sides: [Vec<TermId>; 2],
    /// Absent if the sides are one diagram.
    pub step: Option<Arc<LoggedStep>>,
}

/// A step, with variables in place of the terms at its inputs.
#[derive(Clone)]
pub(crate) struct LoggedStep {
    pub sides: [Vec<TermId>; 2],
    pub inputs: Vec<(Sym, TermId)>,
    pub reason: Reason,
    /// Terms that were equal when it was taken. They hold of these very terms, so a step with any has no inputs.
    pub premises: Vec<[TermId; 2]>,
}

impl Logged {
    fn bytes_apart(&self) -> usize {
        /// What a small allocation takes beyond its contents.
        const SLACK: usize = 24;
        // The rows have one length, and a step also holds its inputs, its premises and its rule's name.
        let rows = 2 * (size_of_val(&self.sides[0][..]) + SLACK);
        let step = |step: &LoggedStep| {
            size_of::<LoggedStep>()
                + size_of_val(&step.inputs[..])
                + size_of_val(&step.premises[..])
                + rows
                + 4 * SLACK
        };
        rows + self.step.as_deref().map_or(0, step)
    }
}

impl Log {
    pub fn equations(&self) -> &[Logged] {
        &self.equations
    }

    pub fn root(&self, root: RootId) -> &[TermId] {
        &self.roots[root]
    }

    pub fn bytes(&self) -> usize {
        self.equations.capacity() * size_of::<Logged>() + self.apart
    }

    pub(super) fn add_root(&mut self, outputs: Vec<TermId>) {
        self.roots.push(outputs);
    }

    pub(super) fn add(&mut self, sides: [Vec<TermId>; 2], step: Option<LoggedStep>) {
        let step = step.map(Arc::new);
        let logged = Logged { sides, step };
        self.apart += logged.bytes_apart();
        self.equations.push(logged);
    }

    /// Forgets all but the first `count` equations.
    pub(super) fn truncate(&mut self, count: usize) {
        for logged in self.equations.drain(count..) {
            self.apart -= logged.bytes_apart();
        }
    }
}
