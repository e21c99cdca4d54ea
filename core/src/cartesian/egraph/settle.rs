//! Bringing witnesses and facts up to date. Each can add nodes, which gives the other more to do.

use rustc_hash::FxHashSet;

use super::binders::{BuildContext, rename};
use super::classes::Classes;
use crate::bounds::MAX_FACT_REVISIONS;
use crate::engine::{Halted, Metered};
use crate::model::{Result, Signature};
use crate::run::Meter;

/// What the limits cut short is left for the next call.
///
/// It fails if an analysis had to be dropped. The others are then settled all the same.
pub(super) fn settle(graph: &mut Classes, signature: &Signature, meter: &mut Meter) -> Result<()> {
    // Each pass adds the values that the one before found, and these can lead to others without end.
    let most_passes = 2 * graph.store().node_ids().len() + MAX_FACT_REVISIONS / 16;
    let (mut result, mut passes) = (Ok(()), 0);
    loop {
        let version = graph.store().version();
        _ = settle_binders(graph, meter);
        passes += 1;
        let facts = match graph.analyses().is_empty() {
            true => Ok(()),
            false if passes % most_passes == 0 => Err(graph.analyses_mut().give_up()),
            false => graph.settle_facts(signature, meter),
        };
        if facts.is_ok() && graph.store().version() == version || !meter.running() {
            return result.and(facts);
        }
        result = result.and(facts);
    }
}

/// Passes better witnesses upwards, and renames the λ-boxes that they leave misnamed.
fn settle_binders(graph: &mut Classes, meter: &mut Meter) -> Metered {
    let mut renamed = FxHashSet::default();
    while let Some(lam) = graph.next_misnamed(meter)? {
        if renamed.insert((lam, graph.free_at(lam)))
            && rename(graph, lam, &mut BuildContext::quick(meter)).is_err()
        {
            graph.put_back_misnamed(lam);
            return Err(Halted);
        }
    }
    Ok(())
}
