//! An order for the ports of e-boxes on linear wires.
//!
//! Those ports have no order that counts, and an e-graph hands them over in any. Each wire is given a
//! rank across the picture, which it passes on through edges, and ports are sorted by rank. So the
//! qubits of a circuit keep their order through an e-box, and do not cross only to cross back.

use itertools::Itertools;

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, WireId};
use crate::sort::Ordered;

/// The difference in rank between the outputs of one edge. It is far less than the distance between inputs.
const NUDGE: f64 = 1e-6;

pub(super) fn sorted_by_rank(graph: &Graph) -> Graph {
    let ranks = (0..graph.inputs().len()).map(|rank| rank as f64);
    ranked(graph, ranks.collect()).0
}

/// The positions of `ranks`, lowest rank first.
fn order(ranks: &[f64]) -> Vec<usize> {
    let by_rank = |&a: &usize, &b: &usize| ranks[a].total_cmp(&ranks[b]);
    (0..ranks.len()).ordered_by(by_rank).collect()
}

fn pick<T: Copy>(items: &[T], order: &[usize]) -> Vec<T> {
    order.iter().map(|&position| items[position]).collect()
}

/// An equal graph, and the ranks of its outputs, given those of its inputs.
fn ranked(graph: &Graph, inputs: Vec<f64>) -> (Graph, Vec<f64>) {
    let mut result = Graph::new(graph.input_types());
    let mut wires: IdVec<WireId, (WireId, f64)> = result.inputs().zip(inputs).collect();
    for edge in graph.edges() {
        let (arguments, ranks): (Vec<_>, Vec<_>) =
            edge.inputs().iter().map(|&wire| wires[wire]).unzip();
        if edge.op().head() == Head::Join {
            let entering = order(&ranks);
            let (op, leaving) = choice(edge.op(), &entering, pick(&ranks, &entering));
            let made = result.push(op, pick(&arguments, &entering));
            let ports = order(&leaving).into_iter().zip(made).ordered();
            wires.extend(ports.map(|(port, wire)| (wire, leaving[port])));
        } else {
            let made = result.push(edge.op().map_bodies(&sorted_by_rank), arguments);
            let ranks = passed_on(ranks, made.len());
            wires.extend(made.into_iter().zip(ranks));
        }
    }
    let (outputs, ranks): (Vec<_>, _) = graph.outputs().iter().map(|&wire| wires[wire]).unzip();
    (result.with_outputs(outputs), ranks)
}

fn passed_on(inputs: Vec<f64>, outputs: usize) -> Vec<f64> {
    if inputs.len() == outputs {
        return inputs;
    }
    let mean = inputs.iter().sum::<f64>() / inputs.len().max(1) as f64;
    let rank = |port| mean + NUDGE * port as f64;
    (0..outputs).map(rank).collect()
}

/// An e-box with its inputs in the order `entering`, where they have `ranks`, and its outputs sorted as the
/// first alternative ranks them. Also the ranks of the outputs as they were.
fn choice(op: &Op, entering: &[usize], ranks: Vec<f64>) -> (Op, Vec<f64>) {
    let (mut bodies, mut leaving) = (Vec::new(), None);
    for body in op.bodies() {
        let inputs = pick(&body.inputs().collect_vec(), entering);
        let body = body.without(None, inputs, body.outputs().to_vec());
        let (body, own) = ranked(&body, ranks.clone());
        let outputs = pick(body.outputs(), &order(leaving.get_or_insert(own)));
        bodies.push(body.with_outputs(outputs));
    }
    let op = Op::join(bodies).expect("the box is no deeper");
    (op, leaving.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::sorted_by_rank;
    use crate::diagram::isomorphic;
    use crate::model::Signature;

    #[test]
    fn the_graph_stays_equal_under_every_order_of_ports() {
        let signature = Signature::parse("type Q; f, g, h: Q -> Q; m: Q * Q -> Q * Q;").unwrap();
        let orders = [
            "id * id * id",
            "sym * id",
            "id * sym",
            "sym * id ; id * sym",
            "id * sym ; sym * id",
        ];
        for (before, inside) in itertools::iproduct!(orders, orders) {
            let text = format!("{before} ; ((f * g * h ; {inside}) + (m * f + h * m)) ; g * m");
            let diagram = signature.diagram(&text).unwrap();
            assert!(
                isomorphic(diagram.graph(), &sorted_by_rank(diagram.graph())),
                "{text}"
            );
        }
    }
}
