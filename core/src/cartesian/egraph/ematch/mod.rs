//! Finding the matches of rules among the classes, and applying them.
//!
//! In order: `program` picks the rules that may match a `snapshot`, and compiles each to a `query`. The `matcher` finds
//! its matches, `naming` gives them variables, `admit` checks their side conditions, and `apply` adds their right sides. `turn` runs these for one rule.

mod abstraction;
mod admit;
mod apply;
mod batch;
mod matcher;
mod naming;
mod nearby;
mod parallel;
mod pieces;
mod program;
mod query;
mod redexes;
mod snapshot;
mod turn;
mod vocabulary;

pub(crate) use apply::Applier;
pub(crate) use batch::Scratch;
pub(crate) use matcher::Ematcher;
pub(crate) use naming::Named;
pub(crate) use parallel::Ahead;
pub(crate) use pieces::offer_pieces;
pub(crate) use program::Program;
pub(crate) use query::Query;
pub(crate) use redexes::lone_redexes;
pub(crate) use snapshot::{Row, Snapshot};
pub(crate) use turn::take_turn;
pub(crate) use vocabulary::LabelMap;
