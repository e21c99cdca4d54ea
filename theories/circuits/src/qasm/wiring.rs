//! A diagram that grows by gates and fences on numbered bits.

use std::collections::HashSet;

use cospan::{Builder, Diagram, Wire};

use super::gates::Primitive;
use super::{Decimals, Place, Result};
use crate::angle::Angle;
use crate::gens::Gen;
use crate::register::{Register, Sort};
use crate::{MAX_STEPS, Phase, extended, signature};

pub(super) struct Wiring {
    builder: Builder,
    /// The latest wire of each qubit and classical bit.
    wires: Vec<Wire>,
    sorts: Vec<Sort>,
    /// Whether any edge is of the extended signature alone.
    is_extended: bool,
}

/// How many steps reading has taken.
#[derive(Default)]
pub(super) struct Steps(usize);

impl Steps {
    pub fn spend(&mut self, steps: usize, place: Place) -> Result<()> {
        self.0 += steps;
        match self.0 {
            ..=MAX_STEPS => Ok(()),
            _ => Err(place.error(format!(
                "the circuit expands to more than {MAX_STEPS} steps"
            ))),
        }
    }
}

impl Wiring {
    pub fn new() -> Self {
        Self {
            builder: Builder::new(extended::signature()),
            wires: Vec::new(),
            sorts: Vec::new(),
            is_extended: false,
        }
    }

    pub fn declare(&mut self, &Register { sort, size, .. }: &Register) {
        let ty = sort.ty();
        self.wires.extend((0..size).map(|_| self.builder.input(ty)));
        self.sorts.resize(self.wires.len(), sort);
    }

    pub fn finish(self) -> std::result::Result<Diagram, cospan::Error> {
        let diagram = self.builder.finish(&self.wires)?;
        if self.is_extended {
            Ok(diagram)
        } else {
            extended::narrowed(&diagram, signature())
        }
    }

    fn call(&mut self, generator: Gen, inputs: &[Wire]) -> Vec<Wire> {
        self.is_extended |= matches!(
            generator,
            Gen::Sx
                | Gen::Cz
                | Gen::Swap
                | Gen::Reset
                | Gen::BarrierHoldBit
                | Gen::BarrierReleaseBit
                | Gen::Kept(_)
        );
        self.builder
            .call_many(generator, inputs)
            .expect("the operands have been checked")
    }

    pub fn edge<const N: usize>(&mut self, generator: Gen, bits: [usize; N]) {
        let outputs = self.call(generator, &bits.map(|bit| self.wires[bit]));
        bits.into_iter()
            .zip(outputs)
            .for_each(|(bit, wire)| self.wires[bit] = wire);
    }

    /// Fails if the sum of two angles is too long to keep.
    pub fn primitive(
        &mut self,
        primitive: Primitive,
        angles: &[Angle],
        qubits: &[usize],
        decimals: Decimals,
    ) -> std::result::Result<(), &'static str> {
        match primitive {
            Primitive::H => self.edge(Gen::H, [qubits[0]]),
            Primitive::X => self.edge(Gen::X, [qubits[0]]),
            Primitive::Rz => self.edge(Gen::Rz(Phase::new(angles[0].clone())), [qubits[0]]),
            Primitive::Cx => self.edge(Gen::Cx, [qubits[0], qubits[1]]),
            Primitive::U => {
                let gates = euler(&angles[0], &angles[1], &angles[2], decimals)?;
                let is_idle =
                    |gate: &Gen| matches!(gate, Gen::Rz(phase) if *phase == Phase::eighths(0));
                gates
                    .into_iter()
                    .filter(|gate| !is_idle(gate))
                    .for_each(|gate| self.edge(gate, [qubits[0]]));
            }
        }
        Ok(())
    }

    pub fn barrier(&mut self, mut qubits: Vec<usize>) {
        let mut seen = HashSet::new();
        qubits.retain(|&qubit| seen.insert(qubit));
        self.fence(&qubits, None);
    }

    /// Holds distinct bits around a statement that is kept, or around nothing for a barrier.
    pub fn fence(&mut self, bits: &[usize], statement: Option<String>) {
        let mut held = self.call(Gen::BarrierStart, &[])[0];
        for &bit in bits {
            let hold = if self.sorts[bit] == Sort::Quantum {
                Gen::BarrierHold
            } else {
                Gen::BarrierHoldBit
            };
            held = self.call(hold, &[held, self.wires[bit]])[0];
        }
        if let Some(statement) = statement {
            held = self.call(Gen::Kept(statement), &[held])[0];
        }
        for &bit in bits.iter().rev() {
            let release = if self.sorts[bit] == Sort::Quantum {
                Gen::BarrierRelease
            } else {
                Gen::BarrierReleaseBit
            };
            let outputs = self.call(release, &[held]);
            (held, self.wires[bit]) = (outputs[0], outputs[1]);
        }
        self.call(Gen::BarrierEnd, &[held]);
    }
}

/// `U(tilt, after, before)` is `rz(before)`, `ry(tilt)` and then `rz(after)`. A tilt by quarter turns needs fewer gates.
fn euler(
    tilt: &Angle,
    after: &Angle,
    before: &Angle,
    decimals: Decimals,
) -> std::result::Result<Vec<Gen>, &'static str> {
    let rz = |angle: &Angle, quarters| {
        let angle = angle.plus(&Angle::quarters(quarters))?;
        Ok::<_, &'static str>(Gen::Rz(Phase::new(decimals.take(angle))))
    };
    let tilt = Phase::new(tilt.clone());
    Ok(
        match (0..4).find(|quarters| tilt == Phase::eighths(2 * quarters)) {
            Some(0) => vec![rz(&after.plus(before)?, 0)?],
            Some(1) => vec![rz(before, 2)?, Gen::H, rz(after, 0)?],
            Some(2) => vec![Gen::X, rz(&after.plus(&before.negated())?, 2)?],
            Some(_) => vec![rz(before, 0)?, Gen::H, rz(after, 2)?],
            None => vec![
                rz(before, -1)?,
                Gen::H,
                Gen::Rz(tilt),
                Gen::H,
                rz(after, 1)?,
            ],
        },
    )
}
