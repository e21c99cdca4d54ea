//! Join distributes over `;` and `*`.

use itertools::Itertools;

use super::Move;
use crate::bounds::MAX_BOX_MATCHES;
use crate::diagram::{is_join, isomorphic};
use crate::error::Result;
use crate::model::{Edge, Graph, Kind, Op, WireId};

pub(super) fn distribute(scope: &Graph, join: Edge<'_>, kind: Kind) -> Vec<Move> {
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
    let spread = |site: crate::diagram::Site| {
        let left = scope.extract(&site);
        let position = usize::from(site.edges.iter().any(|&edge| edge < join.id()));
        let inner = left
            .edges()
            .nth(position)
            .filter(|edge| is_join(edge.op()))
            .expect("the site holds the e-box");
        Move {
            right: Graph::sum(
                join.op()
                    .bodies()
                    .iter()
                    .map(|choice| left.inline(inner.id(), choice))
                    .collect(),
            ),
            site,
        }
    };
    edges.chain(wires).map(spread).collect()
}

pub(super) fn factor(join: &Op, kind: Kind) -> Vec<Result<Graph>> {
    let mut rights = Vec::new();
    for edges in common(join, first_ports) {
        rights.extend(both_ways(|sum| factor_first(join, &edges, kind, sum)));
    }
    for edges in common(join, last_ports) {
        rights.extend(both_ways(|sum| factor_last(join, &edges, sum)));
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

/// The e-box of `bodies`, with the wires at the `idle` outputs running beside it.
fn sum_beside(bodies: Vec<Graph>, idle: &[usize]) -> Result<Graph> {
    let first = &bodies[0];
    let inner = |body: &Graph| {
        (0..body.outputs().len())
            .filter(|port| !idle.contains(port))
            .map(|port| body.outputs()[port])
            .collect_vec()
    };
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
    let mut made = graph.append(&sum, inputs).into_iter();
    let outputs = first
        .outputs()
        .iter()
        .enumerate()
        .filter_map(|(port, &wire)| {
            if idle.contains(&port) {
                Some(wire)
            } else {
                made.next()
            }
        });
    Ok(graph.with_outputs(outputs))
}

type Ports = Vec<(usize, usize)>;

/// Each way to pick one edge from every alternative, all with one label and at the same ports.
fn common(join: &Op, ports: fn(&Graph, Edge<'_>) -> Option<Ports>) -> Vec<Vec<Edge<'_>>> {
    let (first, others) = join
        .bodies()
        .split_first()
        .expect("an e-box has alternatives");
    let same = |a: &Op, b: &Op| {
        a == b || a.is_box() && isomorphic(&Graph::single(a.clone()), &Graph::single(b.clone()))
    };
    let mut found = Vec::new();
    for (edge, place) in first
        .edges()
        .filter_map(|edge| Some((edge, ports(first, edge)?)))
    {
        let likes = others.iter().map(|body| {
            body.edges()
                .filter(|&other| {
                    same(edge.op(), other.op()) && ports(body, other).as_ref() == Some(&place)
                })
                .collect_vec()
        });
        found.extend(
            std::iter::once(vec![edge])
                .chain(likes)
                .multi_cartesian_product()
                .take(MAX_BOX_MATCHES),
        );
    }
    found
}

fn first_ports(body: &Graph, edge: Edge<'_>) -> Option<Ports> {
    edge.inputs()
        .iter()
        .enumerate()
        .map(|(port, wire)| (wire.index() < body.inputs().len()).then_some((port, wire.index())))
        .collect()
}

fn last_ports(body: &Graph, edge: Edge<'_>) -> Option<Ports> {
    let port = |wire: WireId| edge.outputs().position(|output| output == wire);
    let is_read = body
        .edges()
        .flat_map(Edge::inputs)
        .any(|&wire| port(wire).is_some());
    (!is_read).then(|| {
        body.outputs()
            .iter()
            .enumerate()
            .filter_map(|(exit, &wire)| Some((port(wire)?, exit)))
            .collect()
    })
}

fn factor_first(join: &Op, edges: &[Edge<'_>], kind: Kind, sum: Sum<'_>) -> Result<Graph> {
    let mut graph = Graph::new(join.inputs());
    let kept = graph
        .inputs()
        .filter(|wire| kind == Kind::Cartesian || !edges[0].inputs().contains(wire))
        .collect_vec();
    let rest = |(body, edge): (&Graph, &Edge<'_>)| {
        body.without(
            Some(edge.id()),
            kept.iter().copied().chain(edge.outputs()).collect(),
            body.outputs().to_vec(),
        )
    };
    let rest = sum(join.bodies().iter().zip(edges).map(rest).collect())?;
    let made = graph.push(edges[0].op().clone(), edges[0].inputs().iter().copied());
    let outputs = graph.append(&rest, kept.iter().copied().chain(made));
    Ok(graph.with_outputs(outputs))
}

fn factor_last(join: &Op, edges: &[Edge<'_>], sum: Sum<'_>) -> Result<Graph> {
    let rest = |(body, edge): (&Graph, &Edge<'_>)| {
        let others = body
            .outputs()
            .iter()
            .filter(|wire| !edge.outputs().contains(*wire));
        body.without(
            Some(edge.id()),
            body.inputs().collect(),
            edge.inputs().iter().chain(others).copied().collect(),
        )
    };
    let rest = sum(join.bodies().iter().zip(edges).map(rest).collect())?;
    let mut graph = Graph::new(join.inputs());
    let mut middle = graph.append(&rest, graph.inputs()).into_iter();
    let made = graph.push(
        edges[0].op().clone(),
        middle.by_ref().take(edges[0].inputs().len()),
    );
    let output = |wire: &WireId| {
        edges[0]
            .outputs()
            .position(|output| output == *wire)
            .map(|port| made[port])
            .or_else(|| middle.next())
    };
    Ok(graph.with_outputs(join.bodies()[0].outputs().iter().filter_map(output)))
}
