//! Taking out of an e-box what all its alternatives have in common.

use itertools::Itertools;

use crate::bounds::MAX_BOX_MATCHES;
use crate::diagram::is_join;
use crate::model::{Edge, Graph, Kind, Op, Result, WireId};
use crate::rule::{Binding, match_box};

pub(super) fn factor(join: &Op, kind: Kind) -> Vec<Result<Graph>> {
    let mut rights = Vec::new();
    for edges in starting(join, kind) {
        rights.extend(both_ways(|sum| factor_first(join, &edges, kind, sum)));
    }
    for (edges, place) in ending(join, kind) {
        rights.extend(both_ways(|sum| factor_last(join, &edges, &place, sum)));
    }
    let idle = (0..join.outputs().len())
        .filter(|&port| kind == Kind::Monoidal && is_idle(join.bodies(), port));
    rights.extend(idle.map(|port| sum_beside(join.bodies().to_vec(), &[port])));
    rights
}

type Sum<'a> = &'a dyn Fn(Vec<Graph>) -> Result<Graph>;

/// What is left of the e-box, with and without the wires that now only pass through it.
fn both_ways(build: impl Fn(Sum<'_>) -> Result<Graph>) -> Vec<Result<Graph>> {
    let narrow = |bodies: Vec<Graph>| {
        let idle = (0..bodies[0].outputs().len())
            .filter(|&port| is_idle(&bodies, port))
            .collect_vec();
        sum_beside(bodies, &idle)
    };
    [build(&narrow), build(&Graph::sum)]
        .into_iter()
        .dedup()
        .collect()
}

fn is_idle(bodies: &[Graph], port: usize) -> bool {
    bodies
        .iter()
        .map(|body| body.outputs()[port])
        .all_equal_value()
        .is_ok_and(|wire| wire.index() < bodies[0].inputs().len())
}

/// The e-box of `bodies`, with the wires at the `idle` outputs running beside it. Outputs that
/// are one wire in every alternative become one port.
fn sum_beside(bodies: Vec<Graph>, idle: &[usize]) -> Result<Graph> {
    let first = &bodies[0];
    let column = |port: usize| bodies.iter().map(|body| body.outputs()[port]).collect_vec();
    let ports = (0..first.outputs().len())
        .filter(|port| !idle.contains(port))
        .unique_by(|&port| column(port))
        .collect_vec();
    let inner = |body: &Graph| ports.iter().map(|&port| body.outputs()[port]).collect_vec();
    let read = |wire: &WireId| {
        bodies.iter().any(|body| {
            inner(body).contains(wire) || body.edges().any(|edge| edge.inputs().contains(wire))
        })
    };
    let inputs = first.inputs().filter(read).collect_vec();
    let sum = Graph::sum(
        bodies
            .iter()
            .map(|body| body.without(None, inputs.clone(), inner(body)))
            .collect(),
    )?;
    let mut graph = Graph::new(first.input_types());
    let made = graph.append(&sum, inputs);
    let outputs = first.outputs().iter().enumerate().map(|(port, &wire)| {
        ports
            .iter()
            .position(|&kept| column(kept) == column(port))
            .map_or(wire, |kept| made[kept])
    });
    Ok(graph.with_outputs(outputs))
}

/// An output `port` of an edge whose wire is also the scope's output number `output`.
#[derive(PartialEq)]
struct Exit {
    port: usize,
    output: usize,
}

/// Each way to read the inputs of `edge` as those of `op`. A box's ports can come in any order.
fn alignments(op: &Op, edge: Edge<'_>) -> Vec<Vec<WireId>> {
    let ways = match_box(op, edge.op(), &Binding::default())
        .into_iter()
        .filter(|way| way.outputs.is_sorted());
    ways.map(|way| way.inputs.iter().map(|&port| edge.inputs()[port]).collect())
        .collect()
}

/// Each way to pick from every alternative an edge that ends it, all with one label, and the ports
/// at which they all leave.
fn ending(join: &Op, kind: Kind) -> Vec<(Vec<Edge<'_>>, Vec<Exit>)> {
    let (first, others) = join
        .bodies()
        .split_first()
        .expect("an e-box has alternatives");
    let mut found = Vec::new();
    for edge in first.edges() {
        let likes = others.iter().map(|body| {
            body.edges()
                .filter(|&other| !alignments(edge.op(), other).is_empty())
                .collect_vec()
        });
        for edges in std::iter::once(vec![edge])
            .chain(likes)
            .multi_cartesian_product()
            .take(MAX_BOX_MATCHES)
        {
            let picked = || join.bodies().iter().zip(edges.iter().copied());
            let mut place = exits(first, edge);
            place.retain(|exit| picked().all(|(body, edge)| exits(body, edge).contains(exit)));
            // A cartesian edge with other readers is taken out as a copy, unless that would copy a choice.
            let can_copy = kind == Kind::Cartesian
                && !place.is_empty()
                && !Graph::single(edge.op().clone()).contains(&is_join);
            if can_copy || !picked().any(|(body, edge)| is_read_elsewhere(body, edge, &place)) {
                found.push((edges, place));
            }
        }
    }
    found
}

/// Each edge that starts some alternative, with its likes in the others. A cartesian alternative
/// that has none may be said to start with it, as dead code.
fn starting(join: &Op, kind: Kind) -> Vec<Vec<Option<Edge<'_>>>> {
    let mut found = Vec::new();
    let edges = join.bodies().iter().flat_map(Graph::edges);
    for edge in edges.filter(|edge| {
        edge.inputs()
            .iter()
            .all(|wire| wire.index() < join.inputs().len())
    }) {
        let likes = join.bodies().iter().map(|body| {
            let like = |&other: &Edge<'_>| {
                alignments(edge.op(), other)
                    .iter()
                    .any(|inputs| inputs == edge.inputs())
            };
            body.edges()
                .filter(like)
                .map(Some)
                .pad_using(usize::from(kind == Kind::Cartesian), |_| None)
                .collect_vec()
        });
        found.extend(likes.multi_cartesian_product().take(MAX_BOX_MATCHES));
    }
    found
        .into_iter()
        .unique_by(|edges| edges.iter().map(|edge| edge.map(Edge::id)).collect_vec())
        .collect()
}

fn is_read_elsewhere(body: &Graph, edge: Edge<'_>, place: &[Exit]) -> bool {
    exits(body, edge) != *place
        || body
            .edges()
            .flat_map(Edge::inputs)
            .any(|wire| edge.outputs().contains(wire))
}

fn exits(body: &Graph, edge: Edge<'_>) -> Vec<Exit> {
    let port = |wire: WireId| edge.outputs().position(|output| output == wire);
    body.outputs()
        .iter()
        .enumerate()
        .filter_map(|(output, &wire)| port(wire).map(|port| Exit { port, output }))
        .collect()
}

fn factor_first(join: &Op, edges: &[Option<Edge<'_>>], kind: Kind, sum: Sum<'_>) -> Result<Graph> {
    let first = edges
        .iter()
        .flatten()
        .next()
        .expect("some alternative has the edge");
    let mut graph = Graph::new(join.inputs());
    let kept = graph
        .inputs()
        .filter(|wire| kind == Kind::Cartesian || !first.inputs().contains(wire))
        .collect_vec();
    let rest = |(body, edge): (&Graph, &Option<Edge<'_>>)| match edge {
        Some(edge) => body.without(
            Some(edge.id()),
            kept.iter().copied().chain(edge.outputs()).collect(),
            body.outputs().to_vec(),
        ),
        None => {
            let mut wider = Graph::new(&[join.inputs(), first.op().outputs()].concat());
            let outputs = wider.append(body, body.inputs());
            wider.with_outputs(outputs)
        }
    };
    let rest = sum(join.bodies().iter().zip(edges).map(rest).collect())?;
    let made = graph.push(first.op().clone(), first.inputs().iter().copied());
    let outputs = graph.append(&rest, kept.iter().copied().chain(made));
    Ok(graph.with_outputs(outputs))
}

fn factor_last(join: &Op, edges: &[Edge<'_>], place: &[Exit], sum: Sum<'_>) -> Result<Graph> {
    let port = |output| Some(place.iter().find(|exit| exit.output == output)?.port);
    let rest = |(body, edge): (&Graph, &Edge<'_>)| {
        let others = body
            .outputs()
            .iter()
            .enumerate()
            .filter(|&(exit, _)| port(exit).is_none());
        body.without(
            (!is_read_elsewhere(body, *edge, place)).then(|| edge.id()),
            body.inputs().collect(),
            alignments(edges[0].op(), *edge)
                .swap_remove(0)
                .into_iter()
                .chain(others.map(|(_, &wire)| wire))
                .collect(),
        )
    };
    let rest = sum(join.bodies().iter().zip(edges).map(rest).collect())?;
    let mut graph = Graph::new(join.inputs());
    let mut middle = graph.append(&rest, graph.inputs()).into_iter();
    let made = graph.push(
        edges[0].op().clone(),
        middle.by_ref().take(edges[0].inputs().len()),
    );
    let output = |exit| port(exit).map(|port| made[port]).or_else(|| middle.next());
    Ok(graph.with_outputs((0..join.outputs().len()).filter_map(output)))
}
