//! One term for each wire, which is how analyses see both a term graph and an e-graph.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Subject;
use crate::model::{Op, Type};

pub(crate) type Subjects = SmallVec<[Subject; 4]>;

/// One output of an edge.
pub(crate) struct Output<'a> {
    pub op: &'a Op,
    pub port: usize,
    pub inputs: Subjects,
    /// The same for every output of one edge.
    pub edge: Subject,
}

/// How a wire is made.
pub(crate) enum Origin<'a> {
    Edge(Output<'a>),
    Lam {
        ty: Type,
        bound: Subjects,
        results: Subjects,
    },
    /// An input, a bound wire or an e-box, of which analyses make nothing.
    Opaque {
        inputs: Subjects,
    },
}

pub(crate) trait Wiring {
    fn origin(&self, wire: Subject) -> Origin<'_>;

    /// What the facts that hold of `wire` everywhere are kept under. Wires that differ only in their variables may share it.
    fn general(&self, wire: Subject) -> Subject {
        wire
    }

    /// Whether `wire` depends on the `bound` one.
    fn reads(&self, wire: Subject, bound: Subject) -> bool;

    /// How often the `bound` wire is read in the term of `root`, where a shared edge counts once.
    fn uses_of(&self, root: Subject, bound: Subject) -> usize {
        let (mut count, mut todo, mut seen) = (0, vec![root], FxHashSet::default());
        while let Some(wire) = todo.pop() {
            if wire == bound {
                count += 1;
            } else if self.reads(wire, bound) {
                let (edge, inputs) = match self.origin(wire) {
                    Origin::Edge(Output { edge, inputs, .. }) => (edge, inputs),
                    Origin::Lam { results, .. } => (wire, results),
                    Origin::Opaque { inputs } => (wire, inputs),
                };
                if seen.insert(edge) {
                    todo.extend(inputs);
                }
            }
        }
        count
    }
}

/// A λ-box that a left side matched.
pub(crate) struct Enclosure {
    pub bound: Subjects,
    /// Present if the match uses the box in one place only.
    pub consumer: Option<Consumer>,
}

/// The edge that takes a λ-box at one of its input ports.
pub(crate) struct Consumer {
    pub op: Op,
    pub port: usize,
    pub inputs: Subjects,
}
