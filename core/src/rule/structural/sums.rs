//! Join is associative and idempotent.

use itertools::Itertools;

use super::LawMatch;
use crate::diagram::{Subgraph, isomorphic};
use crate::model::{Edge, Graph, Head, Kind, Op, Result};
use crate::sort::Ordered;

fn replacing(
    join: &Op,
    removed: &[usize],
    added: impl IntoIterator<Item = Graph>,
) -> Result<Graph> {
    let kept = join
        .bodies()
        .iter()
        .enumerate()
        .filter(|(index, _)| !removed.contains(index));
    Graph::sum(kept.map(|(_, body)| body.clone()).chain(added).collect())
}

pub(super) fn flatten(join: &Op, kind: Kind) -> Vec<Result<Graph>> {
    let flattened = |(index, body): (usize, &Graph)| {
        let spans = |inner: &Edge<'_>| match kind {
            Kind::Monoidal => inner.inputs().len() == body.inputs().len(),
            Kind::Cartesian => inner.outputs().eq(body.outputs().iter().copied().ordered()),
        };
        let inner = body.sole(Head::Join).filter(spans)?;
        Some(replacing(
            join,
            &[index],
            inner
                .op()
                .bodies()
                .iter()
                .map(|choice| body.inline(inner.id(), choice)),
        ))
    };
    join.bodies()
        .iter()
        .enumerate()
        .filter_map(flattened)
        .collect()
}

pub(super) fn nest(join: Op) -> impl Iterator<Item = Result<Graph>> {
    let count = join.bodies().len();
    (2..count)
        .flat_map(move |size| (0..count).combinations(size))
        .map(move |group| {
            let inner = Graph::sum(
                group
                    .iter()
                    .map(|&index| join.bodies()[index].clone())
                    .collect(),
            )?;
            replacing(&join, &group, [inner])
        })
}

pub(super) fn merge(join: &Op) -> Vec<Result<Graph>> {
    let bodies = join.bodies();
    let repeats = (0..bodies.len()).filter(|&index| {
        bodies[..index]
            .iter()
            .any(|earlier| isomorphic(earlier, &bodies[index]))
    });
    repeats.map(|index| replacing(join, &[index], [])).collect()
}

pub(super) fn duplicate(op: &Op) -> Vec<Result<Graph>> {
    let alternatives = op.bodies().iter().filter(|_| op.head() == Head::Join);
    let whole = Graph::sum(vec![Graph::single(op.clone()); 2]);
    alternatives
        .map(|body| replacing(op, &[], [body.clone()]))
        .chain([whole])
        .collect()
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
    wires
        .chain([whole])
        .map(|site| LawMatch {
            right: Graph::sum(vec![scope.extract(&site); 2]),
            site,
        })
        .collect()
}
