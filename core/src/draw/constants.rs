//! Constants, drawn where they are used.
//!
//! The normal form of a cartesian diagram shares each constant and floats it out of every box. An equal
//! diagram with a constant at each use, as in `|x| mult(x, 2)`, has fewer wires and crossings. An edge that
//! makes a linear wire is no constant, and stays where it is.

use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, WireId};

/// What feeds a port: a wire of the new graph, or a constant that is yet to be drawn.
#[derive(Clone, Copy)]
enum Feed<'a> {
    Wire(WireId),
    Constant(&'a Op),
}

pub(super) fn at_each_use(graph: &Graph) -> Graph {
    rebuilt(graph, &[])
}

/// `graph` without those of its first inputs that are `given` as constants.
fn rebuilt<'a>(graph: &'a Graph, given: &[Feed<'a>]) -> Graph {
    let (mut feeds, mut kept) = (IdVec::<WireId, Feed<'a>>::default(), Vec::new());
    for wire in graph.inputs() {
        if let Some(&constant @ Feed::Constant(_)) = given.get(wire.index()) {
            feeds.push(constant);
        } else {
            feeds.push(Feed::Wire(WireId::new(kept.len())));
            kept.push(graph.wire_type(wire));
        }
    }
    let mut result = Graph::new(&kept);
    for edge in graph.edges() {
        let op = edge.op();
        if let (Head::Generator(_), [], [ty]) = (op.head(), op.inputs(), op.outputs())
            && !ty.is_linear()
        {
            feeds.push(Feed::Constant(op));
            continue;
        }
        let mut arguments: Vec<_> = edge.inputs().iter().map(|&wire| feeds[wire]).collect();
        let op = op.map_bodies(&|body| rebuilt(body, &arguments));
        if op.is_box() {
            arguments.retain(|feed| matches!(feed, Feed::Wire(_)));
        }
        let arguments = wires(&mut result, arguments);
        feeds.extend(result.push(op, arguments).into_iter().map(Feed::Wire));
    }
    let outputs = graph.outputs().iter().map(|&wire| feeds[wire]);
    let outputs = wires(&mut result, outputs.collect());
    result.with_outputs(outputs)
}

fn wires(graph: &mut Graph, feeds: Vec<Feed<'_>>) -> Vec<WireId> {
    let wire = |feed| match feed {
        Feed::Wire(wire) => wire,
        Feed::Constant(op) => graph.push(Op::clone(op), [])[0],
    };
    feeds.into_iter().map(wire).collect()
}
