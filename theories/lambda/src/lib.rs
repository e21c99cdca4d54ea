//! The linear substitution calculus of "Categorical E-Graphs for Lambda Calculi", over the integers
//! of [`cospan_arith`], with conditionals, recursion and lists.
//!
//! The calculus needs no generator and one rule. An explicit substitution `t[x/u]` is
//! `let x = u in t`, which is a wire. So its rules `ls` and `gc` and its three equivalences relate
//! equal diagrams, and β at a distance is [`cospan::BETA`].
//!
//! ```
//! use cospan::{EGraph, Limits, diagram};
//! use cospan_lambda::*;
//!
//! let mut egraph = EGraph::new(signature());
//! let root = egraph.add(&diagram! { |xs| map(|x| plus(x, 1), map(|y| plus(y, 2), xs)) })?;
//! egraph.saturate(&OPTIMIZE, &Limits::default())?;
//! assert_eq!(egraph.extract(root)?, diagram! { |xs| map(|x| plus(x, 3), xs) });
//! # Ok::<(), cospan::Error>(())
//! ```

mod inline;
pub mod untyped;

pub use inline::{INLINE, Size, Sizes};

use cospan::{Rule, Rules, rule, rules, signature};

signature! {
    use cospan_arith;
    pub mod gens;
    /// Truth values.
    type Bool;
    /// Lists of `A`.
    type List<A>;
    /// Untyped terms, among which are all the functions on them.
    type U;
    /// `true` and `false`.
    #[literal] boolean[bool]: I -> Bool;
    /// Whether two integers are equal.
    equals: N * N -> Bool;
    /// The second input if the first is true, and else the third. `if` is a reserved word.
    if_else<A>: Bool * A * A -> A;
    /// The least fixed point of a function.
    fix<A>: (A -o A) -> A;
    /// A function applied to every element of a list.
    map<A, B>: (A -o B) * List<A> -> List<B>;
    /// A function as an untyped term: `λx. t` is `fold(|x| t)`.
    fold: (U -o U) -> U;
    /// An untyped term as a function: `t u` is `unfold(t)(u)`.
    unfold: U -> (U -o U);
}

/// Decides comparisons of constants, and conditionals on a known truth value.
pub static CONDITIONALS: Rules = rules! {
    fold_equals: || equals(num[a], num[b]) => boolean[a == b],
    if_true:     |yes, no| if_else(true, yes, no) => yes,
    if_false:    |yes, no| if_else(false, yes, no) => no,
};

/// Unrolls a recursive definition once. It has no end under `normalize`.
pub static UNROLL: Rule = rule! { unroll: |f| fix(f) => f(fix(f)) };

/// Two passes over a list become one.
pub static MAP_FUSION: Rule =
    rule! { map_fusion: |f, g, xs| map(f, map(g, xs)) => map(|x| f(g(x)), xs) };

/// One pass over a list becomes two. Being an input, `f` cannot depend on `x`.
pub static MAP_FISSION: Rule =
    rule! { map_fission: |f, xs| map(|x| f(?g(x)), xs) => map(f, map(|x| ?g(x), xs)) };

/// Untyped β: `unfold` undoes `fold`, and typed β does the rest.
pub static UNTYPED: Rules = rules! {
    ..BETA,
    unfold_fold: |f| unfold(fold(f)) => f,
};

/// Runs a program, recursive or not. Saturate with it up to a goal or a limit.
pub static EVALUATE: Rules =
    rules! { ..cospan_arith::SIMPLIFY, ..UNTYPED, ..CONDITIONALS, ..UNROLL };

/// Simplifies a typed program without unrolling it: β, η, arithmetic, conditionals and map fusion.
pub static OPTIMIZE: Rules =
    rules! { ..cospan_arith::SIMPLIFY, ..ETA, ..CONDITIONALS, ..MAP_FUSION };
