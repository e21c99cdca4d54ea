//! One step of a proof, and what it relies on.
//!
//! A step is a context with one gap, and two sides of the gap's type. Filling the gap with them gives the diagrams
//! before and after: `f ; ?` with `h ; h` and `id` takes `f ; h ; h` to `f`. A step that was taken but cannot be
//! built keeps its error, so that a proof never loses a step in silence.

use std::fmt;
use std::sync::Arc;

use crate::diagram::Diagram;
use crate::model::{Direction, Edge, Error, Graph, Result, Signature, SourcePosition};
use crate::proof::{Context, Proof};
use crate::rule::Entry;

/// What a step relies on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// A rule, which the checker replays.
    Rule(RuleUse),
    /// Something that the checker must take on trust.
    Assumed(Assumption),
}

/// An equality that no rule alone gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assumption {
    /// Two roots, or two classes, were asserted equal.
    Union,
    /// A join asserted that its alternatives are equal.
    Join,
    /// An analysis gave a wire its value.
    Value,
    /// A rule whose guard or computed values relied on an analysis.
    Facts(RuleUse),
    /// A rule whose right side was built by Rust code.
    Built(RuleUse),
}

impl Reason {
    /// What a step by `entry` relies on, if no analysis played a part.
    pub(crate) fn of(entry: &Entry) -> Self {
        match entry {
            Entry::Equation(equation) if equation.builds() => {
                Self::Assumed(Assumption::Built(entry.into()))
            }
            _ => Self::Rule(entry.into()),
        }
    }
}

/// A rule as one step uses it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleUse {
    pub(crate) name: Arc<str>,
    pub(crate) direction: Direction,
    pub(crate) position: Option<SourcePosition>,
}

impl RuleUse {
    /// The rule's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the step goes from the left side as written to the right. A proof may go against a one-way rule.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// Where the rule was written. A built-in rule has no position.
    pub fn position(&self) -> Option<&SourcePosition> {
        self.position.as_ref()
    }
}

impl From<&Entry> for RuleUse {
    fn from(entry: &Entry) -> Self {
        Self {
            name: entry.name().into(),
            direction: entry.direction(),
            position: entry.position().filter(|it| it.line > 0).cloned(),
        }
    }
}

impl fmt::Display for RuleUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        if self.direction == Direction::Backward {
            f.write_str(", backward")?;
        }
        self.position.iter().try_for_each(|at| write!(f, " ({at})"))
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let assumption = match self {
            Self::Rule(rule) => return rule.fmt(f),
            Self::Assumed(assumption) => assumption,
        };
        f.write_str("assumption: ")?;
        match assumption {
            Assumption::Union => f.write_str("an asserted equality"),
            Assumption::Join => f.write_str("the alternatives of a join"),
            Assumption::Value => f.write_str("a value from an analysis"),
            Assumption::Built(rule) => write!(f, "the right side that {rule} built"),
            Assumption::Facts(rule) => write!(f, "{rule}, given an analysis's facts"),
        }
    }
}

/// A step without its signature: one side gives way to the other in a context with a gap.
#[derive(Clone, Debug)]
pub(crate) struct RawStep {
    pub context: Arc<Graph>,
    pub sides: Arc<[Graph; 2]>,
    pub reason: Reason,
    /// One for each premise of the rule, over the inputs of the sides.
    pub premises: Option<Arc<[Proof]>>,
    /// Whether its graphs are [lowered](crate::diagram::effects), as those from an e-graph with linear types are.
    pub is_lowered: bool,
    failure: Option<Arc<Failure>>,
}

/// Why a step that was taken could not be spelt out.
#[derive(Debug)]
enum Failure {
    /// The context is only the innermost part of the true one.
    Context(Error),
    /// The context and the sides are all empty.
    Sides(Error),
}

impl RawStep {
    pub fn new(context: Graph, sides: [Graph; 2], reason: Reason) -> Self {
        Self {
            context: context.into(),
            sides: sides.into(),
            reason,
            premises: None,
            is_lowered: false,
            failure: None,
        }
    }

    pub fn lowered(mut self) -> Self {
        self.is_lowered = true;
        self
    }

    pub fn by(entry: &Entry, context: Graph, sides: [Graph; 2]) -> Self {
        Self::new(context, sides, Reason::of(entry))
    }

    /// A step that replaces a whole scope.
    pub fn whole(sides: [Graph; 2], reason: Reason) -> Self {
        Self::new(sides[0].gap(), sides, reason)
    }

    /// As [`Self::new`], but an error is kept until the step's diagrams are asked for.
    pub fn or_failed(context: Result<Graph>, sides: Result<[Graph; 2]>, reason: Reason) -> Self {
        match (context, sides) {
            (Ok(context), Ok(sides)) => Self::new(context, sides, reason),
            (Err(error), Ok(sides)) => Self::whole(sides, reason).without_context(error),
            (_, Err(error)) => Self::without_sides(error, reason),
        }
    }

    /// A step none of whose diagrams could be built.
    pub fn without_sides(error: Error, reason: Reason) -> Self {
        Self {
            failure: Some(Failure::Sides(error).into()),
            ..Self::whole(Default::default(), reason)
        }
    }

    /// This step, in a context that could not be built.
    fn without_context(mut self, error: Error) -> Self {
        self.failure = self.failure.or(Some(Failure::Context(error).into()));
        self
    }

    /// About what the step takes, with the diagram that it leads to.
    pub fn bytes(&self) -> usize {
        2 * (bytes(&self.context) + bytes(&self.sides[1])) + bytes(&self.sides[0])
    }

    /// Fails unless the context and the sides are the true ones.
    pub fn check_built(&self) -> Result<()> {
        match self.failure.as_deref() {
            Some(Failure::Context(error) | Failure::Sides(error)) => Err(error.clone()),
            None => Ok(()),
        }
    }

    /// This step in the gap of `outer`.
    pub fn within(mut self, outer: &Graph) -> Result<Self> {
        self.context = outer.plug(&self.context)?.into();
        Ok(self)
    }

    /// As [`Self::within`], but an error is kept until the step's diagrams are asked for.
    pub fn within_or_failed(self, outer: &Graph) -> Self {
        let within = self.clone().within(outer);
        within.unwrap_or_else(|error| self.without_context(error))
    }

    pub fn side(&self, side: usize) -> Result<Graph> {
        match self.failure.as_deref() {
            Some(Failure::Sides(error)) => Err(error.clone()),
            _ => Ok(self.sides[side].clone()),
        }
    }

    /// The context with one side in its gap.
    pub fn plugged(&self, side: usize) -> Result<Graph> {
        self.check_built()?;
        self.context.plug(&self.sides[side])
    }

    pub fn reversed(mut self) -> Self {
        if let Reason::Rule(rule)
        | Reason::Assumed(Assumption::Facts(rule) | Assumption::Built(rule)) = &mut self.reason
        {
            rule.direction = match rule.direction {
                Direction::Forward => Direction::Backward,
                Direction::Backward => Direction::Forward,
            };
        }
        Arc::make_mut(&mut self.sides).reverse();
        self
    }
}

/// About what a graph takes, if it shares its labels but not its boxes.
pub(super) fn bytes(graph: &Graph) -> usize {
    const GRAPH: usize = 400;
    const EDGE: usize = 24;
    const WIRE: usize = 12;
    let edge = |edge: Edge<'_>| {
        let inside: usize = edge.op().bodies().iter().map(bytes).sum();
        EDGE + size_of_val(edge.inputs()) + inside
    };
    GRAPH + WIRE * graph.wire_count() + graph.edges().map(edge).sum::<usize>()
}

/// One rewrite in a [`Proof`]. The *redex* is the part of the diagram that is rewritten, the
/// *replacement* takes its place, and the *context* is all that stays as it was.
///
/// An e-graph treats a linear value as a value, so a diagram in the middle of its proof need not be linear.
///
/// Its diagrams are built when asked for, which fails only if boxes would nest past the stated limit.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Limits, Reason, Signature};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; neg: N -> N;")?;
/// let rules = sig.rules("cancel: |x| neg(neg(x)) => x")?;
/// let program = sig.diagram("|a, b| add(neg(neg(a)), b)")?;
/// let (proof, _) = program.explain(&rules, &Limits::default())?;
///
/// let step = proof.steps().next().unwrap();
/// assert!(matches!(step.reason(), Reason::Rule(rule) if rule.name() == "cancel"));
/// assert_eq!(step.before()?, program);
/// assert_eq!(step.after()?, sig.diagram("|a, b| add(a, b)")?);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Step {
    pub(crate) signature: Signature,
    pub(crate) raw: RawStep,
}

#[allow(clippy::missing_errors_doc)]
impl Step {
    /// What the step relies on.
    pub fn reason(&self) -> &Reason {
        &self.raw.reason
    }

    /// A proof of each premise that the rule has, over the inputs of [`Self::redex`]: those that are
    /// matched, and then those with `try`. One that only wants a term present has no steps.
    pub fn premises(&self) -> &[Proof] {
        self.raw.premises.as_deref().unwrap_or_default()
    }

    /// The part that stays as it is.
    pub fn context(&self) -> Context {
        let graph = self.written(Graph::clone(&self.raw.context));
        Context {
            signature: self.signature.clone(),
            graph: graph.expect("raising makes no box deeper"),
        }
    }

    fn written(&self, graph: Graph) -> Result<Graph> {
        match self.raw.is_lowered {
            true => graph.raised(),
            false => Ok(graph),
        }
    }

    fn diagram(&self, graph: Result<Graph>) -> Result<Diagram> {
        Diagram::from_graph(self.signature.clone(), self.written(graph?)?)
    }

    /// Two graphs of this step as the checker sees them, which is lowered if the step is. [`RawStep::side`] gives the
    /// redex and the replacement, and [`RawStep::plugged`] the diagrams before and after.
    pub(super) fn checked(&self, of: fn(&RawStep, usize) -> Result<Graph>) -> Result<[Diagram; 2]> {
        let checked = |side| match self.raw.is_lowered {
            true => Diagram::from_lowered(self.signature.clone(), &of(&self.raw, side)?),
            false => Diagram::from_graph(self.signature.clone(), of(&self.raw, side)?),
        };
        Ok([checked(0)?, checked(1)?])
    }

    /// The part that is replaced.
    pub fn redex(&self) -> Result<Diagram> {
        self.diagram(self.raw.side(0))
    }

    /// What replaces it.
    pub fn replacement(&self) -> Result<Diagram> {
        self.diagram(self.raw.side(1))
    }

    /// The whole diagram before the step.
    pub fn before(&self) -> Result<Diagram> {
        self.diagram(self.raw.plugged(0))
    }

    /// The whole diagram after the step.
    pub fn after(&self) -> Result<Diagram> {
        self.diagram(self.raw.plugged(1))
    }

    /// The step that undoes this one.
    #[must_use]
    pub fn reversed(mut self) -> Self {
        self.raw = self.raw.reversed();
        self
    }
}
