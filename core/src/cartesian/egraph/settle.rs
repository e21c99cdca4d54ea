//! Bringing witnesses and facts up to date. A fact can add a node, which gives both more to do.

use super::classes::Classes;
use crate::bounds::MAX_FACT_REVISIONS;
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
        _ = graph.settle_witnesses(meter);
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
