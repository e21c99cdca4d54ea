//! Proofs: chains of single steps.

mod check;
mod context;
mod step;
mod trail;

pub use context::Context;
pub(crate) use step::RawStep;
pub use step::{Assumption, Reason, RuleUse, Step};
pub(crate) use trail::{ProofBuilder, Replay, SMALL_DIAGRAM, Segment, cut_short, expand};

#[cfg(feature = "serde")]
pub(crate) use trail::check_premise_depth;

use std::fmt;
use std::sync::Arc;

use crate::diagram::Diagram;
use crate::model::Result;
use crate::run::debug_summary;

/// Why two diagrams are equal, like egg's `Explanation`: a chain of [steps](Step) from one to the other, each of
/// which rewrites one place. Cheap to clone.
///
/// It displays as each step's reason and result.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, Limits, Signature};
///
/// let sig = Signature::parse("cartesian; type N; neg: N -> N;")?;
/// let rules = sig.rules("cancel: |x| neg(neg(x)) => x")?;
/// let mut egraph = EGraph::with_proofs(&sig);
/// let long = egraph.add(&sig.diagram("|a| neg(neg(a))")?)?;
/// let short = egraph.add(&sig.diagram("|a| a")?)?;
/// egraph.saturate(&rules, &Limits::default())?;
///
/// let proof = egraph.explain(long, short)?;
/// assert_eq!(proof.steps().count(), 1);
/// proof.check_strict(&rules)?; // Replays each step, without the e-graph.
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone)]
pub struct Proof {
    start: Diagram,
    end: Diagram,
    segments: Arc<[Segment]>,
}

impl Proof {
    /// A claim that `steps` lead from `start` to `end`. Only [`Self::check`] tells whether they do.
    ///
    /// # Errors
    /// If the signatures do not fit.
    pub fn new(
        start: &Diagram,
        steps: impl IntoIterator<Item = Step>,
        end: &Diagram,
    ) -> Result<Self> {
        let mut signature = start.signature().fit(end.signature())?;
        let mut segments = Vec::new();
        for step in steps {
            signature = signature.fit(&step.signature)?;
            segments.push(Segment::Step(step.raw));
        }
        let end = Diagram::from_normal(signature, end.graph().clone());
        Ok(Self::from_segments(start, segments, &end))
    }

    /// `end` has the largest of the signatures.
    pub(crate) fn from_segments(start: &Diagram, segments: Vec<Segment>, end: &Diagram) -> Self {
        Self {
            start: start.clone(),
            end: end.clone(),
            segments: segments.into(),
        }
    }

    /// This proof, and then `next`. As with [`Self::new`], only [`Self::check`] tells whether they meet.
    ///
    /// # Errors
    /// If the signatures do not fit.
    pub fn then(&self, next: &Self) -> Result<Self> {
        let signature = self.end.signature().fit(next.end.signature())?;
        let end = Diagram::from_normal(signature, next.end.graph().clone());
        let segments = [self.segments(), next.segments()].concat();
        Ok(Self::from_segments(&self.start, segments, &end))
    }

    pub(crate) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The diagram that the proof starts from.
    pub fn start(&self) -> &Diagram {
        &self.start
    }

    /// The diagram that it arrives at.
    pub fn end(&self) -> &Diagram {
        &self.end
    }

    /// The steps in order. Those of `normalize`, of an optimiser and of a long proof from an e-graph are made as they are asked for, in
    /// time proportional to the diagram for each. Collect them to go over them more than once.
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        expand(&self.segments).map(|raw| Step {
            signature: self.end.signature().clone(),
            raw,
        })
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "  {}", self.start)?;
        for step in self.steps() {
            write!(f, "\n    by {}", step.reason())?;
            for premise in step.premises() {
                let indented = premise.to_string().replace('\n', "\n        ");
                write!(f, "\n    given {}", indented.trim_start())?;
            }
            match step.after() {
                Ok(after) => write!(f, "\n= {after}")?,
                Err(error) => write!(f, "\n= {error}")?,
            }
        }
        Ok(())
    }
}

debug_summary!(Proof, it => { start: it.start, end: it.end });
