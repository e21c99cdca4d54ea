//! Fan-out written as explicit copy and discard edges.

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, WireId, Wires};

pub(crate) fn monogamous(graph: &Graph) -> Graph {
    let mut result = Graph::new(graph.input_types());
    let uses = graph.use_counts();
    // For each old wire, one new wire for each read still to come.
    let mut copies: IdVec<WireId, Wires> = IdVec::default();
    for wire in graph.inputs() {
        copies.push(fan_out(&mut result, wire, uses[wire]));
    }
    let take = |copies: &mut Wires| copies.pop().expect("each read has a copy");
    for edge in graph.edges() {
        let op = edge.op().map_bodies(&monogamous);
        let arguments = edge.inputs().iter().map(|&wire| take(&mut copies[wire]));
        for (old, new) in edge.outputs().zip(result.push(op, arguments)) {
            copies.push(fan_out(&mut result, new, uses[old]));
        }
    }
    result.with_outputs(graph.outputs().iter().map(|&wire| take(&mut copies[wire])))
}

/// `uses` copies of `wire`, the first to be used last in the list.
fn fan_out(graph: &mut Graph, mut wire: WireId, uses: usize) -> Wires {
    let (ty, mut copies) = (graph.wire_type(wire), Wires::new());
    if uses == 0 {
        return graph.push(Op::plain(Head::Discard, &[ty], &[]), [wire]);
    }
    for _ in 1..uses {
        let pair = graph.push(Op::plain(Head::Copy, &[ty], &[ty, ty]), [wire]);
        copies.push(pair[0]);
        wire = pair[1];
    }
    copies.push(wire);
    copies.reverse();
    copies
}
