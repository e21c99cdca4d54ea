//! Rust values carried by edges, with their types erased.
//!
//! A [`Value`] is a shared pointer to any [`Payload`], with its hash. Two values are equal only if they
//! are of one Rust type and that type's `==` says so. A [`ValueType`] names such a type and reads its
//! values from text: for `num[i64]`, it turns `"3"` into a value that holds `3_i64`. Floats have no `Eq`,
//! so they are wrapped in [`Bits`].

use std::any::{Any, TypeId};
use std::fmt::{self, Display};
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use super::intern::{hash_of, symbol};

/// A Rust type that can index a family of generators, as `Phase` does in `rz[Phase]`.
///
/// Every type with these bounds is one. `FromStr` must read what `Display` writes, since that is
/// how diagrams are printed and saved.
///
/// `f64` and `f32` lack `Eq`, but can index a family too. They compare by their bits, so `0.0` is
/// not `-0.0`, and all NaNs are one value.
pub trait Payload: Clone + Eq + Hash + Display + FromStr + Send + Sync + 'static {}

impl<T: Clone + Eq + Hash + Display + FromStr + Send + Sync + 'static> Payload for T {}

/// A type that an edge can carry: a [`Payload`] or a float. Rust infers `How`, which is there only
/// because the two implementations would otherwise be taken to overlap.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the value of a generator",
    note = "a value is `f64`, `f32`, or `Clone + Eq + Hash + Display + FromStr + Send + Sync + 'static`"
)]
pub trait Carried<How> {
    /// The form in which it is compared and printed.
    type Held: Payload;

    /// Converts to that form.
    fn hold(self) -> Self::Held;
}

/// Selects the implementation of [`Carried`] for payloads.
pub struct ByEq;

impl<T: Payload> Carried<ByEq> for T {
    type Held = T;

    fn hold(self) -> T {
        self
    }
}

/// A float that compares by its bits. Rust's `==` cannot label edges, since it has `0.0 == -0.0` and
/// `NaN != NaN`. Every NaN is held as the same one, since text cannot tell them apart.
#[derive(Clone, Copy)]
pub struct Bits<T>(T);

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

trait Erased: Any + Display + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq + Display + Send + Sync> Erased for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

/// Stands for any value in the proof of a lemma. It is of no type that users can name, so their code cannot read it.
#[derive(PartialEq)]
struct StandIn {
    number: usize,
    name: String,
}

impl Display for StandIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// A payload of any type.
#[derive(Clone)]
pub struct Value {
    inner: Arc<dyn Erased>,
    hash: u64,
}

impl Value {
    /// Erases the type of `value`.
    pub fn new<T: Payload>(value: T) -> Self {
        Self {
            hash: hash_of(&value),
            inner: Arc::new(value),
        }
    }

    /// As [`Self::new`], for floats too.
    pub fn of<T: Carried<How>, How>(value: T) -> Self {
        Self::new(value.hold())
    }

    /// A value that any generator can carry, and that equals only itself.
    pub(crate) fn stand_in(number: usize, name: &str) -> Self {
        let name = name.to_owned();
        Self {
            hash: hash_of((number, &name)),
            inner: Arc::new(StandIn { number, name }),
        }
    }

    pub(crate) fn is_stand_in(&self) -> bool {
        self.as_any().is::<StandIn>()
    }

    fn as_any(&self) -> &dyn Any {
        &*self.inner
    }

    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        let held = self.as_any();
        held.downcast_ref()
            .or_else(|| Some(&held.downcast_ref::<Bits<T>>()?.0))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.inner.equals(other.as_any())
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

/// The Rust type of a generator's values.
#[derive(Clone, Copy, Debug)]
pub struct ValueType {
    name: &'static str,
    /// Absent inside a macro, which knows a user's type only by name.
    id: Option<TypeId>,
    parse: fn(&str) -> Option<Value>,
}

impl ValueType {
    /// The type `T`, which its declaration spells `name`.
    pub fn of<T: Carried<How>, How>(name: &str) -> Self {
        Self {
            name: symbol(name),
            id: Some(TypeId::of::<T::Held>()),
            parse: |text| text.parse::<T::Held>().ok().map(Value::new),
        }
    }

    /// A type known only by name, whose values are kept as their text.
    pub(crate) fn opaque(name: &str) -> Self {
        Self {
            id: None,
            ..Self::of::<String, _>(name)
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.name
    }

    pub(crate) fn parse(self, text: &str) -> Option<Value> {
        (self.parse)(text)
    }

    pub(crate) fn is<T: Any>(self) -> bool {
        self.id == Some(TypeId::of::<T>())
    }

    pub(crate) fn is_float(self) -> bool {
        self.is::<Bits<f64>>() || self.is::<Bits<f32>>()
    }

    pub(crate) fn admits(self, value: &Value) -> bool {
        self.id.is_none_or(|id| id == value.as_any().type_id()) || value.is_stand_in()
    }
}

impl PartialEq for ValueType {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && (self.id.is_some() || self.name == other.name)
    }
}

impl Eq for ValueType {}

/// Nothing is hashed: type ids vary between builds, and one type can go by two names.
impl Hash for ValueType {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
