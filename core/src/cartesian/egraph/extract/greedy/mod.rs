//! A cheap term for every class, chosen from the leaves upwards.
//!
//! `best_first` is the one general algorithm, and `sharing`, `work` and `retired` each give it a cost. `sweeps` is a
//! faster one for an e-graph without binders.

mod best_first;
mod retired;
mod sharing;
mod sweeps;
mod work;

pub(super) use best_first::{Cheapest, Needs, Search};
pub(crate) use retired::needed_retired;
pub(crate) use sharing::GreedyTerms;
pub(super) use sweeps::TreeCosts;
pub(super) use work::{WorkProfile, least_work};
