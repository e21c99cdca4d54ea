//! A greedy choice of terms that do little work.
//!
//! How often an edge runs depends on the loops around the term, which its class does not know. So a
//! term's work is kept apart by the innermost variable that it depends on. Terms are ranked as if every
//! loop were of a typical length, and a place, which knows its loops, weighs them truly.

use std::cmp::Ordering;

use super::best_first::{Cheapest, Search};
use crate::cartesian::egraph::binders::Term;
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::Symbol;
use crate::engine::{Amount, Metered};
use crate::run::Meter;

/// Terms are read as trees, whose work can outgrow any number. This much leaves room to multiply.
const MOST: f64 = 1e200;

/// The fuel for each edge that may go into passing on terms that turn up late.
const FUEL_TO_FINISH: u64 = 30;

#[derive(Clone, Default)]
pub(crate) struct WorkProfile {
    /// The work that depends on no variable, as level zero, and then that whose innermost variable is of each
    /// level. Levels can be in the thousands, so only those that occur are listed.
    by_level: Vec<(usize, f64)>,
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
    /// The work, given how often the top level and then the box of each level runs, and how often the term is called.
    pub fn weigh(&self, runs: &[u128], calls: u128) -> Amount {
        let levels = self.by_level.iter();
        let weighed = levels.filter_map(|&(level, work)| Some(work * *runs.get(level)? as f64));
        let standing: f64 = weighed.sum();
        Amount::about((standing + self.per_call * calls as f64) as f32)
    }

    fn of(view: View<'_>, typical: f64, term: &Term, found: &Cheapest<Self>) -> Self {
        let (store, node) = (view.store(), term.node);
        let top = store
            .symbols()
            .level_above(found.terms().sets.get(term.free)) as usize;
        let bound_from = match *store.symbol(node) {
            Symbol::Lam(level, _) => level as usize + 1,
            _ => usize::MAX,
        };
        let mut profile = Self::default();
        let mut own = view.price(node).map_or(0., |price| price.roughly().into());
        for (port, arg) in term.args.iter().map(|&arg| found.value(arg)).enumerate() {
            if arg.per_call > 0. {
                own += arg.per_call * view.runs(node, port) as f64;
            }
            for &(level, work) in &arg.by_level {
                if level >= bound_from {
                    own += work;
                } else {
                    profile.add(level.min(top), work);
                }
            }
        }
        match view.is_called(store.class_of(node)) {
            true => profile.per_call = MOST.min(own),
            false => profile.add(top, own),
        }
        let weight = |level: usize| MOST.min(typical.powi(level as i32));
        let levels = profile
            .by_level
            .iter()
            .copied()
            .chain([(top + 1, profile.per_call)]);
        profile.rank = MOST.min(levels.map(|(level, work)| work * weight(level)).sum());
        profile
    }

    fn add(&mut self, level: usize, work: f64) {
        match self.by_level.binary_search_by_key(&level, |entry| entry.0) {
            Ok(at) => self.by_level[at].1 = MOST.min(self.by_level[at].1 + work),
            Err(at) => self.by_level.insert(at, (level, MOST.min(work))),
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
