//! What a random walk takes each gate to cost.

use cospan::Op;

use crate::Basis;
use crate::gens::Gen;

/// One gate, where all count alike.
pub(super) const GATE: u64 = 100;

#[derive(Clone, Copy)]
pub(super) struct Prices {
    h: u64,
    x: u64,
    rz: u64,
    cx: u64,
    cz: u64,
    zz: u64,
    zzz: u64,
    swap: u64,
    /// What a rotation costs more if it is not by a multiple of π/2.
    non_clifford: u64,
}

impl Prices {
    /// About what each edge comes to in `basis`, at these prices for a gate on one qubit and on two.
    pub fn new(basis: Basis, [one, two]: [u64; 2], non_clifford: u64) -> Self {
        // Where `h` is an `sx` between two rotations, one of those mostly merges with a neighbour.
        let h = if basis == Basis::HXRzCx { one } else { 2 * one };
        let [cx, cz] = if basis == Basis::RzSxXCz {
            [two + 2 * h, two]
        } else {
            [two, two + 2 * h]
        };
        let zz = if basis == Basis::RzSxXCz {
            2 * two + 2 * h + 3 * one
        } else {
            2 * cx + one
        };
        Self {
            h,
            x: one,
            rz: one,
            cx,
            cz,
            zz,
            zzz: zz + 2 * cx,
            swap: 3 * cx,
            non_clifford,
        }
    }

    /// Prices under which rotations spread over parities, where they meet and merge, and a `cz` or a `swap` forms easily.
    /// A rotation costs the given share of a gate on two qubits.
    pub fn guide(self, rotation: f32) -> Self {
        let two = self.cx.min(self.cz);
        let part = |share: f32| (two as f32 * share) as u64;
        let rz = self.rz.min(part(rotation));
        Self {
            rz,
            cx: two,
            cz: part(0.9),
            zz: rz + part(0.2),
            zzz: rz + part(0.7),
            swap: part(1.8),
            ..self
        }
    }

    pub fn of(self, op: &Op) -> u64 {
        let rotation = |price, angle: crate::Phase| {
            price
                + if angle.is_clifford() {
                    0
                } else {
                    self.non_clifford
                }
        };
        match Gen::of(op) {
            Some(Gen::H) => self.h,
            Some(Gen::X) => self.x,
            Some(Gen::Cx) => self.cx,
            Some(Gen::Cz) => self.cz,
            Some(Gen::Swap) => self.swap,
            Some(Gen::Rz(angle)) => rotation(self.rz, angle),
            Some(Gen::Zz(angle)) => rotation(self.zz, angle),
            Some(Gen::Zzz(angle)) => rotation(self.zzz, angle),
            _ => 0,
        }
    }
}
