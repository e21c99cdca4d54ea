//! Proofs: a log that is written as the e-graph grows, and turned into steps when one is asked for.

mod forest;
mod log;
mod recorder;
mod steps;
mod writer;

pub(crate) use forest::{Justification, ProofForest};
pub(crate) use log::Log;

pub(crate) use recorder::Recorder;
pub(crate) use steps::explain;
