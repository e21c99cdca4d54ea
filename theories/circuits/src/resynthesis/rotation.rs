//! What a run of gates does to one qubit, up to a global phase.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};
use std::ops::Mul;

use num_complex::Complex64;

/// Numbers that differ by less than this are taken as equal. It is far above the rounding of a
/// long run, and far below any angle that a device can turn by.
pub(super) const TOLERANCE: f64 = 1e-11;

/// A unit quaternion, as the two halves `p = w + iz` and `q = x + iy` of `w - i(xX + yY + zZ)`.
///
/// For `rz(first) ; rx(tilt) ; rz(last)`, `p` is `cos(tilt/2) cis((last + first)/2)` and `q` is
/// `sin(tilt/2) cis((last - first)/2)`. Like matrices, `a * b` does `b` first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rotation {
    pub p: Complex64,
    pub q: Complex64,
}

impl Rotation {
    pub const IDENTITY: Self = Self::new(1., 0., 0., 0.);
    pub const X: Self = Self::new(0., 1., 0., 0.);
    pub const H: Self = Self::new(0., FRAC_1_SQRT_2, 0., FRAC_1_SQRT_2);
    pub const S: Self = Self::new(FRAC_1_SQRT_2, 0., 0., FRAC_1_SQRT_2);
    pub const SX: Self = Self::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0., 0.);

    const fn new(w: f64, x: f64, y: f64, z: f64) -> Self {
        Self {
            p: Complex64::new(w, z),
            q: Complex64::new(x, y),
        }
    }

    pub fn rz(angle: f64) -> Self {
        Self {
            p: Complex64::cis(angle / 2.),
            q: Complex64::ZERO,
        }
    }

    pub fn rx(angle: f64) -> Self {
        let (sin, cos) = (angle / 2.).sin_cos();
        Self::new(cos, sin, 0., 0.)
    }

    /// The rotation of a multiple of a unitary matrix.
    pub fn of([[a, b], [c, d]]: [[Complex64; 2]; 2]) -> Self {
        let scale = (a * d - b * c).sqrt();
        let (a, c) = (a / scale, c / scale);
        Self::new(a.re, -c.im, c.re, -a.im).normalized()
    }

    pub fn matrix(self) -> [[Complex64; 2]; 2] {
        let below = -Complex64::I * self.q;
        [[self.p.conj(), -below.conj()], [below, self.p]]
    }

    pub fn inverse(self) -> Self {
        Self {
            p: self.p.conj(),
            q: -self.q,
        }
    }

    pub fn normalized(self) -> Self {
        let length = (self.p.norm_sqr() + self.q.norm_sqr()).sqrt();
        Self {
            p: self.p / length,
            q: self.q / length,
        }
    }

    /// A product of Clifford gates, freed of the rounding that it has gathered.
    pub fn nearest_clifford(self) -> Self {
        let nearest = |part: f64| ((part * part * 4.).round() / 4.).sqrt().copysign(part);
        let Self { p, q } = self;
        Self::new(nearest(p.re), nearest(q.re), nearest(q.im), nearest(p.im))
    }

    /// Whether it is a rotation about z.
    pub fn keeps_z(self) -> bool {
        self.q.norm_sqr() < TOLERANCE * TOLERANCE
    }

    /// Whether it is `x` and a rotation about z.
    pub fn reverses_z(self) -> bool {
        self.p.norm_sqr() < TOLERANCE * TOLERANCE
    }

    /// The most that it can be said to turn about z at its end, modulo π.
    pub fn last_angle(self) -> f64 {
        match self {
            _ if self.keeps_z() => 2. * self.p.arg(),
            _ if self.reverses_z() => 2. * self.q.arg(),
            Self { p, q } => (p * q).arg(),
        }
    }

    /// The same at its start.
    pub fn first_angle(self) -> f64 {
        -self.inverse().last_angle()
    }
}

impl Mul for Rotation {
    type Output = Self;

    fn mul(self, first: Self) -> Self {
        let (w, x, y, z) = (self.p.re, self.q.re, self.q.im, self.p.im);
        let (a, b, c, d) = (first.p.re, first.q.re, first.q.im, first.p.im);
        Self::new(
            w * a - x * b - y * c - z * d,
            w * b + x * a + y * d - z * c,
            w * c - x * d + y * a + z * b,
            w * d + x * c - y * b + z * a,
        )
    }
}

/// The angle less a multiple of π/2, in (-π/4, π/4].
pub(super) fn within_a_quarter(angle: f64) -> f64 {
    angle - ((angle - PI / 4. - TOLERANCE) / FRAC_PI_2).ceil() * FRAC_PI_2
}

pub(super) fn is_zero(number: f64) -> bool {
    number.abs() < TOLERANCE
}
