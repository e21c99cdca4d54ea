//! Bound wires: what each class depends on, substitution, and β and η.

mod members;
mod schemas;
mod substitute;
mod terms;
mod witnesses;
mod write;

pub(crate) use members::Members;
pub(crate) use schemas::{Beta, Pair, abandoned, beta, beta_redexes, eta, eta_redexes};
pub(crate) use substitute::{Effort, Env, rename, rename_all, substitute};
pub(crate) use terms::{TermArgs, TermId, Terms};
#[cfg(feature = "serde")]
pub(crate) use witnesses::LoadedTerms;
pub(crate) use witnesses::Witnesses;
