//! The order of each row, chosen so that few wires cross.

use itertools::Itertools;

use super::{AFTER, BEFORE, Layout, PlaceId};
use crate::id::Id;
use crate::sort::Ordered;

/// How often the rows are sorted, from one end and then the other.
const SWEEPS: usize = 12;

/// Sorts `values`, and counts the pairs that were out of order.
fn inversions(values: &mut Vec<f64>) -> usize {
    if values.is_sorted() {
        return 0;
    }
    let mut right = values.split_off(values.len() / 2);
    let within = inversions(values) + inversions(&mut right);
    let above = |value: &f64| values.len() - values.partition_point(|left| left <= value);
    let between: usize = right.iter().map(above).sum();
    *values = values.drain(..).merge(right).collect();
    within + between
}

impl Layout {
    /// Where a place would make its wires on these sides straight, on average.
    fn wish(&self, place: PlaceId, sides: &[usize]) -> f64 {
        let links = sides
            .iter()
            .flat_map(|&side| &self.places[place].links[side]);
        let (sum, count) = links.fold((0., 0.), |(sum, count), &link| {
            (sum + self.aim(link), count + 1.)
        });
        if count > 0. {
            sum / count
        } else {
            self.places[place].y
        }
    }

    /// Puts a row as near its wishes as its order and its breadths allow, by pooling neighbours that collide.
    pub(super) fn settle(&mut self, row: usize, sides: &[usize]) {
        let (mut pools, mut shifts, mut edge) = (Vec::<(f64, f64)>::new(), Vec::new(), 0.);
        for &place in &self.rows[row] {
            let half = self.places[place].reach();
            shifts.push(edge + half);
            let mut pool = (self.wish(place, sides) - (edge + half), 1.);
            edge += 2. * half;
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 > pool.0 / pool.1) {
                pool = (pool.0 + last.0, pool.1 + last.1);
            }
            pools.push(pool);
        }
        let origins = pools
            .into_iter()
            .flat_map(|(sum, count)| std::iter::repeat_n(sum / count, count as usize));
        for ((&place, shift), origin) in self.rows[row].iter().zip(shifts).zip(origins) {
            self.places[place].y = origin + shift;
        }
    }

    fn crossings(&self) -> usize {
        let in_row = |row: &Vec<PlaceId>| {
            let links = row.iter().flat_map(|&place| {
                let links = self.places[place].links[BEFORE].iter();
                links.ordered_by(|a, b| a.own.total_cmp(&b.own))
            });
            inversions(
                &mut links
                    .map(|link| self.places[link.other].y + link.far)
                    .collect(),
            )
        };
        self.rows.iter().map(in_row).sum()
    }

    fn sort(&mut self, row: usize, side: usize) {
        let wishes = self.rows[row]
            .iter()
            .map(|&place| (self.wish(place, &[side]), place));
        self.rows[row] = wishes
            .ordered_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, place)| place)
            .collect();
        if row == 0 {
            let ordered = self.rows[0]
                .iter_mut()
                .filter(|place| place.index() >= self.unordered);
            for (place, input) in ordered.zip(self.unordered..) {
                *place = PlaceId::new(input);
            }
        }
    }

    pub(super) fn order(&mut self) {
        let last = self.rows.len() - 1;
        (0..=last).for_each(|row| self.settle(row, &[BEFORE]));
        let mut best = (self.crossings(), self.rows.clone());
        for side in [AFTER, BEFORE].into_iter().cycle().take(SWEEPS) {
            if best.0 == 0 {
                break;
            }
            for row in (0..=last).map(|row| if side == BEFORE { row } else { last - row }) {
                if row != last && (row != 0 || side == AFTER && self.unordered > 0) {
                    self.sort(row, side);
                }
                self.settle(row, &[side]);
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.rows.clone());
            }
        }
        self.rows = best.1;
    }
}

#[cfg(test)]
mod tests {
    use super::inversions;

    #[test]
    fn inversions_agree_with_counting_pairs() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in 0..40 {
            let values: Vec<f64> = (0..length).map(|_| rng.u8(..10).into()).collect();
            let pairs = (0..length).flat_map(|j| (0..j).map(move |i| (i, j)));
            let expected = pairs.filter(|&(i, j)| values[i] > values[j]).count();
            assert_eq!(inversions(&mut values.clone()), expected);
        }
    }
}
