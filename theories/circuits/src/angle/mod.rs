//! Exact real numbers. Arithmetic is tried in fixed point, and done again with big ratios if that would round.

mod fixed;
mod sum;

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

pub(crate) use fixed::Fixed;
use num_integer::Integer;
use num_rational::BigRational;
pub(crate) use sum::Sum;
use sum::Unit;

/// How far a decimal may be from the multiple of π that it is taken for.
const TOLERANCE: f64 = 1e-12;
/// Beyond this many radians, an `f64` is too coarse to tell whether it is within the tolerance.
const FURTHEST: f64 = 1e3;

/// It is fixed whenever it can be, so equal numbers have equal forms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Angle {
    Fixed(Fixed),
    Sum(Arc<Sum>),
}

pub(crate) type Checked = Result<Angle, &'static str>;

impl From<Sum> for Angle {
    fn from(sum: Sum) -> Self {
        Fixed::from_sum(&sum).map_or_else(|| Self::Sum(sum.into()), Self::Fixed)
    }
}

impl Angle {
    pub const PI: Self = Self::Fixed(Fixed::PI);

    /// `count` times π/2.
    pub fn quarters(count: i8) -> Self {
        Self::Fixed(Fixed::quarters(count))
    }

    /// The exact value of a numeral such as `12`, `.25` or `1.5e-3`.
    pub fn decimal(text: &str) -> Checked {
        Fixed::decimal(text).map_or_else(
            || Sum::decimal(text).map(Self::from),
            |fixed| Ok(Self::Fixed(fixed)),
        )
    }

    /// The multiple of π within the tolerance of a number, if its denominator is at most 16 or divides 3·2²⁰.
    pub fn multiple_near(radians: f64) -> Option<Self> {
        let near = |below: i64| {
            let above = (radians / PI * below as f64).round();
            let is_near = radians.abs() < FURTHEST
                && (above / below as f64 * PI - radians).abs() <= TOLERANCE;
            is_near.then_some((above as i64, below))
        };
        // Every number up to 16 divides 720,720.
        let (above, below) = near(3 << 20)
            .or_else(|| near(720_720).filter(|(above, below)| below / above.gcd(below) <= 16))?;
        let general = || Sum::of(BigRational::new(above.into(), below.into()), Unit::Pi).into();
        Some(
            Fixed::PI
                .scaled(above.into(), below.into())
                .map_or_else(general, Self::Fixed),
        )
    }

    /// The small multiple of π that this stands for. A multiple such as `pi/2^50` is no decimal, and stands for itself.
    pub fn rounded(&self) -> Option<Self> {
        let is_meant = match self {
            Self::Fixed(fixed) => fixed.is_plain_multiple(),
            Self::Sum(sum) => sum
                .multiple_of(&Unit::Pi)
                .is_some_and(|ratio| !ratio.denom().is_multiple_of(&5.into())),
        };
        (!is_meant).then(|| Self::multiple_near(self.approximately()))?
    }

    fn sum(&self) -> Arc<Sum> {
        match self {
            Self::Fixed(fixed) => fixed.to_sum().into(),
            Self::Sum(sum) => sum.clone(),
        }
    }

    pub fn approximately(&self) -> f64 {
        match self {
            Self::Fixed(fixed) => fixed.approximately(),
            Self::Sum(sum) => sum.approximately(),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.sum()
            .multiple_of(&Unit::One)
            .is_some_and(|ratio| ratio.is_integer())
    }

    /// About how many times dearer than the simplest it is to compute with.
    pub fn weight(&self) -> usize {
        match self {
            Self::Fixed(_) => 1,
            Self::Sum(sum) => sum.weight(),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Fixed(fixed) => Self::Fixed(fixed.negated()),
            Self::Sum(sum) => Self::Sum(sum.negated().into()),
        }
    }

    fn combine(
        &self,
        other: &Self,
        quick: impl Fn(Fixed, Fixed) -> Option<Fixed>,
        general: fn(&Sum, &Sum) -> Result<Sum, &'static str>,
    ) -> Checked {
        let fixed = match (self, other) {
            (Self::Fixed(a), Self::Fixed(b)) => quick(*a, *b),
            _ => None,
        };
        fixed.map_or_else(
            || general(&self.sum(), &other.sum()).map(Self::from),
            |fixed| Ok(Self::Fixed(fixed)),
        )
    }

    pub fn plus(&self, other: &Self) -> Checked {
        self.combine(other, Fixed::plus, Sum::plus)
    }

    pub fn times(&self, other: &Self) -> Checked {
        self.combine(other, Fixed::times, Sum::times)
    }

    pub fn over(&self, other: &Self) -> Checked {
        self.combine(other, Fixed::over, Sum::over)
    }

    pub fn power(&self, other: &Self) -> Checked {
        self.sum().power(&other.sum()).map(Self::from)
    }

    pub fn under(&self, name: &str, function: fn(f64) -> f64) -> Checked {
        self.sum().under(name, function).map(Self::from)
    }

    /// The same turn, with its multiple of π in (-1, 1].
    pub fn wrapped(self) -> Self {
        match self {
            Self::Fixed(fixed) => Self::Fixed(fixed.wrapped()),
            Self::Sum(sum) => Arc::unwrap_or_clone(sum).wrapped().into(),
        }
    }
}

/// An OpenQASM expression with this exact value.
impl fmt::Display for Angle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(fixed) => fixed.fmt(f),
            Self::Sum(sum) => sum.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Phase;

    /// Numbers on both sides of each limit of the fixed form.
    fn samples() -> Vec<Angle> {
        let numerals = "0 1 3 7 .5 0.1 4.25 1.5707963267948966 2.9258361585343192e-09 1e-26 1e-27 4e7 5e7 68719476736 18446744073709551616";
        let numbers = numerals.split(' ').map(|text| {
            let number = Angle::decimal(text).unwrap();
            assert_eq!(number, Sum::decimal(text).unwrap().into());
            number
        });
        let third = Angle::PI.over(&Angle::decimal("-3").unwrap()).unwrap();
        numbers
            .flat_map(|number| {
                [
                    number.times(&third).unwrap(),
                    number.plus(&Angle::PI).unwrap(),
                    number,
                ]
            })
            .collect()
    }

    #[test]
    fn fixed_point_agrees_with_big_ratios() {
        let samples = samples();
        for (a, b) in samples
            .iter()
            .flat_map(|a| samples.iter().map(move |b| (a, b)))
        {
            let (x, y) = (a.sum(), b.sum());
            for (quick, slow) in [
                (a.plus(b), x.plus(&y)),
                (a.times(b), x.times(&y)),
                (a.over(b), x.over(&y)),
            ] {
                assert_eq!(quick, slow.clone().map(Angle::from), "{a}, {b}");
                if let (Ok(quick @ Angle::Fixed(_)), Ok(slow)) = (quick, slow) {
                    assert_eq!(quick.to_string(), slow.to_string());
                    assert_eq!(quick.wrapped(), slow.wrapped().into());
                }
            }
        }
    }

    #[test]
    fn a_phase_has_one_form_however_it_is_reached() {
        let phases: Vec<_> = samples().into_iter().map(Phase::new).collect();
        for a in &phases {
            assert_eq!(a.to_string().parse().as_ref(), Ok(a));
            for b in &phases {
                assert_eq!(
                    a.checked_add(b).unwrap().checked_add(&-b.clone()).as_ref(),
                    Some(a)
                );
            }
        }
    }

    #[test]
    fn a_float_becomes_a_multiple_of_pi_or_a_close_decimal() {
        for eighths in -20..20 {
            let (radians, phase) = (f64::from(eighths) * PI / 4., Phase::eighths(eighths));
            assert_eq!(Phase::from_radians(radians + 9e-13), phase);
            assert_eq!(phase.is_clifford(), eighths % 2 == 0);
            let error = Phase::from_radians(radians + 0.1).radians() - phase.radians() - 0.1;
            assert!((error / 2.).sin().abs() < 1e-14);
        }
        assert_eq!(Phase::eighths(-4).radians(), PI);
    }
}
