//! Whether two roots are equal: yes, no, or not known.

use super::{EGraph, Engine, Root};
use crate::engine::RootId;
use crate::model::Result;
use crate::run::{Limits, Meter, Stop};

/// What [`EGraph::compare`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub enum Comparison {
    /// The roots are equal.
    Equal,
    /// The e-graph as it stands does not hold the equality. More rounds, or other rules, may yet add it.
    Apart,
    /// The search was cut short, for this reason.
    Unknown(Stop),
}

impl EGraph {
    /// Whether the e-graph holds two roots equal. Roots of different types, or of another e-graph, never are;
    /// but if either root has [named](Self::add_named) inputs, only the types of the outputs count.
    ///
    /// If the signature is monoidal this is a search, and it runs to its end however long that takes.
    /// [`Self::compare`] takes limits. It also tells apart the one case that has no answer: roots that
    /// could only meet in a diagram nested past [`MAX_BOX_DEPTH`](crate::bounds::MAX_BOX_DEPTH).
    pub fn equal(&self, a: Root, b: Root) -> bool {
        self.compare_within(a, b, &mut Meter::unlimited()) == Comparison::Equal
    }

    /// As [`Self::equal`], within limits on time, steps and bytes. A cartesian e-graph always knows.
    ///
    /// # Errors
    /// If a root is of another e-graph.
    pub fn compare(&self, a: Root, b: Root, limits: &Limits) -> Result<Comparison> {
        self.entry(a).and(self.entry(b))?;
        Ok(self.compare_within(a, b, &mut Meter::new(limits)))
    }

    pub(super) fn compare_within(&self, a: Root, b: Root, meter: &mut Meter) -> Comparison {
        let Some((a, b)) = self.comparable(a, b) else {
            return Comparison::Apart;
        };
        let are_equal = match &self.engine {
            Engine::Cartesian(engine) => Ok(engine.equal(a, b)),
            Engine::Monoidal(regions) => regions.compare(a, b, meter),
        };
        match are_equal {
            Ok(true) => Comparison::Equal,
            Ok(false) => Comparison::Apart,
            Err(stop) => Comparison::Unknown(stop),
        }
    }

    /// The two roots, if they are of this e-graph and of one type.
    pub(super) fn comparable(&self, a: Root, b: Root) -> Option<(RootId, RootId)> {
        let are_parallel = self.check_comparable(a, b).is_ok();
        are_parallel.then_some((a.id, b.id))
    }
}
