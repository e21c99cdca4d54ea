//! Which of a rule's variables one side holds, and so which a match of that side would bind.

use rustc_hash::FxHashSet;

use super::{Graph, Head, HoleId, Op, Shape, Slot, SlotId, Type, TypeVar};
use crate::id::IdVec;

/// The generic parts that some edges hold.
#[derive(Default)]
pub(crate) struct Parts {
    pub types: FxHashSet<TypeVar>,
    pub values: FxHashSet<SlotId>,
    pub holes: FxHashSet<HoleId>,
}

impl Parts {
    fn ty(&mut self, ty: Type) {
        match ty.shape() {
            Shape::Var(var) => _ = self.types.insert(*var),
            shape if ty.is_generic() => shape.parts().for_each(|part| self.ty(part)),
            _ => {}
        }
    }

    fn label(&mut self, op: &Op) {
        let ports = if op.head() == Head::Join {
            &[]
        } else {
            op.outputs()
        };
        op.type_arguments()
            .iter()
            .chain(ports)
            .for_each(|&ty| self.ty(ty));
        match (op.head(), op.slot()) {
            (Head::Hole(hole), _) => _ = self.holes.insert(hole),
            (_, Slot::Var(slot)) => _ = self.values.insert(*slot),
            _ => {}
        }
    }

    /// Records the generic parts of the edges that the `wanted` outputs depend on, or of every edge if
    /// `all` is set. Returns which inputs those edges and outputs read.
    fn gather(&mut self, graph: &Graph, wanted: &[bool], all: bool) -> Vec<bool> {
        let mut live = IdVec::filled(graph.wire_count(), false);
        graph
            .outputs()
            .iter()
            .zip(wanted)
            .for_each(|(&wire, &wanted)| live[wire] |= wanted);
        for edge in graph.edges().rev() {
            let (op, wanted) = (
                edge.op(),
                edge.outputs().map(|wire| live[wire]).collect::<Vec<_>>(),
            );
            if !all && !wanted.contains(&true) {
                continue;
            }
            self.label(op);
            let mut read = vec![!op.is_box(); op.inputs().len()];
            for body in op.bodies() {
                let inner = self.gather(
                    body,
                    &if op.head() == Head::Join {
                        wanted.clone()
                    } else {
                        vec![true; body.outputs().len()]
                    },
                    all,
                );
                read.iter_mut()
                    .zip(inner)
                    .for_each(|(read, inner)| *read |= inner);
            }
            edge.inputs()
                .iter()
                .zip(read)
                .for_each(|(&wire, read)| live[wire] |= read);
        }
        graph
            .inputs()
            .filter(|&wire| live[wire])
            .for_each(|wire| self.ty(graph.wire_type(wire)));
        graph.inputs().map(|wire| live[wire]).collect()
    }

    /// The parts of the live edges of `graph`, or of `all` its edges, and which inputs those read.
    pub fn of(graph: &Graph, all: bool) -> (Self, Vec<bool>) {
        let mut parts = Self::default();
        let inputs = parts.gather(graph, &vec![true; graph.outputs().len()], all);
        (parts, inputs)
    }
}
