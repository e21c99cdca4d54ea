//! The facts of one analysis, with their type erased.
//!
//! An engine holds one [`Table`] for each analysis, and tells it of each new wire and each merge. A fact is only ever
//! merged with what is already known, so it moves one way in its lattice. Under constant folding, making `2 + 3` gives its
//! wire the fact `5`; the table answers [`Change::Changed`], and the engine then makes the users of that wire again.

mod scoped;
mod wiring;

use std::any::{Any, TypeId, type_name};
use std::sync::Arc;

use smallvec::SmallVec;

use scoped::Scoped;
pub(crate) use wiring::{Consumer, Enclosure, Origin, Output, Subjects, Wiring};

use super::Analysis;
use crate::id::{Id, IdVec};
use crate::model::{Error, Head, Op, Result, Signature, TokenOp, Type};
use crate::run::Meter;

id! {
    /// What a fact is about: a class of an e-graph, or a node of a term graph.
    pub(crate) struct Subject;
}

impl Subject {
    #[inline]
    pub fn of(id: impl Id) -> Self {
        Self::new(id.index())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Changed,
    Same,
}

type AnyFact = Box<dyn Any>;

/// An analysis with its facts.
pub(crate) trait Table: Send + Sync {
    /// The type of the facts.
    fn kind(&self) -> TypeId;
    /// The Rust name of the analysis.
    fn name(&self) -> &'static str;
    /// The same analysis, with no facts yet.
    fn blank(&self) -> Box<dyn Table>;
    /// The same analysis, with the same facts.
    fn duplicate(&self) -> Box<dyn Table>;
    /// Adds `fact` to what is known of `subject`, if it is of this table's type.
    fn assume(&mut self, subject: Subject, fact: &dyn Any) -> Change;
    fn get(&self, subject: Subject) -> Option<&dyn Any>;
    /// Adds to what is known of `subject` what follows from its being made in this way. If the meter stops, it may add less.
    fn make(
        &mut self,
        subject: Subject,
        origin: &Origin<'_>,
        wiring: &dyn Wiring,
        meter: &mut Meter,
    ) -> Change;

    /// Whether it has ever given a fact to a bound wire. A fact can then depend on any part of a box's body.
    fn looks_inside(&self) -> bool;

    /// What is known of a wire inside these boxes, the outermost first.
    fn within(&self, boxes: &[Enclosure], wire: Subject, wiring: &dyn Wiring) -> Option<AnyFact>;
    /// Gives `winner` the facts of both, and says whether the users of either have anything to learn.
    fn merge(&mut self, loser: Subject, winner: Subject) -> Change;
    /// The constant that a wire of type `ty` is known to equal. It is an error for the analysis to name an ill-formed one.
    fn value(&self, subject: Subject, ty: Type, signature: &Signature) -> Result<Option<Op>>;
    fn prunes(&self, subject: Subject) -> bool;
    /// Whether [`Self::prunes`] has ever held.
    fn has_pruned(&self) -> bool;
    fn bytes(&self) -> usize;
}

impl Clone for Box<dyn Table> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

/// An empty table for `analysis`.
pub(crate) fn table<A: Analysis>(analysis: A) -> Box<dyn Table> {
    FactTable::empty(Arc::new(analysis))
}

struct FactTable<A: Analysis> {
    analysis: Arc<A>,
    facts: IdVec<Subject, Option<A::Fact>>,
    has_pruned: bool,
    looks_inside: bool,
}

impl<A: Analysis> FactTable<A> {
    fn empty(analysis: Arc<A>) -> Box<dyn Table> {
        Box::new(Self {
            analysis,
            facts: IdVec::default(),
            has_pruned: false,
            looks_inside: false,
        })
    }

    fn fact(&self, subject: Subject) -> Option<&A::Fact> {
        self.facts.get(subject.index())?.as_ref()
    }

    /// What the analysis makes of an output. It is shown no token, and each label as it was written.
    fn made(&self, output: &Output<'_>, inputs: &[Option<&A::Fact>]) -> Option<A::Fact> {
        let Output { op, port, .. } = *output;
        if !op.has_token() {
            return self.analysis.make(op, port, inputs);
        }
        match op.head() {
            Head::Token(TokenOp::Nothing | TokenOp::Both) => None,
            // A fact could fold the wire to a constant, and the token would go with it.
            Head::Token(TokenOp::After) if !op.outputs()[0].is_linear() => None,
            Head::Token(_) => inputs.last().copied()?.cloned(),
            _ if port + 1 == op.outputs().len() => None,
            _ => self.analysis.make(&op.raised(), port, inputs),
        }
    }

    fn made_by_box(&self, ty: Type, results: &[Option<&A::Fact>]) -> Option<A::Fact> {
        let count = results.len() - usize::from(ty.is_lowered());
        self.analysis.lam(ty.raised(), &results[..count])
    }

    fn learn(&mut self, subject: Subject, fact: Option<A::Fact>) -> Change {
        let Some(fact) = fact else {
            return Change::Same;
        };
        let merged = match self.fact(subject) {
            Some(old) => self.analysis.merge(old, &fact),
            None => fact,
        };
        if self.fact(subject) == Some(&merged) {
            return Change::Same;
        }
        let len = self.facts.len().max(subject.index() + 1);
        self.facts.resize(len, None);
        self.has_pruned |= self.analysis.prunes(&merged);
        self.facts[subject] = Some(merged);
        Change::Changed
    }
}

impl<A: Analysis> Table for FactTable<A> {
    fn kind(&self) -> TypeId {
        TypeId::of::<A::Fact>()
    }

    fn name(&self) -> &'static str {
        type_name::<A>()
    }

    fn blank(&self) -> Box<dyn Table> {
        Self::empty(self.analysis.clone())
    }

    fn duplicate(&self) -> Box<dyn Table> {
        Box::new(Self {
            analysis: self.analysis.clone(),
            facts: self.facts.clone(),
            ..*self
        })
    }

    fn assume(&mut self, subject: Subject, fact: &dyn Any) -> Change {
        self.learn(subject, fact.downcast_ref().cloned())
    }

    fn get(&self, subject: Subject) -> Option<&dyn Any> {
        Some(self.fact(subject)?)
    }

    fn make(
        &mut self,
        subject: Subject,
        origin: &Origin<'_>,
        wiring: &dyn Wiring,
        meter: &mut Meter,
    ) -> Change {
        let facts = |wires: &[Subject]| -> SmallVec<[_; 4]> {
            wires.iter().map(|&wire| self.fact(wire)).collect()
        };
        let takes_functions = |op: &Op| op.inputs().iter().any(|ty| ty.as_function().is_some());
        let (fact, looked_inside) = match origin {
            Origin::Edge(output) if takes_functions(output.op) => {
                Scoped::new(self, wiring, meter).consume(output)
            }
            Origin::Edge(it) => (self.made(it, &facts(&it.inputs)), false),
            Origin::Lam { ty, results, .. } => (self.made_by_box(*ty, &facts(results)), false),
            Origin::Opaque { .. } => (None, false),
        };
        self.looks_inside |= looked_inside;
        self.learn(subject, fact)
    }

    fn looks_inside(&self) -> bool {
        self.looks_inside
    }

    fn within(&self, boxes: &[Enclosure], wire: Subject, wiring: &dyn Wiring) -> Option<AnyFact> {
        // This is no more work than making the facts of the outermost consumer was, and that kept to the limits.
        let meter = &mut Meter::unlimited();
        let fact = Scoped::new(self, wiring, meter).within(boxes, wire)?;
        Some(Box::new(fact))
    }

    fn merge(&mut self, loser: Subject, winner: Subject) -> Change {
        let change = self.learn(winner, self.fact(loser).cloned());
        match self.fact(loser) == self.fact(winner) {
            true => change,
            false => Change::Changed,
        }
    }

    fn value(&self, subject: Subject, ty: Type, signature: &Signature) -> Result<Option<Op>> {
        let fact = self.fact(subject);
        let Some(call) = fact.and_then(|fact| self.analysis.value(fact)) else {
            return Ok(None);
        };
        let ill_formed = |error| Error::Analysis {
            analysis: self.name(),
            reason: format!("names an ill-formed value: {error}"),
        };
        let op = call.label(signature, &[]).map_err(ill_formed)?;
        // Folding a linear wire would drop the edges that lead to it.
        Ok((op.outputs() == [ty] && !ty.is_linear()).then_some(op))
    }

    fn prunes(&self, subject: Subject) -> bool {
        self.fact(subject)
            .is_some_and(|fact| self.analysis.prunes(fact))
    }

    fn has_pruned(&self) -> bool {
        self.has_pruned
    }

    fn bytes(&self) -> usize {
        self.facts.capacity() * size_of::<Option<A::Fact>>()
    }
}
