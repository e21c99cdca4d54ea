//! What a cartesian e-graph records for proofs: equations between terms, whose congruence closure holds all that it knows.
//!
//! Each is written just before the change that it accounts for, over the witnesses of that moment. A
//! substitution is a term of its own, and moving it past one node is an equation that takes no step,
//! since both sides are one diagram. So whatever short cut substitution takes through a class,
//! congruence takes too.

#[cfg(feature = "serde")]
mod save;

use std::sync::Arc;

#[cfg(feature = "serde")]
pub(crate) use save::LogReader;

use crate::cartesian::egraph::binders::AppliedTerm;
use crate::cartesian::egraph::store::Sym;
use crate::engine::RootId;
use crate::id::IdVec;
use crate::proof::Reason;

/// The term at each of some wires.
pub(crate) type Wires = smallvec::SmallVec<[AppliedTerm; 1]>;

/// The two sides of each equation have the same types.
#[derive(Clone, Default)]
pub(crate) struct Log {
    equations: Vec<LoggedEquation>,
    /// The terms of each root's outputs.
    pub(super) roots: IdVec<RootId, Wires>,
    /// The bytes that the equations hold on the heap.
    heap_bytes: usize,
}

#[derive(Clone)]
pub(crate) struct LoggedEquation {
    pub sides: [Wires; 2],
    /// Absent if the sides are one diagram.
    pub step: Option<Arc<LoggedStep>>,
}

/// A step, with placeholders in place of the terms at its inputs.
#[derive(Clone)]
pub(crate) struct LoggedStep {
    pub sides: [Wires; 2],
    pub inputs: Vec<(Sym, AppliedTerm)>,
    pub reason: Reason,
    /// Terms that were equal when it was taken. They hold of these very terms, so a step with any has no inputs.
    pub premises: Vec<[AppliedTerm; 2]>,
}

impl LoggedEquation {
    fn heap_bytes(&self) -> usize {
        /// What a small allocation takes beyond its contents.
        const SLACK: usize = 24;
        // The sides have one length, and a step also holds its inputs, its premises and its rule's name.
        let side = &self.sides[0];
        let spilled = side.iter().filter(|it| it.vars.spilled());
        let vars = spilled.map(|it| size_of_val(&it.vars[..]) + SLACK);
        let list = usize::from(side.spilled()) * (size_of_val(&side[..]) + SLACK);
        let sides = 2 * (list + vars.sum::<usize>());
        let step = |step: &LoggedStep| {
            let lists = size_of_val(&step.inputs[..]) + size_of_val(&step.premises[..]);
            size_of::<LoggedStep>() + lists + sides + 4 * SLACK
        };
        sides + self.step.as_deref().map_or(0, step)
    }
}

impl Log {
    pub fn equations(&self) -> &[LoggedEquation] {
        &self.equations
    }

    pub fn bytes(&self) -> usize {
        self.equations.capacity() * size_of::<LoggedEquation>() + self.heap_bytes
    }

    pub fn add(&mut self, sides: [Wires; 2], step: Option<LoggedStep>) {
        let step = step.map(Arc::new);
        let logged = LoggedEquation { sides, step };
        self.heap_bytes += logged.heap_bytes();
        self.equations.push(logged);
    }

    /// Forgets all but the first `count` equations.
    pub(super) fn truncate(&mut self, count: usize) {
        for logged in self.equations.drain(count..) {
            self.heap_bytes -= logged.heap_bytes();
        }
    }
}
