//! The matrix of a circuit, in complex floating point.

use cospan::{Diagram, Op};
use cospan_circuits::gens::Gen;
use num_complex::Complex64;

fn apply(op: &Op, qubits: &[usize], state: &[Complex64]) -> Vec<Complex64> {
    let (bit, set) = (
        |port: usize| 1 << qubits[port],
        |index: usize, port: usize| (index >> qubits[port]) & 1,
    );
    let gate = Gen::of(op).expect("a circuit has no boxes");
    let amplitude = |index: usize| match &gate {
        Gen::H => {
            (state[index & !bit(0)] + state[index | bit(0)] * (1. - 2. * set(index, 0) as f64))
                / 2f64.sqrt()
        }
        Gen::X => state[index ^ bit(0)],
        Gen::Cx => state[index ^ (set(index, 0) * bit(1))],
        Gen::Sx => {
            let half = Complex64::new(0.5, 0.5);
            state[index] * half + state[index ^ bit(0)] * half.conj()
        }
        Gen::Cz => state[index] * (1. - 2. * (set(index, 0) * set(index, 1)) as f64),
        Gen::Swap => state[index ^ ((set(index, 0) ^ set(index, 1)) * (bit(0) | bit(1)))],
        Gen::Rz(phase) | Gen::Zz(phase) | Gen::Zzz(phase) => {
            let parity = (0..qubits.len())
                .map(|port| set(index, port))
                .sum::<usize>()
                % 2;
            state[index] * Complex64::cis(parity as f64 * phase.radians())
        }
        other => panic!("`{other:?}` has no matrix"),
    };
    (0..state.len()).map(amplitude).collect()
}

/// The columns of the matrix, end to end. Qubit `i` is bit `i` of an index.
pub fn matrix(diagram: &Diagram) -> Vec<Complex64> {
    let graph = diagram.graph();
    let size = 1 << graph.inputs().len();
    let mut state: Vec<_> = (0..size * size)
        .map(|index| Complex64::from(f64::from(index / size == index % size)))
        .collect();
    let mut qubits: Vec<_> = (0..graph.inputs().len()).collect();
    for edge in graph.edges() {
        let operands: Vec<_> = edge
            .inputs()
            .iter()
            .map(|wire| qubits[wire.index()])
            .collect();
        state = apply(edge.op(), &operands, &state);
        qubits.extend(operands);
    }
    let source = |row: usize| {
        graph
            .outputs()
            .iter()
            .enumerate()
            .map(|(port, wire)| ((row >> port) & 1) << qubits[wire.index()])
            .sum::<usize>()
    };
    (0..size * size)
        .map(|index| state[index - index % size + source(index % size)])
        .collect()
}

/// Whether two unitary matrices differ by a global phase at most.
pub fn alike(a: &[Complex64], b: &[Complex64]) -> bool {
    let overlap: Complex64 = a.iter().zip(b).map(|(a, b)| a.conj() * b).sum();
    let phase = overlap / overlap.norm();
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a * phase - b).norm() < 1e-9)
}
