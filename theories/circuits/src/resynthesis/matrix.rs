//! Matrices on two qubits. The first wire is the high bit of an index.

use std::array::from_fn;
use std::ops::Mul;

use num_complex::Complex64;

use super::passage::Link;
use super::rotation::{Rotation, TOLERANCE};

#[derive(Clone, Copy, Debug)]
pub(super) struct Matrix(pub [[Complex64; 4]; 4]);

impl Matrix {
    pub fn new(entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self(from_fn(|row| from_fn(|column| entry(row, column))))
    }

    pub fn diagonal(entries: [Complex64; 4]) -> Self {
        Self::new(|row, column| entries[row] * f64::from(row == column))
    }

    /// One rotation on each wire.
    pub fn local(rotations: [Rotation; 2]) -> Self {
        let [high, low] = rotations.map(Rotation::matrix);
        Self::new(|row, column| high[row / 2][column / 2] * low[row % 2][column % 2])
    }

    /// This matrix, and then the link.
    pub fn linked(mut self, link: Link) -> Self {
        match link {
            Link::Cx { control } => self.0.swap(2 - control, 3),
            Link::Cz => self.0[3] = self.0[3].map(|entry| -entry),
        }
        self
    }

    pub fn transposed(&self) -> Self {
        Self::new(|row, column| self.0[column][row])
    }

    pub fn adjoint(&self) -> Self {
        Self::new(|row, column| self.0[column][row].conj())
    }

    /// The rotation on each wire, if the matrix does not entangle them.
    pub fn factors(&self) -> Option<[Rotation; 2]> {
        let size = |column: &usize| self.0[0][*column].norm_sqr();
        let pivot = (0..4).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        let high = from_fn(|row| from_fn(|column| self.0[2 * row][2 * column + pivot % 2]));
        let low = from_fn(|row| from_fn(|column| self.0[row][(pivot & 2) + column]));
        Some([high, low].map(Rotation::of)).filter(|&factors| Self::local(factors).is_like(self))
    }

    /// Whether two unitary matrices differ by a global phase at most.
    pub fn is_like(&self, other: &Self) -> bool {
        let pairs = || self.0.as_flattened().iter().zip(other.0.as_flattened());
        let overlap: Complex64 = pairs().map(|(a, b)| a.conj() * b).sum();
        let phase = overlap / overlap.norm();
        // Several angles of a block may each have been moved by the tolerance.
        pairs().all(|(a, b)| (a * phase - b).norm_sqr() < (5. * TOLERANCE).powi(2))
    }
}

impl Mul for Matrix {
    type Output = Self;

    fn mul(self, first: Self) -> Self {
        let [a, b, c, d] = first.0;
        Self(self.0.map(|row| {
            from_fn(|at| row[0] * a[at] + row[1] * b[at] + row[2] * c[at] + row[3] * d[at])
        }))
    }
}
