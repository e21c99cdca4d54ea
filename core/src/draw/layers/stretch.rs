//! Moving ports to meet their wires, where a box or a spider has room to grow.

use super::{AFTER, BEFORE, Layout, VertexId};
use crate::draw::figure::{CLEARANCE, NODE, PITCH, Stretch};

impl Layout {
    pub(super) fn stretch(&mut self) {
        for row in self.rows.clone() {
            let mut ceiling = f64::NEG_INFINITY;
            for (position, &vertex) in row.iter().enumerate() {
                let next = row.get(position + 1).map(|&next| &self.vertices[next]);
                let floor = next.map_or(f64::INFINITY, |next| next.y - next.breadth / 2.);
                let margin = (NODE + CLEARANCE) / 2.;
                for side in [BEFORE, AFTER] {
                    self.stretch_side(vertex, side, ceiling + margin, floor - margin);
                }
                let here = &self.vertices[vertex];
                let hops = here.hops.iter().flatten().filter(|_| here.is_edge);
                let reaches = hops.map(|hop| hop.offset + NODE / 2.);
                ceiling = here.y + reaches.fold(here.breadth / 2., f64::max);
            }
        }
    }

    /// Makes straight each wire on one side whose port can get there, staying in order and between two limits.
    fn stretch_side(&mut self, vertex: VertexId, side: usize, highest: f64, lowest: f64) {
        let count = self.vertices[vertex].hops[side].len();
        // How far past the bounds of the figure its ports may go.
        let slack = match self.vertices[vertex].stretch {
            Stretch::Sides if count > 1 => PITCH,
            Stretch::Legs(_) if count > 1 => 1.5 * PITCH,
            _ => return,
        };
        for port in (0..count).chain((0..count).rev()) {
            let here = &self.vertices[vertex];
            let (hops, hop) = (&here.hops[side], here.hops[side][port]);
            let y = self.y(hop.far);
            let offset = y - here.y;
            let (above, below) = (hops[..port].last(), hops.get(port + 1));
            let is_in_order = above.is_none_or(|above| offset - above.offset >= PITCH / 2.)
                && below.is_none_or(|below| below.offset - offset >= PITCH / 2.);
            // A spider's legs each leave to their own side of it.
            let keeps_side = offset * hop.offset >= 0.;
            let fits = (highest..=lowest).contains(&y) && offset.abs() <= here.breadth / 2. + slack;
            if is_in_order && keeps_side && fits {
                self.vertices[vertex].hops[side][port].offset = offset;
                let far_hops = &mut self.vertices[hop.far.vertex].hops[1 - side];
                far_hops[hop.far.port].far.offset = offset;
            }
        }
    }
}
