//! The settings of a run of rewriting in place.

use super::AnalysisSet;
use crate::diagram::Diagram;
use crate::engine::{Analysis, facts};
use crate::model::Result;
use crate::proof::Proof;
use crate::rule::Rules;
use crate::run::{Limits, Report, debug_summary, guarded};

/// Rewrites a diagram until no rule applies. It uses no e-graph, so each rewrite replaces what it matched. This is
/// [`Diagram::normalize`] with more settings, and one normalizer serves any number of diagrams.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Normalizer, Signature, Stop};
///
/// let sig = Signature::parse("cartesian; type N; neg: N -> N;")?;
/// let rules = sig.rules("cancel: |x| neg(neg(x)) => x")?;
/// let (result, report) = Normalizer::new(&rules).run(&sig.diagram("|a| neg(neg(a))")?)?;
/// assert_eq!(result, sig.diagram("|a| a")?);
/// assert_eq!(report.stop(), Stop::Saturated);
/// # Ok::<(), cospan::Error>(())
/// ```
#[must_use = "nothing happens until `run`"]
pub struct Normalizer<'a> {
    pub(super) rules: &'a Rules,
    pub(super) limits: Limits,
    pub(super) analyses: AnalysisSet,
}

impl Diagram {
    /// Rewrites until no rule applies or a limit is reached, and returns what it has then.
    ///
    /// Edges are tried from the inputs towards the outputs, and at each edge the rules in order.
    /// [`Normalizer`] also takes analyses.
    ///
    /// # Errors
    /// If the signatures do not fit, or a guard panics.
    pub fn normalize(&self, rules: &Rules, limits: &Limits) -> Result<(Self, Report)> {
        Normalizer::new(rules).limits(limits).run(self)
    }

    /// As [`Self::normalize`], with a proof that ends at the result. The run keeps only the
    /// redexes, which count against the limit on bytes. A step's context is built when the proof's
    /// [steps](Proof::steps) are read.
    ///
    /// # Errors
    /// If the signatures do not fit, or a guard panics.
    pub fn explain(&self, rules: &Rules, limits: &Limits) -> Result<(Proof, Report)> {
        Normalizer::new(rules).limits(limits).explain(self)
    }
}

impl<'a> Normalizer<'a> {
    /// A normalizer with the default limits and no analyses.
    pub fn new(rules: &'a Rules) -> Self {
        Self {
            rules,
            limits: Limits::default(),
            analyses: AnalysisSet::default(),
        }
    }

    /// Runs within these limits.
    pub fn limits(mut self, limits: &Limits) -> Self {
        self.limits = limits.clone();
        self
    }

    /// Keeps the facts of an analysis for guards to read, in place of any other with the same type
    /// of fact. A wire whose fact names a [value](Analysis::value) is replaced by that constant.
    ///
    /// Facts do not pass into or out of an e-box.
    pub fn analysis(mut self, analysis: impl Analysis) -> Self {
        self.analyses.add(facts::table(analysis));
        self
    }

    /// As [`Diagram::normalize`].
    ///
    /// # Errors
    /// If the signatures do not fit, a guard panics, or an analysis names an ill-formed value or is
    /// given a monoidal diagram.
    pub fn run(&self, diagram: &Diagram) -> Result<(Diagram, Report)> {
        let (proof, report) = guarded(|| self.normalize(diagram, false))?;
        Ok((proof.end().clone(), report))
    }

    /// As [`Diagram::explain`]. Steps that rely on an analysis are [assumptions](crate::Assumption).
    ///
    /// # Errors
    /// As for [`Self::run`].
    pub fn explain(&self, diagram: &Diagram) -> Result<(Proof, Report)> {
        guarded(|| self.normalize(diagram, true))
    }
}

debug_summary!(Normalizer<'a>, it => { rules: it.rules, limits: it.limits });
