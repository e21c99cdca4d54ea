//! Random diagrams, evaluators and brute-force oracles, built on cospan's public API alone.
//!
//! A [`Theory`] has a signature, a model of it, and [`Law`]s that are true in that model. [`Shape`]
//! draws diagrams over it. [`Theory::values`], [`isomorphic`] and [`rewrites`] then say what the
//! library should answer, sharing no code with it but the read-only walk and the builder.

mod cartesian;
mod generate;
mod integers;
mod matrices;
mod monoidal;
mod mutate;
mod oracle;
mod plain;
mod random;
mod text;
mod theory;

pub use generate::Shape;
pub use mutate::{miswire, shuffle};
pub use oracle::{isomorphic, rewrites, summands};
pub use random::{Rng, Tally, for_all};
pub use text::{rule_text, text};
pub use theory::{Law, Theory, Value};
