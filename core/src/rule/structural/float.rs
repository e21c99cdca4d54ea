//! Moving an edge or an e-box across the frame of a λ-box.

use itertools::Itertools;

use super::{LawMatch, LawMatches, in_front, starts};
use crate::model::{Edge, Graph, Head, Kind, Op, Result};

pub(super) fn distribute_lam(lam: &Op) -> Option<Result<Graph>> {
    let body = &lam.bodies()[0];
    let boxed = |body| lam.with_bodies(vec![body]).map(Graph::single);
    let boxes = body.settle(body.sole(Head::Join)?).into_iter().map(boxed);
    Some(boxes.try_collect().and_then(Graph::sum))
}

pub(super) fn factor_lam(join: &Op, kind: Kind) -> Option<Result<Graph>> {
    let opened = |body: &Graph| {
        let (lam, _) = body.producer(*body.outputs().iter().exactly_one().ok()?)?;
        (lam.op().head() == Head::Lam && (kind == Kind::Cartesian || body.edges().len() == 1))
            .then(|| open(body, lam))
    };
    let bodies: Vec<_> = join.bodies().iter().map(opened).collect::<Option<_>>()?;
    let bound = bodies[0].inputs().len() - join.inputs().len();
    let lam = Graph::sum(bodies).and_then(|body| Op::lam(body, bound));
    Some(lam.map(Graph::single))
}

/// For a graph whose one output is made by `lam`: the body of the λ-box that holds all of it.
fn open(graph: &Graph, lam: Edge<'_>) -> Graph {
    let (inputs, captured) = (graph.inputs().collect(), lam.inputs().to_vec());
    let before = graph.without(Some(lam.id()), inputs, captured);
    let bound = Graph::identity(lam.op().bound());
    before.tensor(&bound).then(&lam.op().bodies()[0])
}

pub(super) fn float_out(lam: &Op) -> Vec<Result<Graph>> {
    let (body, count) = (&lam.bodies()[0], lam.inputs().len());
    let float = |edge: Edge<'_>| {
        let captured = body.inputs().take(count);
        let kept = Vec::from_iter(captured.filter(|wire| !edge.inputs().contains(wire)));
        let front = in_front(lam, edge, &kept);
        let added = edge.outputs().chain(body.inputs().skip(count));
        let inputs = kept.into_iter().chain(added).collect();
        let inner = body.without(Some(edge.id()), inputs, body.outputs().to_vec());
        Ok(front.then(&Graph::single(lam.with_bodies(vec![inner])?)))
    };
    Vec::from_iter(body.edges().filter(|&edge| starts(lam, edge)).map(float))
}

pub(super) fn float_in(scope: &Graph, lam: Edge<'_>) -> LawMatches {
    let captured = |edge: &Edge<'_>| {
        edge.id() != lam.id() && edge.outputs().all(|wire| lam.inputs().contains(&wire))
    };
    let float = |edge: Edge<'_>| {
        let part = scope.subgraph(&[edge.id(), lam.id()], &[])?;
        let left = scope.extract(&part);
        let (inner, _) = left.producer(*left.outputs().first()?)?;
        let right = Op::lam(open(&left, inner), lam.op().bound().len()).map(Graph::single);
        Some(LawMatch { part, right })
    };
    Box::new(Vec::from_iter(scope.edges().filter(captured).filter_map(float)).into_iter())
}
