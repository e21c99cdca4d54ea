//! Whether a right side, which may hold joins, leads to a diagram.

use std::collections::HashMap;

use itertools::Itertools;

use crate::diagram::{Diagram, is_join};
use crate::id::IdVec;
use crate::model::{Graph, WireId, hash_of};
use crate::proof::step::bytes;
use crate::run::Meter;

/// Whether `target` is `right` or one of its summands. The answer is no if the meter halts.
pub(super) fn leads_to(right: &Diagram, target: &Diagram, meter: &mut Meter) -> bool {
    if right == target {
        return true;
    }
    if !right.graph().contains(&is_join) {
        return false;
    }
    // Settling an e-box of a monoidal diagram leaves all that comes before it as it is, so a wrong
    // choice soon shows. In a cartesian one it may leave that dead.
    let wanted = histories(target.graph());
    let mut held = 0;
    let may_lead = |graph: &Graph| {
        held += bytes(graph);
        if !(meter.spend(graph.edge_count()) && meter.check_size(0, held)) {
            return false;
        }
        let occurs = |(history, count)| wanted.get(&history).is_some_and(|&most| count <= most);
        right.signature().is_cartesian() || histories(graph).into_iter().all(occurs)
    };
    right.summands_where(may_lead).contains(target)
}

/// For each plain edge and each output that follows no e-box, a hash of it and all that feeds it, and how often that occurs.
fn histories(graph: &Graph) -> HashMap<u64, usize> {
    let mut wires: IdVec<WireId, _> = graph.inputs().map(|wire| Some(hash_of(wire))).collect();
    let mut found = Vec::new();
    for edge in graph.edges() {
        let fed: Option<Vec<u64>> = edge.inputs().iter().map(|&wire| wires[wire]).collect();
        let history = match edge.op() {
            op if is_join(op) => None,
            op if op.is_box() => Some(hash_of(op.outputs())),
            op => fed.map(|fed| hash_of((op, fed))),
        };
        found.extend(history);
        wires.extend((0..edge.outputs().len()).map(|port| Some(hash_of((history?, port)))));
    }
    let outputs = graph.outputs().iter().enumerate();
    found.extend(outputs.filter_map(|(port, &wire)| Some(hash_of(("output", port, wires[wire]?)))));
    found.into_iter().counts()
}
