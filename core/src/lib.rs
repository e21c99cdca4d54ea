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
mod error;
#[doc(hidden)]
pub mod lang;
mod model;
#[doc(hidden)]
pub mod table;

pub use error::{Diagnostic, Error};
pub use model::{
    Direction, Edge, Facts, Generator, Graph, Op, OpKind, Payload, Signature, SourcePosition, Type,
    WireId,
};

macro_rules! engines {
    ($($item:item)*) => { $(#[cfg(feature = "engines")] $item)* };
}

#[cfg(feature = "engines")]
mod classes;
#[cfg(feature = "engines")]
mod diagram;
#[cfg(feature = "draw")]
mod draw;
#[cfg(feature = "engines")]
mod egraph;
#[cfg(feature = "engines")]
mod net;
#[cfg(feature = "engines")]
mod optimize;
#[cfg(feature = "engines")]
mod pattern;
#[cfg(feature = "engines")]
mod proof;
#[cfg(feature = "engines")]
mod regions;
#[cfg(feature = "engines")]
mod rewrite;
#[cfg(feature = "engines")]
mod rules;
#[cfg(feature = "engines")]
mod run;
#[cfg(feature = "serde")]
mod save;
#[cfg(feature = "engines")]
mod term;
#[cfg(feature = "engines")]
mod text;
#[cfg(feature = "engines")]
mod varset;

engines! {
    pub use diagram::{Builder, Call, Diagram, Wire};
    pub use egraph::{Analysis, Backoff, EGraph, Root, Saturation};
    pub use proof::{Assumption, Proof, Reason, RuleUse, Step};
    pub use optimize::{Optimizer, Progress};
    pub use rewrite::{Context, Match, Miss, MissKind, structural};
    pub use rules::{BETA, ETA, Rule, Rules};
    pub use run::{Limits, Report, Round, RuleReport, Stop};
}
