//! The angle of a rotation.

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::angle::{Angle, Unit};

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

#[derive(Clone, PartialEq, Eq)]
enum Form {
    /// A whole number of [`TICKS`], which covers most circuits and makes their arithmetic one instruction.
    Ticks(u32),
    /// Any other angle, with its hash.
    Other(u64, Arc<Angle>),
}

/// A full turn is 2³² ticks, so this many make π.
static TICKS: LazyLock<BigRational> =
    LazyLock::new(|| BigRational::from_integer((1u32 << 31).into()));

impl Phase {
    /// `count` times π/4: 1 for the gate t, 2 for s, and 4 for z.
    pub const fn eighths(count: i32) -> Self {
        Self(Form::Ticks((count as u32) << 29))
    }

    pub(crate) fn new(angle: Angle) -> Self {
        let angle = angle.wrapped();
        let ticks = angle
            .multiple_of(&Unit::Pi)
            .map(|halves| halves * &*TICKS)
            .filter(BigRational::is_integer);
        Self(ticks.and_then(|ticks| ticks.to_i64()).map_or_else(
            || {
                let mut hasher = DefaultHasher::new();
                angle.hash(&mut hasher);
                Form::Other(hasher.finish(), angle.into())
            },
            |ticks| Form::Ticks(ticks as u32),
        ))
    }

    fn angle(&self) -> Angle {
        match &self.0 {
            Form::Ticks(ticks) => Angle::of(
                BigRational::from_integer((*ticks).into()) / &*TICKS,
                Unit::Pi,
            )
            .wrapped(),
            Form::Other(_, angle) => Angle::clone(angle),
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
        self.angle().approximately()
    }
}

impl std::ops::Neg for Phase {
    type Output = Self;

    fn neg(self) -> Self {
        match self.0 {
            Form::Ticks(ticks) => Self(Form::Ticks(ticks.wrapping_neg())),
            Form::Other(_, angle) => Self::new(angle.negated()),
        }
    }
}

impl Hash for Phase {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(match self.0 {
            Form::Ticks(ticks) => ticks.into(),
            Form::Other(hash, _) => hash,
        });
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
