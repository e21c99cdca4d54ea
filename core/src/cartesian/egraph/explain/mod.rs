//! Proofs: a log that is written as the e-graph grows, and turned into steps when one is asked for.

mod copies;
mod forest;
mod log;
mod paths;
mod recorder;
mod steps;
mod writer;

pub(crate) use forest::{Justification, ProofForest};
pub(crate) use log::Log;
#[cfg(feature = "serde")]
pub(crate) use log::LogReader;
pub(crate) use recorder::{Example, Recorder};
pub(crate) use steps::explain;
