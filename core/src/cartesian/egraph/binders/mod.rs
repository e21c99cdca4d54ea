//! Bound wires: what each class depends on, substitution, and β and η.

mod members;
mod schemas;
mod substitute;
mod terms;
mod witnesses;
mod write;

pub(crate) use members::MemberFilter;
pub(crate) use schemas::{Beta, Redex, abandoned, beta, beta_redexes, eta, eta_redexes};
pub(crate) use substitute::{BuildContext, Env, rename, rename_all, substitute};
pub(crate) use terms::{Term, TermArgs, TermId, Terms};
#[cfg(feature = "serde")]
pub(crate) use witnesses::LoadedTerms;
pub(crate) use witnesses::Witnesses;
