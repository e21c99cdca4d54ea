//! A greedy choice of terms that do little work.
//!
//! How often an edge runs depends on the loops around the term, which its class does not know. So a
//! term's work is kept apart by the variables that it depends on. Terms are ranked as if every
//! loop were of a typical length, and a place, which knows its loops, weighs them truly.

use std::cmp::Ordering;

use super::best_first::{Cheapest, Search};
use crate::cartesian::egraph::binders::Term;
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::Var;
use crate::engine::{Amount, Metered};
use crate::run::Meter;

/// Terms are read as trees, whose work can outgrow any number. This much leaves room to multiply.
const MOST: f64 = 1e200;

/// The fuel for each edge that may go into passing on terms that turn up late.
const FUEL_TO_FINISH: u64 = 30;

/// Some slots of a term, as a bit for each. The last bit stands for all that remain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SlotSet(u64);

impl SlotSet {
    fn bit(slot: usize) -> u64 {
        1 << slot.min(63)
    }

    fn of(vars: impl Iterator<Item = Var>) -> Self {
        Self(vars.fold(0, |bits, var| bits | Self::bit(var.index as usize)))
    }

    /// What stands in these slots, of all that stands in a term's.
    fn pick<T: Copy>(self, all: &[T]) -> impl Iterator<Item = T> + Clone {
        let slots = all.iter().enumerate();
        slots.filter_map(move |(slot, &it)| (self.0 & Self::bit(slot) != 0).then_some(it))
    }
}

/// Past so many sets, further work counts as depending on every slot.
const MOST_SETS: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct WorkProfile {
    /// The work that depends on just each of some sets of slots, in the order of the sets.
    by_slots: Vec<(SlotSet, f64)>,
    /// If the term is a function, the work of each call.
    per_call: f64,
    rank: f64,
}

impl PartialEq for WorkProfile {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank
    }
}

impl PartialOrd for WorkProfile {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.rank.partial_cmp(&other.rank)
    }
}

impl WorkProfile {
    /// The work, given how often the box that binds each slot runs, and how often the term is called.
    pub fn weigh(&self, runs: &[u128], calls: u128) -> Amount {
        let weighed =
            |&(slots, work): &(SlotSet, f64)| work * slots.pick(runs).max().unwrap_or(1) as f64;
        let standing: f64 = self.by_slots.iter().map(weighed).sum();
        Amount::about((standing + self.per_call * calls as f64) as f32)
    }

    fn of(view: View<'_>, typical: f64, term: &Term, found: &Cheapest<Self>) -> Self {
        let (node, all) = (term.node, SlotSet::of(term.slots().iter().copied()));
        let mut profile = Self::default();
        let mut own = view.price(node).map_or(0., |price| price.roughly().into());
        for (port, arg) in term.args.iter().map(|&arg| found.value(arg)).enumerate() {
            if arg.per_call > 0. {
                own += arg.per_call * view.runs(node, port) as f64;
            }
            for &(slots, work) in &arg.by_slots {
                let vars = slots.pick(term.vars_of(port));
                if vars.clone().any(|var| var.bound_position().is_some()) {
                    own += work;
                } else if profile.by_slots.len() < MOST_SETS {
                    profile.add(SlotSet::of(vars), work);
                } else {
                    profile.add(all, work);
                }
            }
        }
        match view.is_called(view.store().class_of(node)) {
            true => profile.per_call = MOST.min(own),
            false => profile.add(all, own),
        }
        let weight = |loops: u32| MOST.min(typical.powi(loops as i32));
        let by_slots = profile.by_slots.iter();
        let standing = by_slots.map(|&(slots, work)| work * weight(slots.0.count_ones()));
        let called = profile.per_call * weight(all.0.count_ones() + 1);
        profile.rank = MOST.min(standing.sum::<f64>() + called);
        profile
    }

    fn add(&mut self, slots: SlotSet, work: f64) {
        match self.by_slots.binary_search_by_key(&slots, |entry| entry.0) {
            Ok(at) => self.by_slots[at].1 = MOST.min(self.by_slots[at].1 + work),
            Err(at) => self.by_slots.insert(at, (slots, MOST.min(work))),
        }
    }
}

/// The geometric mean of the lengths of the loops.
fn typical_runs(view: View<'_>) -> f64 {
    let (store, mut logarithms, mut loops) = (view.store(), 0., 0u32);
    for node in store.live_nodes().filter(|&node| !view.excludes(node)) {
        for (port, &arg) in store.args(node).iter().enumerate() {
            if view.is_called(arg)
                && let runs @ 2.. = view.runs(node, port)
            {
                (logarithms, loops) = (logarithms + (runs as f64).ln(), loops + 1);
            }
        }
    }
    (logarithms / f64::from(loops.max(1))).exp()
}

pub(crate) fn least_work(view: View<'_>, meter: &mut Meter) -> Metered<Cheapest<WorkProfile>> {
    const SURE: &str = "a profile is always made";
    let typical = typical_runs(view);
    let price = &mut |found: &Cheapest<_>, term: &Term, _: &mut Meter| {
        Ok(WorkProfile::of(view, typical, term, found))
    };
    let search = Search::start(view, price, meter)?.expect(SURE);
    let fuel = FUEL_TO_FINISH * view.store().edge_count() as u64;
    Ok(meter.with_share(fuel, |share| search.finish(price, share).expect(SURE)))
}
