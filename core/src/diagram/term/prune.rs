//! Dead code removal, through boxes.

use std::borrow::Cow;

use itertools::Itertools;

use crate::diagram::is_join;
use crate::diagram::surgery::Copier;
use crate::id::IdVec;
use crate::model::{Graph, Op, Result, WireId};

/// Drops what no output needs: edges, and the unused ports of e-boxes.
pub(crate) fn prune(graph: &Graph) -> Result<Cow<'_, Graph>> {
    // Opening a graph drops dead edges by itself; only an e-box's ports need this pass.
    if !graph.contains(&is_join) {
        return Ok(Cow::Borrowed(graph));
    }
    Ok(Cow::Owned(Liveness::of(graph, &[])?.rebuild(&[])))
}

struct Liveness<'a> {
    graph: &'a Graph,
    live: IdVec<WireId, bool>,
    /// The live edges, last first: each has its new label, and the inputs and outputs that it keeps.
    edges: Vec<(Op, Vec<WireId>, Vec<WireId>)>,
    outputs: Vec<WireId>,
}

/// The wires that are not marked as `dead`. Those past the end of the marks are kept.
fn select(wires: impl Iterator<Item = WireId>, dead: &[bool]) -> Vec<WireId> {
    let mut dead = dead.iter();
    wires.filter(|_| dead.next() != Some(&true)).collect()
}

impl<'a> Liveness<'a> {
    fn of(graph: &'a Graph, dead_outputs: &[bool]) -> Result<Self> {
        let outputs = select(graph.outputs().iter().copied(), dead_outputs);
        let mut live = IdVec::filled(graph.wire_count(), false);
        outputs.iter().for_each(|&wire| live[wire] = true);
        let mut edges = Vec::new();
        for edge in graph.edges().rev() {
            if !edge.outputs().any(|wire| live[wire]) {
                continue;
            }
            // Only an e-box can lose some of its outputs.
            let is_dead = |wire| is_join(edge.op()) && !live[wire];
            let dead = edge.outputs().map(is_dead).collect_vec();
            let (op, dead_inputs) = Self::label(edge.op(), &dead)?;
            let inputs = select(edge.inputs().iter().copied(), &dead_inputs);
            inputs.iter().for_each(|&wire| live[wire] = true);
            edges.push((op, inputs, select(edge.outputs(), &dead)));
        }
        Ok(Self {
            graph,
            live,
            edges,
            outputs,
        })
    }

    /// The label without its `dead` outputs, and which of its inputs are then dead.
    fn label(op: &Op, dead: &[bool]) -> Result<(Op, Vec<bool>)> {
        if !op.is_box() {
            return Ok((op.clone(), Vec::new()));
        }
        let mut bodies = Vec::new();
        for body in op.bodies() {
            bodies.push(Liveness::of(body, dead)?);
        }
        let ports = op.bodies()[0].inputs().take(op.inputs().len());
        let unread = Vec::from_iter(ports.map(|wire| bodies.iter().all(|body| !body.live[wire])));
        let bodies = bodies.iter().map(|body| body.rebuild(&unread)).collect();
        Ok((op.with_bodies(bodies)?, unread))
    }

    fn rebuild(&self, dead_inputs: &[bool]) -> Graph {
        let mut copier = Copier::new(self.graph, &select(self.graph.inputs(), dead_inputs));
        for (op, inputs, outputs) in self.edges.iter().rev() {
            copier.push(op, inputs, outputs.iter().copied());
        }
        copier.finish(&self.outputs)
    }
}
