//! A checked rule, as the front end hands it to the engines.

use std::any::{Any, TypeId, type_name};
use std::fmt;
use std::sync::Arc;

use super::{Error, Graph, Head, HoleId, Lemma, Result, Signature, Type, Value};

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

/// Runs a rule's guard, its computed values in slot order, and then its right side. `None` declines the match.
#[derive(Clone)]
pub(crate) struct Compute(pub Arc<Code>);

type Code = dyn Fn(&Bindings<'_>) -> Option<Made> + Send + Sync;

impl fmt::Debug for Compute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Compute")
    }
}

/// What a rule's Rust code makes of a match.
pub struct Made {
    pub(crate) values: smallvec::SmallVec<[Value; 2]>,
    /// Present if the rule builds its right side.
    pub(crate) right: Option<Result<(Signature, Graph)>>,
}

/// What must hold in an e-graph for a rule to apply. Each graph has the inputs of the rule.
#[derive(Clone, Debug)]
pub(crate) struct Premises {
    /// Its outputs are those of the left side, and then pairs that must be present and equal.
    pub searched: Graph,
    /// Its outputs are pairs that are added, and must then be equal.
    pub tried: Graph,
    /// Pairs of inputs that must differ.
    pub distinct: Vec<[usize; 2]>,
}

/// One direction of a rule. The sides have the same inputs and outputs, and every type variable,
/// value, hole and input that the right side needs is fixed by a live part of the left side. Each
/// hole stands once on the left, in no e-box, applied to distinct wires that the left side binds,
/// or to one hole of that kind.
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
    pub(crate) premises: Option<Box<Premises>>,
    /// Whether an e-graph retires the edges at the outputs of a match.
    pub(crate) retires: bool,
    /// How many of the inputs, at the end, are rests: each stands for any number of wires.
    pub(crate) rests: usize,
    /// Present if the rule is marked `#[lemma]`.
    pub(crate) lemma: Option<Arc<Lemma>>,
}

impl Equation {
    /// The left side, with the patterns of the premises as further outputs.
    pub(crate) fn searched(&self) -> &Graph {
        self.premises
            .as_ref()
            .map_or(&self.lhs, |premises| &premises.searched)
    }

    /// Fails if what is searched for holds a join, which no e-graph can match.
    pub(crate) fn check_no_join_on_the_left(&self) -> Result<()> {
        if self.searched().contains(&|op| op.head() == Head::Join) {
            return Err(Error::invalid(format!(
                "the left side of `{}` holds a join, but an e-graph matches through its e-boxes \
                 and never matches one whole",
                self.name
            )));
        }
        Ok(())
    }

    /// The pairs that are added to see whether they are equal, if there are any.
    pub(crate) fn tried(&self) -> Option<&Graph> {
        Some(&self.premises.as_ref()?.tried).filter(|tried| !tried.outputs().is_empty())
    }

    pub(crate) fn distinct(&self) -> &[[usize; 2]] {
        self.premises
            .as_ref()
            .map_or(&[], |premises| &premises.distinct)
    }

    /// How many proofs a step by this rule rests on.
    pub(crate) fn lemma_count(&self) -> usize {
        let tried = self.tried().map_or(0, |tried| tried.outputs().len());
        (self.searched().outputs().len() - self.lhs.outputs().len() + tried) / 2
    }

    /// Whether Rust code builds the right side. One gap then stands for it in `rhs`.
    pub(crate) fn builds(&self) -> bool {
        self.rhs
            .ops()
            .next()
            .is_some_and(|op| op.head() == Head::Gap)
    }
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
            premises: None,
            retires: false,
            rests: 0,
            lemma: None,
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
        let summary = self
            .facts
            .and_then(|facts| facts.hole(crate::id::Id::new(hole)));
        HoleFacts {
            source: self.facts,
            summary: summary.unwrap_or_default(),
        }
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
/// In a rule's guard and computed values, each named input of the rule is one of these, and a rest is a `Vec` of them.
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
        if let Some(source) = self
            .source
            .filter(|source| !source.provides(TypeId::of::<T>()))
        {
            source.note_missing(type_name::<T>());
        }
        self.summary
            .facts
            .iter()
            .find_map(|fact| fact.downcast_ref())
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

id! {
    /// One direction of one rule in its set.
    pub(crate) struct RuleId;
}

impl RuleId {
    pub fn position(self) -> usize {
        crate::id::Id::index(self)
    }
}
