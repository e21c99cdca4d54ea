//! Floats as values. Rust's `==` cannot label edges, since it joins `0.0` with `-0.0` and parts NaN from itself.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use super::Carried;

/// A float that compares by its bits. Every NaN is held as one, since text cannot tell them apart.
#[derive(Clone, Copy)]
pub struct Bits<T>(pub(super) T);

/// Selects the implementations of [`Carried`] for floats.
pub struct ByBits;

macro_rules! floats {
    ($($float:ident)*) => {$(
        impl Carried<ByBits> for $float {
            type Held = Bits<Self>;

            fn hold(self) -> Bits<Self> {
                Bits(if self.is_nan() { Self::NAN } else { self })
            }
        }

        impl PartialEq for Bits<$float> {
            fn eq(&self, other: &Self) -> bool {
                self.0.to_bits() == other.0.to_bits()
            }
        }

        impl Eq for Bits<$float> {}

        impl Hash for Bits<$float> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.to_bits().hash(state);
            }
        }

        /// The shortest text that reads back, such as `1.0` or `1e300`.
        impl fmt::Display for Bits<$float> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{:?}", self.0)
            }
        }

        /// Refuses digits that are too large for the type, which Rust would read as infinity.
        impl FromStr for Bits<$float> {
            type Err = ();

            fn from_str(text: &str) -> Result<Self, ()> {
                let float: $float = text.parse().map_err(drop)?;
                let overflows = float.is_infinite() && text.contains(|next: char| next.is_ascii_digit());
                if overflows { Err(()) } else { Ok(float.hold()) }
            }
        }
    )*};
}

floats!(f32 f64);
