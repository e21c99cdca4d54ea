//! Asking an e-graph about a sketch.

use super::{EGraph, Root};
use crate::cartesian::egraph::{Cartesian, Keep, Refinement};
use crate::diagram::{Diagram, is_join};
use crate::engine::{Budget, Halted};
use crate::model::{Error, Op, Result};
use crate::rule::sketch::Sketch;
use crate::run::{Cause, Meter, Stop};

/// Without limits, splitting the classes may take so much fuel, and so much for each edge.
const BASE_FUEL: u64 = 1_000_000;
const FUEL_PER_EDGE: u64 = 200;

impl Sketch {
    /// Whether `diagram`, as it stands, has this shape.
    ///
    /// # Errors
    /// If the sketch is not of the diagram's type, the signatures do not fit, or the diagram holds a join.
    pub fn fits(&self, diagram: &Diagram) -> Result<bool> {
        if diagram.graph().contains(&is_join) {
            return Err(Error::invalid(
                "a join has no one shape: ask about a summand",
            ));
        }
        let mut egraph = EGraph::new(diagram.signature());
        let root = egraph.add(diagram)?;
        egraph.holds_fit(root, self, &mut Meter::unlimited())
    }
}

impl EGraph {
    fn engine_for(&self, root: Root, sketch: &Sketch) -> Result<&Cartesian> {
        self.signature.fit(sketch.signature())?;
        sketch.outline().check_suits(self.entry(root)?.graph())?;
        self.engine.cartesian("a sketch")
    }

    /// Whether a diagram equal to `root` is found to fit before the meter stops.
    pub(super) fn holds_fit(&self, root: Root, sketch: &Sketch, meter: &mut Meter) -> Result<bool> {
        let engine = self.engine_for(root, sketch)?;
        let found = engine.refine(root.id, sketch.outline(), Keep::Strongest, meter);
        Ok(matches!(found, Ok(Some(_))))
    }

    /// The terms of `root` that fit. If they split too finely for half the budget it has only some, and the meter says so.
    pub(super) fn refine(
        &self,
        root: Root,
        sketch: &Sketch,
        budget: Budget,
        meter: &mut Meter,
    ) -> Result<Option<Refinement>> {
        let engine = self.engine_for(root, sketch)?;
        let refine =
            |keep, meter: &mut Meter| engine.refine(root.id, sketch.outline(), keep, meter);
        let fuel = match budget {
            Budget::Whole => meter.fuel_left() / 2,
            Budget::Proportional { .. } => BASE_FUEL + FUEL_PER_EDGE * self.edge_count() as u64,
        };
        let (all, stop) = meter.with_share(fuel, |half| {
            half.limits.time /= 2;
            (refine(Keep::All, half), half.outcome())
        });
        let found = all.unwrap_or_else(|Halted| refine(Keep::Strongest, meter).unwrap_or_default());
        if found.is_some() && stop != Stop::Saturated {
            meter.omit(Cause::Extraction);
        }
        if found.is_none() && engine.labels().any(Op::is_associative) {
            meter.omit(Cause::Laws);
        }
        Ok(found)
    }
}
