//! Dead code removal, through boxes.

use itertools::Itertools;

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, Result, WireId};

/// Drops what no output needs: edges, and the unused ports of e-boxes.
pub(crate) fn prune(graph: &Graph) -> Result<std::borrow::Cow<'_, Graph>> {
    // Opening a graph drops dead edges by itself; only an e-box's ports need this pass.
    if !graph.contains(&|op| op.head() == Head::Join) {
        return Ok(std::borrow::Cow::Borrowed(graph));
    }
    let pruned = Liveness::of(graph, &vec![true; graph.outputs().len()])?;
    Ok(std::borrow::Cow::Owned(
        pruned.rebuild(&vec![true; graph.input_types().len()]),
    ))
}

/// A live edge, with its new label and the wires of the ports it keeps.
struct Kept {
    op: Op,
    inputs: Vec<WireId>,
    outputs: Vec<WireId>,
}

struct Liveness<'a> {
    graph: &'a Graph,
    live: IdVec<WireId, bool>,
    /// Last edge first.
    edges: Vec<Kept>,
    outputs: Vec<WireId>,
}

fn select(wires: impl IntoIterator<Item = WireId>, keep: &[bool]) -> Vec<WireId> {
    wires
        .into_iter()
        .zip(keep)
        .filter(|(_, keep)| **keep)
        .map(|(wire, _)| wire)
        .collect()
}

impl<'a> Liveness<'a> {
    fn of(graph: &'a Graph, wanted: &[bool]) -> Result<Self> {
        let outputs = select(graph.outputs().iter().copied(), wanted);
        let mut live = IdVec::filled(graph.wire_count(), false);
        outputs.iter().for_each(|&wire| live[wire] = true);
        let mut edges = Vec::new();
        for edge in graph.edges().rev() {
            let mut wanted = edge.outputs().map(|wire| live[wire]).collect_vec();
            if !wanted.contains(&true) {
                continue;
            }
            if edge.op().head() != Head::Join {
                wanted.fill(true);
            }
            let (op, needed) = Self::label(edge.op(), &wanted)?;
            let inputs = select(edge.inputs().iter().copied(), &needed);
            inputs.iter().for_each(|&wire| live[wire] = true);
            edges.push(Kept {
                op,
                inputs,
                outputs: select(edge.outputs(), &wanted),
            });
        }
        Ok(Self {
            graph,
            live,
            edges,
            outputs,
        })
    }

    /// The label with only the `wanted` outputs, and which of its inputs that needs.
    fn label(op: &Op, wanted: &[bool]) -> Result<(Op, Vec<bool>)> {
        if !op.is_box() {
            return Ok((op.clone(), vec![true; op.inputs().len()]));
        }
        let mut bodies = Vec::new();
        for body in op.bodies() {
            let all = vec![true; body.outputs().len()];
            bodies.push(Liveness::of(
                body,
                if op.head() == Head::Join {
                    wanted
                } else {
                    &all
                },
            )?);
        }
        let ports = op.bodies()[0].inputs().take(op.inputs().len());
        let needed = ports
            .map(|wire| bodies.iter().any(|body| body.live[wire]))
            .collect_vec();
        let kept = [&needed[..], &vec![true; op.bound().len()]].concat();
        Ok((
            op.with_bodies(bodies.into_iter().map(|body| body.rebuild(&kept)).collect())?,
            needed,
        ))
    }

    fn rebuild(self, inputs: &[bool]) -> Graph {
        let inputs = select(self.graph.inputs(), inputs);
        let mut graph = Graph::new(&self.graph.types_of(&inputs));
        let mut map = IdVec::filled(self.graph.wire_count(), WireId::default());
        inputs
            .iter()
            .zip(graph.inputs())
            .for_each(|(&old, new)| map[old] = new);
        for Kept {
            op,
            inputs,
            outputs,
        } in self.edges.into_iter().rev()
        {
            let made = graph.push(op, inputs.iter().map(|&wire| map[wire]));
            outputs
                .iter()
                .zip(made)
                .for_each(|(&old, new)| map[old] = new);
        }
        graph.with_outputs(self.outputs.iter().map(|&wire| map[wire]))
    }
}
