//! Quantum circuits over h, x, rz and cx, with exact phases and OpenQASM in and out.
//!
//! Every rule holds up to a global phase, which the tests check against matrices.
//!
//! [`Search`] does from Rust all that the `cospan-circuits` program does to a circuit. Its main stage is also available
//! alone as [`optimizer`], which counts every gate alike:
//!
//! ```
//! use cospan::Limits;
//! use cospan_circuits::{Circuit, optimizer};
//!
//! let circuit: Circuit = "qreg q[2]; t q[0]; cx q[0], q[1]; t q[0]; cx q[0], q[1];".parse()?;
//! let (best, _) = optimizer().limits(&Limits::default().rounds(2)).run(circuit.diagram())?;
//! assert!(circuit.with_diagram(best)?.to_string().ends_with("qreg q[2];\nrz(pi/2) q[0];\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The repository's example `optimize_circuit` runs that stage on a file. With `--seed N --rounds N` it is repeatable.
//!
//! ```sh
//! cargo run --release --example optimize_circuit -- FILE.qasm --seconds 10 > smaller.qasm
//! ```

mod angle;
mod basis;
mod circuit;
mod counts;
pub mod extended;
mod phase;
mod qasm;
mod register;
mod resynthesis;
mod rules;
mod search;

pub use basis::{Basis, UnknownBasis};
pub use circuit::{Circuit, NotACircuit};
pub use counts::Counts;
pub use extended::gens;
pub use phase::Phase;
pub use qasm::QasmError;
pub use rules::*;
pub use search::{CheckError, Found, Objective, Search};

use gens::Gen;

// The unit tests share a module with those in `tests`.
#[cfg(test)]
extern crate self as cospan_circuits;

/// What [`optimizer`] takes one gate to cost.
pub const GATE_COST: u64 = 10;

/// The general optimiser, with [`OPTIMIZE`] for its rules and the number of gates for its cost.
///
/// Its guide makes rotations cheap, so that they spread over parities, where they meet and merge.
pub fn optimizer<'a>() -> cospan::Optimizer<'a> {
    let prices = |[rz, zz, zzz]: [u64; 3]| {
        move |op: &cospan::Op| match Gen::of(op) {
            Some(Gen::Rz(_)) => rz,
            Some(Gen::Zz(_)) => zz,
            Some(Gen::Zzz(_)) => zzz,
            Some(Gen::H | Gen::X | Gen::Cx) => GATE_COST,
            _ => 0,
        }
    };
    cospan::Optimizer::new(&OPTIMIZE)
        .cost(prices([1, 3, 5].map(|gates| gates * GATE_COST)))
        .guide(prices([4, 6, 8]))
}

/// How many qubits and classical bits a file may declare.
pub const MAX_BITS: usize = 1_000_000;

/// How many steps reading a file may take. A gate is one, and so is each use of a definition and each operation on its angles.
pub const MAX_STEPS: usize = 10_000_000;

cospan::signature! {
    /// A qubit.
    type Q;
    /// A classical bit. Being a wire, it keeps the measurements into it in order.
    type Bit;
    /// The qubits and bits that are waiting at a barrier, or at a statement that is kept as written.
    type Held;
    /// The Hadamard gate, and negation.
    #[look(label = "H")] h, #[look(label = "X")] x: Q -> Q;
    /// A rotation about the z axis: `rz["pi/4"]` is the gate t.
    #[look(label = "Rz({})")] rz[Phase]: Q -> Q;
    /// Negates the second qubit if the first is set.
    #[look(control, target)] cx: Q * Q -> Q * Q;
    /// A rotation by the parity of two qubits: `cx ; id * rz ; cx`. The search uses it to carry a phase along.
    #[look(box, blue, label = "ZZ({})")] zz[Phase]: Q * Q -> Q * Q;
    /// A rotation by the parity of three qubits.
    #[look(box, blue, label = "ZZZ({})")] zzz[Phase]: Q * Q * Q -> Q * Q * Q;
    /// Measures a qubit into a bit.
    #[look(box, dot, grey, label = "M")] measure: Q * Bit -> Q * Bit;
    /// A barrier holds its qubits one by one, and then releases them, last first.
    #[look(dot, grey)] barrier_start: I -> Held;
    /// Takes a qubit into a barrier.
    #[look(dot, dot, grey)] barrier_hold: Held * Q -> Held;
    /// Lets a qubit out of a barrier.
    #[look(dot, dot, grey)] barrier_release: Held -> Held * Q;
    /// Ends a barrier that holds no more qubits.
    #[look(dot, grey)] barrier_end: Held -> I;
}
