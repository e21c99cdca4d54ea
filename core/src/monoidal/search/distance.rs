//! How far a diagram is from the goal that a search wants to meet.
//!
//! Each diagram is shown in an encoder that has just encoded it.

use rustc_hash::FxHashMap;

use super::encoder::SuccessorEncoder;
use super::form::LabelId;
use crate::id::{Id, IdVec};
use crate::monoidal::in_place::{CellId, End};

pub(super) enum Measure {
    /// The number of edges.
    Size,
    Difference(Difference),
    Disorder(Disorder),
}

impl Measure {
    pub fn distance(&mut self, diagram: &SuccessorEncoder) -> u32 {
        match self {
            Self::Size => diagram.order().len() as u32,
            Self::Difference(difference) => difference.distance(diagram),
            Self::Disorder(disorder) => disorder.distance(diagram),
        }
    }

    /// About what one more edge adds.
    pub fn per_edge(&self) -> u32 {
        match self {
            Self::Size => 1,
            Self::Difference(_) => 4,
            Self::Disorder(_) => 8,
        }
    }
}

/// Counts the [`features`] that only one of the diagram and the goal has.
#[derive(Default)]
pub(super) struct Difference {
    /// How often the goal has each feature, and how many it has in all.
    counts: FxHashMap<u64, u32>,
    total: u32,
    /// Room for one comparison.
    unmatched: FxHashMap<u64, u32>,
    hashes: IdVec<CellId, u64>,
}

impl Difference {
    pub fn new(goal: &SuccessorEncoder) -> Self {
        let mut new = Self::default();
        features(goal, &mut new.hashes, |feature| {
            *new.counts.entry(feature).or_default() += 1;
            new.total += 1;
        });
        new
    }

    fn distance(&mut self, diagram: &SuccessorEncoder) -> u32 {
        self.unmatched.clone_from(&self.counts);
        let mut distance = self.total;
        features(diagram, &mut self.hashes, |feature| {
            match self.unmatched.get_mut(&feature) {
                Some(count @ 1..) => (*count, distance) = (*count - 1, distance - 1),
                _ => distance += 1,
            }
        });
        distance
    }
}

fn mix(a: u64, b: u64) -> u64 {
    let mixed = (a.rotate_left(23) ^ b).wrapping_add(1);
    mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Shows `visit` a hash of all that feeds each edge, one of all that it feeds, and one of the two ends of each wire.
fn features(
    diagram: &SuccessorEncoder,
    hashes: &mut IdVec<CellId, u64>,
    mut visit: impl FnMut(u64),
) {
    hashes.resize(diagram.capacity(), 0);
    let label = |cell| diagram.label(cell).index() as u64;
    let mut hash_beyond = |cell: CellId, ends: &[End], salt| {
        let end = |hash, end: &End| mix(hash, hashes[end.cell].wrapping_add(end.port() as u64));
        hashes[cell] = ends.iter().fold(mix(salt, label(cell)), end);
        hashes[cell]
    };
    for &cell in diagram.order() {
        visit(hash_beyond(cell, diagram.sources(cell), 1));
    }
    for &cell in diagram.order().iter().rev() {
        visit(hash_beyond(cell, diagram.targets(cell), 2));
    }
    for &cell in diagram.order().iter().chain(&[CellId::OUTPUTS]) {
        for (port, source) in (0..).zip(diagram.sources(cell)) {
            let source = label(source.cell) << 32 | source.port() as u64;
            visit(mix(mix(3, label(cell) << 32 | port), source));
        }
    }
}

/// Sums the squares of how far each input and edge is from its position in the goal, in the encoder's order.
/// It falls with every swap that helps to sort them.
pub(super) struct Disorder {
    /// The position in the goal of each input, and those of the edges with each label.
    inputs: Vec<usize>,
    edges: IdVec<LabelId, Vec<usize>>,
    /// How many edges with each label the current comparison has met.
    met: IdVec<LabelId, usize>,
}

impl Disorder {
    /// The disorder of an edge that the goal has no position for.
    const SURPLUS: usize = 4;

    pub fn new(goal: &SuccessorEncoder) -> Self {
        let mut inputs = vec![0; goal.inputs().len()];
        for (position, &input) in goal.inputs().iter().enumerate() {
            inputs[input] = position;
        }
        let last = goal.order().iter().map(|&cell| goal.label(cell)).max();
        let met = IdVec::filled(last.map_or(0, |last| last.index() + 1), 0);
        let mut edges = IdVec::filled(met.len(), Vec::new());
        for (position, &cell) in goal.order().iter().enumerate() {
            edges[goal.label(cell)].push(position);
        }
        Self { inputs, edges, met }
    }

    pub fn distance(&mut self, diagram: &SuccessorEncoder) -> u32 {
        let square = |a: usize, b: usize| a.abs_diff(b).saturating_pow(2);
        let mut sum = 0usize;
        for (position, &input) in diagram.inputs().iter().enumerate() {
            sum = sum.saturating_add(square(position, self.inputs[input]));
        }
        self.met.fill(0);
        for (position, &cell) in diagram.order().iter().enumerate() {
            let label = diagram.label(cell);
            let wanted = self.edges.get(label.index()).and_then(|positions| {
                self.met[label] += 1;
                positions.get(self.met[label] - 1)
            });
            sum = sum.saturating_add(wanted.map_or(Self::SURPLUS, |&it| square(position, it)));
        }
        sum.try_into().unwrap_or(u32::MAX)
    }
}
