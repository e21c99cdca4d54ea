//! Extraction in a signature with linear types.
//!
//! The ordinary search runs first. Its result is a bound, and is the answer if it happens to be linear. Otherwise it
//! steers a search for a walk. The root as it was added is always linear, so there is an answer at any limit.

use super::pricing::{Extraction, sources};
use crate::cartesian::egraph::{Cartesian, Request};
use crate::diagram::Diagram;
use crate::diagram::cost::{CostEvaluator, CostModel};
use crate::diagram::term::Dag;
use crate::engine::Budget;
use crate::model::{Graph, Result};
use crate::run::{Cause, Meter, Stop};

/// Without limits, the search for walks gets so much fuel, and so much for each node of the e-graph.
const BASE_FUEL: u64 = 1_000_000;
const FUEL_PER_NODE: u64 = 1_000;

/// A lowered graph, with its cost and its number of edges.
struct Priced<V> {
    key: (V, usize),
    written: Graph,
}

impl Extraction<'_> {
    /// The cheapest linear diagram that is found. `ordinary` is the search that takes no heed of linearity.
    pub(super) fn linear<M: CostModel>(
        &self,
        engine: &Cartesian,
        (request, model): (&Request<'_>, &M),
        ordinary: &mut dyn FnMut(&mut Meter) -> Result<Option<Graph>>,
        meter: &mut Meter,
    ) -> Result<Option<Diagram>> {
        let nodes = |graph: &Graph| engine.nodes_of(self.root.id, graph).unwrap_or_default();
        let price = |graph: &Graph| -> Result<_> {
            let facts = match self.egraph.has_facts() {
                true => engine.edge_facts(self.root.id, graph).unwrap_or_default(),
                false => Vec::new(),
            };
            let written = graph.raised()?;
            let cost = CostEvaluator::total(model, &written, &sources(&facts))?;
            let key = (cost, written.edge_count());
            Ok(Priced { key, written })
        };
        let (bound, stop) = meter.with_share(meter.fuel_left() / 2, |half| {
            half.limits.time /= 2;
            (ordinary(half), half.extraction_outcome())
        });
        let (bound, mut best) = (bound?, request.original.map(price).transpose()?);
        let least = bound.as_ref().map(price).transpose()?.map(|it| it.key);
        let mut offer = |graph: &Graph| -> Result<bool> {
            let new = price(graph)?;
            let kept = best.take().filter(|old| old.key <= new.key);
            let best = best.insert(kept.unwrap_or(new));
            Ok(least.as_ref().is_some_and(|least| best.key <= *least))
        };
        // The ordinary search would move a source out of its box.
        let is_linear = |graph: &&Graph| !graph.has_ends() && graph.check_linear().is_ok();
        let linear_bound = bound.as_ref().filter(is_linear);
        let mut is_best = linear_bound.map_or(Ok(false), &mut offer)?;
        if !is_best {
            if let Budget::Proportional { .. } = self.budget {
                meter
                    .allow_fuel(BASE_FUEL + FUEL_PER_NODE * engine.store().node_ids().len() as u64);
            }
            let added = self.egraph.entry(self.root)?.graph().first_summand();
            let added = nodes(&*added.lowered()?);
            for preferred in bound.iter().map(nodes).chain([Vec::new()]) {
                if !is_best && let Ok(Some(walk)) = request.linear(&added, &preferred, meter) {
                    is_best = offer(&Dag::open_with(&walk, true)?.close()?)?;
                }
            }
        }
        match stop {
            Stop::Incomplete(cause) => meter.omit(cause),
            Stop::Saturated if is_best => {}
            _ if meter.running() => meter.omit(Cause::Extraction),
            _ => {}
        }
        self.diagram(best.map(|best| best.written))
    }
}
