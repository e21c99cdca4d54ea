//! Join distributes over `;` and `*`.

use itertools::Itertools;

use super::{LawMatch, LawMatches};
use crate::diagram::Subgraph;
use crate::model::{Edge, Graph, Kind};

pub(super) fn distribute(scope: &Graph, join: Edge<'_>, kind: Kind) -> LawMatches {
    let others = scope.edges().filter(|edge| edge.id() != join.id());
    let with_edge = others.filter_map(|edge| scope.subgraph(&[join.id(), edge.id()], &[]));
    let apart = scope.wires().filter(|wire| {
        kind == Kind::Monoidal && !join.inputs().contains(wire) && !join.outputs().contains(wire)
    });
    let with_wire = apart.filter_map(|wire| scope.subgraph(&[join.id()], &[wire]));
    let spread = |part: Subgraph| {
        let left = scope.extract(&part);
        let position = usize::from(part.edges.iter().any(|&edge| edge < join.id()));
        let inner = left.edges().nth(position).expect("the part has the e-box");
        let right = Graph::sum(left.settle(inner));
        LawMatch { part, right }
    };
    Box::new(Vec::from_iter(with_edge.chain(with_wire).map(spread)).into_iter())
}
