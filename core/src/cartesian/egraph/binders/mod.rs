//! Bound wires: what each class depends on, substitution, and β and η.

mod members;
mod schemas;
mod substitute;
mod terms;
mod witnesses;
mod write;

pub(crate) use members::MemberFilter;
pub(crate) use schemas::{Redex, abandoned, beta, beta_redexes, eta, eta_redexes};
pub(crate) use substitute::{Beta, BuildContext, rename, rename_all, substitute};
pub(crate) use terms::{Env, Term, TermArgs, TermId, Terms};
#[cfg(feature = "serde")]
pub(crate) use witnesses::LoadedTerms;
pub(crate) use witnesses::Witnesses;
