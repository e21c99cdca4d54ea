//! The equations between trees that a forest has made use of.

use rustc_hash::FxHashMap;

use crate::id::IdVec;
use crate::model::Graph;
use crate::monoidal::egraph::history::{graph_bytes, step_bytes};
use crate::proof::{RawStep, Reason};

id! { pub(crate) struct LawId; }

/// An equation between two trees as the user sees them, with nothing generic in it.
#[derive(Clone)]
pub(super) struct TreeLaw {
    pub sides: [Graph; 2],
    pub basis: Basis,
}

#[derive(Clone)]
pub(super) enum Basis {
    /// It is an instance of a rule, or an asserted equality.
    Instance(Reason),
    /// A region had found it by these steps before it was shared.
    Steps(Vec<RawStep>),
}

impl TreeLaw {
    /// Its rule or assertion, if it is an instance of one.
    pub fn reason(&self) -> Option<&Reason> {
        match &self.basis {
            Basis::Instance(reason) => Some(reason),
            Basis::Steps(_) => None,
        }
    }

    /// The steps from the first side to the second.
    pub fn steps(&self) -> Vec<RawStep> {
        match &self.basis {
            Basis::Instance(reason) => vec![RawStep::whole(self.sides.clone(), reason.clone())],
            Basis::Steps(steps) => steps.clone(),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Laws {
    pub all: IdVec<LawId, TreeLaw>,
    instances: FxHashMap<[Graph; 2], Vec<LawId>>,
    /// An estimate.
    pub bytes: usize,
}

impl Laws {
    /// Adds a law, unless it is an instance that is known.
    pub fn add(&mut self, sides: [Graph; 2], basis: Basis) -> LawId {
        match &basis {
            Basis::Steps(steps) => self.bytes += steps.iter().map(step_bytes).sum::<usize>(),
            Basis::Instance(reason) => {
                let alike = self.instances.entry(sides.clone()).or_default();
                let is_same = |id: &&LawId| self.all[**id].reason() == Some(reason);
                if let Some(&known) = alike.iter().find(is_same) {
                    return known;
                }
                alike.push(self.all.next_id());
            }
        }
        // The sides are also a key, and a round makes a copy of each.
        self.bytes += 4 * (size_of::<TreeLaw>() + sides.iter().map(graph_bytes).sum::<usize>());
        self.all.add(TreeLaw { sides, basis })
    }
}
