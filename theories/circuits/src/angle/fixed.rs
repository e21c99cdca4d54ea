//! The angles that files mostly hold, in fixed point. An operation gives `None` rather than round.

use std::f64::consts::PI;
use std::fmt;

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::sum::Sum;

/// How many decimal places a numeral may have: enough for the 17 digits of an `f64` above 10⁻¹⁰.
const PLACES: u32 = 26;
/// How many times the last of those places can be halved.
const HALVINGS: u32 = 10;
/// The number 1. The factor of 9 is for thirds.
const ONE: i128 = (9 * 10i128.pow(PLACES)) << HALVINGS;
/// The greatest magnitude, about 4·10⁷. Sums of two such do not overflow.
const MOST: i128 = i128::MAX / 4;
/// π is 2³¹ ticks.
const TICK: i128 = ONE >> 31;

/// `(pi·π + radians) / ONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fixed {
    pi: i128,
    radians: i128,
}

impl Fixed {
    pub const PI: Self = Self {
        pi: ONE,
        radians: 0,
    };

    fn new(pi: i128, radians: i128) -> Option<Self> {
        let fits = |part| (-MOST..=MOST).contains(&part);
        (fits(pi) && fits(radians)).then_some(Self { pi, radians })
    }

    /// The value of a numeral such as `12`, `.25` or `1.5e-3`.
    pub fn decimal(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = whole
            .chars()
            .chain(fraction.chars())
            .try_fold(0u64, |sum, digit| {
                sum.checked_mul(10)?.checked_add(digit.to_digit(10)?.into())
            })?;
        let shift =
            i64::from(PLACES) + i64::from(exponent.parse::<i16>().ok()?) - fraction.len() as i64;
        let scale = 10i128
            .checked_pow(shift.try_into().ok()?)?
            .checked_mul(9 << HALVINGS)?;
        Self::new(0, scale.checked_mul(digits.into())?)
    }

    /// A few radians, to 15 places.
    pub fn near(radians: f64) -> Self {
        let digits = i128::from((radians * 1e15).round() as i64);
        Self {
            pi: 0,
            radians: digits * (ONE / 10i128.pow(15)),
        }
    }

    /// `count` times π/2.
    pub fn quarters(count: i8) -> Self {
        Self {
            pi: i128::from(count) * (ONE / 2),
            radians: 0,
        }
    }

    pub fn from_ticks(ticks: u32) -> Self {
        Self {
            pi: i128::from(ticks) * TICK,
            radians: 0,
        }
        .wrapped()
    }

    /// How many 2³²ths of a turn it is, if it is a whole number of them.
    pub fn ticks(self) -> Option<u32> {
        let ticks = (self.radians == 0).then(|| self.pi.div_rem(&TICK));
        ticks.and_then(|(ticks, rest)| (rest == 0).then_some(ticks as u32))
    }

    pub fn from_sum(sum: &Sum) -> Option<Self> {
        let [pi, radians] = sum.coefficients()?.map(|ratio| {
            let below = ratio.denom().to_i128().filter(|below| ONE % below == 0)?;
            ratio.numer().to_i128()?.checked_mul(ONE / below)
        });
        Self::new(pi?, radians?)
    }

    pub fn to_sum(self) -> Sum {
        Sum::from_coefficients(
            [self.pi, self.radians].map(|part| BigRational::new(part.into(), ONE.into())),
        )
    }

    /// Whether it is a multiple of π that no decimal went into, as far as its denominator shows.
    pub fn is_plain_multiple(self) -> bool {
        self.radians == 0 && self.pi % 5i128.pow(PLACES) == 0
    }

    pub fn approximately(self) -> f64 {
        self.pi as f64 / ONE as f64 * PI + self.radians as f64 / ONE as f64
    }

    pub fn negated(self) -> Self {
        Self {
            pi: -self.pi,
            radians: -self.radians,
        }
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        Self::new(self.pi + other.pi, self.radians + other.radians)
    }

    pub fn times(self, other: Self) -> Option<Self> {
        match (self.pi, other.pi) {
            (_, 0) => self.scaled(other.radians, ONE),
            (0, _) => other.scaled(self.radians, ONE),
            _ => None,
        }
    }

    pub fn over(self, other: Self) -> Option<Self> {
        (other.pi == 0 && other.radians != 0).then(|| self.scaled(ONE, other.radians))?
    }

    /// This times `above / below`, where `below` is not zero.
    pub fn scaled(self, above: i128, below: i128) -> Option<Self> {
        let (above, below) = lowest_terms(above, below);
        let scale = |part: i128| (part % below == 0).then(|| (part / below).checked_mul(above))?;
        Self::new(scale(self.pi)?, scale(self.radians)?)
    }

    /// The same turn, with its multiple of π in (-1, 1].
    pub fn wrapped(self) -> Self {
        let pi = match self.pi {
            pi if -ONE < pi && pi <= ONE => pi,
            pi => ONE - (ONE - pi).rem_euclid(2 * ONE),
        };
        Self { pi, ..self }
    }
}

fn lowest_terms(above: i128, below: i128) -> (i128, i128) {
    // One step of Euclid's settles whole numbers and their reciprocals, which are the usual factors.
    let (small, large) = (above.abs().min(below.abs()), above.abs().max(below.abs()));
    let common = small.gcd(&large.checked_rem(small).unwrap_or(large));
    (above / common, below / common)
}

/// Writes `part / ONE`, which is positive, as a number.
fn number(f: &mut fmt::Formatter<'_>, part: i128) -> fmt::Result {
    if part % 9 != 0 {
        let (above, below) = lowest_terms(part, ONE);
        return write!(f, "{above}.0/{below}.0");
    }
    let digits = part % ONE / 9 * 5i128.pow(HALVINGS);
    let fraction = format!("{digits:0places$}", places = (PLACES + HALVINGS) as usize);
    write!(f, "{}.{:0<1}", part / ONE, fraction.trim_end_matches('0'))
}

/// The same text as for the equal [`Sum`].
impl fmt::Display for Fixed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.pi != 0 {
            f.write_str(if self.pi < 0 { "-" } else { "" })?;
            let (above, below) = lowest_terms(self.pi.abs(), ONE);
            match (above.to_u16(), below.to_u32()) {
                (Some(1), Some(1)) => f.write_str("pi"),
                (Some(1), Some(below)) => write!(f, "pi/{below}"),
                (Some(above), Some(1)) => write!(f, "{above}*pi"),
                (Some(above), Some(below)) => write!(f, "{above}*pi/{below}"),
                _ => number(f, self.pi.abs()).and_then(|()| f.write_str("*pi")),
            }?;
        }
        let sign = match (self.pi, self.radians) {
            (0, 0) => return f.write_str("0"),
            (_, 0) => return Ok(()),
            (_, ..0) => "-",
            (0, _) => "",
            _ => "+",
        };
        f.write_str(sign)?;
        number(f, self.radians.abs())
    }
}
