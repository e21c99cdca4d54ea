//! The arithmetic theory of "Categorical E-Graphs for Lambda Calculi": constants, sums and products.
//!
//! A wire of type `N` is an integer of any size. Constants are written as `i64`, so a fold whose
//! result would not fit is declined. Every rule therefore also holds for wrapping arithmetic.
//!
//! ```
//! use cospan::{Limits, diagram};
//! use cospan_arith::*;
//!
//! let program = diagram! { |a| (|x| plus(x, x))(mult(a, plus(1, 2))) };
//! let (result, _) = program.normalize(&SIMPLIFY, &Limits::default())?;
//! assert_eq!(result, diagram! { |a| mult(a, 6) });
//! # Ok::<(), cospan::Error>(())
//! ```

use cospan::{Rule, Rules, rule, rules, signature};

signature! {
    cartesian;
    pub mod gens;
    /// The integers.
    type N;
    /// Addition and multiplication.
    plus, mult: N * N -> N;
    /// A constant, which may be written bare: `2`, `-1`.
    #[literal] num[i64]: I -> N;
}

/// The paper's example: `x + x` becomes `x * 2`.
pub static DOUBLE: Rule = rule! { copy ; plus => id * 2 ; mult };

/// Sums and products of two constants, unless the result overflows.
pub static FOLD: Rules = rules! {
    fold_plus: || plus(num[a], num[b]) => num[a.checked_add(b)?],
    fold_mult: || mult(num[a], num[b]) => num[a.checked_mul(b)?],
};

/// Adding zero, and multiplying by one or zero, on either side.
pub static UNITS: Rules = rules! {
    plus_zero: |x| plus(x, 0) => x,
    zero_plus: |x| plus(0, x) => x,
    mult_one:  |x| mult(x, 1) => x,
    one_mult:  |x| mult(1, x) => x,
    mult_zero: |x| mult(x, 0) => 0,
    zero_mult: |x| mult(0, x) => 0,
};

/// β, [`FOLD`], [`UNITS`], doubling, and gathering constants on the right.
///
/// Normalising with this set terminates: programs are simply typed, and every other rule makes the
/// unfolded term smaller, or no larger and with fewer sums.
pub static SIMPLIFY: Rules = rules! {
    ..BETA,
    ..FOLD,
    ..UNITS,
    double:      |x| plus(x, x) => mult(x, 2),
    gather_plus: |x| plus(plus(x, num[a]), num[b]) => plus(x, num[a.checked_add(b)?]),
    gather_mult: |x| mult(mult(x, num[a]), num[b]) => mult(x, num[a.checked_mul(b)?]),
};

/// [`SIMPLIFY`] with commutativity, associativity and distributivity.
///
/// This set is for saturation. Normalising with it ends only at a limit.
pub static ALGEBRA: Rules = rules! {
    ..SIMPLIFY,
    commute_plus:   |x, y| plus(x, y) => plus(y, x),
    commute_mult:   |x, y| mult(x, y) => mult(y, x),
    associate_plus: |x, y, z| plus(plus(x, y), z) <=> plus(x, plus(y, z)),
    associate_mult: |x, y, z| mult(mult(x, y), z) <=> mult(x, mult(y, z)),
    distribute:     |x, y, z| mult(x, plus(y, z)) <=> plus(mult(x, y), mult(x, z)),
};
