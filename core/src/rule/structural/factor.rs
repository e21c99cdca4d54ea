//! Taking out of an e-box what all its alternatives have in common.
//!
//! That is an edge that starts them all, as in `(h ; f) + (h ; g) => h ; (f + g)`, an edge that ends them all, or
//! a wire that passes through them all. No step changes the summands, so none copies an e-box.

use std::iter::zip;

use itertools::Itertools;

use super::{in_front, starts};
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
    let firsts = combinations(starting(join, kind))
        .flat_map(move |picked| both_ways(&|sum| factor_first(&op, &picked, kind, sum)));
    let op = join.clone();
    let lasts = combinations(ending(join, kind))
        .flat_map(move |picked| both_ways(&|sum| factor_last(&op, &edges_of(&op, &picked), sum)));
    let mut beside = Vec::new();
    if kind == Kind::Monoidal {
        let idle = idle_ports(join.bodies()).into_iter();
        beside.extend(idle.map(|port| sum_beside(join.bodies(), &[port])));
    }
    firsts.chain(lasts).chain(beside)
}

fn combinations<T: Clone>(groups: Vec<Picks<T>>) -> impl Iterator<Item = Vec<T>> {
    let product = |picks: Picks<T>| picks.into_iter().multi_cartesian_product();
    groups.into_iter().flat_map(product)
}

fn edges_of<'a>(join: &'a Op, picked: &[EdgeId]) -> Vec<Edge<'a>> {
    Vec::from_iter(zip(join.bodies(), picked).map(|(body, &id)| body.edge(id)))
}

/// A way to make one graph of what is left of the alternatives.
type Sum = fn(Vec<Graph>) -> Result<Graph>;

/// What is left of the e-box, with and without the wires that now only pass through it.
fn both_ways(build: &dyn Fn(Sum) -> Result<Graph>) -> Vec<Result<Graph>> {
    let narrow: Sum = |bodies| sum_beside(&bodies, &idle_ports(&bodies));
    let mut both = vec![build(narrow), build(Graph::sum)];
    both.dedup();
    both
}

/// The outputs at which every alternative passes on the same input.
fn idle_ports(bodies: &[Graph]) -> Vec<usize> {
    let is_idle = |(port, wire): (usize, &WireId)| {
        wire.index() < bodies[0].inputs().len()
            && bodies.iter().all(|body| body.outputs()[port] == *wire)
    };
    Vec::from_iter(bodies[0].outputs().iter().enumerate().positions(is_idle))
}

/// The e-box of `bodies`, with the wires at the `idle` outputs running beside it. Outputs that
/// are one wire in every alternative become one port.
fn sum_beside(bodies: &[Graph], idle: &[usize]) -> Result<Graph> {
    let first = &bodies[0];
    let column = |port: usize| bodies.iter().map(|body| body.outputs()[port]).collect_vec();
    let ports = (0..first.outputs().len()).filter(|port| !idle.contains(port));
    let ports = ports.unique_by(|&port| column(port)).collect_vec();
    let inner = |body: &Graph| ports.iter().map(|&port| body.outputs()[port]).collect_vec();
    let is_read = |wire: &WireId| {
        let reads = |body: &Graph| body.edges().any(|edge| edge.inputs().contains(wire));
        let uses = |body| inner(body).contains(wire) || reads(body);
        bodies.iter().any(uses)
    };
    let inputs = first.inputs().filter(is_read).collect_vec();
    let narrow = |body: &Graph| body.without(None, inputs.clone(), inner(body));
    let sum = Graph::sum(bodies.iter().map(narrow).collect())?;
    let mut graph = Graph::new(first.input_types());
    let made = graph.append(&sum, inputs);
    let outputs = first.outputs().iter().enumerate().map(|(port, &wire)| {
        let kept = ports.iter().position(|&kept| column(kept) == column(port));
        kept.map_or(wire, |kept| made[kept])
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
    let op = Some(op).filter(|op| op.is_box())?;
    let search = BoxSearch::new(op, edge.op(), &Binding::default())?;
    let way = search.keeping_outputs().next(&mut Meter::unlimited())?;
    Some(way.inputs.iter().map(|&port| edge.inputs()[port]).collect())
}

/// The ports at which these edges, one from each alternative, all leave.
fn common_exits(join: &Op, edges: &[Edge<'_>]) -> Vec<Exit> {
    let mut common = exits(&join.bodies()[0], edges[0]);
    for (body, &edge) in zip(join.bodies(), edges) {
        common.retain(|exit| exits(body, edge).contains(exit));
    }
    common
}

/// The ways to pick from every alternative an edge that ends it, all with one label.
fn ending(join: &Op, kind: Kind) -> Vec<Picks<EdgeId>> {
    let bodies = join.bodies();
    let makers = |output: usize| -> Option<Vec<EdgeId>> {
        let maker = |body: &Graph| Some(body.producer(body.outputs()[output])?.0.id());
        bodies.iter().map(maker).collect()
    };
    let all_makers = (0..join.outputs().len()).filter_map(makers).ordered();
    let leaving = all_makers
        .dedup()
        .filter(|picked| can_end(join, &edges_of(join, picked), kind))
        .map(|picked| picked.into_iter().map(|edge| vec![edge]).collect());
    // An edge without outputs ends its alternative wherever it stands.
    let sinks = bodies[0].edges().filter(|edge| edge.outputs().len() == 0);
    let picks = |sink| copies(join, sink, &|other| alignment(sink.op(), other).is_some());
    leaving.chain(sinks.map(picks).unique()).collect()
}

fn can_end(join: &Op, edges: &[Edge<'_>], kind: Kind) -> bool {
    let (op, common) = (edges[0].op(), common_exits(join, edges));
    // A cartesian edge with other readers is taken out as a copy, unless that would copy a choice.
    let can_copy = kind == Kind::Cartesian && !Graph::single(op.clone()).contains(&is_join);
    !common.is_empty()
        && join.bodies().iter().zip(edges).all(|(body, &edge)| {
            alignment(op, edge).is_some() && (can_copy || !is_read_elsewhere(body, edge, &common))
        })
}

/// In each alternative, the edges that are the `same` as `edge`. Equal scalars are interchangeable, so one will do.
fn copies(join: &Op, edge: Edge<'_>, same: &dyn Fn(Edge<'_>) -> bool) -> Picks<EdgeId> {
    let is_scalar = edge.inputs().is_empty() && edge.outputs().len() == 0;
    let most = if is_scalar { 1 } else { usize::MAX };
    let within = |body: &Graph| {
        let all = body.edges().filter(|&other| same(other));
        all.take(most).map(Edge::id).collect()
    };
    join.bodies().iter().map(within).collect()
}

/// Each edge that starts some alternative, with its copies in the others. A cartesian alternative
/// that has none may be said to start with it, as dead code.
fn starting(join: &Op, kind: Kind) -> Vec<Picks<Option<EdgeId>>> {
    let picks = |edge: Edge<'_>| {
        let same = |other: Edge<'_>| {
            if !edge.op().is_box() {
                return edge.op() == other.op() && edge.inputs() == other.inputs();
            }
            starts(join, other)
                && other.op().size() == edge.op().size()
                && isomorphic(&in_front(join, edge, &[]), &in_front(join, other, &[]))
        };
        let or_dead = |found: Vec<EdgeId>| match (&found[..], kind) {
            ([], Kind::Cartesian) => vec![None],
            _ => found.into_iter().map(Some).collect(),
        };
        Vec::from_iter(copies(join, edge, &same).into_iter().map(or_dead))
    };
    let edges = join.bodies().iter().flat_map(Graph::edges);
    Vec::from_iter(edges.filter(|&edge| starts(join, edge)).map(picks).unique())
}

fn is_read_elsewhere(body: &Graph, edge: Edge<'_>, common: &[Exit]) -> bool {
    let mut read = body.edges().flat_map(Edge::inputs);
    exits(body, edge) != *common || read.any(|wire| edge.outputs().contains(wire))
}

fn exits(body: &Graph, edge: Edge<'_>) -> Vec<Exit> {
    let exit = |(output, &wire)| {
        let port = edge.outputs().position(|made| made == wire)?;
        Some(Exit { port, output })
    };
    body.outputs().iter().enumerate().filter_map(exit).collect()
}

fn factor_first(join: &Op, picked: &[Option<EdgeId>], kind: Kind, sum: Sum) -> Result<Graph> {
    let edges = || zip(join.bodies(), picked).map(|(body, &id)| (body, id.map(|id| body.edge(id))));
    let first = edges().find_map(|it| it.1).expect("some edge is picked");
    let is_kept = |wire: &WireId| kind == Kind::Cartesian || !first.inputs().contains(wire);
    let kept = join.bodies()[0].inputs().filter(is_kept).collect_vec();
    let remainder = |(body, edge): (&Graph, Option<Edge<'_>>)| match edge {
        Some(edge) => {
            let inputs = kept.iter().copied().chain(edge.outputs()).collect();
            body.without(Some(edge.id()), inputs, body.outputs().to_vec())
        }
        None => body.tensor(&Graph::new(first.op().outputs())),
    };
    Ok(in_front(join, first, &kept).then(&sum(edges().map(remainder).collect())?))
}

fn factor_last(join: &Op, edges: &[Edge<'_>], sum: Sum) -> Result<Graph> {
    let (op, common) = (edges[0].op(), common_exits(join, edges));
    let port = |output| Some(common.iter().find(|exit| exit.output == output)?.port);
    let remainder = |(body, &edge): (&Graph, &Edge<'_>)| {
        let mut outputs = alignment(op, edge).expect("the edges have one label");
        let others = (0..body.outputs().len()).filter(|&exit| port(exit).is_none());
        outputs.extend(others.map(|exit| body.outputs()[exit]));
        let removed = (!is_read_elsewhere(body, edge, &common)).then(|| edge.id());
        body.without(removed, body.inputs().collect(), outputs)
    };
    let before = sum(zip(join.bodies(), edges).map(remainder).collect())?;
    let mut graph = Graph::new(join.inputs());
    let mut middle = graph.append(&before, graph.inputs()).into_iter();
    let made = graph.push(op.clone(), middle.by_ref().take(op.inputs().len()));
    let output = |exit| port(exit).map(|port| made[port]).or_else(|| middle.next());
    Ok(graph.with_outputs((0..join.outputs().len()).filter_map(output)))
}
