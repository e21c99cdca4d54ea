//! Moving ports to meet their wires, where a box or a spider has room to grow.

use super::{AFTER, BEFORE, Layout, PlaceId};
use crate::draw::figure::{CLEARANCE, NODE, PITCH};

impl Layout {
    pub(super) fn stretch(&mut self) {
        for row in 0..self.rows.len() {
            let mut ceiling = f64::NEG_INFINITY;
            for position in 0..self.rows[row].len() {
                let place = self.rows[row][position];
                let next = self.rows[row]
                    .get(position + 1)
                    .map(|&next| &self.places[next]);
                let floor = next.map_or(f64::INFINITY, |next| next.y - next.breadth / 2.);
                let margin = (NODE + CLEARANCE) / 2.;
                for side in [BEFORE, AFTER] {
                    self.stretch_side(place, side, ceiling + margin, floor - margin);
                }
                let here = &self.places[place];
                let ports = here.links.iter().flatten().map(|link| link.own + NODE / 2.);
                let reach = ports
                    .filter(|_| here.is_edge)
                    .fold(here.breadth / 2., f64::max);
                ceiling = here.y + reach;
            }
        }
    }

    /// Makes straight each wire on one side whose port can get there, staying in order and between two limits.
    fn stretch_side(&mut self, place: PlaceId, side: usize, highest: f64, lowest: f64) {
        let count = self.places[place].links[side].len();
        let Some(give) = self.places[place].give.filter(|_| count > 1) else {
            return;
        };
        for port in (0..count).chain((0..count).rev()) {
            let here = &self.places[place];
            let (links, link) = (&here.links[side], here.links[side][port]);
            let y = self.places[link.other].y + link.far;
            let own = y - here.y;
            let is_in_order = links[..port]
                .last()
                .is_none_or(|above| own - above.own >= PITCH / 2.)
                && links
                    .get(port + 1)
                    .is_none_or(|below| below.own - own >= PITCH / 2.);
            // A spider's legs each leave to their own side of it.
            let keeps_side = own * link.own >= 0.;
            if is_in_order
                && keeps_side
                && (highest..=lowest).contains(&y)
                && own.abs() <= here.breadth / 2. + give
            {
                self.places[place].links[side][port].own = own;
                self.places[link.other].links[1 - side][link.port].far = own;
            }
        }
    }
}
