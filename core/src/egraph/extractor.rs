//! Getting the cheapest diagrams out of an e-graph.

use std::borrow::Cow;
use std::fmt;

use super::{EGraph, Engine, Root};
use crate::cartesian::egraph::Survey;
use crate::diagram::{Diagram, is_join};
use crate::engine::Budget;
use crate::model::{Facts, Graph, Op, Result};
use crate::run::{Limits, Meter, Stop};

type ByFacts<'a> = dyn Fn(&Op, &[Facts<'_>]) -> u64 + 'a;

enum Pricing<'a> {
    Edges,
    ByLabel(Box<dyn Fn(&Op) -> u64 + 'a>),
    ByFacts(Box<ByFacts<'a>>),
}

impl Pricing<'_> {
    fn of(&self, op: &Op, facts: &[Facts<'_>]) -> u64 {
        match self {
            Self::Edges => 1,
            Self::ByLabel(cost) => cost(op),
            Self::ByFacts(cost) => cost(op, facts),
        }
    }

    /// The price of an edge of whose inputs nothing is known.
    fn without_facts(&self, op: &Op) -> u64 {
        let unknown = (0..op.inputs().len()).map(|input| Facts {
            source: None,
            input,
        });
        self.of(op, &unknown.collect::<smallvec::SmallVec<[_; 4]>>())
    }

    /// Whether the labels alone show that `a` is cheaper than `b`.
    fn prefers(&self, a: &Graph, b: &Graph) -> bool {
        match self {
            Self::Edges => a.edge_count() < b.edge_count(),
            Self::ByLabel(cost) => a.cost(cost) < b.cost(cost),
            Self::ByFacts(_) => false,
        }
    }
}

/// Extracts any number of roots under one cost, sharing the work between them, and says whether each is the best.
///
/// A shared edge counts once, and ties go to fewer edges. No result is dearer than a join-free root
/// was when it was added, unless a part of that has been retired.
#[must_use = "nothing happens until `extract`"]
pub struct Extractor<'a> {
    egraph: &'a EGraph,
    pricing: Pricing<'a>,
    limits: Option<Limits>,
    survey: Option<Survey>,
}

impl<'a> Extractor<'a> {
    /// Prices each edge by its label. A λ-box is priced by itself, with its contents left out of its label.
    pub fn cost(self, cost: impl Fn(&Op) -> u64 + 'a) -> Self {
        Self {
            pricing: Pricing::ByLabel(Box::new(cost)),
            survey: None,
            ..self
        }
    }

    /// As [`Self::cost`], with what the analyses know about each input of the edge.
    pub fn cost_with(self, cost: impl Fn(&Op, &[Facts<'_>]) -> u64 + 'a) -> Self {
        Self {
            pricing: Pricing::ByFacts(Box::new(cost)),
            survey: None,
            ..self
        }
    }

    /// Searches for each root until its result is known to be the best, or the time or the steps run out.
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
    /// If the root is of another e-graph.
    pub fn extract(&mut self, root: Root) -> Result<(Diagram, Stop)> {
        let mut meter = self
            .limits
            .as_ref()
            .map_or_else(Meter::unlimited, Meter::new);
        let found = self.extract_within(root, &mut meter)?;
        Ok((
            found,
            meter.omission().map_or(meter.outcome(), Stop::Incomplete),
        ))
    }

    pub(crate) fn extract_within(&mut self, root: Root, meter: &mut Meter) -> Result<Diagram> {
        let (egraph, pricing) = (self.egraph, &self.pricing);
        let added = match egraph.entry(root)?.graph() {
            added if added.contains(&is_join) => Cow::Owned(added.first_summand()),
            added => Cow::Borrowed(added),
        };
        let is_retired = matches!(&egraph.engine, Engine::Cartesian(engine) if engine.holds_retired(root.id, &added));
        let added = (!is_retired).then_some(&*added);
        let found = match &egraph.engine {
            Engine::Cartesian(engine) => {
                let added_edges = egraph.added_edges;
                let budget = self
                    .limits
                    .as_ref()
                    .map_or(Budget::Proportional { added_edges }, |_| Budget::Whole);
                let cost = |op: &Op, facts: &[Facts<'_>]| pricing.of(op, facts);
                let cost = (!matches!(pricing, Pricing::Edges))
                    .then_some((&cost as &ByFacts<'_>, &mut self.survey));
                engine.extract(root.id, added, cost, budget, meter).ok()
            }
            Engine::Monoidal(regions) => {
                regions.extract(root.id, &|op| pricing.without_facts(op), meter)
            }
        };
        let found = found
            .map(|graph| Diagram::from_graph(egraph.signature.clone(), graph))
            .transpose()?;
        match found
            .filter(|found| !added.is_some_and(|added| pricing.prefers(added, found.graph())))
        {
            Some(found) => Ok(found),
            None => egraph.first_summand(root),
        }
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
            pricing: Pricing::Edges,
            limits: None,
            survey: None,
        }
    }

    /// The equal diagram with the fewest edges that a default [`Extractor`] finds.
    ///
    /// Calls on an unchanged e-graph share their work.
    ///
    /// # Errors
    /// If the root is of another e-graph.
    pub fn extract(&self, root: Root) -> Result<Diagram> {
        Ok(self.extractor().extract(root)?.0)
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
