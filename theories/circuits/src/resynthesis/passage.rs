//! Passing one-qubit gates through a two-qubit gate, so that the runs around it grow shorter.
//!
//! A `cx` is a `cz` with `h` on each side of either wire. Any rotation about z passes through a `cz`,
//! and so does `x`, which leaves a `z` on the other wire. Of the angles that might pass, only those
//! are tried that make an angle of a neighbouring run a multiple of π/2.

use super::euler::price;
use super::gate::{Gate, Kind};
use super::rotation::{Rotation, is_zero, within_a_quarter};
use super::style::Style;

/// A gate on two qubits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    Cx { control: usize },
    Cz,
}

impl Link {
    pub fn of(kind: &Kind, wire: usize) -> Option<Self> {
        match kind {
            Kind::Cx => Some(Self::Cx { control: wire }),
            Kind::Cz => Some(Self::Cz),
            _ => None,
        }
    }

    pub fn gate(self) -> Gate {
        match self {
            Self::Cx { control } => Kind::Cx.on(control),
            Self::Cz => Kind::Cz.on(0),
        }
    }

    pub fn flipped(self) -> Self {
        match self {
            Self::Cx { control } => Self::Cx {
                control: 1 - control,
            },
            Self::Cz => Self::Cz,
        }
    }

    /// What turns it into a `cz`, on each side of this wire.
    fn frame(self, wire: usize) -> Rotation {
        match self {
            Self::Cx { control } if control != wire => Rotation::H,
            _ => Rotation::IDENTITY,
        }
    }
}

/// Which way gates move when that neither gains nor loses. They may then gain at the next link.
#[derive(Clone, Copy, Debug)]
pub(super) enum Sweep {
    Forward,
    Backward,
}

impl Sweep {
    /// Orders choices by their total price, and then by the price that they leave behind. Ranks can be summed.
    pub fn rank(self, before: usize, after: usize) -> u64 {
        let behind = match self {
            Self::Forward => before,
            Self::Backward => after,
        };
        (((before + after) as u64) << 32) + behind as u64
    }
}

/// A link with the runs on each side of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passage {
    pub before: [Rotation; 2],
    pub link: Link,
    pub after: [Rotation; 2],
}

/// The runs on one wire of a link.
#[derive(Clone, Copy)]
struct Choice {
    rank: u64,
    before: Rotation,
    after: Rotation,
}

impl Passage {
    /// The best passage with the same effect, and its rank.
    pub fn best(self, style: Style, sweep: Sweep) -> (Self, u64) {
        // Turning a `cx` round puts `h` on all four runs, which lengthens those that are only `rz`.
        let tilts = self
            .before
            .iter()
            .chain(&self.after)
            .any(|run| !run.keeps_z());
        let turned = Some(self.link.flipped()).filter(|&turned| tilts && turned != self.link);
        let options = [self.link].into_iter().chain(turned).flat_map(|link| {
            let [upper, lower] = [0, 1].map(|wire| {
                [Rotation::IDENTITY, Rotation::X]
                    .map(|passing| self.choices(wire, link, passing, style, sweep))
            });
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(upper_x, lower_x)| {
                let (upper, lower) = (upper[upper_x][lower_x], lower[lower_x][upper_x]);
                let passage = Self {
                    before: [upper.before, lower.before],
                    link,
                    after: [upper.after, lower.after],
                };
                (passage, upper.rank + lower.rank)
            })
        });
        let best = options.min_by_key(|&(_, rank)| rank);
        best.expect("the link can stay as it is")
    }

    /// The best runs on one wire of a new `link` that `passing` goes through: first if no `x` passes
    /// on the other wire, and then if one does.
    fn choices(
        &self,
        wire: usize,
        link: Link,
        passing: Rotation,
        style: Style,
        sweep: Sweep,
    ) -> [Choice; 2] {
        let (old, new) = (self.link.frame(wire), link.frame(wire));
        let (before, after) = (
            passing * old * self.before[wire],
            self.after[wire] * old * passing,
        );
        let angles = [0., -before.last_angle(), after.first_angle()].map(within_a_quarter);
        let mut best = [Choice {
            rank: u64::MAX,
            before,
            after,
        }; 2];
        for (index, &angle) in angles.iter().enumerate() {
            if angles[..index].iter().any(|tried| is_zero(tried - angle)) {
                continue;
            }
            let mut turn = Rotation::rz(angle);
            let sides: [_; 4] = std::array::from_fn(|_| {
                let runs = [new * turn * before, after * turn.inverse() * new];
                turn = Rotation::S * turn;
                runs.map(|run| (run, price(run, style)))
            });
            for (other_x, best) in best.iter_mut().enumerate() {
                for quarters in 0..4 {
                    let (near, far) = (sides[quarters][0], sides[(quarters + 2 * other_x) % 4][1]);
                    let rank = sweep.rank(near.1, far.1);
                    if rank < best.rank {
                        (best.rank, best.before, best.after) = (rank, near.0, far.0);
                    }
                }
            }
        }
        best
    }
}
