//! The size of a circuit, by each cost.

use std::fmt;

use cospan_circuits::{Circuit, Phase};

const NAMES: [&str; 7] = ["h", "x", "sx", "rz", "cx", "cz", "swap"];

const ONE_QUBIT_NAMES: usize = 4;

pub struct Counts {
    gates: usize,
    two_qubit: usize,
    non_clifford: usize,
    by_name: [usize; NAMES.len()],
}

impl Counts {
    pub fn of(circuit: &Circuit) -> Self {
        let cliffords = [0, 2, 4, 6].map(Phase::eighths);
        let (mut by_name, mut non_clifford) = ([0; NAMES.len()], 0);
        for op in circuit.diagram().graph().edges().map(|edge| edge.op()) {
            if let Some(place) = NAMES.iter().position(|&name| name == op.name()) {
                by_name[place] += 1;
            }
            non_clifford += usize::from(
                op.value::<Phase>()
                    .is_some_and(|phase| !cliffords.contains(phase)),
            );
        }
        Self {
            gates: by_name.iter().sum(),
            two_qubit: by_name[ONE_QUBIT_NAMES..].iter().sum(),
            non_clifford,
            by_name,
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
