//! Monoidal diagrams in their working form: one scope, with links both ways, rewritten in place.

mod closed;
mod host;
mod net;
mod plan;
mod recorded;
mod search;
mod step;
mod window;

pub(crate) use net::{Cell, CellId, End, Net};
pub(crate) use plan::{Heading, Instruction, MatchPlan, PatternPort, Plans, Reach};
pub(crate) use recorded::RecordedSteps;
pub(crate) use search::NetMatcher;
pub(crate) use step::{Cut, Redex};
