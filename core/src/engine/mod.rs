//! What the four engines share: two kinds of wire, each rewritten in place or in an e-graph.

mod analysis;
mod backtrack;
mod cost;
pub(crate) mod facts;
mod groups;
mod host;
mod miss;
mod parts;
mod pieces;
mod plans;
mod schedule;
mod session;
mod trie;

pub use analysis::Analysis;
pub(crate) use backtrack::{Cursor, Matcher};
pub(crate) use cost::{Amount, Budget, EdgeCosts};
pub(crate) use groups::Groups;
pub(crate) use host::{Coverage, Host, PartialMatch, Size, Trial};
pub(crate) use miss::{Mismatch, MissDetail, Nearest};
pub use miss::{Miss, MissKind};
pub(crate) use parts::PartCache;
pub(crate) use pieces::Pieces;
pub(crate) use plans::{Method, PlanTable};
pub use schedule::Backoff;
pub(crate) use schedule::{
    Activity, Outcome, Phase, RuleSchedule, RuleSchedules, Schedule, Stamp, Start, fingerprint,
};
pub(crate) use session::{Halted, Metered, RootId, Session};
pub(crate) use trie::{LabelTest, Neighbours, PlanId, Probe};
