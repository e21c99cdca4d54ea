//! What the Rust code of a rule sees of a match: its values, and what analyses know about its wires and holes.

use std::any::{Any, TypeId, type_name};
use std::fmt;

use super::{HoleId, Type, Value};
use crate::id::Id;

/// What is known about the wires at the inputs of a match or an edge.
pub(crate) trait FactSource {
    /// The fact of Rust type `kind` about input `input`.
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any>;

    /// Whether any analysis has facts of Rust type `kind`, about whichever wires.
    fn provides(&self, kind: TypeId) -> bool;

    /// Records that users' code asked for a type of fact that no analysis provides.
    fn note_missing(&self, _type_name: &'static str) {}

    /// What is known of the term in a hole, if this is a match.
    fn hole(&self, _hole: HoleId) -> Option<HoleSummary> {
        None
    }

    /// The type of input `input`, where that is known.
    fn ty(&self, _input: usize) -> Option<Type> {
        None
    }
}

/// What the left side of a rule bound, as its guard and computed values see it.
pub struct Bindings<'a> {
    pub(crate) values: &'a [Option<Value>],
    /// How many wires each input stands for, if the rule has rests.
    pub(crate) widths: &'a [usize],
    pub(crate) facts: Option<&'a dyn FactSource>,
}

impl<'a> Bindings<'a> {
    /// A clone of bound value `slot`.
    pub fn value<T: Any + Clone>(&self, slot: usize) -> Option<T> {
        self.values.get(slot)?.as_ref()?.get().cloned()
    }

    /// What analyses know about each wire of the rest that is input `input` of the rule.
    pub fn rest(&self, input: usize) -> Vec<Facts<'a>> {
        let first = self.widths.iter().take(input).sum();
        let wires = first..first + self.widths.get(input).unwrap_or(&1);
        wires.map(|wire| self.input(wire)).collect()
    }

    /// What is known of the term in hole number `hole`.
    pub fn hole(&self, hole: usize) -> HoleFacts<'a> {
        let source = self.facts;
        let summary = source.and_then(|source| source.hole(HoleId::new(hole)));
        let summary = summary.unwrap_or_default();
        HoleFacts { source, summary }
    }

    /// What analyses know about input `input` of the rule.
    pub fn input(&self, input: usize) -> Facts<'a> {
        let source = self.facts;
        Facts { source, input }
    }
}

/// What the analyses know about one *wire*, which is one value in a diagram. Each `Analysis` has a Rust type of
/// fact, and [`Self::get`] looks a fact up by that type.
///
/// In a rule's guard and computed values, each named input of the rule is one of these. An input such as `xs..`,
/// which stands for any number of wires, is a `Vec` of them.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Analysis, EGraph, Op, Signature};
///
/// #[derive(Clone, PartialEq)]
/// struct NonNegative;
///
/// struct Signs;
///
/// impl Analysis for Signs {
///     type Fact = NonNegative;
///
///     fn make(&self, op: &Op, _: usize, _: &[Option<&NonNegative>]) -> Option<NonNegative> {
///         (op.name() == "abs").then_some(NonNegative)
///     }
///
///     fn merge(&self, _: &NonNegative, _: &NonNegative) -> NonNegative {
///         NonNegative
///     }
/// }
///
/// let sig = Signature::parse("cartesian; type N; abs: N -> N;")?;
/// let mut egraph = EGraph::new(&sig);
/// egraph.add_analysis(Signs)?;
/// let root = egraph.add(&sig.diagram("|a| abs(a)")?)?;
/// let (input, output) = (egraph.inputs(root)?[0], egraph.outputs(root)?[0]);
/// assert!(egraph.facts(input)?.get::<NonNegative>().is_none());
/// assert!(egraph.facts(output)?.get::<NonNegative>().is_some());
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Facts<'a> {
    pub(crate) source: Option<&'a dyn FactSource>,
    pub(crate) input: usize,
}

impl<'a> Facts<'a> {
    /// The fact of type `T`. If the run has no such analysis there is none, and its report says so.
    pub fn get<T: Any>(self) -> Option<&'a T> {
        let (source, kind) = (self.source?, TypeId::of::<T>());
        let fact = source.fact(self.input, kind);
        if fact.is_none() && !source.provides(kind) {
            source.note_missing(type_name::<T>());
        }
        fact?.downcast_ref()
    }

    /// The type that an input of a rule has in this match, from which a generic rule can build its right side.
    pub fn ty(self) -> Option<Type> {
        self.source?.ty(self.input)
    }
}

impl fmt::Debug for Facts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Facts").finish_non_exhaustive()
    }
}

#[derive(Default)]
pub(crate) struct HoleSummary {
    pub facts: Vec<Box<dyn Any>>,
    /// How often the term reads each argument of the hole.
    pub uses: Vec<usize>,
}

/// What is known of the term that a hole matched. In a rule's Rust code, `?body` is one of these.
pub struct HoleFacts<'a> {
    source: Option<&'a dyn FactSource>,
    summary: HoleSummary,
}

impl HoleFacts<'_> {
    /// As [`Facts::get`]. It takes in what the left side's edges [say](crate::Analysis::bound) of the bound wires.
    pub fn get<T: Any>(&self) -> Option<&T> {
        if !self.source?.provides(TypeId::of::<T>()) {
            self.source?.note_missing(type_name::<T>());
        }
        let mut facts = self.summary.facts.iter();
        facts.find_map(|fact| fact.downcast_ref())
    }

    /// How often the term reads the hole's argument at this position. A shared edge counts once, and of the
    /// terms of a class it is the smallest that counts.
    pub fn uses(&self, argument: usize) -> Option<usize> {
        self.summary.uses.get(argument).copied()
    }
}

impl fmt::Debug for HoleFacts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HoleFacts")
            .field("uses", &self.summary.uses)
            .finish_non_exhaustive()
    }
}
