//! How far a run may go, and why it ended.

use std::fmt;
use std::time::Duration;

/// How far one run may go, like the limits of egg's `Runner`. A *round* is egg's iteration, and an *edge* is its
/// node. The default is 30 seconds and five million edges.
///
/// Limits are checked inside a round. Reaching one is an outcome, told by [`Stop`], and not an error.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, Limits, Signature, Stop};
///
/// let sig = Signature::parse("cartesian; type N; f, g: N -> N;")?;
/// let endless = sig.rules("grow: |x| f(x) => f(g(x))")?;
/// let mut egraph = EGraph::new(&sig);
/// egraph.add(&sig.diagram("|a| f(a)")?)?;
/// let report = egraph.saturate(&endless, &Limits::default().rounds(3))?;
/// assert_eq!((report.stop(), report.rounds()), (Stop::RoundLimit, 3));
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Limits {
    pub(crate) time: Duration,
    pub(crate) rounds: usize,
    pub(crate) edges: usize,
    pub(crate) bytes: usize,
    pub(crate) steps: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(30),
            rounds: usize::MAX,
            edges: 5_000_000,
            bytes: usize::MAX,
            steps: u64::MAX,
        }
    }
}

impl Limits {
    /// Stops after this long. It is the one limit whose results can differ from run to run.
    pub fn time(self, time: Duration) -> Self {
        Self { time, ..self }
    }

    /// Stops after this many rounds. A round looks at all that the one before it changed.
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// Stops once there are more edges than this.
    pub fn edges(self, edges: usize) -> Self {
        Self { edges, ..self }
    }

    /// Stops before the call holds more bytes than this, by an estimate that is meant to be good to a factor of two.
    /// What values and facts point to is not counted.
    pub fn bytes(self, bytes: usize) -> Self {
        Self { bytes, ..self }
    }

    /// Stops after this many steps of work, such as trying one candidate in a search.
    ///
    /// Unlike a time limit, it gives the same result on every run. What counts as a step may change between releases.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// No rule has work left.
    Saturated,
    /// [`Limits::time`] was reached.
    TimeLimit,
    /// [`Limits::rounds`] was reached.
    RoundLimit,
    /// [`Limits::edges`] was passed.
    EdgeLimit,
    /// [`Limits::bytes`] was passed.
    ByteLimit,
    /// A step would have nested boxes, or grown a type, past its stated limit.
    NestingLimit,
    /// The goal was met.
    Goal,
    /// The caller's hook asked to stop.
    Hook,
    /// [`Limits::steps`] was reached.
    StepLimit,
    /// The run found nothing more to do, but passed over something, so more may follow from the rules.
    Incomplete(Cause),
}

/// What an [incomplete](Stop::Incomplete) run passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// A form that nests boxes, or grows a type, past its stated limit.
    Nesting,
    /// It is never reported, since no λ-box hides a variable of one around it. It remains for programs that name it.
    Shadowing,
    /// The rules lead nowhere else, but the optimiser could not compare all the forms that they lead to.
    Extraction,
    /// A cost makes a wire cheaper than an equal wire that it is made from. Extraction follows no such cycle.
    FallingCost,
    /// Under a cost of work, the total passes 2⁹⁶, or functions are called along too many paths to follow.
    Work,
    /// A rule with rests fits the lengths that occur in more ways than [`MAX_REST_WORK`](crate::bounds::MAX_REST_WORK) allows for.
    Rests,
    /// Substitution kept making terms that call for more of it, as it can into `x - x` once that equals `0`.
    Erasure,
    /// The symmetries of an edge's inputs tied in more ways than [`MAX_TIED_ARRANGEMENTS`](crate::bounds::MAX_TIED_ARRANGEMENTS).
    Symmetry,
    /// A rule or a call ended a linear wire where rules cannot see past that, or three or more end in one scope.
    Effects,
    /// Some groupings of an associative operator were passed over, and they may hold a match or an equality.
    Laws,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Extraction => "there are too many equal forms to be sure of the cheapest",
            Self::Rests => "a rule with rests fits in more ways than the stated limit",
            Self::FallingCost => "the cost falls around a cycle",
            Self::Work => "there is too much work to add up",
            Self::Erasure => "substitution keeps making terms to substitute into",
            Self::Symmetry => {
                "the variables of an edge can be arranged in too many ways to compare"
            }
            Self::Effects => "the edges that end linear wires are not compared in every order",
            Self::Laws => "some groupings of an associative operator were passed over",
            Self::Shadowing => "a box hides the variable of one around it",
            Self::Nesting => "a form nests past the stated limit",
        })
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Saturated => "saturated",
            Self::TimeLimit => "stopped at the time limit",
            Self::RoundLimit => "stopped at the round limit",
            Self::EdgeLimit => "stopped at the edge limit",
            Self::ByteLimit => "stopped at the byte limit",
            Self::NestingLimit => "stopped at the limit on nesting",
            Self::Goal => "met its goal",
            Self::Hook => "stopped by its hook",
            Self::StepLimit => "stopped at the step limit",
            Self::Incomplete(cause) => return write!(f, "incomplete ({cause})"),
        })
    }
}
