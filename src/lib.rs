//! Rewriting and equality saturation with typed rules, native binders and linear values.
//!
//! Declare a language with [`signature!`], write its equations with [`rules!`], and apply them to a program, which is
//! called a [`Diagram`]. An ill-typed rule is a compile error. The [manual] starts with
//! [a first optimiser](manual::first_optimiser), and has a page for those [coming from egg](manual::from_egg).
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
//! | Move your own IR in and out | [`Term`](derive@Term), [`tree`], [`Builder`], [`typed`], [`Diagram::graph`] |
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

mod macros;
mod term;
pub mod tree;

pub use term::Term;

/// Declares a signature from an enum, as [`signature!`] would, and implements [`Term`](trait@Term) to convert both ways.
///
/// ```
/// use cospan::{Limits, Term, rules};
///
/// #[derive(Term, Debug, PartialEq)]
/// enum Expr {
///     #[literal] Int(i64),
///     #[variable] Var(String),
///     Add(Box<Expr>, Box<Expr>),
/// }
///
/// let sum = Expr::Add(Expr::Var("a".into()).into(), Expr::Int(0).into());
/// let (result, _) = sum.to_diagram()?.normalize(&rules! { unit: |x| add(x, 0) => x }, &Limits::default())?;
/// assert_eq!(Expr::from_diagram(&result)?, Expr::Var("a".into()));
/// # Ok::<(), cospan::Error>(())
/// ```
///
/// [Your IR in and out](manual::your_ir) lists the attributes. If you depend on this crate under another name, add
/// `#[term(crate = that_name)]` to each enum.
///
pub use cospan_macros::Term;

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
    pub use cospan_macros::{expand, expand_terms};

    pub mod term {
        pub use crate::term::language::*;
    }
}

#[cfg(any(doc, doctest))]
#[doc = cospan_macros::manual_page!("docs/README.md")]
pub mod manual {
    macro_rules! pages {
        ($($name:ident $path:literal)*) => { $(#[doc = cospan_macros::manual_page!($path)] pub mod $name {})* };
    }
    pages! {
        first_optimiser "docs/first-optimiser.md"
        concepts "docs/concepts.md"
        from_egg "docs/from-egg.md"
        your_ir "docs/your-ir.md"
        constant_folding "docs/constant-folding.md"
        costs "docs/costs.md"
        binders "docs/binders.md"
        laws "docs/laws.md"
        blow_up "docs/blow-up.md"
        why_not "docs/why-not.md"
        proving "docs/proving.md"
        effects "docs/effects.md"
        linear_wires "docs/linear-wires.md"
        drawing "docs/drawing.md"
        saving "docs/saving.md"
        shipping_rules "docs/shipping-rules.md"
        circuits "docs/circuits.md"
        openqasm "docs/openqasm.md"
        glossary "docs/glossary.md"
        syntax "docs/syntax.md"
        limits "docs/limits.md"
        formats "docs/formats.md"
        performance "docs/performance.md"
        architecture "docs/architecture.md"
        algorithms "docs/algorithms.md"
        paper "docs/paper.md"
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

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
