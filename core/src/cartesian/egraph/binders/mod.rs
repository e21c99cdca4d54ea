//! Bound wires: terms, the witness of each class, substitution, and β and η.

mod members;
mod schemas;
mod substitute;
mod terms;
mod thorough;
mod witnesses;
mod write;

pub(crate) use members::MemberFilter;
pub(crate) use schemas::{Redex, abandoned, beta, beta_redexes, eta, eta_redexes};
pub(crate) use substitute::{Beta, BuildContext, Replacement, Value, Values, substitute};
pub(crate) use terms::{AppliedTerm, AppliedTerms, Term, TermArgs, TermId, Terms};
pub(crate) use witnesses::Witnesses;
pub(crate) use write::Leaf;
