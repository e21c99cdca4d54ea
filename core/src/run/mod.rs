//! What every engine's run has in common: its limits, its meter and its report.

mod limits;
mod meter;
mod report;

pub use limits::{Limits, Stop};
pub(crate) use meter::Meter;
pub use report::{Report, Round, RuleReport};
