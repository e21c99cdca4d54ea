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
pub(crate) use backtrack::{Choice, Matcher, Trial, Walker};
pub(crate) use cost::{Amount, Budget, EdgeCosts};
pub(crate) use groups::Groups;
pub(crate) use host::{Coverage, Host, Size};
pub(crate) use miss::{Account, Fault, Nearest};
pub use miss::{Miss, MissKind};
pub(crate) use parts::Sightings;
pub(crate) use pieces::Pieces;
pub(crate) use plans::{Method, PlanId, PlanTable};
pub use schedule::Backoff;
pub(crate) use schedule::{Activity, Outcome, Paces, Phase, Schedule, Stamp, Start, fingerprint};
pub(crate) use session::{Halted, Metered, RootId, Session};
pub(crate) use trie::{Neighbours, Probe, Sight, Trie};
