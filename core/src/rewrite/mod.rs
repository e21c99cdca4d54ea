//! Extended double-pushout rewriting: matches, single steps, and normalisation.
//!
//! Monoidal and cartesian scopes have different working forms. Both are a [`Host`](crate::engine::Host), and everything
//! here is written once against that.

mod analysed;
mod laws;
mod matches;
mod miss;
mod normalize;
mod normalizer;
mod record;

pub(crate) use analysed::AnalysisSet;
pub use matches::Match;
pub use normalizer::Normalizer;
