//! The facts of one analysis.

use std::any::{Any, TypeId};

use smallvec::SmallVec;

use crate::cartesian::egraph::store::{ClassId, Merge};
use crate::engine::Analysis;
use crate::id::Id;
use crate::model::{Op, Signature, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Changed,
    Same,
}

/// An analysis with its facts, their type erased.
pub(super) trait Table: Send + Sync {
    fn kind(&self) -> TypeId;
    fn get(&self, class: ClassId) -> Option<&dyn Any>;
    fn make(&mut self, class: ClassId, op: &Op, output: usize, inputs: &[ClassId]) -> Change;
    /// Says whether the users of either class have anything to learn.
    fn merge(&mut self, merge: Merge) -> Change;
    fn value(&self, class: ClassId, ty: Type) -> Option<Op>;
    fn bytes(&self) -> usize;
}

pub(super) struct FactTable<A: Analysis> {
    analysis: A,
    signature: Signature,
    facts: Vec<Option<A::Fact>>,
}

impl<A: Analysis> FactTable<A> {
    pub fn new(analysis: A, signature: Signature) -> Self {
        Self {
            analysis,
            signature,
            facts: Vec::new(),
        }
    }

    fn fact(&self, class: ClassId) -> Option<&A::Fact> {
        self.facts.get(class.index())?.as_ref()
    }

    fn learn(&mut self, class: ClassId, fact: Option<A::Fact>) -> Change {
        let Some(fact) = fact else {
            return Change::Same;
        };
        let merged = match self.fact(class) {
            Some(old) => self.analysis.merge(old, &fact),
            None => fact,
        };
        if self.fact(class) == Some(&merged) {
            return Change::Same;
        }
        self.facts
            .resize(self.facts.len().max(class.index() + 1), None);
        self.facts[class.index()] = Some(merged);
        Change::Changed
    }
}

impl<A: Analysis> Table for FactTable<A> {
    fn kind(&self) -> TypeId {
        TypeId::of::<A::Fact>()
    }

    fn get(&self, class: ClassId) -> Option<&dyn Any> {
        Some(self.fact(class)?)
    }

    fn make(&mut self, class: ClassId, op: &Op, output: usize, inputs: &[ClassId]) -> Change {
        let fact = self.analysis.make(
            op,
            output,
            &inputs
                .iter()
                .map(|&input| self.fact(input))
                .collect::<SmallVec<[_; 4]>>(),
        );
        self.learn(class, fact)
    }

    fn merge(&mut self, Merge { loser, winner }: Merge) -> Change {
        let change = self.learn(winner, self.fact(loser).cloned());
        if self.fact(loser) == self.fact(winner) {
            change
        } else {
            Change::Changed
        }
    }

    fn value(&self, class: ClassId, ty: Type) -> Option<Op> {
        self.analysis
            .value(self.fact(class)?)?
            .label(&self.signature, &[])
            .ok()
            .filter(|op| op.outputs() == [ty])
    }

    fn bytes(&self) -> usize {
        self.facts.capacity() * size_of::<Option<A::Fact>>()
    }
}
