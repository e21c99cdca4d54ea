//! Getting the cheapest diagrams out of an e-graph.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::pricing::{CostReads, Extraction, Minimizer, under, under_label_cost};
use super::{EGraph, Engine, Root};
use crate::diagram::cost::{Cost, SharedSize, Site, per_edge};
use crate::diagram::{Diagram, is_join};
use crate::engine::Budget;
use crate::model::{Facts, Op, Result};
use crate::rule::sketch::Sketch;
use crate::run::{Limits, Meter, Stop, debug_summary};

/// Picks the cheapest diagram that an e-graph knows to equal a [`Root`], like egg's `Extractor`. It serves any
/// number of roots under one [`Cost`], and shares the work between them.
///
/// Each result comes with a [`Stop`] that says whether it is known to be the best. Ties go to the smaller diagram.
/// If a root was added without a `join` of alternatives, no result is dearer than it was, unless a part of it has
/// been retired.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, Limits, Signature, Stop, cost};
///
/// let sig = Signature::parse("cartesian; type N; neg: N -> N;")?;
/// let rules = sig.rules("cancel: |x| neg(neg(x)) => x")?;
/// let mut egraph = EGraph::new(&sig);
/// let root = egraph.add(&sig.diagram("|a| neg(neg(a))")?)?;
/// egraph.saturate(&rules, &Limits::default())?;
///
/// let (best, stop) = egraph.extractor().under(cost::Depth).extract(root)?;
/// assert_eq!(best, sig.diagram("|a| a")?);
/// assert_eq!(stop, Stop::Saturated); // The search was not cut short.
/// # Ok::<(), cospan::Error>(())
/// ```
#[must_use = "nothing happens until `extract`"]
pub struct Extractor<'a> {
    egraph: &'a EGraph,
    minimizer: Box<dyn Minimizer + 'a>,
    limits: Option<Limits>,
}

impl<'a> Extractor<'a> {
    /// Minimises this cost, in place of any other. [`cost`](crate::cost) has some that are ready to use.
    pub fn under(self, cost: impl Cost + 'a) -> Self {
        let minimizer = under(Box::new(cost), CostReads::Facts);
        Self { minimizer, ..self }
    }

    /// Short for [`Self::under`] with [`per_edge`], for a price that depends on the label alone.
    pub fn cost(self, cost: impl Fn(&Op) -> u64 + 'a) -> Self {
        let cost = per_edge(move |edge| cost(edge.op()));
        let minimizer = under_label_cost(Box::new(cost));
        Self { minimizer, ..self }
    }

    /// Short for [`Self::under`] with [`per_edge`], for a price that is given the facts about each input.
    pub fn cost_with(self, cost: impl Fn(&Op, &[Facts<'_>]) -> u64 + 'a) -> Self {
        self.under(per_edge(move |edge: Site<'_>| {
            let facts = (0..edge.op().inputs().len()).map(|port| edge.input(port));
            cost(edge.op(), &facts.collect::<SmallVec<[_; 4]>>())
        }))
    }

    /// Searches for each root until its result is known to be the best, or the time, the steps or the bytes run out.
    /// The result is then the best so far, which may be the root as it was added.
    ///
    /// Without limits it reads no clock, and takes a number of steps in proportion to the e-graph.
    pub fn limits(mut self, limits: &Limits) -> Self {
        self.limits = Some(limits.clone());
        self
    }

    /// The cheapest equal diagram that is found. The stop is [`Stop::Saturated`] if the e-graph holds none cheaper.
    ///
    /// # Errors
    /// If the root is of another e-graph, or the cost gives a NaN.
    pub fn extract(&mut self, root: Root) -> Result<(Diagram, Stop)> {
        let mut meter = self.meter();
        let found = self.extract_within(root, &mut meter)?;
        Ok((found, meter.extraction_outcome()))
    }

    /// As [`Self::extract`], among the equal diagrams that fit `sketch`. With no diagram, the stop is
    /// [`Stop::Saturated`] if none fits, and otherwise the limit that was reached.
    ///
    /// # Errors
    /// Also if the sketch is not of the root's type, or the signatures do not fit.
    pub fn fitting(&mut self, root: Root, sketch: &Sketch) -> Result<(Option<Diagram>, Stop)> {
        self.fitting_within(root, sketch, self.meter())
    }

    pub(crate) fn fitting_within(
        &mut self,
        root: Root,
        sketch: &Sketch,
        mut meter: Meter,
    ) -> Result<(Option<Diagram>, Stop)> {
        let (egraph, budget) = (self.egraph, self.budget());
        let mut found = None;
        if let Some(refinement) = egraph.refine(root, sketch, budget, &mut meter)? {
            let extraction = Extraction {
                egraph,
                root,
                added: None,
                within: Some(&refinement),
                budget,
            };
            found = self.minimizer.extract(&extraction, &mut meter)?;
        }
        Ok((found, meter.extraction_outcome()))
    }

    fn meter(&self) -> Meter {
        let limits = self.limits.as_ref();
        limits.map_or_else(Meter::unlimited, Meter::new)
    }

    fn budget(&self) -> Budget {
        let added_edges = self.egraph.added_edges;
        match self.limits {
            Some(_) => Budget::Whole,
            None => Budget::Proportional { added_edges },
        }
    }

    pub(crate) fn extract_within(&mut self, root: Root, meter: &mut Meter) -> Result<Diagram> {
        let egraph = self.egraph;
        let added = match egraph.entry(root)?.graph() {
            added if added.contains(&is_join) => Cow::Owned(added.first_summand()),
            added => Cow::Borrowed(added),
        };
        let added = added.lowered()?;
        let is_retired = matches!(&egraph.engine, Engine::Cartesian(engine) if engine.holds_retired(root.id, &added));

        let extraction = Extraction {
            egraph,
            root,
            added: (!is_retired).then_some(&*added),
            within: None,
            budget: self.budget(),
        };
        let found = self.minimizer.extract(&extraction, meter)?;
        let found = found.map_or_else(|| egraph.first_summand(root), Ok)?;
        match egraph.signature.has_laws() {
            true => egraph.regroup(root, found, &*self.minimizer, meter),
            false => Ok(found),
        }
    }
}

debug_summary!(Extractor<'a>, it => { limits: it.limits });

impl EGraph {
    /// Sets up extraction with a cost or limits, or of many roots. Every edge costs one unless it is told otherwise.
    pub fn extractor(&self) -> Extractor<'_> {
        Extractor {
            egraph: self,
            minimizer: under_label_cost(Box::new(SharedSize)),
            limits: None,
        }
    }

    /// The smallest equal diagram that a default [`Extractor`] finds. Its search is bounded, so a smaller one may
    /// exist: [`Extractor::extract`] says whether that can be so.
    ///
    /// Calls on an unchanged e-graph share their work.
    ///
    /// # Errors
    /// If the root is of another e-graph.
    pub fn extract(&self, root: Root) -> Result<Diagram> {
        Ok(self.extractor().extract(root)?.0)
    }

    /// As [`Self::extract`], under any [`Cost`]. A price for each edge is [`per_edge`].
    ///
    /// # Errors
    /// If the root is of another e-graph, or the cost gives a NaN.
    pub fn extract_under(&self, root: Root, cost: impl Cost) -> Result<Diagram> {
        Ok(self.extractor().under(cost).extract(root)?.0)
    }

    /// Short for [`Self::extract_under`] with [`per_edge`], for a price that depends on the label alone.
    ///
    /// # Errors
    /// If the root is of another e-graph.
    pub fn extract_by(&self, root: Root, cost: impl Fn(&Op) -> u64) -> Result<Diagram> {
        Ok(self.extractor().cost(cost).extract(root)?.0)
    }

    /// Short for [`Self::extract_under`] with [`per_edge`], for a price that is given the facts about each input.
    ///
    /// # Errors
    /// If the root is of another e-graph.
    pub fn extract_with(
        &self,
        root: Root,
        cost: impl Fn(&Op, &[Facts<'_>]) -> u64,
    ) -> Result<Diagram> {
        Ok(self.extractor().cost_with(cost).extract(root)?.0)
    }
}
