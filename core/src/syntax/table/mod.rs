//! Checked signatures, graphs and rules as bytes, which is how a macro hands them to the program.
//!
//! One byte string costs rustc next to nothing, where the same data as Rust expressions would have
//! to be type-checked and compiled. A table is read only by the version that wrote it, so the
//! format is free to change and a malformed table is a broken invariant.
//!
//! A table is a run of variable-length numbers. A name or type is written out at its first use,
//! and after that by its number. Values are kept as text, since a macro cannot run the user's types.

mod read;
mod write;

pub(crate) use read::Reader;
pub use read::read_shape;
pub use write::{RulesTable, diagram_table, signature_table};

pub use crate::model::{Bindings, Carried, Made, Value, ValueType};

use crate::model::{Direction, Glyph, Kind, LiteralKind};

/// Declines a match whose guard is false. It returns an `Option` because it runs in one function with
/// the user's computed values, where `?` on `None` declines the match too.
#[inline]
pub fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// What a rule that builds no right side makes: its computed values.
pub fn values<const N: usize>(values: [Value; N]) -> Made {
    Made {
        values: values.into_iter().collect(),
        right: None,
    }
}

/// Stands in an expansion that also holds a compile error.
pub fn broken<T>() -> T {
    unreachable!("a program with a compile error does not run")
}

/// A choice that is written as its position in [`Self::ALL`].
pub(crate) trait Tag: Copy + PartialEq + 'static {
    const ALL: &[Self];
}

/// Implements [`Tag`] for enums that it declares, or for those that are declared elsewhere.
macro_rules! tags {
    ($(enum $name:ident { $($variant:ident),* })*) => {$(
        #[derive(Clone, Copy, PartialEq)]
        pub(crate) enum $name { $($variant),* }

        tags! { impl $name { $($variant),* } }
    )*};
    ($(impl $name:ident { $($variant:ident),* })*) => {$(
        impl Tag for $name {
            const ALL: &[Self] = &[$(Self::$variant),*];
        }
    )*};
}

tags! {
    enum TypeTag { Seen, Named, Function, Var }
    enum OpTag { Generator, Ev, Lam, Join, Hole, Gap }
    enum SlotTag { Empty, Known, Var }
    enum ItemTag { Equation, Beta, Eta, Included }
}

tags! {
    impl Kind { Monoidal, Cartesian }
    impl Glyph { Box, Dot, Spider, Triangle, Control, Target, Cross }
    impl LiteralKind { Number, Bool, Text }
    impl Direction { Forward, Backward }
}

impl Tag for bool {
    const ALL: &[Self] = &[false, true];
}
