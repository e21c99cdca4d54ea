//! A checked rule, as the front end hands it to the engines.
//!
//! An [`Equation`] is one direction of a rule: two graphs of one type, in which variables stand for
//! types, values and terms. A match of the left side binds every variable that the right side needs.
//! For example, `|x| plus(x, 0) <=> x` becomes two equations, each with the one input `x`.

use std::fmt;
use std::sync::Arc;

use super::{Bindings, Error, Graph, Head, Op, Result, Signature, SourcePosition, Value};

/// Which way an equation is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From its left side as written to its right side.
    Forward,
    /// From its right side as written to its left side.
    Backward,
}

/// How reports and proofs name one direction of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Title {
    pub name: Arc<str>,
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

/// The claim that a rule follows from those before it. Both directions of the rule share one.
#[derive(Debug)]
pub(crate) struct Lemma {
    /// The left side as written, each waypoint, and the right side. They have one type, number their
    /// variables alike, and hold no join, rest or computed value.
    pub stages: Vec<Graph>,
    pub type_vars: usize,
    /// The name of each value that the rule binds.
    pub values: Vec<String>,
    /// The name of each hole.
    pub holes: Vec<String>,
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
    /// How many of the outputs, at the end, are tokens. Only a lowered equation has any.
    pub(crate) tokens: usize,
    /// Present if the rule is marked `#[lemma]`.
    pub(crate) lemma: Option<Arc<Lemma>>,
}

impl Equation {
    /// A plain equation that the library states itself. It is at line zero, which is no position.
    pub(crate) fn built_in(name: &str, lhs: Graph, rhs: Graph) -> Self {
        Self {
            name: name.to_owned(),
            direction: Direction::Forward,
            position: SourcePosition {
                file: None,
                line: 0,
                column: 0,
            },
            lhs,
            rhs,
            type_vars: 0,
            bound_values: 0,
            compute: None,
            premises: None,
            retires: false,
            rests: 0,
            tokens: 0,
            lemma: None,
        }
    }

    /// The left side, with the patterns of the premises as further outputs.
    pub(crate) fn searched(&self) -> &Graph {
        let premises = self.premises.as_ref();
        premises.map_or(&self.lhs, |premises| &premises.searched)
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
        let premises = self.premises.as_ref();
        premises.map_or(&[], |premises| &premises.distinct)
    }

    /// How many premises a step by this rule needs a proof of.
    pub(crate) fn premise_count(&self) -> usize {
        let tried = self.tried().map_or(0, |tried| tried.outputs().len());
        (self.searched().outputs().len() - self.lhs.outputs().len() + tried) / 2
    }

    /// Whether Rust code builds the right side. One gap then stands for it in `rhs`.
    pub(crate) fn builds(&self) -> bool {
        self.rhs.ops().next().map(Op::head) == Some(Head::Gap)
    }

    /// An equation between two diagrams, with nothing generic in it.
    pub(crate) fn ground(name: &str, lhs: Graph, rhs: Graph) -> Self {
        let mut equation = Self::built_in(name, lhs, rhs);
        (equation.position.line, equation.position.column) = (1, 1);
        equation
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
