//! Cartan's decomposition of a matrix on two qubits: rotations, `exp(i(a XX + b YY + c ZZ))`, and rotations.
//!
//! In the magic basis the rotations are real and the middle is diagonal. So for a matrix `U` in that
//! basis, the real eigenvectors of `UᵀU` give the first rotations, and its eigenvalues the middle.
//! Jacobi's method finds them without comparing eigenvalues, so equal or close ones do no harm.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, PI};

use num_complex::Complex64;

use super::matrix::Matrix;
use super::rotation::{Rotation, is_zero, within_a_quarter};

/// The eigenvalues of XX, YY and ZZ at each vector of the magic basis.
const SIGNS: [[f64; 3]; 4] = [[1., -1., 1.], [1., 1., -1.], [-1., -1., -1.], [-1., 1., 1.]];

const PLANES: [(usize, usize); 6] = [(0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2)];

/// An entry this small is rounding, and turning it away would only spoil round angles.
const NOISE: f64 = 1e-13;

/// Jacobi's method soon doubles its digits with each sweep, so after these only rounding is left.
const SWEEPS: usize = 24;

#[derive(Clone, Copy, Debug)]
pub(super) struct Kak {
    pub before: [Rotation; 2],
    /// The multiples of XX, YY and ZZ, each in (-π/4, π/4].
    pub strengths: [f64; 3],
    pub after: [Rotation; 2],
}

fn magic() -> Matrix {
    let (o, r) = (Complex64::ZERO, Complex64::from(FRAC_1_SQRT_2));
    let i = r * Complex64::I;
    Matrix([[r, o, o, i], [o, i, r, o], [o, i, -r, o], [r, o, o, -i]])
}

/// A symmetric matrix on its way to a diagonal one, and the real rotation that has taken it so far.
struct Jacobi {
    matrix: Matrix,
    vectors: Matrix,
}

impl Jacobi {
    /// Starts with a turn by `nudge` in each plane.
    fn solve(matrix: Matrix, nudge: f64) -> Self {
        let vectors = Matrix::diagonal([Complex64::ONE; 4]);
        let mut state = Self { matrix, vectors };
        PLANES.iter().for_each(|&plane| state.turn(plane, nudge));
        for _ in 0..SWEEPS {
            if PLANES.map(|plane| state.lessen(plane)) == [false; 6] {
                break;
            }
        }
        state
    }

    /// Makes one entry as small as a turn can, and says whether it was more than noise.
    fn lessen(&mut self, (a, b): (usize, usize)) -> bool {
        let entries = &self.matrix.0;
        let (off, gap) = (entries[a][b], (entries[a][a] - entries[b][b]) / 2.);
        let matters = off.norm_sqr() > NOISE * NOISE;
        if matters {
            let angle = (2. * (off * gap.conj()).re).atan2(gap.norm_sqr() - off.norm_sqr());
            self.turn((a, b), angle / 4.);
        }
        matters
    }

    fn turn(&mut self, (a, b): (usize, usize), angle: f64) {
        let (sin, cos) = angle.sin_cos();
        let columns = |mut matrix: Matrix| {
            for row in &mut matrix.0 {
                (row[a], row[b]) = (cos * row[a] + sin * row[b], cos * row[b] - sin * row[a]);
            }
            matrix
        };
        self.matrix = columns(columns(self.matrix).transposed());
        self.vectors = columns(self.vectors);
    }
}

impl Kak {
    /// `None` if the matrix is not unitary to within the tolerance.
    pub fn of(matrix: &Matrix) -> Option<Self> {
        let inside = magic().adjoint() * *matrix * magic();
        let square = inside.transposed() * inside;
        // A very symmetric matrix can be a saddle, where no one turn helps. Any nudge leaves it.
        [0., 0.4].into_iter().find_map(|nudge| {
            let solved = Jacobi::solve(square, nudge);
            // Of the square roots of the eigenvalues, half have the wrong determinant.
            [0., PI]
                .into_iter()
                .find_map(|shift| Self::with(matrix, &solved, shift))
        })
    }

    fn with(matrix: &Matrix, solved: &Jacobi, shift: f64) -> Option<Self> {
        let outside = |inside: Matrix| magic() * inside * magic().adjoint();
        let mut phases: [f64; 4] = from_fn(|at| solved.matrix.0[at][at].arg() / 2.);
        phases[0] += shift;
        let strengths: [f64; 3] = from_fn(|axis| {
            within_a_quarter((0..4).map(|at| phases[at] * SIGNS[at][axis] / 4.).sum())
        });
        let undo = SIGNS
            .map(|signs| Complex64::cis((0..3).map(|axis| -signs[axis] * strengths[axis]).sum()));
        Some(Self {
            after: (*matrix * outside(solved.vectors * Matrix::diagonal(undo))).factors()?,
            strengths,
            before: outside(solved.vectors.transposed()).factors()?,
        })
    }

    /// The least number of `cx` that make the matrix.
    pub fn least_cx(&self) -> usize {
        let mut acting = self.strengths.into_iter().filter(|&part| !is_zero(part));
        match (acting.next(), acting.count()) {
            (None, _) => 0,
            (Some(only), 0) if is_zero(only - FRAC_PI_4) => 1,
            (_, 0 | 1) => 2,
            _ => 3,
        }
    }

    /// Whether some rotation passes through it to the other wire, as through a swap.
    pub fn crosses(&self) -> bool {
        let is_full = |part: &&f64| is_zero(*part - FRAC_PI_4);
        self.strengths.iter().filter(is_full).count() > 1
    }

    /// The same matrix with its strengths in each of their six orders.
    pub fn orders(self) -> [Self; 6] {
        let mut next = self;
        from_fn(|step| {
            let (this, axis) = (next, step % 2);
            // `s` exchanges the x and y axes, and `sx` the y and z axes.
            let turn = [Rotation::S, Rotation::SX][axis];
            next.strengths.swap(axis, axis + 1);
            next.before = next.before.map(|run| turn * run);
            next.after = next.after.map(|run| run * turn.inverse());
            this
        })
    }

    /// The decomposition with the wires exchanged.
    pub fn flipped(mut self) -> Self {
        self.before.reverse();
        self.after.reverse();
        self
    }
}
