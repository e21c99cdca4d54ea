//! The gates that a run or a block holds.
//!
//! Rules gather a block one piece at a time, so a word is a tree of its pieces: joining two takes
//! constant time. The tree may be as deep as the word is long, so nothing here recurses.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::Sum;
use std::ops::Add;
use std::str::FromStr;
use std::sync::Arc;

use super::gate::{Gate, Kind, NotAGate, Turn};
use super::rotation::Rotation;
use crate::Phase;

/// How many gates there are of each sort that an objective counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Tally {
    pub gates: usize,
    pub two_qubit: usize,
    /// Rotations that are not by a multiple of π/2.
    pub non_clifford: usize,
    /// Those of them that are not by a multiple of π/4 either.
    pub irregular: usize,
}

impl Tally {
    fn of(gate: &Gate) -> Self {
        let eighths = match &gate.kind {
            Kind::Rz(turn) => turn.eighths,
            _ => Some(0),
        };
        Self {
            gates: 1,
            two_qubit: matches!(gate.kind, Kind::Cx | Kind::Cz).into(),
            non_clifford: eighths.is_none_or(|count| count % 2 != 0).into(),
            irregular: eighths.is_none().into(),
        }
    }
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            gates: self.gates + other.gates,
            two_qubit: self.two_qubit + other.two_qubit,
            non_clifford: self.non_clifford + other.non_clifford,
            irregular: self.irregular + other.irregular,
        }
    }
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

/// Gates in order, on one wire or two. Cheap to clone.
#[derive(Clone, Default)]
pub struct Word {
    /// `None` if there are no gates.
    node: Option<Arc<Node>>,
    /// Whether the two wires of the node are exchanged.
    is_flipped: bool,
}

/// Its own gates, and then those of its parts.
struct Node {
    tally: Tally,
    gates: Vec<Gate>,
    parts: [Word; 2],
}

impl Word {
    pub(super) fn new(gates: Vec<Gate>) -> Self {
        Self::of(Node {
            tally: gates.iter().map(Tally::of).sum(),
            gates,
            parts: Default::default(),
        })
    }

    fn of(node: Node) -> Self {
        Self {
            node: (node.tally.gates > 0).then(|| node.into()),
            is_flipped: false,
        }
    }

    pub(super) fn gate(kind: Kind) -> Self {
        Self::new(vec![kind.on(0)])
    }

    /// `None` if the angle is too large to compute with.
    pub(super) fn rz(phase: Phase) -> Option<Self> {
        Some(Self::gate(Kind::Rz(Turn::exact(phase)?)))
    }

    pub(super) fn then(self, next: Self) -> Self {
        match (&self.node, &next.node) {
            (None, _) => next,
            (_, None) => self,
            _ => Self::of(Node {
                tally: self.tally() + next.tally(),
                gates: Vec::new(),
                parts: [self, next],
            }),
        }
    }

    /// The same gates, each on the other wire.
    pub(super) fn flipped(mut self) -> Self {
        self.is_flipped ^= true;
        self
    }

    pub(super) fn tally(&self) -> Tally {
        self.node
            .as_ref()
            .map(|node| node.tally)
            .unwrap_or_default()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.node.is_none()
    }

    /// Its gate, if it has exactly one.
    pub(super) fn only(&self) -> Option<Gate> {
        let [gate] = &self.node.as_ref()?.gates[..] else {
            return None;
        };
        Some(
            gate.kind
                .clone()
                .on(gate.wire ^ usize::from(self.is_flipped)),
        )
    }

    pub(super) fn is_clifford(&self) -> bool {
        self.tally().non_clifford == 0
    }

    /// Shows each gate and its wire to `visit`, in order.
    pub(super) fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a Kind, usize)) {
        let (mut next, mut later) = (Some((self, false)), Vec::new());
        while let Some((word, is_flipped)) = next.take().or_else(|| later.pop()) {
            let Some(node) = &word.node else { continue };
            let is_flipped = is_flipped ^ word.is_flipped;
            for gate in &node.gates {
                visit(&gate.kind, gate.wire ^ usize::from(is_flipped));
            }
            if node.gates.is_empty() {
                next = Some((&node.parts[0], is_flipped));
                later.push((&node.parts[1], is_flipped));
            }
        }
    }

    pub(super) fn gates(&self) -> Vec<Gate> {
        let mut gates = Vec::with_capacity(self.tally().gates);
        self.for_each(|kind, wire| gates.push(kind.clone().on(wire)));
        gates
    }

    /// What a run does.
    pub(super) fn rotation(&self) -> Rotation {
        let mut product = Rotation::IDENTITY;
        self.for_each(|kind, _| {
            product = kind.rotation().expect("a run is on one qubit") * product;
        });
        if self.is_clifford() {
            product.nearest_clifford()
        } else {
            product.normalized()
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let take = |word: &mut Word| word.node.take().and_then(Arc::into_inner);
        let mut orphans: Vec<_> = self.parts.iter_mut().filter_map(take).collect();
        while let Some(mut node) = orphans.pop() {
            orphans.extend(node.parts.iter_mut().filter_map(take));
        }
    }
}

impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        let address = |word: &Self| (word.node.as_ref().map(Arc::as_ptr), word.is_flipped);
        address(self) == address(other)
            || self.tally() == other.tally() && self.gates() == other.gates()
    }
}

impl Eq for Word {}

impl Hash for Word {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.tally().hash(state);
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gates: Vec<_> = self.gates().iter().map(Gate::to_string).collect();
        f.write_str(&gates.join("; "))
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Word {
    type Err = NotAGate;

    fn from_str(text: &str) -> Result<Self, NotAGate> {
        let gates = text.split_terminator(';').map(|gate| gate.trim().parse());
        Ok(Self::new(gates.collect::<Result<_, _>>()?))
    }
}
