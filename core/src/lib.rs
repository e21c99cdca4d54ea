//! The language, diagrams and engines behind the `cospan` crate. Depend on that crate, not this one.
//!
//! Data flows one way: text or tokens, a syntax tree, a checked [`Graph`], a match plan, matches,
//! and then a rewritten diagram or a saturated e-graph.

#![cfg_attr(
    not(feature = "engines"),
    allow(
        dead_code,
        unused_imports,
        reason = "the model also serves the engines"
    )
)]

#[macro_use]
mod id;
pub mod bounds;
mod model;
mod sort;
#[doc(hidden)]
pub mod syntax;

pub use model::{
    Diagnostic, Direction, Edge, Error, Facts, Generator, Graph, HoleFacts, Op, OpKind, Payload,
    Signature, SourcePosition, Type, WireId,
};

macro_rules! engines {
    ($($item:item)*) => { $(#[cfg(feature = "engines")] $item)* };
}

#[cfg(feature = "engines")]
mod cartesian;
#[cfg(feature = "engines")]
mod diagram;
#[cfg(feature = "draw")]
mod draw;
#[cfg(feature = "engines")]
mod egraph;
#[cfg(feature = "engines")]
mod engine;
#[cfg(feature = "engines")]
mod exchange;
#[cfg(feature = "serde")]
mod format;
#[cfg(feature = "engines")]
#[doc(hidden)]
pub mod load;
#[cfg(feature = "engines")]
mod monoidal;
#[cfg(feature = "engines")]
mod optimize;
#[cfg(feature = "engines")]
mod proof;
#[cfg(feature = "engines")]
mod prove;
#[cfg(feature = "engines")]
mod rewrite;
#[cfg(feature = "engines")]
mod rule;
#[cfg(feature = "engines")]
mod run;
#[cfg(feature = "serde")]
mod save;

#[cfg(feature = "draw")]
pub use draw::{Flow, Picture};

engines! {
    pub use diagram::{Builder, Call, Diagram, Wire};
    pub use diagram::cost::{self, Cost};
    pub use diagram::typed;
    pub use egraph::{Class, Comparison, EGraph, Extractor, Member, Root, Saturation};
    pub use engine::{Analysis, Backoff, Miss, MissKind};
    pub use exchange::Sexps;
    #[cfg(feature = "serde")]
    pub use exchange::{Imported, ImportedNode};
    pub use model::Unproved;
    pub use optimize::{Guided, Optimizer, Progress};
    pub use proof::{Assumption, Context, Proof, Reason, RuleUse, Step};
    pub use prove::Prover;
    pub use rewrite::{Match, Normalizer};
    pub use rule::sketch::Sketch;
    pub use rule::{BETA, ETA, Rule, Rules, structural};
    pub use run::{Cause, Limits, MissingFact, Report, Round, RuleReport, Stop};
}
