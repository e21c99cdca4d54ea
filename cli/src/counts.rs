//! The size of a circuit, by each cost.

use std::fmt;

use cospan_circuits::gens::Gen;
use cospan_circuits::{Circuit, Phase};

const NAMES: [&str; 7] = ["h", "x", "sx", "rz", "cx", "cz", "swap"];

pub struct Counts {
    gates: usize,
    two_qubit: usize,
    non_clifford: usize,
    by_name: [usize; NAMES.len()],
}

impl Counts {
    pub fn of(circuit: &Circuit) -> Self {
        let cliffords = [0, 2, 4, 6].map(Phase::eighths);
        let edges = circuit.diagram().graph().edges();
        let non_clifford = edges.filter(
            |edge| matches!(Gen::of(edge.op()), Some(Gen::Rz(phase)) if !cliffords.contains(&phase)),
        );
        Self {
            gates: circuit.gate_count(),
            two_qubit: circuit.two_qubit_count(),
            non_clifford: non_clifford.count(),
            by_name: NAMES.map(|name| circuit.count(name)),
        }
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.gates == 1 { "" } else { "s" };
        write!(
            f,
            "{} gate{plural}, {} two-qubit, {} non-Clifford",
            self.gates, self.two_qubit, self.non_clifford
        )?;
        let present = self.by_name.iter().zip(NAMES).filter(|(n, _)| **n > 0);
        let names: Vec<_> = present.map(|(n, name)| format!("{n} {name}")).collect();
        if !names.is_empty() {
            write!(f, " ({})", names.join(", "))?;
        }
        Ok(())
    }
}
