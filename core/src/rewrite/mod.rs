//! Extended double-pushout rewriting: matches, single steps, and normalisation.
//!
//! Monoidal and cartesian scopes have different working forms. Both are a [`Host`](crate::engine::Host), and everything
//! here is written once against that.

mod check;
mod matches;
mod miss;
mod normalize;

pub use matches::Match;
