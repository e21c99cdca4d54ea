//! Equalities between roots that a search has proved.

use super::Regions;
use crate::engine::RootId;
use crate::model::Result;
use crate::proof::{ProofBuilder, RawStep, Segment, expand};

/// Two roots whose first summands rules lead between.
#[derive(Clone)]
pub(super) struct Proved {
    pub roots: [RootId; 2],
    /// The way from the first to the second, if proofs are recorded.
    pub links: Vec<Segment>,
}

impl Regions {
    /// Notes that rules lead from one root to another. Unlike a union, that is no new rule.
    pub fn link(&mut self, roots: [RootId; 2], links: Vec<Segment>) {
        self.proved.push(Proved { roots, links });
        self.size.touch();
    }

    pub(super) fn proved_between(&self, a: RootId, b: RootId) -> Option<&Proved> {
        let joins = |proved: &&Proved| [[a, b], [b, a]].contains(&proved.roots);
        self.proved.iter().find(joins)
    }
}

impl Proved {
    /// Adds to `chain` the steps from one of the roots to the other.
    pub fn explain(&self, from: RootId, chain: &mut ProofBuilder) -> Result<()> {
        let mut steps: Vec<_> = expand(&self.links).collect();
        if from != self.roots[0] {
            steps = steps.into_iter().rev().map(RawStep::reversed).collect();
        }
        steps.into_iter().try_for_each(|raw| {
            raw.check_built()?;
            chain.push(raw)
        })
    }
}
