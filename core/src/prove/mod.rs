//! Finding proofs.

mod cartesian;
mod lemmas;
mod monoidal;
mod prover;
mod run;
mod shorten;

pub use prover::Prover;
