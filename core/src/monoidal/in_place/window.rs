//! Convex parts of a net.

use super::{CellId, Cut, End, Net};
use crate::id::Id;

impl CellId {
    /// An edge of `net`, chosen evenly. It gives up on a net that is nearly all vacant.
    #[inline]
    pub fn random(net: &Net, random: &mut fastrand::Rng) -> Option<Self> {
        (0..8)
            .map(|_| Self::new(random.u32(..net.capacity() as u32) as usize))
            .find(|&cell| cell.is_edge() && net.is_live(cell))
    }
}

impl Net {
    /// The part made of `cells`, which `holds` tests for.
    pub fn cut(
        &self,
        cells: impl Iterator<Item = CellId> + Clone,
        holds: impl Fn(CellId) -> bool,
    ) -> Cut {
        let outside = |end: &&End| !holds(end.cell);
        Cut {
            sources: cells
                .clone()
                .flat_map(|cell| &self[cell].sources)
                .filter(outside)
                .copied()
                .collect(),
            targets: cells
                .clone()
                .flat_map(|cell| &self[cell].targets)
                .filter(outside)
                .copied()
                .collect(),
            cells: cells.collect(),
        }
    }

    /// A convex part of up to `width` edges, grown at random from `start`.
    pub fn window(&self, start: CellId, width: usize, random: &mut fastrand::Rng) -> Cut {
        let part = |cells: &[CellId]| self.cut(cells.iter().copied(), |cell| cells.contains(&cell));
        let mut cut = part(&[start]);
        for _ in 0..4 * width {
            let neighbours: Vec<_> = cut
                .sources
                .iter()
                .chain(&cut.targets)
                .map(|end| end.cell)
                .filter(|cell| cell.is_edge())
                .collect();
            let Some(next) = random
                .choice(neighbours)
                .filter(|_| cut.cells.len() < width)
            else {
                break;
            };
            let wider = part(&[&cut.cells[..], &[next]].concat());
            if self.is_convex(&wider.sources, &wider.targets) {
                cut = wider;
            }
        }
        cut
    }
}
