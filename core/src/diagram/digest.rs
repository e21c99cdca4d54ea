//! A hash that isomorphic graphs share.
//!
//! Each wire is hashed by what makes it. A box passes the hashes of its wires in and out, so the
//! order of its ports leaves no trace, and edges and alternatives are summed, so theirs does not.

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, WireId, hash_of};

pub(super) fn digest(graph: &Graph) -> u64 {
    let inputs = graph.input_types().iter().enumerate().map(hash_of);
    hash_of((scope(graph, inputs.collect(), 0), graph.input_types()))
}

/// The sum over the edges, and the hash of each output.
fn scope(graph: &Graph, inputs: Vec<u64>, depth: usize) -> (u64, Vec<u64>) {
    let mut wires: IdVec<WireId, u64> = inputs.into();
    let mut total = 0u64;
    for edge in graph.edges() {
        let (op, arguments) = (edge.op(), edge.inputs().iter().map(|&wire| wires[wire]));
        let hash = if op.is_box() {
            let (hash, outputs) = boxed(op, &arguments.collect::<Vec<_>>(), depth + 1);
            wires.extend(outputs.into_iter().map(|output| hash_of((hash, output))));
            hash
        } else {
            let hash = arguments.fold(op.digest(), |hash, argument| hash_of((hash, argument)));
            wires.extend((0..op.outputs().len()).map(|port| hash_of((hash, port))));
            hash
        };
        total = total.wrapping_add(hash_of(hash));
    }
    let outputs = graph.outputs().iter().map(|&wire| wires[wire]);
    (total, outputs.collect())
}

fn boxed(op: &Op, arguments: &[u64], depth: usize) -> (u64, Vec<u64>) {
    if op.head() == Head::Lam {
        let bound = op.bound().iter().enumerate();
        let mut inputs = arguments.to_vec();
        inputs.extend(bound.map(|port| hash_of((depth, port))));
        let body = scope(&op.bodies()[0], inputs, depth);
        return (hash_of((body, op.outputs())), vec![0]);
    }
    let (mut total, mut outputs) = (0u64, vec![0u64; op.outputs().len()]);
    for alternative in op.bodies() {
        let (edges, results) = scope(alternative, arguments.to_vec(), depth);
        total = total.wrapping_add(hash_of((1, edges)));
        for (output, result) in outputs.iter_mut().zip(results) {
            *output = output.wrapping_add(hash_of((edges, result)));
        }
    }
    (total, outputs)
}
