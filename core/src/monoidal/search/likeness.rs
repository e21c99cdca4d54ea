//! How far a diagram is from the one that a search wants to meet.

use rustc_hash::FxHashMap;

use super::form::LabelId;
use super::loom::Loom;
use crate::id::{Id, IdVec};
use crate::monoidal::in_place::{CellId, End};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    /// The number of edges.
    Size,
    Difference,
    Disorder,
}

impl Measure {
    pub const ALL: [Self; 3] = [Self::Size, Self::Difference, Self::Disorder];

    /// About what one more edge adds.
    pub fn per_edge(self) -> u32 {
        match self {
            Self::Size => 1,
            Self::Difference => 4,
            Self::Disorder => 8,
        }
    }
}

/// A diagram to compare others with. Each is shown on a loom that has just been read.
#[derive(Default)]
pub(super) struct Target {
    features: FxHashMap<u64, Count>,
    total: usize,
    /// Where the reading met each input, and each edge with a label.
    leaves: Vec<usize>,
    places: IdVec<LabelId, Vec<usize>>,
    comparison: u64,
    cones: IdVec<CellId, u64>,
    met: IdVec<LabelId, usize>,
}

#[derive(Default)]
struct Count {
    all: u32,
    /// How many the last comparison that met this feature has matched.
    matched: u32,
    comparison: u64,
}

#[inline]
fn mix(a: u64, b: u64) -> u64 {
    (a.rotate_left(23) ^ b)
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Shows `visit` a hash of all that feeds each edge, one of all that it feeds, and one of the two ends of each wire.
#[inline]
fn features(loom: &Loom, cones: &mut IdVec<CellId, u64>, mut visit: impl FnMut(u64)) {
    cones.resize(loom.capacity(), 0);
    let label = |cell| loom.label(cell).index() as u64;
    let mut cone = |cell: CellId, ends: &[End], salt| {
        let end = |hash, end: &End| mix(hash, cones[end.cell].wrapping_add(end.port() as u64));
        cones[cell] = ends.iter().fold(mix(salt, label(cell)), end);
        cones[cell]
    };
    for &cell in loom.order() {
        visit(cone(cell, loom.sources(cell), 1));
    }
    for &cell in loom.order().iter().rev() {
        visit(cone(cell, loom.targets(cell), 2));
    }
    for &cell in loom.order().iter().chain(&[CellId::OUTPUTS]) {
        for (port, source) in (0..).zip(loom.sources(cell)) {
            visit(mix(
                mix(3, label(cell) << 32 | port),
                label(source.cell) << 32 | source.port() as u64,
            ));
        }
    }
}

impl Target {
    pub fn new(loom: &Loom) -> Self {
        let (mut counts, mut cones, mut total) =
            (FxHashMap::<_, Count>::default(), IdVec::default(), 0);
        features(loom, &mut cones, |feature| {
            counts.entry(feature).or_default().all += 1;
            total += 1;
        });
        let mut leaves = vec![0; loom.leaves().len()];
        loom.leaves()
            .iter()
            .enumerate()
            .for_each(|(place, &input)| leaves[input] = place);
        let labels = loom.order().iter().map(|&cell| loom.label(cell));
        let count = labels.clone().max().map_or(0, |last| last.index() + 1);
        let mut places = IdVec::filled(count, Vec::new());
        labels
            .enumerate()
            .for_each(|(place, label)| places[label].push(place));
        Self {
            features: counts,
            total,
            leaves,
            places,
            comparison: 0,
            cones,
            met: IdVec::filled(count, 0),
        }
    }

    #[inline]
    pub fn distance(&mut self, measure: Measure, loom: &Loom) -> u32 {
        let distance = match measure {
            Measure::Size => loom.order().len(),
            Measure::Difference => self.difference(loom),
            Measure::Disorder => self.disorder(loom),
        };
        distance.try_into().unwrap_or(u32::MAX)
    }

    /// How many features only one of the two has.
    fn difference(&mut self, loom: &Loom) -> usize {
        self.comparison += 1;
        let (mut own, mut shared) = (0, 0);
        features(loom, &mut self.cones, |feature| {
            own += 1;
            if let Some(count) = self.features.get_mut(&feature) {
                if count.comparison != self.comparison {
                    (count.comparison, count.matched) = (self.comparison, 0);
                }
                shared += usize::from(count.matched < count.all);
                count.matched += 1;
            }
        });
        own + self.total - 2 * shared
    }

    /// The sum of the squares of how far each input and edge is from its place. It falls with every swap that helps to sort them.
    fn disorder(&mut self, loom: &Loom) -> usize {
        let square = |a: usize, b: usize| a.abs_diff(b).saturating_pow(2);
        let leaves = loom.leaves().iter().enumerate();
        let mut sum = leaves.fold(0usize, |sum, (place, &input)| {
            sum.saturating_add(square(place, self.leaves[input]))
        });
        self.met.fill(0);
        for (place, &cell) in loom.order().iter().enumerate() {
            let label = loom.label(cell);
            let wanted = self.places.get(label.index()).and_then(|places| {
                self.met[label] += 1;
                places.get(self.met[label] - 1)
            });
            sum = sum.saturating_add(wanted.map_or(SURPLUS, |&wanted| square(place, wanted)));
        }
        sum
    }
}

/// The disorder of an edge that the target has no place for.
const SURPLUS: usize = 4;
