//! The sets of gates that a result can be written in.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

/// A set of gates. It reads and displays as their names with commas between, in any order.
///
/// ```
/// use cospan_circuits::Basis;
///
/// assert_eq!("cz, x, sx, rz".parse(), Ok(Basis::RzSxXCz));
/// assert_eq!(Basis::default().to_string(), "h,x,rz,cx");
/// assert!("rz,sx,cx".parse::<Basis>().is_err());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// `h`, `x`, `rz` and `cx`.
    #[default]
    HXRzCx,
    /// `rz`, `sx`, `x` and `cx`.
    RzSxXCx,
    /// `rz`, `sx`, `x` and `cz`.
    RzSxXCz,
}

/// A list of gates that is no [`Basis`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a basis: choose `h,x,rz,cx`, `rz,sx,x,cx` or `rz,sx,x,cz`")]
pub struct UnknownBasis(String);

impl Basis {
    fn names(self) -> [&'static str; 4] {
        match self {
            Self::HXRzCx => ["h", "x", "rz", "cx"],
            Self::RzSxXCx => ["rz", "sx", "x", "cx"],
            Self::RzSxXCz => ["rz", "sx", "x", "cz"],
        }
    }
}

impl FromStr for Basis {
    type Err = UnknownBasis;

    fn from_str(text: &str) -> Result<Self, UnknownBasis> {
        let given: BTreeSet<_> = text.split(',').map(str::trim).collect();
        [Self::HXRzCx, Self::RzSxXCx, Self::RzSxXCz]
            .into_iter()
            .find(|basis| given == basis.names().into())
            .ok_or_else(|| UnknownBasis(text.to_owned()))
    }
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().join(","))
    }
}
