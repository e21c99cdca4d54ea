//! The order of each row, chosen so that few wires cross.

use itertools::Itertools;

use super::{AFTER, BEFORE, Layout, VertexId};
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
    /// Where a vertex would make its wires on these sides straight, on average.
    fn barycentre(&self, vertex: VertexId, sides: &[usize]) -> f64 {
        let (vertex, mut sum, mut count) = (&self.vertices[vertex], 0., 0.);
        for &hop in sides.iter().flat_map(|&side| &vertex.hops[side]) {
            (sum, count) = (sum + self.aim(hop), count + 1.);
        }
        if count > 0. { sum / count } else { vertex.y }
    }

    /// Puts a row as near its barycentres as its order and its breadths allow. This is isotonic regression:
    /// neighbours that collide are pooled, and a pool, kept as a sum and a count, stands at its mean.
    pub(super) fn settle(&mut self, row: usize, sides: &[usize]) {
        let (mut pools, mut shifts, mut edge) = (Vec::<(f64, f64)>::new(), Vec::new(), 0.);
        for &vertex in &self.rows[row] {
            let half = self.vertices[vertex].reach();
            shifts.push(edge + half);
            let mut pool = (self.barycentre(vertex, sides) - (edge + half), 1.);
            edge += 2. * half;
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 > pool.0 / pool.1) {
                pool = (pool.0 + last.0, pool.1 + last.1);
            }
            pools.push(pool);
        }
        let mut shifted = self.rows[row].iter().zip(shifts);
        for (sum, count) in pools {
            for (&vertex, shift) in shifted.by_ref().take(count as usize) {
                self.vertices[vertex].y = sum / count + shift;
            }
        }
    }

    fn crossings(&self) -> usize {
        let mut count = 0;
        for row in &self.rows {
            let mut sources = Vec::new();
            for &vertex in row {
                let hops = self.vertices[vertex].hops[BEFORE].iter();
                let hops = hops.ordered_by(|a, b| a.offset.total_cmp(&b.offset));
                sources.extend(hops.map(|hop| self.y(hop.far)));
            }
            count += inversions(&mut sources);
        }
        count
    }

    fn sort(&mut self, row: usize, side: usize) {
        let keyed = |&vertex| (self.barycentre(vertex, &[side]), vertex);
        let keyed = self.rows[row].iter().map(keyed);
        let sorted = keyed.ordered_by(|a, b| a.0.total_cmp(&b.0));
        self.rows[row] = sorted.map(|(_, vertex)| vertex).collect();
        if row == 0 {
            // The inputs that have an order take it again, in the positions that they now have between them.
            let inputs = self.rows[0].iter_mut();
            let ordered = inputs.filter(|input| input.index() >= self.unordered);
            for (input, number) in ordered.zip(self.unordered..) {
                *input = VertexId::new(number);
            }
        }
    }

    pub(super) fn order_rows(&mut self) {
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
