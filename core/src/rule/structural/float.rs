//! Moving an edge or an e-box across the frame of a λ-box.

use itertools::Itertools;

use super::LawMatch;
use crate::model::{Edge, Graph, Head, Kind, Op, Result};

pub(super) fn distribute_lam(lam: &Op) -> Option<Result<Graph>> {
    let body = &lam.bodies()[0];
    let join = body.sole(Head::Join)?;
    let boxed = |choice| {
        Ok(Graph::single(
            lam.with_bodies(vec![body.inline(join.id(), choice)])?,
        ))
    };
    Some(
        join.op()
            .bodies()
            .iter()
            .map(boxed)
            .collect::<Result<_>>()
            .and_then(Graph::sum),
    )
}

pub(super) fn factor_lam(join: &Op, kind: Kind) -> Option<Result<Graph>> {
    let opened = |body: &Graph| {
        let (lam, _) = body.producer(*body.outputs().iter().exactly_one().ok()?)?;
        (lam.op().head() == Head::Lam && (kind == Kind::Cartesian || body.edges().len() == 1))
            .then(|| open(body, lam))
    };
    let bodies = join
        .bodies()
        .iter()
        .map(opened)
        .collect::<Option<Vec<_>>>()?;
    let bound = bodies[0].inputs().len() - join.inputs().len();
    Some(
        Graph::sum(bodies)
            .and_then(|body| Op::lam(body, bound))
            .map(Graph::single),
    )
}

/// For a graph whose one output is made by `lam`: the body of the λ-box that holds all of it.
fn open(graph: &Graph, lam: Edge<'_>) -> Graph {
    let before = graph.without(
        Some(lam.id()),
        graph.inputs().collect(),
        lam.inputs().to_vec(),
    );
    let mut body = Graph::new(&[graph.input_types(), lam.op().bound()].concat());
    let mut inputs = body.inputs();
    let captured = body.append(&before, inputs.by_ref().take(graph.inputs().len()));
    let results = body.append(&lam.op().bodies()[0], captured.into_iter().chain(inputs));
    body.with_outputs(results)
}

pub(super) fn float_out(lam: &Op) -> Vec<Result<Graph>> {
    let (body, captured) = (&lam.bodies()[0], lam.inputs().len());
    let float = |edge: Edge<'_>| {
        let mut graph = Graph::new(lam.inputs());
        let kept = graph
            .inputs()
            .filter(|wire| !edge.inputs().contains(wire))
            .collect_vec();
        let inputs = kept
            .iter()
            .copied()
            .chain(edge.outputs())
            .chain(body.inputs().skip(captured))
            .collect();
        let rest = lam.with_bodies(vec![body.without(
            Some(edge.id()),
            inputs,
            body.outputs().to_vec(),
        )])?;
        let made = graph.push(edge.op().clone(), edge.inputs().iter().copied());
        let function = graph.push(rest, kept.into_iter().chain(made));
        Ok(graph.with_outputs(function))
    };
    body.edges()
        .filter(|edge| edge.inputs().iter().all(|wire| wire.index() < captured))
        .map(float)
        .collect()
}

pub(super) fn float_in(scope: &Graph, lam: Edge<'_>) -> Vec<LawMatch> {
    let captured = |edge: &Edge<'_>| {
        edge.id() != lam.id() && edge.outputs().all(|wire| lam.inputs().contains(&wire))
    };
    let float = |edge: Edge<'_>| {
        let site = scope
            .site(&[edge.id(), lam.id()], &[])
            .filter(|site| !site.outputs.is_empty())?;
        let left = scope.extract(&site);
        let (inner, _) = left.producer(left.outputs()[0])?;
        Some(LawMatch {
            right: Op::lam(open(&left, inner), lam.op().bound().len()).map(Graph::single),
            site,
        })
    };
    scope.edges().filter(captured).filter_map(float).collect()
}
