//! Join distributes over `;` and `*`.

use itertools::Itertools;

use super::LawMatch;
use crate::diagram::{Subgraph, is_join};
use crate::model::{Edge, Graph, Kind, WireId};

pub(super) fn distribute(scope: &Graph, join: Edge<'_>, kind: Kind) -> Vec<LawMatch> {
    let edges = scope
        .edges()
        .filter(|edge| edge.id() != join.id())
        .filter_map(|edge| scope.site(&[join.id(), edge.id()], &[]));
    let apart = |wire: &WireId| {
        kind == Kind::Monoidal && !join.inputs().contains(wire) && !join.outputs().contains(wire)
    };
    let wires = scope
        .wires()
        .filter(apart)
        .filter_map(|wire| scope.site(&[join.id()], &[wire]));
    let spread = |site: Subgraph| {
        let left = scope.extract(&site);
        let position = usize::from(site.edges.iter().any(|&edge| edge < join.id()));
        let inner = left
            .edges()
            .nth(position)
            .filter(|edge| is_join(edge.op()))
            .expect("the site holds the e-box");
        let choices = join.op().bodies().iter();
        let right = Graph::sum(
            choices
                .map(|choice| left.inline(inner.id(), choice))
                .collect(),
        );
        LawMatch { site, right }
    };
    edges.chain(wires).map(spread).collect()
}
