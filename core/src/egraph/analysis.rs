//! Facts about classes of wires, in a lattice that the user defines.

use std::any::{Any, TypeId};
use std::sync::Arc;

use smallvec::SmallVec;

use crate::classes::ClassId;
use crate::diagram::Call;
use crate::id::Id;
use crate::model::{Op, Signature, Type};

/// Works out a fact about each class of equal wires in a cartesian e-graph.
///
/// Nothing is known of an input, a bound wire or a λ-box. Guards and costs read facts through
/// [`Facts`](crate::Facts), by their Rust type.
pub trait Analysis: Send + Sync + 'static {
    /// What can be known of a wire.
    type Fact: Clone + PartialEq + Send + Sync + 'static;

    /// What follows about output port `output` of an edge from what is known of its inputs. Knowing
    /// more of the inputs must not give less.
    fn make(&self, op: &Op, output: usize, inputs: &[Option<&Self::Fact>]) -> Option<Self::Fact>;

    /// What is known of a wire of which both facts hold. It must be associative, commutative and
    /// idempotent.
    fn merge(&self, a: &Self::Fact, b: &Self::Fact) -> Self::Fact;

    /// A generator without inputs that any wire with this fact equals. It is added to the class,
    /// unless it is of another type than the wire.
    fn value(&self, _fact: &Self::Fact) -> Option<Call> {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Changed,
    Same,
}

/// An analysis with its facts, their type erased.
pub(crate) trait Table: Send + Sync {
    fn kind(&self) -> TypeId;
    fn get(&self, class: ClassId) -> Option<&dyn Any>;
    fn make(&mut self, class: ClassId, op: &Op, output: usize, inputs: &[ClassId]) -> Change;
    /// Says whether the users of either class have anything to learn.
    fn merge(&mut self, loser: ClassId, winner: ClassId) -> Change;
    fn value(&self, class: ClassId, ty: Type) -> Option<Op>;
    fn bytes(&self) -> usize;
}

pub(super) struct FactTable<A: Analysis> {
    analysis: Arc<A>,
    signature: Signature,
    facts: Vec<Option<A::Fact>>,
}

impl<A: Analysis> FactTable<A> {
    pub fn new(analysis: A, signature: Signature) -> Self {
        Self {
            analysis: Arc::new(analysis),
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

    fn merge(&mut self, loser: ClassId, winner: ClassId) -> Change {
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
