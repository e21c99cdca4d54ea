//! Typed rewriting on string diagrams.
//!
//! Declare a theory with [`signature!`], write its equations with [`rule!`] and [`rules!`], and apply
//! them to a [`Diagram`]. An ill-typed rule is a compile error.
//!
//! ```
//! use cospan::{Limits, diagram, rules, signature};
//!
//! signature! {
//!     cartesian;
//!     type N;
//!     plus, mult: N * N -> N;
//!     #[literal] num[i64]: I -> N;
//! }
//!
//! let simplify = rules! { ..BETA, double: |x| plus(x, x) => mult(x, 2) };
//! let program = diagram! { |a| (|x| plus(x, x))(a) };
//! let (result, _) = program.normalize(&simplify, &Limits::default())?;
//! assert_eq!(result, diagram! { |a| mult(a, 2) });
//! # Ok::<(), cospan::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read a theory at run time | [`Signature::parse`], [`Signature::diagram`], [`Signature::rules`] |
//! | Move your own IR in and out | [`Builder`], [`Diagram::graph`] |
//! | Take one step | [`Rule::matches`], [`Diagram::rewrite`] |
//! | Rewrite until nothing applies | [`Diagram::normalize`] |

mod macros;

pub use cospan_core::{
    Analysis, Assumption, BETA, Backoff, Builder, Call, Context, Diagnostic, Diagram, Direction,
    EGraph, ETA, Edge, Error, Facts, Generator, Graph, Limits, Match, Miss, MissKind, Op, OpKind,
    Optimizer, Payload, Progress, Proof, Reason, Report, Root, Round, Rule, RuleReport, RuleUse,
    Rules, Saturation, Signature, SourcePosition, Step, Stop, Type, Wire, WireId, bounds,
    structural,
};

/// What the macros' expansions call. It is no part of the API.
#[doc(hidden)]
pub mod __private {
    pub use cospan_core::table::*;
    pub use cospan_core::{Diagram, Signature};
    pub use cospan_macros::expand;
}

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/language.md")]
    struct Language;
    #[doc = include_str!("../docs/rule-crates.md")]
    struct RuleCrates;
}

/// What users hold can be sent to, and shared between, threads.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    shared::<(
        Diagram,
        Signature,
        Rules,
        Rule,
        Match,
        Proof,
        EGraph,
        Builder,
        Report,
        Error,
    )>();
};
