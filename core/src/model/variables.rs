//! Which of a rule's variables one side holds, and so which a match of that side would bind.

use rustc_hash::FxHashSet;

use super::{Graph, Head, HoleId, Op, Shape, Slot, SlotId, Type, TypeVar};
use crate::id::IdVec;

/// Something that a match of a rule binds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum RuleVariable {
    Input(usize),
    Type(TypeVar),
    Value(SlotId),
    Hole(HoleId),
}

pub(crate) type Variables = FxHashSet<RuleVariable>;

/// The variables that a match of `side` binds. Unless wires are linear, a match leaves out the edges that
/// no output depends on and that take no wire of a linear type.
pub(crate) fn live_variables(side: &Graph, is_linear: bool) -> Variables {
    let mut found = Variables::default();
    let wanted = vec![true; side.outputs().len()];
    let read = add_graph(&mut found, side, &wanted, is_linear);
    let inputs = (0..read.len()).filter(|&input| read[input]);
    found.extend(inputs.map(RuleVariable::Input));
    found
}

/// The variables that must be bound in order to build `side`. Even a dead edge needs its label filled in.
pub(crate) fn needed_variables(side: &Graph, is_linear: bool) -> Variables {
    let mut found = live_variables(side, is_linear);
    add_graph(&mut found, side, &vec![true; side.outputs().len()], true);
    found
}

fn add_type(found: &mut Variables, ty: Type) {
    match ty.shape() {
        Shape::Var(var) => _ = found.insert(RuleVariable::Type(*var)),
        shape if ty.is_generic() => shape.parts().for_each(|part| add_type(found, part)),
        _ => {}
    }
}

fn add_label(found: &mut Variables, op: &Op) {
    let outputs = op.outputs().iter().filter(|_| op.head() != Head::Join);
    for &ty in op.type_arguments().iter().chain(outputs) {
        add_type(found, ty);
    }
    match (op.head(), op.slot()) {
        (Head::Hole(hole), _) => _ = found.insert(RuleVariable::Hole(hole)),
        (_, Slot::Var(slot)) => _ = found.insert(RuleVariable::Value(*slot)),
        _ => {}
    }
}

/// Adds the variables of the edges that the `wanted` outputs depend on, or of every edge if `all` is
/// set. Returns which inputs those edges and outputs read.
fn add_graph(found: &mut Variables, graph: &Graph, wanted: &[bool], all: bool) -> Vec<bool> {
    let mut live = IdVec::filled(graph.wire_count(), false);
    for (&wire, &wanted) in graph.outputs().iter().zip(wanted) {
        live[wire] |= wanted;
    }
    for edge in graph.edges().rev() {
        let op = edge.op();
        let mut wanted: Vec<_> = edge.outputs().map(|wire| live[wire]).collect();
        let is_kept = op.head() != Head::Lam && op.takes_linear_wire();
        if !all && !is_kept && !wanted.contains(&true) {
            continue;
        }
        add_label(found, op);
        for &wire in edge.inputs() {
            live[wire] |= !op.is_box();
        }
        for body in op.bodies() {
            if op.head() == Head::Lam {
                wanted = vec![true; body.outputs().len()];
            }
            let read = add_graph(found, body, &wanted, all);
            for (&wire, read) in edge.inputs().iter().zip(read) {
                live[wire] |= read;
            }
        }
    }
    for wire in graph.inputs().filter(|&wire| live[wire]) {
        add_type(found, graph.wire_type(wire));
    }
    graph.inputs().map(|wire| live[wire]).collect()
}
