//! Taking out of an e-box what all its alternatives have in common.

use itertools::Itertools;

use crate::diagram::{is_join, isomorphic};
use crate::model::{Edge, EdgeId, Graph, Kind, Op, Result, WireId};
use crate::rule::{Binding, BoxSearch};
use crate::run::Meter;
use crate::sort::Ordered;

/// For each alternative, the edges that may be picked from it. Every combination is a step.
type Picks<T> = Vec<Vec<T>>;

/// The steps are made as they are asked for, since their number multiplies with each alternative.
pub(super) fn factor(join: &Op, kind: Kind) -> impl Iterator<Item = Result<Graph>> + use<> {
    let op = join.clone();
    let firsts = combinations(starting(join, kind)).flat_map(move |picked| {
        let edge = |(body, id): (_, Option<EdgeId>)| id.map(|id| Graph::edge(body, id));
        let edges = op.bodies().iter().zip(picked).map(edge).collect_vec();
        both_ways(|sum| factor_first(&op, &edges, kind, sum))
    });
    let op = join.clone();
    let lasts = combinations(ending(join, kind)).flat_map(move |picked| {
        let edges = edges_of(&op, &picked);
        let place = common_exits(&op, &edges);
        both_ways(|sum| factor_last(&op, &edges, &place, sum))
    });
    let idle = (0..join.outputs().len())
        .filter(|&port| kind == Kind::Monoidal && is_idle(join.bodies(), port));
    let beside = idle
        .map(|port| sum_beside(join.bodies().to_vec(), &[port]))
        .collect_vec();
    firsts.chain(lasts).chain(beside)
}

fn combinations<T: Clone>(groups: Vec<Picks<T>>) -> impl Iterator<Item = Vec<T>> {
    groups
        .into_iter()
        .flat_map(|picks| picks.into_iter().multi_cartesian_product())
}

fn edges_of<'a>(join: &'a Op, picked: &[EdgeId]) -> Vec<Edge<'a>> {
    join.bodies()
        .iter()
        .zip(picked)
        .map(|(body, &id)| body.edge(id))
        .collect()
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

/// The inputs of `edge` in the order of those of `op`, if it has that label. A box's ports can come
/// in any order.
fn alignment(op: &Op, edge: Edge<'_>) -> Option<Vec<WireId>> {
    if op == edge.op() {
        return Some(edge.inputs().to_vec());
    }
    let search = op
        .is_box()
        .then(|| BoxSearch::new(op, edge.op(), &Binding::default()))??;
    let way = search.keeping_outputs().next(&mut Meter::unlimited())?;
    Some(way.inputs.iter().map(|&port| edge.inputs()[port]).collect())
}

/// The ports at which these edges, one from each alternative, all leave.
fn common_exits(join: &Op, edges: &[Edge<'_>]) -> Vec<Exit> {
    let mut place = exits(&join.bodies()[0], edges[0]);
    let picked = || join.bodies().iter().zip(edges.iter().copied());
    place.retain(|exit| picked().all(|(body, edge)| exits(body, edge).contains(exit)));
    place
}

/// The ways to pick from every alternative an edge that ends it, all with one label.
fn ending(join: &Op, kind: Kind) -> Vec<Picks<EdgeId>> {
    let bodies = join.bodies();
    let makers = |output: usize| -> Option<Vec<EdgeId>> {
        let maker = |body: &Graph| {
            body.producer(body.outputs()[output])
                .map(|(edge, _)| edge.id())
        };
        bodies.iter().map(maker).collect()
    };
    let leaving = (0..join.outputs().len())
        .filter_map(makers)
        .ordered()
        .dedup()
        .filter(|picked| can_end(join, &edges_of(join, picked), kind))
        .map(|picked| picked.into_iter().map(|edge| vec![edge]).collect());
    // An edge without outputs ends its alternative wherever it stands.
    let sinks = bodies[0]
        .edges()
        .filter(|edge| edge.outputs().len() == 0)
        .map(|sink| {
            let is_like = |other: &Edge<'_>| alignment(sink.op(), *other).is_some();
            let likes = |body: &Graph| {
                body.edges()
                    .filter(is_like)
                    .take(distinct(sink))
                    .map(Edge::id)
                    .collect()
            };
            bodies.iter().map(likes).collect::<Picks<_>>()
        });
    leaving.chain(sinks.unique()).collect()
}

fn can_end(join: &Op, edges: &[Edge<'_>], kind: Kind) -> bool {
    let (op, place) = (edges[0].op(), common_exits(join, edges));
    // A cartesian edge with other readers is taken out as a copy, unless that would copy a choice.
    let can_copy = kind == Kind::Cartesian && !Graph::single(op.clone()).contains(&is_join);
    !place.is_empty()
        && join.bodies().iter().zip(edges).all(|(body, &edge)| {
            alignment(op, edge).is_some() && (can_copy || !is_read_elsewhere(body, edge, &place))
        })
}

/// How many of an edge's likes can give different steps. Equal scalars are interchangeable.
fn distinct(edge: Edge<'_>) -> usize {
    if edge.inputs().is_empty() && edge.outputs().len() == 0 {
        1
    } else {
        usize::MAX
    }
}

/// Each edge that starts some alternative, with its likes in the others. A cartesian alternative
/// that has none may be said to start with it, as dead code.
fn starting(join: &Op, kind: Kind) -> Vec<Picks<Option<EdgeId>>> {
    let starts = |edge: &Edge<'_>| {
        edge.inputs()
            .iter()
            .all(|wire| wire.index() < join.inputs().len())
    };
    let alone = |edge: Edge<'_>| {
        let mut graph = Graph::new(join.inputs());
        let outputs = graph.push(edge.op().clone(), edge.inputs().iter().copied());
        graph.with_outputs(outputs)
    };
    let picks = |edge: Edge<'_>| -> Picks<_> {
        let is_like = |other: &Edge<'_>| {
            if edge.op().is_box() {
                starts(other)
                    && other.op().size() == edge.op().size()
                    && isomorphic(&alone(edge), &alone(*other))
            } else {
                edge.op() == other.op() && edge.inputs() == other.inputs()
            }
        };
        let likes = |body: &Graph| {
            body.edges()
                .filter(is_like)
                .take(distinct(edge))
                .map(|like| Some(like.id()))
                .pad_using(usize::from(kind == Kind::Cartesian), |_| None)
                .collect()
        };
        join.bodies().iter().map(likes).collect()
    };
    join.bodies()
        .iter()
        .flat_map(Graph::edges)
        .filter(starts)
        .map(picks)
        .unique()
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
            alignment(edges[0].op(), *edge)
                .expect("the edges have one label")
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
