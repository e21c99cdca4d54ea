//! Finding proofs.

mod lemmas;
mod prover;
mod shorten;

pub use prover::Prover;
