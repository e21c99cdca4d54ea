//! From a diagram to OpenQASM.

use cospan::typed::WireType;
use cospan::{Diagram, Edge};

use crate::gens::{Gen, Q};
use crate::register::Register;

/// What a wire carries: a bit by its position among the inputs, or the qubits in a barrier.
#[derive(Clone)]
enum Cargo {
    Bit(usize),
    Held { qubits: Vec<usize>, written: bool },
}

struct Writer {
    text: String,
    names: Vec<String>,
}

/// The text, or why the diagram is no circuit. Its inputs and outputs are those of the registers.
pub(crate) fn write(diagram: &Diagram, registers: &[Register]) -> Result<String, String> {
    let names = registers
        .iter()
        .flat_map(|register| (0..register.size).map(|index| format!("{}[{index}]", register.name)))
        .collect();
    let mut writer = Writer {
        text: "OPENQASM 2.0;\ninclude \"qelib1.inc\";\n".to_owned(),
        names,
    };
    for Register { sort, name, size } in registers {
        writer.text += &format!("{} {name}[{size}];\n", sort.keyword());
    }
    let graph = diagram.graph();
    let mut wires: Vec<_> = graph
        .inputs()
        .map(|wire| Some(Cargo::Bit(wire.index())))
        .collect();
    for edge in graph.edges() {
        let inputs = edge
            .inputs()
            .iter()
            .filter_map(|wire| wires[wire.index()].take())
            .collect();
        wires.extend(
            writer
                .edge(edge, inputs)
                .ok_or_else(|| format!("`{}` has no place in OpenQASM here", edge.op()))?
                .into_iter()
                .map(Some),
        );
    }
    // An optimiser may have left the qubits crossed.
    let mut holders: Vec<_> = graph
        .outputs()
        .iter()
        .filter_map(|wire| match wires[wire.index()] {
            Some(Cargo::Bit(bit)) => Some(bit),
            _ => None,
        })
        .collect();
    for start in 0..holders.len() {
        let mut at = start;
        while holders[at] != start && holders[at] != at {
            let next = std::mem::replace(&mut holders[at], at);
            if Q::ty().ok() != Some(graph.input_types()[at]) {
                return Err("it permutes classical bits".to_owned());
            }
            [[at, next], [next, at], [at, next]]
                .iter()
                .for_each(|pair| writer.line("cx", pair));
            at = next;
        }
        holders[at] = at;
    }
    Ok(writer.text)
}

impl Writer {
    fn line(&mut self, gate: &str, bits: &[usize]) {
        let names: Vec<_> = bits.iter().map(|&bit| self.names[bit].as_str()).collect();
        self.text += &format!(
            "{gate} {};\n",
            names.join(if gate == "measure" { " -> " } else { "," })
        );
    }

    fn edge(&mut self, edge: Edge<'_>, mut inputs: Vec<Cargo>) -> Option<Vec<Cargo>> {
        let name = edge.op().name();
        match (Gen::of(edge.op())?, &mut inputs[..]) {
            (Gen::H | Gen::X | Gen::Sx, &mut [Cargo::Bit(qubit)]) => self.line(name, &[qubit]),
            (Gen::Rz(phase), &mut [Cargo::Bit(qubit)]) => {
                self.line(&format!("rz({phase})"), &[qubit])
            }
            (Gen::Cx | Gen::Cz | Gen::Swap | Gen::Measure, &mut [Cargo::Bit(a), Cargo::Bit(b)]) => {
                self.line(name, &[a, b])
            }
            (Gen::BarrierStart, []) => inputs.push(Cargo::Held {
                qubits: Vec::new(),
                written: false,
            }),
            (
                Gen::BarrierHold,
                [
                    Cargo::Held {
                        qubits,
                        written: false,
                    },
                    Cargo::Bit(qubit),
                ],
            ) => {
                qubits.push(*qubit);
                inputs.pop();
            }
            (Gen::BarrierRelease, [Cargo::Held { qubits, written }]) => {
                if !std::mem::replace(written, true) {
                    self.line("barrier", qubits);
                }
                let qubit = qubits.pop()?;
                inputs.push(Cargo::Bit(qubit));
            }
            (Gen::BarrierEnd, [Cargo::Held { qubits, .. }]) if qubits.is_empty() => inputs.clear(),
            _ => return None,
        }
        Some(inputs)
    }
}
