//! A checked rule, as the front end hands it to the engines.

use std::any::{Any, TypeId, type_name};
use std::fmt;

use super::{Graph, Value};

/// Which way an equation is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From its left side as written to its right side.
    Forward,
    /// From its right side as written to its left side.
    Backward,
}

/// Where a rule was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourcePosition {
    pub(crate) file: Option<&'static str>,
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl SourcePosition {
    /// The Rust source file. Run-time text has none.
    pub fn file(&self) -> Option<&str> {
        self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for SourcePosition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}:{}:{}",
            self.file.unwrap_or("text"),
            self.line,
            self.column
        )
    }
}

/// How reports and proofs name one direction of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Title {
    pub name: std::sync::Arc<str>,
    pub direction: Direction,
    /// A built-in rule has none.
    pub position: Option<SourcePosition>,
}

impl fmt::Display for Title {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.direction {
            Direction::Forward => f.write_str(&self.name),
            Direction::Backward => write!(f, "{} (backward)", self.name),
        }
    }
}

/// Runs a rule's guard and then its computed values, in slot order. `None` declines the match.
pub type Compute = fn(&Bindings<'_>) -> Option<Values>;

/// The values that a rule computes.
pub type Values = smallvec::SmallVec<[Value; 2]>;

/// One direction of a rule. The sides have the same inputs and outputs, and every type variable,
/// value, hole and input that the right side needs is fixed by a live part of the left side. Each
/// hole stands once on the left, in no e-box, applied to distinct wires that the left side binds.
#[derive(Clone, Debug)]
pub struct Equation {
    pub(crate) name: String,
    /// `Backward` for the second half of `a <=> b`, whose `lhs` is `b`.
    pub(crate) direction: Direction,
    pub(crate) position: SourcePosition,
    pub(crate) lhs: Graph,
    pub(crate) rhs: Graph,
    /// Type variables are numbered below this.
    pub(crate) type_vars: usize,
    /// Slots below this are bound by the left side; `compute` gives the rest.
    pub(crate) bound_values: usize,

    pub(crate) compute: Option<Compute>,
}

#[cfg(feature = "engines")]
impl Equation {
    /// An equation between two diagrams, with nothing generic in it.
    pub(crate) fn ground(name: &str, lhs: Graph, rhs: Graph) -> Self {
        let position = SourcePosition {
            file: None,
            line: 1,
            column: 1,
        };
        Self {
            name: name.to_owned(),
            direction: Direction::Forward,
            position,
            lhs,
            rhs,
            type_vars: 0,
            bound_values: 0,

            compute: None,
        }
    }
}

/// What is known about the wires at the inputs of a match or an edge.
pub(crate) trait FactSource {
    /// The fact of Rust type `kind` about input `input`.
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any>;

    /// Whether any analysis has facts of Rust type `kind`, about whichever wires.
    fn provides(&self, kind: TypeId) -> bool;

    /// Hears that users' code asked for a type of fact that no analysis provides.
    fn note_missing(&self, _type_name: &'static str) {}
}

/// What the left side of a rule bound, as its guard and computed values see it.
pub struct Bindings<'a> {
    pub(crate) values: &'a [Option<Value>],
    pub(crate) facts: Option<&'a dyn FactSource>,
}

impl<'a> Bindings<'a> {
    /// A clone of bound value `slot`.
    pub fn value<T: Any + Clone>(&self, slot: usize) -> Option<T> {
        self.values.get(slot)?.as_ref()?.get().cloned()
    }

    /// What analyses know about input `input` of the rule.
    pub fn input(&self, input: usize) -> Facts<'a> {
        Facts {
            source: self.facts,
            input,
        }
    }
}

/// What analyses know about one wire.
///
/// In a rule's guard and computed values, each named input of the rule is one of these.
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
}

impl fmt::Debug for Facts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Facts").finish_non_exhaustive()
    }
}

id! {
    /// One direction of one rule in its set.
    pub(crate) struct RuleId;
}

impl RuleId {
    pub fn position(self) -> usize {
        crate::id::Id::index(self)
    }
}
