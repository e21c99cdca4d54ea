//! Constants, drawn where they are used.
//!
//! The normal form of a cartesian diagram shares each constant and floats it out of every box. An equal
//! diagram with a constant at each use, as in `|x| mult(x, 2)`, has fewer wires and crossings.

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, WireId};

#[derive(Clone, Copy)]
enum Source<'a> {
    Wire(WireId),
    Constant(&'a Op),
}

pub(super) fn at_each_use(graph: &Graph) -> Graph {
    rebuilt(graph, &[])
}

/// `graph` without those of its first inputs that are `given` as constants.
fn rebuilt<'a>(graph: &'a Graph, given: &[Source<'a>]) -> Graph {
    let constant = |wire: WireId| {
        given
            .get(wire.index())
            .filter(|source| matches!(source, Source::Constant(_)))
    };
    let kept: Vec<_> = graph
        .inputs()
        .filter(|&wire| constant(wire).is_none())
        .collect();
    let mut result = Graph::new(&graph.types_of(&kept));
    let mut fresh = result.inputs().map(Source::Wire);
    let mut sources: IdVec<WireId, Source<'a>> = graph
        .inputs()
        .filter_map(|wire| constant(wire).copied().or_else(|| fresh.next()))
        .collect();
    for edge in graph.edges() {
        let mut op = edge.op().clone();
        if matches!(
            (op.head(), op.inputs(), op.outputs()),
            (Head::Generator(_), [], [_])
        ) {
            sources.push(Source::Constant(edge.op()));
            continue;
        }
        let mut arguments: Vec<_> = edge.inputs().iter().map(|&wire| sources[wire]).collect();
        if op.is_box() {
            let mut bodies = Vec::new();
            for body in edge.op().bodies() {
                bodies.push(rebuilt(body, &arguments));
            }
            op = op.with_bodies(bodies).expect("the box is no deeper");
            arguments.retain(|source| matches!(source, Source::Wire(_)));
        }
        let arguments = wires(&mut result, arguments);
        sources.extend(result.push(op, arguments).into_iter().map(Source::Wire));
    }
    let outputs = wires(
        &mut result,
        graph.outputs().iter().map(|&wire| sources[wire]).collect(),
    );
    result.with_outputs(outputs)
}

fn wires(graph: &mut Graph, sources: Vec<Source<'_>>) -> Vec<WireId> {
    let wire = |source| match source {
        Source::Wire(wire) => wire,
        Source::Constant(op) => graph.push(Op::clone(op), [])[0],
    };
    sources.into_iter().map(wire).collect()
}
