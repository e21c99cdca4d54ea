//! Convex parts of a net.

use super::net::{CellId, Cut, End, Ends, Net};
use super::plan::Heading;
use crate::id::Id;
use crate::model::Head;

impl CellId {
    /// An edge of `net`, chosen evenly. It gives up on a net that is nearly all vacant.
    pub fn random(net: &Net, random: &mut fastrand::Rng) -> Option<Self> {
        (0..8)
            .map(|_| Self::new(random.u32(..net.capacity() as u32) as usize))
            .find(|&cell| cell.is_edge() && net.is_live(cell))
    }
}

impl Net {
    /// The part made of `cells`, which `holds` tests for.
    pub fn cut(&self, cells: impl Iterator<Item = CellId>, holds: impl Fn(CellId) -> bool) -> Cut {
        let outside = |end: &&End| !holds(end.cell);
        let mut cut = Cut::default();
        for id in cells {
            let (sources, targets) = (&self[id].sources, &self[id].targets);
            cut.cells.push(id);
            cut.sources.extend(sources.iter().filter(outside).copied());
            cut.targets.extend(targets.iter().filter(outside).copied());
        }
        cut
    }

    /// The part made of one cell.
    pub fn cut_at(&self, only: CellId) -> Cut {
        self.cut([only].into_iter(), |cell| cell == only)
    }

    /// A convex part of up to `width` edges, grown at random from `start`. It takes in no gap.
    pub fn window(&self, start: CellId, width: usize, random: &mut fastrand::Rng) -> Cut {
        let mut cut = self.cut_at(start);
        for _ in 0..4 * width {
            let ends = cut.sources.len() + cut.targets.len();
            if ends == 0 || cut.cells.len() >= width {
                break;
            }
            let chosen = random.usize(..ends);
            match chosen.checked_sub(cut.sources.len()) {
                None => self.widen(cut.sources[chosen].cell, Heading::Backward, &mut cut),
                Some(target) => self.widen(cut.targets[target].cell, Heading::Forward, &mut cut),
            }
        }
        cut
    }

    /// Adds a neighbour that lies this way from the part, if the part stays convex.
    fn widen(&self, next: CellId, heading: Heading, cut: &mut Cut) {
        if self[next].op.head() == Head::Gap {
            return;
        }
        // Going backwards is going forwards with sources and targets swapped.
        let (mut inward, mut outward) = (&self[next].sources, &self[next].targets);
        let (mut near, mut far) = (&mut cut.targets, &mut cut.sources);
        if heading == Heading::Backward {
            (inward, outward, near, far) = (outward, inward, far, near);
        }
        let is_inside = |end: &End| cut.cells.contains(&end.cell);
        let outside = Ends::from_iter(inward.iter().copied().filter(|end| !is_inside(end)));
        near.retain(|end| end.cell != next);
        let is_convex = outside.is_empty()
            || match heading {
                Heading::Forward => self.is_convex(&outside, near),
                Heading::Backward => self.is_convex(near, &outside),
            };
        if is_convex {
            far.extend(outside);
            near.extend_from_slice(outward);
            cut.cells.push(next);
        } else {
            let joined = (0..inward.len()).filter(|&port| is_inside(&inward[port]));
            near.extend(joined.map(|port| End::new(next, port)));
        }
    }
}
