//! Regrouping the sums of an extracted diagram, and recognising the result when it is added.
//!
//! An e-graph holds few of the groupings of a sum, so a regrouped diagram may not be in it. Extraction cannot change
//! the e-graph. So it remembers what it regrouped, and adding the result unites the two by one step `rearrange`.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::pricing::Minimizer;
use super::{EGraph, Engine, Root};
use crate::cartesian::laws::grouping::{has_long_sum, regroupings};
use crate::diagram::Diagram;
use crate::diagram::laws::are_rearrangements;
use crate::engine::RootId;
use crate::model::Result;
use crate::run::{Cause, Meter};

/// For each root, the last diagram that was regrouped: as it was extracted, and as it was given out.
#[derive(Default)]
pub(super) struct Regrouped(Mutex<BTreeMap<RootId, [Diagram; 2]>>);

impl Regrouped {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<RootId, [Diagram; 2]>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Regrouped {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.lock().clone()))
    }
}

impl EGraph {
    /// The cheapest grouping that is found of what was `extracted` from a root.
    pub(super) fn regroup(
        &self,
        root: Root,
        extracted: Diagram,
        minimizer: &dyn Minimizer,
        meter: &mut Meter,
    ) -> Result<Diagram> {
        let (mut best, mut is_least) = (extracted.clone(), false);
        if !(minimizer.may_read_facts() && self.has_facts()) {
            let found = regroupings(extracted.graph(), meter)?;
            is_least = minimizer.is_size() && !found.may_share;
            for graph in found.graphs {
                if !meter.spend(graph.edge_count()) {
                    break;
                }
                let other = extracted.with_graph(graph)?;
                // The checker does not flatten the very largest sums, and every result must have a proof.
                if minimizer.is_cheaper(other.graph(), best.graph())?
                    && are_rearrangements(extracted.graph(), other.graph())
                {
                    best = other;
                }
            }
        }
        if meter.running() && !is_least && has_long_sum(best.graph())? {
            meter.omit(Cause::Extraction);
        }
        if best != extracted {
            let forms = [extracted, best.clone()];
            self.regrouped.lock().insert(root.id, forms);
        }
        Ok(best)
    }

    /// Unites a new root with each diagram that extraction regrouped into it.
    pub(super) fn unite_regrouped(&mut self, root: RootId) {
        let Engine::Cartesian(engine) = &mut self.engine else {
            return;
        };
        for [extracted, given] in self.regrouped.lock().values() {
            if *given == self.roots[root] {
                engine.rearrange(root, [extracted.graph(), given.graph()]);
            }
        }
    }
}
