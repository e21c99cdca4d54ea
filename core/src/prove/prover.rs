//! The prover as users see it.

use std::ops::ControlFlow;

use super::run::{ProgressHook, ProverRun};
use super::shorten::shorten;
use super::{cartesian, monoidal};
use crate::diagram::{Diagram, is_join};
use crate::model::{Error, Result};
use crate::proof::Proof;
use crate::rule::Rules;
use crate::run::{Limits, Meter, Report, Stop, debug_summary, guarded};

/// Searches for a [`Proof`] that the rules make two diagrams equal. This is [`Rules::prove`] with more settings.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Prover, Signature};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N;")?;
/// let rules = sig.rules("commute: |x, y| add(x, y) => add(y, x)")?;
/// let left = sig.diagram("|a, b, c| add(add(a, b), c)")?;
/// let right = sig.diagram("|a, b, c| add(c, add(b, a))")?;
/// let (proof, _) = Prover::new(&rules).run(&left, &right)?;
///
/// let proof = proof.expect("two swaps lead from one to the other");
/// assert_eq!((proof.start(), proof.end()), (&left, &right));
/// proof.check_strict(&rules)?;
/// # Ok::<(), cospan::Error>(())
/// ```
#[must_use = "nothing happens until `run`"]
pub struct Prover<'a> {
    rules: &'a Rules,
    limits: Limits,
    progress: ProgressHook<'a>,
}

impl Rules {
    /// Looks for a proof that `a` equals `b`, by using the rules on both until they meet. Each rule is used only
    /// in its own direction: write `<=>` for both.
    ///
    /// With a proof the run stops with [`Stop::Goal`]. Without one, [`Stop::Saturated`] means that these rules
    /// give none, and any other stop that it is not known. Unless time stops it, the result is the same on every run.
    ///
    /// # Errors
    /// If the signatures do not fit, the two differ in type, one of them or a left side holds a join, or a guard panics.
    /// Also if an e-graph's proof would pass [`MAX_PROOF_EDGES`](crate::bounds::MAX_PROOF_EDGES).
    pub fn prove(
        &self,
        a: &Diagram,
        b: &Diagram,
        limits: &Limits,
    ) -> Result<(Option<Proof>, Report)> {
        Prover::new(self).limits(limits).run(a, b)
    }
}

impl<'a> Prover<'a> {
    /// A prover with the default limits.
    pub fn new(rules: &'a Rules) -> Self {
        Self {
            rules,
            limits: Limits::default(),
            progress: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// Runs within these limits. A whole diagram that the search keeps counts as one edge, and one more for about every 20 of its own.
    pub fn limits(mut self, limits: &Limits) -> Self {
        self.limits = limits.clone();
        self
    }

    /// Shows `hook` the report so far after each round. Its stop is [`Stop::Hook`], which is how `Break` ends the run.
    pub fn hook(mut self, hook: impl FnMut(&Report) -> ControlFlow<()> + 'a) -> Self {
        self.progress = Box::new(hook);
        self
    }

    /// Another name for [`Self::hook`].
    pub fn progress(self, progress: impl FnMut(&Report) -> ControlFlow<()> + 'a) -> Self {
        self.hook(progress)
    }

    /// As [`Rules::prove`].
    ///
    /// # Errors
    /// As for [`Rules::prove`].
    pub fn run(self, a: &Diagram, b: &Diagram) -> Result<(Option<Proof>, Report)> {
        let set = self.rules.load()?;
        let signature = set.fit(&a.signature().fit(b.signature())?)?;
        a.graph().check_parallel("the second diagram", b.graph())?;
        if a.graph().contains(&is_join) || b.graph().contains(&is_join) {
            return Err(Error::invalid(
                "a join asserts an equality, and cannot be an end of a proof: use a summand",
            ));
        }
        set.check_no_join_on_the_left()?;
        let ends = [a, b].map(|end| Diagram::from_normal(signature.clone(), end.graph().clone()));
        let mut run = ProverRun {
            rules: self.rules,
            meter: Meter::new(&self.limits),
            report: set.report(),
            size: 0,
            progress: self.progress,
        };
        let found = guarded(|| match signature.is_cartesian() {
            _ if a == b => Ok(Some((0, Proof::from_segments(a, Vec::new(), &ends[1])))),
            true => cartesian::prove(&ends, &mut run),
            false => monoidal::prove(&ends, &mut run),
        })?;
        let shorter = |(length, proof)| guarded(|| shorten(proof, length, &mut run));
        let proof = found.map(shorter).transpose()?;
        let mut report = run.report.finish(&run.meter, run.size);
        if proof.is_some() {
            report.stop = Stop::Goal;
        }
        Ok((proof, report))
    }
}

debug_summary!(Prover<'a>, it => { rules: it.rules, limits: it.limits });
