//! How many gates of each kind a circuit has.

use std::fmt;

use cospan::Diagram;

use crate::Basis;
use crate::gens::Gen;

/// The size of a circuit by each cost. It displays as the totals, and then the gates of each name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    h: usize,
    x: usize,
    sx: usize,
    rz: usize,
    cx: usize,
    cz: usize,
    non_clifford: usize,
}

/// The gates of another basis that a file had. Reading writes an `sx` as `rz h rz`, and a `cz` as `h cx h`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Expanded {
    pub sx: usize,
    pub cz: usize,
}

impl Counts {
    /// How many gates there are.
    pub fn gates(&self) -> usize {
        self.h + self.x + self.sx + self.rz + self.two_qubit()
    }

    /// How many of them act on two qubits.
    pub fn two_qubit(&self) -> usize {
        self.cx + self.cz
    }

    /// How many are rotations that are not by a multiple of π/2.
    pub fn non_clifford(&self) -> usize {
        self.non_clifford
    }

    pub(crate) fn of(diagram: &Diagram) -> Self {
        let mut counts = Self::default();
        for edge in diagram.graph().edges() {
            match Gen::of(edge.op()) {
                Some(Gen::H) => counts.h += 1,
                Some(Gen::X) => counts.x += 1,
                Some(Gen::Sx) => counts.sx += 1,
                Some(Gen::Rz(angle)) => {
                    counts.rz += 1;
                    counts.non_clifford += usize::from(!angle.is_clifford());
                }
                Some(Gen::Cx) => counts.cx += 1,
                Some(Gen::Cz) => counts.cz += 1,
                Some(Gen::Swap) => counts.cx += 3,
                _ => {}
            }
        }
        counts
    }

    /// The counts once each gate that `basis` lacks is written in it. Those that it has are taken as the file had them.
    pub(crate) fn in_basis(mut self, basis: Basis, expanded: Expanded) -> Self {
        if basis == Basis::RzSxXCz {
            let foreign = self.cx - expanded.cz;
            self.h = self.h + 2 * foreign - 2 * expanded.cz;
            (self.cx, self.cz) = (0, self.two_qubit());
        } else {
            self.h += 2 * self.cz;
            (self.cx, self.cz) = (self.two_qubit(), 0);
        }
        if basis == Basis::HXRzCx {
            (self.h, self.rz, self.sx) = (self.h + self.sx, self.rz + 2 * self.sx, 0);
        } else {
            let foreign = self.h - expanded.sx;
            self.rz = self.rz + 2 * foreign - 2 * expanded.sx;
            (self.h, self.sx) = (0, self.sx + expanded.sx + foreign);
        }
        self
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.gates() == 1 { "" } else { "s" };
        write!(
            f,
            "{} gate{plural}, {} two-qubit, {} non-Clifford",
            self.gates(),
            self.two_qubit(),
            self.non_clifford
        )?;
        let counts = [self.h, self.x, self.sx, self.rz, self.cx, self.cz];
        let named = counts.into_iter().zip(["h", "x", "sx", "rz", "cx", "cz"]);
        let present = named.filter(|&(count, _)| count > 0);
        let names: Vec<_> = present.map(|(n, name)| format!("{n} {name}")).collect();
        if !names.is_empty() {
            write!(f, " ({})", names.join(", "))?;
        }
        Ok(())
    }
}
