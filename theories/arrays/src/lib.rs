//! Array programs over the integers of [`cospan_arith`], with rules that reshape their loops, a cost
//! that sees loops, and an evaluator that counts operations.
//!
//! An array is never empty. `zip`, `slide` and `transpose` have no value on arrays of the wrong shape.
//! Wherever the left side of a rule has a value, the right side has the same one, which the tests check with the
//! evaluator on random inputs. The last block of a `split` may be short, so [`tiling`] needs no side condition.
//!
//! ```
//! use cospan::{EGraph, Limits, diagram};
//! use cospan_arrays::*;
//!
//! let program = diagram! { |c, xs| reduce(|s, t| plus(s, t), 0, map(|x| mult(c, x), xs)) };
//! let mut egraph = EGraph::new(signature());
//! let root = egraph.add(&program)?;
//! egraph.saturate(&HOISTING, &Limits::default())?;
//! let best = egraph.extract_under(root, LoopCost::default())?;
//!
//! let inputs = [Value::Number(2), (1..=10).collect()];
//! let [before, after] = [&program, &best].map(|program| Evaluator::default().run(program, &inputs));
//! let (before, after) = (before?, after?);
//! assert_eq!(after.outputs(), [Value::Number(110)]);
//! assert_eq!((before.operations(), after.operations()), (20, 11));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With [`FUSION`], [`HOISTING`] and [`SUMMATION`], a product of matrices and a vector saturates, and [`LoopCost`]
//! picks the form that multiplies no two matrices: A·(B·x) for (A·B)·x.
//!
//! `cargo run -p cospan-arrays --example arrays` prints two programs before and after optimisation, with their counts
//! of operations and of loads that miss a cache. It separates a 3 × 3 filter into two passes, by saturating with the
//! general rules and extracting under [`LoopCost`]. It then tiles a matrix product, with [`tiling`] and two sketches.
//! On inputs of 16 × 16, the filter goes from 4,125 operations to 2,520. With a cache of 192 numbers, tiles of 4 × 4
//! take the product from 4,352 loads to 1,280.

mod cache;
mod cost;
mod evaluate;
mod rules;
mod shape;
mod value;

pub use cost::LoopCost;
pub use evaluate::{Evaluation, EvaluationError, Evaluator};
pub use rules::{FISSION, FUSION, HOISTING, INTERCHANGE, MOVEMENT, SUMMATION, tiling};
pub use shape::{Shape, Shapes};
pub use value::Value;

cospan::signature! {
    use cospan_arith;
    pub mod gens;
    /// Arrays of one or more `A`. The rows of an array of arrays may differ in length.
    type Arr<A>;
    /// The array of its inputs.
    array<A>: A * A.. -> Arr<A>;
    /// A function applied to every element.
    map<A, B>: (A -o B) * Arr<A> -> Arr<B>;
    /// A function applied at each position of two arrays of one length.
    zip<A, B, C>: (A * B -o C) * Arr<A> * Arr<B> -> Arr<C>;
    /// A fold from the left: the function takes the total so far, and then an element.
    reduce<A, B>: (B * A -o B) * B * Arr<A> -> B;
    /// Every window of so many neighbours. The array must be at least that long.
    slide<A>[usize]: Arr<A> -> Arr<Arr<A>>;
    /// Blocks of so many elements. The last may be shorter.
    split<A>[usize]: Arr<A> -> Arr<Arr<A>>;
    /// The rows joined end to end. `join` is a reserved word.
    flatten<A>: Arr<Arr<A>> -> Arr<A>;
    /// The columns of an array whose rows have one length.
    transpose<A>: Arr<Arr<A>> -> Arr<Arr<A>>;
}
