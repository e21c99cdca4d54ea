//! Finding proofs.

mod prover;
mod shorten;

pub use prover::Prover;
