//! Choosing a cheapest diagram from the classes.
//!
//! A [`Request`] goes through these stages.
//!
//! 1. `view` decides which nodes the root may use, and what each costs by itself.
//! 2. `greedy` gives every class a cheap term, from the leaves upwards.
//! 3. If the cost reads a diagram as a tree, those terms are the cheapest, and `tree` writes them out.
//! 4. Otherwise a shared edge counts once, which makes the problem NP-hard. `dag` starts from the better of the greedy
//!    terms and the root as it was added, which `original` finds again, and improves that for as long as it may.
//!
//! `linear` looks for a choice that uses each linear wire once, where that of the stages above does not.
//!
//! `unfold` makes no choice, and writes out every member of each class. It and sketches read the classes through `scopes`.

mod dag;
mod greedy;
mod linear;
mod node_facts;
mod original;
mod scopes;
mod tree;
mod unfold;
mod view;

pub(crate) use dag::Estimates;
pub(crate) use greedy::{GreedyTerms, needed_retired};
pub(crate) use node_facts::NodeFacts;
pub(crate) use original::nodes_of;
pub(crate) use scopes::{MemberId, Scopes, StateId};
pub(crate) use tree::TreeCache;
pub(crate) use unfold::unfold;
pub(crate) use view::{Origin, View, reachable_members};

use super::store::ClassId;
use crate::engine::{Budget, Metered};
use crate::model::Graph;
use crate::run::Meter;

/// One root to extract.
pub(crate) struct Request<'a> {
    pub view: View<'a>,
    /// The canonical class at each output.
    pub roots: Vec<ClassId>,
    /// The root as it was added, without its joins, if that may be given when the search finds nothing.
    pub original: Option<&'a Graph>,
    pub budget: Budget,
}

impl Request<'_> {
    /// Runs the `pass` that gives every class a term. Without an original there would be no answer at all if the
    /// limits stopped it, so it is then first tried with no clock, on fuel in proportion to the e-graph.
    fn first_pass<T>(
        &self,
        meter: &mut Meter,
        pass: &mut dyn FnMut(&mut Meter) -> Metered<T>,
    ) -> Metered<T> {
        const FUEL_PER_NODE: u64 = 1_000;
        if self.original.is_none() {
            let mut untimed = Meter::unlimited();
            untimed.limits.bytes = meter.limits.bytes;
            untimed.allow_fuel(FUEL_PER_NODE * (self.view.store().node_ids().len() as u64 + 1));
            if let Ok(found) = pass(&mut untimed) {
                return Ok(found);
            }
        }
        pass(meter)
    }
}
