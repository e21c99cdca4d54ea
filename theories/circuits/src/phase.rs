//! The angle of a rotation.

use std::f64::consts::TAU;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::angle::{Angle, Fixed, Sum};

/// An exact angle, modulo 2π. Cheap to clone.
///
/// It is a rational multiple of π, plus a rational number, plus rational multiples of expressions
/// that have no such form, like `sqrt(2)`. Nothing is rounded, so `0.7853981633974483` is not `pi/4`.
/// It reads and displays as an OpenQASM expression.
///
/// ```
/// use cospan_circuits::Phase;
///
/// assert_eq!("pi*-1.75".parse::<Phase>()?.to_string(), "pi/4");
/// assert_eq!("0.1 + 0.2".parse::<Phase>()?, "0.3".parse()?);
/// # Ok::<(), cospan_circuits::QasmError>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Phase(Form);

/// An angle has the first of these forms that can hold it, so equal angles have equal forms.
#[derive(Clone, PartialEq, Eq)]
enum Form {
    /// A full turn is 2³² ticks. This covers most circuits, and makes their arithmetic one instruction.
    Ticks(u32),
    /// Decimals, of radians or of π.
    Fixed(Fixed),
    /// Any other angle, with its hash.
    Other(u64, Arc<Sum>),
}

impl Phase {
    /// `count` times π/4: 1 for the gate t, 2 for s, and 4 for z.
    pub const fn eighths(count: i32) -> Self {
        Self(Form::Ticks((count as u32) << 29))
    }

    pub(crate) fn new(angle: Angle) -> Self {
        match angle.wrapped() {
            Angle::Fixed(fixed) => Self(fixed.ticks().map_or(Form::Fixed(fixed), Form::Ticks)),
            Angle::Sum(sum) => {
                let mut hasher = DefaultHasher::new();
                sum.hash(&mut hasher);
                Self(Form::Other(hasher.finish(), sum))
            }
        }
    }

    /// The small multiple of π within 10⁻¹² of a finite number, or else a decimal of 15 places between -π and π.
    pub(crate) fn from_radians(radians: f64) -> Self {
        let radians = radians - (radians / TAU).round() * TAU;
        Self::new(
            Angle::multiple_near(radians).unwrap_or_else(|| Angle::Fixed(Fixed::near(radians))),
        )
    }

    /// The small multiple of π that this decimal stands for, if there is one and it is another angle.
    pub(crate) fn rounded(&self) -> Option<Self> {
        let rounded = Self::new(self.angle().rounded()?);
        (rounded != *self).then_some(rounded)
    }

    /// Whether it is a multiple of π/2.
    pub(crate) fn is_clifford(&self) -> bool {
        matches!(self.0, Form::Ticks(ticks) if ticks << 2 == 0)
    }

    fn angle(&self) -> Angle {
        match &self.0 {
            Form::Ticks(ticks) => Angle::Fixed(Fixed::from_ticks(*ticks)),
            Form::Fixed(fixed) => Angle::Fixed(*fixed),
            Form::Other(_, sum) => Angle::Sum(sum.clone()),
        }
    }

    /// The sum, unless writing it exactly would take thousands of digits.
    pub fn checked_add(&self, other: &Self) -> Option<Self> {
        match (&self.0, &other.0) {
            (Form::Ticks(a), Form::Ticks(b)) => Some(Self(Form::Ticks(a.wrapping_add(*b)))),
            _ => self.angle().plus(&other.angle()).ok().map(Self::new),
        }
    }

    /// The angle in radians, to the precision of an `f64`.
    pub fn radians(&self) -> f64 {
        match self.0 {
            // Half a turn is π, not -π.
            Form::Ticks(ticks) => {
                (0. - f64::from(ticks.wrapping_neg() as i32)) * (TAU / 2f64.powi(32))
            }
            _ => self.angle().approximately(),
        }
    }
}

impl std::ops::Neg for Phase {
    type Output = Self;

    fn neg(self) -> Self {
        match self.0 {
            Form::Ticks(ticks) => Self(Form::Ticks(ticks.wrapping_neg())),
            Form::Fixed(fixed) => Self(Form::Fixed(fixed.negated().wrapped())),
            Form::Other(..) => Self::new(self.angle().negated()),
        }
    }
}

impl Hash for Phase {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            Form::Ticks(ticks) => state.write_u64(ticks.into()),
            Form::Fixed(fixed) => fixed.hash(state),
            Form::Other(hash, _) => state.write_u64(hash),
        }
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.angle().fmt(f)
    }
}

impl fmt::Debug for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
