//! Monoidal diagrams in their working form: one scope, with links both ways, rewritten in place.

mod host;
mod net;
mod plan;
mod recorded;
mod search;
mod step;
mod window;

pub(crate) use net::{Cell, CellId, Cut, End, Net, RAISE, SPACING};
pub(crate) use plan::{Heading, Instruction, MatchPlan, PatternPort, Plans, Reach};
pub(crate) use recorded::RecordedSteps;
pub(crate) use step::Redex;

pub(crate) type NetMatcher = crate::engine::Matcher<Net>;
