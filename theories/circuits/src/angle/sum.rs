//! The general form of an angle: rational combinations of 1, π, and expressions that are kept as they were written.

use std::collections::BTreeMap;
use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

/// How many bits a numerator or denominator may have. Any `f64` written in full fits.
const MOST_BITS: u64 = 4_096;
/// How long an expression that is kept as text may be.
const LONGEST_TEXT: usize = 4_096;

/// An expression with no exact rational form, such as `sin(0.3)`. Its text decides its value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Unit {
    Pi,
    One,
    /// The text, and the bits of its nearest `f64`.
    Opaque(String, u64),
}

/// Each unit with its coefficient, which is not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sum(BTreeMap<Unit, BigRational>);

type Checked = Result<Sum, &'static str>;

const TOO_LONG: &str = "this angle is too long to keep exactly";

impl Sum {
    pub(super) fn of(coefficient: BigRational, unit: Unit) -> Self {
        Self(
            (!coefficient.is_zero())
                .then_some((unit, coefficient))
                .into_iter()
                .collect(),
        )
    }

    /// The exact value of a numeral such as `12`, `.25` or `1.5e-3`.
    pub fn decimal(text: &str) -> Checked {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent
            .parse::<i16>()
            .ok()
            .filter(|exponent| text.len() + usize::from(exponent.unsigned_abs()) < LONGEST_TEXT)
            .ok_or(TOO_LONG)?;
        let digits: BigInt = [whole, fraction]
            .concat()
            .parse()
            .map_err(|_| "this is not a number")?;
        let scale =
            BigRational::from(BigInt::from(10)).pow(i32::from(exponent) - fraction.len() as i32);
        Self::of(scale * digits, Unit::One).checked()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The coefficient, if this is a multiple of `unit` alone.
    pub(super) fn multiple_of(&self, unit: &Unit) -> Option<BigRational> {
        self.0
            .keys()
            .all(|own| own == unit)
            .then(|| self.0.get(unit).cloned().unwrap_or_default())
    }

    /// The coefficients of π and of 1, if there is no other term.
    pub fn coefficients(&self) -> Option<[BigRational; 2]> {
        let is_plain = !self.0.keys().any(|unit| matches!(unit, Unit::Opaque(..)));
        is_plain.then(|| {
            [Unit::Pi, Unit::One].map(|unit| self.0.get(&unit).cloned().unwrap_or_default())
        })
    }

    pub(super) fn from_coefficients(coefficients: [BigRational; 2]) -> Self {
        let terms = [Unit::Pi, Unit::One].into_iter().zip(coefficients);
        Self(terms.filter(|(_, ratio)| !ratio.is_zero()).collect())
    }

    pub fn approximately(&self) -> f64 {
        let value = |unit: &Unit| match unit {
            Unit::Pi => std::f64::consts::PI,
            Unit::One => 1.0,
            Unit::Opaque(_, bits) => f64::from_bits(*bits),
        };
        self.0
            .iter()
            .map(|(unit, coefficient)| value(unit) * coefficient.to_f64().unwrap_or(f64::NAN))
            .sum()
    }

    /// About how many times dearer than the simplest it is to compute with.
    pub fn weight(&self) -> usize {
        1 + (self.size() / 4).pow(2) / 16 + self.size() / 16
    }

    /// About how many characters it takes to write.
    fn size(&self) -> usize {
        let size = |(unit, coefficient): (&Unit, &BigRational)| {
            let text = if let Unit::Opaque(text, _) = unit {
                text.len()
            } else {
                0
            };
            text + ((coefficient.numer().bits() + coefficient.denom().bits()) / 4) as usize
        };
        self.0.iter().map(size).sum()
    }

    fn checked(self) -> Checked {
        let fits = self
            .0
            .values()
            .all(|ratio| ratio.numer().bits().max(ratio.denom().bits()) <= MOST_BITS);
        if fits && self.size() <= 2 * LONGEST_TEXT {
            Ok(self)
        } else {
            Err(TOO_LONG)
        }
    }

    fn opaque(text: String, value: f64) -> Checked {
        match text.len() {
            _ if !value.is_finite() => Err("this angle is not a finite real number"),
            ..=LONGEST_TEXT => Ok(Self::of(
                BigRational::one(),
                Unit::Opaque(text, value.to_bits()),
            )),
            _ => Err(TOO_LONG),
        }
    }

    fn scaled(&self, factor: &BigRational) -> Self {
        Self(
            self.0
                .iter()
                .filter(|_| !factor.is_zero())
                .map(|(unit, coefficient)| (unit.clone(), coefficient * factor))
                .collect(),
        )
    }

    pub fn negated(&self) -> Self {
        Self(
            self.0
                .iter()
                .map(|(unit, coefficient)| (unit.clone(), -coefficient))
                .collect(),
        )
    }

    pub fn plus(&self, other: &Self) -> Checked {
        let mut sum = self.clone();
        other
            .0
            .iter()
            .for_each(|(unit, coefficient)| *sum.0.entry(unit.clone()).or_default() += coefficient);
        sum.0.retain(|_, coefficient| !coefficient.is_zero());
        sum.checked()
    }

    pub fn times(&self, other: &Self) -> Checked {
        match (self.multiple_of(&Unit::One), other.multiple_of(&Unit::One)) {
            (Some(factor), _) => other.scaled(&factor).checked(),
            (_, Some(factor)) => self.scaled(&factor).checked(),
            _ => Self::opaque(
                format!("(({self})*({other}))"),
                self.approximately() * other.approximately(),
            ),
        }
    }

    pub fn over(&self, other: &Self) -> Checked {
        let (unit, _) = other
            .0
            .first_key_value()
            .ok_or("this angle divides by zero")?;
        match (self.multiple_of(unit), other.multiple_of(unit)) {
            (Some(above), Some(below)) => Self::of(above / below, Unit::One).checked(),
            (_, Some(below)) if *unit == Unit::One => self.scaled(&below.recip()).checked(),
            _ => Self::opaque(
                format!("(({self})/({other}))"),
                self.approximately() / other.approximately(),
            ),
        }
    }

    pub fn power(&self, other: &Self) -> Checked {
        let exponent = other
            .multiple_of(&Unit::One)
            .filter(BigRational::is_integer)
            .and_then(|exponent| exponent.to_i16());
        match (self.multiple_of(&Unit::One), exponent) {
            (_, Some(1)) => Ok(self.clone()),
            (Some(base), Some(..=-1)) if base.is_zero() => Err("this angle divides by zero"),
            (Some(base), Some(exponent))
                if (base.numer().bits().max(base.denom().bits())
                    * u64::from(exponent.unsigned_abs()))
                    <= MOST_BITS =>
            {
                Ok(Self::of(base.pow(i32::from(exponent)), Unit::One))
            }
            _ => Self::opaque(
                format!("(({self})^({other}))"),
                self.approximately().powf(other.approximately()),
            ),
        }
    }

    pub fn under(&self, name: &str, function: fn(f64) -> f64) -> Checked {
        Self::opaque(format!("{name}({self})"), function(self.approximately()))
    }

    /// The same turn, with its multiple of π in (-1, 1].
    pub fn wrapped(mut self) -> Self {
        if let Some(halves) = self
            .0
            .get_mut(&Unit::Pi)
            .filter(|halves| halves.numer().magnitude() >= halves.denom().magnitude())
        {
            let two = BigInt::from(2);
            *halves -= ((&*halves - BigInt::one()) / &two).ceil() * two;
            self.0.retain(|_, coefficient| !coefficient.is_zero());
        }
        self
    }
}

/// A positive ratio as a decimal numeral, if its digits end.
fn decimal(ratio: &BigRational) -> Option<String> {
    let ten = BigInt::from(10);
    let places = (0..=ratio.denom().bits() as usize)
        .scan(BigInt::one(), |power, _| {
            Some(std::mem::replace(power, &*power * &ten) % ratio.denom())
        })
        .position(|rest| rest.is_zero())?;
    let digits = format!(
        "{:0>width$}",
        (ratio * Pow::pow(ten, places)).to_integer().to_string(),
        width = places + 1
    );
    let (whole, fraction) = digits.split_at(digits.len() - places);
    Some(format!("{whole}.{fraction:0<1}"))
}

/// An OpenQASM expression with this exact value. No integer is divided by another, which some readers truncate.
impl fmt::Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, (unit, coefficient)) in self.0.iter().enumerate() {
            f.write_str(if coefficient.is_negative() {
                "-"
            } else if position > 0 {
                "+"
            } else {
                ""
            })?;
            let ratio = coefficient.abs();
            let number = || {
                decimal(&ratio)
                    .unwrap_or_else(|| format!("{}.0/{}.0", ratio.numer(), ratio.denom()))
            };
            let name = match unit {
                Unit::One => {
                    f.write_str(&number())?;
                    continue;
                }
                Unit::Pi => "pi",
                Unit::Opaque(text, _) => text,
            };
            match (ratio.numer().to_u16(), ratio.denom().to_u32()) {
                (Some(1), Some(1)) => write!(f, "{name}"),
                (Some(1), Some(below)) => write!(f, "{name}/{below}"),
                (Some(above), Some(1)) => write!(f, "{above}*{name}"),
                (Some(above), Some(below)) => write!(f, "{above}*{name}/{below}"),
                _ => write!(f, "{}*{name}", number()),
            }?;
        }
        f.write_str(if self.is_zero() { "0" } else { "" })
    }
}
