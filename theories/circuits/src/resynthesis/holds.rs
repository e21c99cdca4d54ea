//! Checking a step against matrices, with none of the code that works out right sides.

use std::f64::consts::FRAC_1_SQRT_2;

use cospan::{Diagram, Op, Step};
use num_complex::Complex64;

use super::gate::Kind;
use super::word::Word;
use crate::Phase;
use crate::gens::Gen;

/// How far an entry of one side may be from that of the other.
const TOLERANCE: f64 = 1e-9;

/// The columns of a matrix on two qubits. Qubit `i` is bit `i` of an index.
type Columns = [[Complex64; 4]; 4];

/// Applies a matrix to the `target`, in the states that have every bit of `controls`.
fn apply(columns: &mut Columns, [a, b, c, d]: [Complex64; 4], target: usize, controls: usize) {
    let bit = 1 << target;
    for column in columns {
        for low in (0..4).filter(|index| index & bit == 0 && index & controls == controls) {
            let (zero, one) = (column[low], column[low | bit]);
            (column[low], column[low | bit]) = (a * zero + b * one, c * zero + d * one);
        }
    }
}

/// `None` if it is no gate, or is not on so many qubits.
fn apply_gate(columns: &mut Columns, gate: &Gen, qubits: &[usize]) -> Option<()> {
    let (o, l, i) = (Complex64::ZERO, Complex64::ONE, Complex64::I);
    let (entries, target, controls) = match (gate, qubits) {
        (Gen::H, &[q]) => ([l, l, l, -l].map(|entry| entry * FRAC_1_SQRT_2), q, 0),
        (Gen::X, &[q]) => ([o, l, l, o], q, 0),
        (Gen::Sx, &[q]) => ([l + i, l - i, l - i, l + i].map(|entry| entry / 2.), q, 0),
        (Gen::Rz(phase), &[q]) => ([l, o, o, Complex64::cis(phase.radians())], q, 0),
        (Gen::Cx, &[control, q]) => ([o, l, l, o], q, 1 << control),
        (Gen::Cz, &[control, q]) => ([l, o, o, -l], q, 1 << control),
        _ => return None,
    };
    apply(columns, entries, target, controls);
    Some(())
}

fn apply_edge(columns: &mut Columns, op: &Op, qubits: &[usize]) -> Option<()> {
    let Some(word) = op.value::<Word>() else {
        let pinned = || {
            Some(Gen::Rz(
                op.value::<Phase>().filter(|_| op.name() == "pin")?.clone(),
            ))
        };
        return apply_gate(columns, &Gen::of(op).or_else(pinned)?, qubits);
    };
    word.gates().iter().try_for_each(|gate| {
        let own = *qubits.get(gate.wire)?;
        let pair = || Some([own, *qubits.get(1 - gate.wire)?]);
        match &gate.kind {
            Kind::H => apply_gate(columns, &Gen::H, &[own]),
            Kind::X => apply_gate(columns, &Gen::X, &[own]),
            Kind::Sx => apply_gate(columns, &Gen::Sx, &[own]),
            Kind::Rz(turn) => apply_gate(columns, &Gen::Rz(turn.phase()), &[own]),
            Kind::Cx => apply_gate(columns, &Gen::Cx, &pair()?),
            Kind::Cz => apply_gate(columns, &Gen::Cz, &pair()?),
        }
    })
}

/// `None` unless the diagram is gates on two qubits at most.
fn columns(diagram: &Diagram) -> Option<Columns> {
    let graph = diagram.graph();
    let mut columns: Columns =
        std::array::from_fn(|at| std::array::from_fn(|row| f64::from(row == at).into()));
    // The qubit of each wire, in the order that the wires are made.
    let mut qubits: Vec<_> = (0..graph.inputs().len()).collect();
    if qubits.len() > 2 {
        return None;
    }
    for edge in graph.edges() {
        let inputs = edge.inputs().iter();
        let operands: Vec<_> = inputs.map(|wire| qubits[wire.index()]).collect();
        apply_edge(&mut columns, edge.op(), &operands)?;
        qubits.extend(operands);
    }
    if qubits[graph.outputs().first()?.index()] == 1 {
        columns.iter_mut().for_each(|column| column.swap(1, 2));
    }
    Some(columns)
}

/// Whether two diagrams on one or two qubits have the same matrix, up to a global phase.
pub(super) fn alike(left: &Diagram, right: &Diagram) -> bool {
    let (Some(left), Some(right)) = (columns(left), columns(right)) else {
        return false;
    };
    let pairs = || left.as_flattened().iter().zip(right.as_flattened());
    let overlap: Complex64 = pairs().map(|(a, b)| a.conj() * b).sum();
    pairs().all(|(a, b)| (a * overlap / overlap.norm() - b).norm() < TOLERANCE)
}

/// Whether the two sides of a step on one or two qubits have the same matrix, up to a global phase.
pub(crate) fn holds(step: &Step) -> bool {
    matches!((step.redex(), step.replacement()), (Ok(left), Ok(right)) if alike(&left, &right))
}
