//! Getting the cheapest diagrams out of an e-graph.

use std::borrow::Cow;
use std::fmt;

use super::pricing::{Pricing, Sight, Task, under, under_whole_numbers};
use super::{EGraph, Engine, Root};
use crate::diagram::cost::{ByFacts, ByLabel, Cost, SharedSize};
use crate::diagram::{Diagram, is_join};
use crate::engine::Budget;
use crate::model::{Facts, Op, Result};
use crate::rule::sketch::Sketch;
use crate::run::{Limits, Meter, Stop};

/// Extracts any number of roots under one cost, sharing the work between them, and says whether each is the best.
///
/// Ties go to the smaller diagram. No result is dearer than a join-free root
/// was when it was added, unless a part of that has been retired.
#[must_use = "nothing happens until `extract`"]
pub struct Extractor<'a> {
    egraph: &'a EGraph,
    pricing: Box<dyn Pricing + 'a>,
    limits: Option<Limits>,
}

impl<'a> Extractor<'a> {
    /// Minimises this cost, in place of any other.
    pub fn under(self, cost: impl Cost + 'a) -> Self {
        let pricing = under(Box::new(cost), Sight::Facts);
        Self { pricing, ..self }
    }

    /// Prices each edge by its label, and a shared one once. A λ-box is priced by itself, with its contents
    /// left out of its label.
    pub fn cost(self, cost: impl Fn(&Op) -> u64 + 'a) -> Self {
        let pricing = under_whole_numbers(Box::new(ByLabel(cost)), Sight::Labels);
        Self { pricing, ..self }
    }

    /// As [`Self::cost`], with what the analyses know about each input of the edge.
    pub fn cost_with(self, cost: impl Fn(&Op, &[Facts<'_>]) -> u64 + 'a) -> Self {
        let pricing = under_whole_numbers(Box::new(ByFacts(cost)), Sight::Facts);
        Self { pricing, ..self }
    }

    /// Searches for each root until its result is known to be the best, or the time, the steps or the bytes run out.
    /// The result is then the best so far, which may be the root as it was added.
    ///
    /// Without limits it reads no clock, and takes a number of steps in proportion to the e-graph.
    pub fn limits(self, limits: &Limits) -> Self {
        Self {
            limits: Some(limits.clone()),
            ..self
        }
    }

    /// The cheapest equal diagram that is found. The stop is [`Stop::Saturated`] if the e-graph holds none cheaper.
    ///
    /// # Errors
    /// If the root is of another e-graph, or the cost gives a NaN.
    pub fn extract(&mut self, root: Root) -> Result<(Diagram, Stop)> {
        let mut meter = self.meter();
        let found = self.extract_within(root, &mut meter)?;
        Ok((
            found,
            meter.omission().map_or(meter.outcome(), Stop::Incomplete),
        ))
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
            let task = Task {
                egraph,
                root,
                added: None,
                within: Some(&refinement),
                budget,
            };
            found = self.pricing.extract(&task, &mut meter)?;
        }
        Ok((
            found,
            meter.omission().map_or(meter.outcome(), Stop::Incomplete),
        ))
    }

    fn meter(&self) -> Meter {
        self.limits
            .as_ref()
            .map_or_else(Meter::unlimited, Meter::new)
    }

    fn budget(&self) -> Budget {
        match self.limits {
            Some(_) => Budget::Whole,
            None => Budget::Proportional {
                added_edges: self.egraph.added_edges,
            },
        }
    }

    pub(crate) fn extract_within(&mut self, root: Root, meter: &mut Meter) -> Result<Diagram> {
        let egraph = self.egraph;
        let added = match egraph.entry(root)?.graph() {
            added if added.contains(&is_join) => Cow::Owned(added.first_summand()),
            added => Cow::Borrowed(added),
        };
        let is_retired = matches!(&egraph.engine, Engine::Cartesian(engine) if engine.holds_retired(root.id, &added));

        let task = Task {
            egraph,
            root,
            added: (!is_retired).then_some(&*added),
            within: None,
            budget: self.budget(),
        };
        let found = self.pricing.extract(&task, meter)?;
        found.map_or_else(|| egraph.first_summand(root), Ok)
    }
}

impl fmt::Debug for Extractor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Extractor")
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

impl EGraph {
    /// Sets up extraction with a cost or limits, or of many roots. Every edge costs one unless it is told otherwise.
    pub fn extractor(&self) -> Extractor<'_> {
        Extractor {
            egraph: self,
            pricing: under_whole_numbers(Box::new(SharedSize), Sight::Labels),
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

    /// As [`Self::extract`], under any [`Cost`].
    ///
    /// # Errors
    /// If the root is of another e-graph, or the cost gives a NaN.
    pub fn extract_under(&self, root: Root, cost: impl Cost) -> Result<Diagram> {
        Ok(self.extractor().under(cost).extract(root)?.0)
    }

    /// As [`Self::extract`], under [`Extractor::cost`].
    ///
    /// # Errors
    /// If the root is of another e-graph.
    pub fn extract_by(&self, root: Root, cost: impl Fn(&Op) -> u64) -> Result<Diagram> {
        Ok(self.extractor().cost(cost).extract(root)?.0)
    }

    /// As [`Self::extract`], under [`Extractor::cost_with`].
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
