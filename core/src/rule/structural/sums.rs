//! Join is associative and idempotent.

use itertools::Itertools;

use super::LawMatch;
use crate::diagram::{Subgraph, isomorphic};
use crate::model::{Edge, Graph, Head, Kind, Op, Result};
use crate::sort::Ordered;

/// The e-box without the alternatives at the `removed` positions, and with the `added` ones last.
fn replacing(join: &Op, removed: &[usize], added: Vec<Graph>) -> Result<Graph> {
    let kept = (0..join.bodies().len()).filter(|index| !removed.contains(index));
    let kept = kept.map(|index| join.bodies()[index].clone());
    Graph::sum(kept.chain(added).collect())
}

pub(super) fn flatten(join: &Op, kind: Kind) -> Vec<Result<Graph>> {
    let flattened = |(index, body): (usize, &Graph)| {
        let spans = |inner: &Edge<'_>| match kind {
            Kind::Monoidal => inner.inputs().len() == body.inputs().len(),
            Kind::Cartesian => inner.outputs().eq(body.outputs().iter().copied().ordered()),
        };
        let inner = body.sole(Head::Join).filter(spans)?;
        Some(replacing(join, &[index], body.settle(inner)))
    };
    Vec::from_iter(join.bodies().iter().enumerate().filter_map(flattened))
}

pub(super) fn nest(join: Op) -> impl Iterator<Item = Result<Graph>> {
    let count = join.bodies().len();
    let groups = (2..count).flat_map(move |size| (0..count).combinations(size));
    groups.map(move |group| {
        let inner = group.iter().map(|&index| join.bodies()[index].clone());
        replacing(&join, &group, vec![Graph::sum(inner.collect())?])
    })
}

pub(super) fn merge(join: &Op) -> Vec<Result<Graph>> {
    let bodies = join.bodies();
    let is_repeat = |&at: &usize| bodies[..at].iter().any(|it| isomorphic(it, &bodies[at]));
    let repeats = (0..bodies.len()).filter(is_repeat);
    Vec::from_iter(repeats.map(|index| replacing(join, &[index], Vec::new())))
}

pub(super) fn duplicate(op: &Op) -> Vec<Result<Graph>> {
    let alternatives = op.bodies().iter().filter(|_| op.head() == Head::Join);
    let whole = Graph::sum(vec![Graph::single(op.clone()); 2]);
    let repeated = alternatives.map(|body| replacing(op, &[], vec![body.clone()]));
    repeated.chain([whole]).collect()
}

pub(super) fn duplicate_scope(scope: &Graph) -> Vec<LawMatch> {
    let uses = scope.use_counts();
    let used = scope.wires().filter(|&wire| uses[wire] > 0);
    let wires = used.map(|wire| Subgraph {
        edges: Vec::new(),
        inputs: vec![wire],
        outputs: vec![wire],
    });
    let whole = Subgraph {
        edges: scope.edges().map(Edge::id).collect(),
        inputs: scope.inputs().collect(),
        outputs: scope.outputs().to_vec(),
    };
    let doubled = |part| LawMatch {
        right: Graph::sum(vec![scope.extract(&part); 2]),
        part,
    };
    wires.chain([whole]).map(doubled).collect()
}
