//! From a diagram to OpenQASM. One walk finds its lines, whether to check that it has them or to write them.

use std::fmt;

use cospan::{Diagram, Edge};

use super::header::{Kept, Piece};
use super::{Dialect, Header};
use crate::Phase;
use crate::gens::Gen;
use crate::register::Sort;

/// What a wire carries: a bit by its position among the inputs, or the bits at a fence.
enum Cargo {
    Bit(usize),
    Held { bits: Vec<usize>, written: bool },
}

enum Line<'a> {
    Named(&'a str, &'a [usize]),
    Rz(&'a Phase, usize),
    Measure { qubit: usize, bit: usize },
    Kept(&'a Kept, &'a [usize]),
}

struct Walk<'a, F> {
    header: &'a Header,
    sorts: Vec<Sort>,
    emit: F,
}

/// Why the diagram is no circuit, if it is not. Its inputs and outputs are those of the header.
pub(crate) fn check(diagram: &Diagram, header: &Header) -> Result<(), String> {
    walk(diagram, header, |_| {})
}

/// Writes a diagram that has passed [`check`].
pub(crate) fn write(f: &mut fmt::Formatter<'_>, diagram: &Diagram, header: &Header) -> fmt::Result {
    let registers = header.registers.iter();
    let names: Vec<_> = registers
        .flat_map(|register| (0..register.size).map(|index| format!("{}[{index}]", register.name)))
        .collect();
    let mut outcome = write!(f, "{header}");
    let emit =
        |line: Line<'_>| outcome = outcome.and_then(|()| line.write(f, &names, header.dialect));
    walk(diagram, header, emit).expect("a circuit was checked when it was made");
    outcome
}

impl Line<'_> {
    fn write(&self, f: &mut fmt::Formatter<'_>, names: &[String], dialect: Dialect) -> fmt::Result {
        match (self, dialect) {
            (Self::Named(name, bits), _) => {
                f.write_str(name)?;
                for (position, &bit) in bits.iter().enumerate() {
                    f.write_str(if position == 0 { " " } else { "," })?;
                    f.write_str(&names[bit])?;
                }
                f.write_str(";\n")
            }
            (&Self::Rz(phase, qubit), Dialect::Two) => writeln!(f, "rz({phase}) {};", names[qubit]),
            (&Self::Rz(phase, qubit), _) => writeln!(
                f,
                "rz({}) {};",
                dialect.angle(&phase.to_string()),
                names[qubit]
            ),
            (&Self::Measure { qubit, bit }, Dialect::Two) => {
                writeln!(f, "measure {} -> {};", names[qubit], names[bit])
            }
            (&Self::Measure { qubit, bit }, _) => {
                writeln!(f, "{} = measure {};", names[bit], names[qubit])
            }
            (Self::Kept(kept, bits), _) => {
                kept.pieces.iter().try_for_each(|piece| match piece {
                    Piece::Text(text) => f.write_str(text),
                    Piece::Slot(slot) => f.write_str(&names[bits[*slot]]),
                })?;
                f.write_str("\n")
            }
        }
    }
}

fn walk(diagram: &Diagram, header: &Header, emit: impl FnMut(Line<'_>)) -> Result<(), String> {
    let (mut walk, graph) = (
        Walk {
            header,
            sorts: header.sorts().collect(),
            emit,
        },
        diagram.graph(),
    );
    let mut wires: Vec<_> = graph
        .inputs()
        .map(|wire| Some(Cargo::Bit(wire.index())))
        .collect();
    let mut ports = Vec::new();
    for edge in graph.edges() {
        ports.extend(
            edge.inputs()
                .iter()
                .filter_map(|wire| wires[wire.index()].take()),
        );
        if !walk.edge(edge, &mut ports) {
            return Err(format!("`{}` has no place in OpenQASM here", edge.op()));
        }
        wires.extend(ports.drain(..).map(Some));
    }
    let holders = graph
        .outputs()
        .iter()
        .filter_map(|wire| match wires[wire.index()] {
            Some(Cargo::Bit(bit)) => Some(bit),
            _ => None,
        });
    walk.uncross(holders.collect())
}

impl<F: FnMut(Line<'_>)> Walk<'_, F> {
    /// Turns what an edge's inputs carry into what its outputs do, and says whether it could.
    fn edge(&mut self, edge: Edge<'_>, ports: &mut Vec<Cargo>) -> bool {
        use Cargo::{Bit, Held};
        let (name, Some(generator)) = (edge.op().name(), Gen::of(edge.op())) else {
            return false;
        };
        match (&generator, &mut ports[..]) {
            (Gen::H | Gen::X | Gen::Sx | Gen::Reset, &mut [Bit(qubit)]) => {
                (self.emit)(Line::Named(name, &[qubit]))
            }
            (Gen::Rz(phase), &mut [Bit(qubit)]) => (self.emit)(Line::Rz(phase, qubit)),
            (Gen::Cx | Gen::Cz | Gen::Swap, &mut [Bit(a), Bit(b)]) => {
                (self.emit)(Line::Named(name, &[a, b]))
            }
            (Gen::Measure, &mut [Bit(qubit), Bit(bit)]) => {
                (self.emit)(Line::Measure { qubit, bit })
            }
            (Gen::BarrierStart, []) => ports.push(Held {
                bits: Vec::new(),
                written: false,
            }),
            (
                Gen::BarrierHold | Gen::BarrierHoldBit,
                [
                    Held {
                        bits,
                        written: false,
                    },
                    Bit(bit),
                ],
            ) => {
                bits.push(*bit);
                ports.pop();
            }
            (
                Gen::Kept(label),
                [
                    Held {
                        bits,
                        written: written @ false,
                    },
                ],
            ) => {
                let Some(kept) = self
                    .header
                    .kept
                    .get(label)
                    .filter(|kept| self.fits(kept, bits))
                else {
                    return false;
                };
                *written = true;
                (self.emit)(Line::Kept(kept, bits));
            }
            (Gen::BarrierRelease | Gen::BarrierReleaseBit, [Held { bits, written }]) => {
                if !std::mem::replace(written, true) {
                    if bits.iter().any(|&bit| self.sorts[bit] == Sort::Classical) {
                        return false;
                    }
                    (self.emit)(Line::Named("barrier", bits));
                }
                let sort = if matches!(generator, Gen::BarrierRelease) {
                    Sort::Quantum
                } else {
                    Sort::Classical
                };
                let Some(bit) = bits.pop().filter(|&bit| self.sorts[bit] == sort) else {
                    return false;
                };
                ports.push(Bit(bit));
            }
            (Gen::BarrierEnd, [Held { bits, .. }]) if bits.is_empty() => ports.clear(),
            _ => return false,
        }
        true
    }

    /// Whether a statement can be written on these bits. Only its qubits may be others than it was read with.
    fn fits(&self, kept: &Kept, bits: &[usize]) -> bool {
        let can_move = |bit: usize| !kept.is_pinned && self.sorts[bit] == Sort::Quantum;
        bits.len() == kept.bits.len()
            && bits
                .iter()
                .zip(&kept.bits)
                .all(|(&now, &then)| now == then || can_move(now) && can_move(then))
    }

    /// An optimiser may have left the qubits crossed. `holders` has the input that each output carries.
    fn uncross(&mut self, mut holders: Vec<usize>) -> Result<(), String> {
        for start in 0..holders.len() {
            let mut at = start;
            while holders[at] != start && holders[at] != at {
                let next = std::mem::replace(&mut holders[at], at);
                if self.sorts[at] != Sort::Quantum {
                    return Err("it permutes classical bits".to_owned());
                }
                for pair in [[at, next], [next, at], [at, next]] {
                    (self.emit)(Line::Named("cx", &pair));
                }
                at = next;
            }
            holders[at] = at;
        }
        Ok(())
    }
}
