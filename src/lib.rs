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
//! | Read and print egg's s-expressions | [`Sexps`] |
//! | Move your own IR in and out | [`Builder`], [`typed`], [`Diagram::graph`] |
//! | Take one step | [`Rule::matches`], [`Diagram::rewrite`] |
//! | Rewrite until nothing applies | [`Diagram::normalize`], [`Normalizer`] |
//! | Keep every equal form, and pick the cheapest | [`EGraph`], [`Saturation`], [`Analysis`] |
//! | Steer towards a shape | [`sketch!`], [`Extractor::fitting`], [`Guided`] |
//! | Improve a diagram too large to saturate | [`Diagram::optimize`], [`Optimizer`] |
//! | Prove that two diagrams are equal | [`Rules::prove`], [`Prover`] |
//! | See why, or why not | [`Proof`], [`Rule::nearest_miss`] |
//!
//! | Feature | Adds |
//! |---|---|
//! | `draw` (default) | `to_svg`, `to_tikz`, `to_html`, `to_dot`, and display in evcxr notebooks |
//! | `serde` | `to_json`, `from_json`, `to_egraph_serialize` and `from_egraph_serialize` |
//! | `rayon` | `Saturation::threads` |
//! | `tracing` | A span for each round and each rule |
//!
//! The manual, with a tutorial and the language reference, is in the `docs` folder of this package.

mod macros;

pub use cospan_core::{
    Analysis, Assumption, BETA, Backoff, Builder, Call, Cause, Class, Comparison, Context,
    Diagnostic, Diagram, Direction, EGraph, ETA, Edge, Error, Extractor, Facts, Generator, Graph,
    Guided, HoleFacts, Limits, Match, Member, Miss, MissKind, MissingFact, Normalizer, Op, OpKind,
    Optimizer, Payload, Progress, Proof, Prover, Reason, Report, Root, Round, Rule, RuleReport,
    RuleUse, Rules, Saturation, Sexps, Signature, Sketch, SourcePosition, Step, Stop, Type, Wire,
    WireId, bounds, structural,
};

pub use cospan_core::{Cost, Unproved, cost, typed};

#[cfg(feature = "draw")]
pub use cospan_core::{Flow, Picture};

#[cfg(feature = "serde")]
pub use cospan_core::{Imported, ImportedNode};

/// What the macros' expansions call. It is no part of the API.
#[doc(hidden)]
pub mod __private {
    pub use cospan_core::load::*;
    pub use cospan_core::syntax::table::*;
    pub use cospan_core::{Builder, Call, Diagram, Error, Op, Signature, Sketch, Type, typed};
    pub use cospan_macros::expand;
}

#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($name:ident $path:literal)*) => { $(#[doc = include_str!($path)] struct $name;)* };
    }
    pages! {
        Readme "../README.md"
        Architecture "../docs/architecture.md"
        Circuits "../docs/circuits.md"
        Exchange "../docs/exchange.md"
        FromEgg "../docs/from-egg.md"
        Language "../docs/language.md"
        Limits "../docs/limits.md"
        OpenQasm "../docs/openqasm.md"
        Performance "../docs/performance.md"
        Pictures "../docs/pictures.md"
        Proofs "../docs/proofs.md"
        Resynthesis "../docs/resynthesis.md"
        RuleCrates "../docs/rule-crates.md"
        Saturation "../docs/saturation.md"
        Saving "../docs/saving.md"
        Theories "../docs/theories.md"
        Tutorial "../docs/tutorial.md"
    }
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
