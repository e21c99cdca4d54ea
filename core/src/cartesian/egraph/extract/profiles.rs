//! A guide to which terms do little work.
//!
//! How often an edge runs depends on the loops around the term, which its class does not know. So a
//! term's work is kept apart by the innermost variable that it depends on. Terms are ranked as if every
//! loop were of a typical length, and a place, which knows its loops, weighs them truly.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Prices;
use super::cheapest::{Cheapest, Search};
use crate::cartesian::egraph::store::{NodeId, Symbol, Var};
use crate::engine::{Amount, Halted, Metered};
use crate::run::Meter;

/// Terms are read as trees, whose work can outgrow any number. This much leaves room to multiply.
const MOST: f64 = 1e200;

/// The steps for each edge that may go into passing on terms that turn up late.
const STEPS_TO_FINISH: u64 = 30;

#[derive(Clone, Default)]
pub(super) struct Profile {
    /// The work that depends on no variable, as level zero, and then that whose innermost variable is of each
    /// level. Levels can be in the thousands, so only those that occur are listed.
    by_level: SmallVec<[(usize, f64); 2]>,
    /// If the term is a function, the work of each call.
    per_call: f64,
    rank: f64,
}

impl PartialEq for Profile {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank
    }
}

impl PartialOrd for Profile {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.rank.partial_cmp(&other.rank)
    }
}

impl Profile {
    /// The work, given how often the top level and then the box of each level runs, and how often the term is called.
    pub fn weigh(&self, runs: &[u128], calls: u128) -> Amount {
        let levels = self.by_level.iter();
        let weighed = levels.filter_map(|&(level, work)| Some(work * *runs.get(level)? as f64));
        let standing: f64 = weighed.sum();
        Amount::about((standing + self.per_call * calls as f64) as f32)
    }

    fn of(prices: Prices<'_>, typical: f64, node: NodeId, free: &[Var], args: &[Self]) -> Self {
        let store = prices.store();
        let top = store.symbols().level_above(free) as usize;
        let bound_from = match *store.symbol(node) {
            Symbol::Lam(level, _) => level as usize + 1,
            _ => usize::MAX,
        };
        let mut profile = Self::default();
        let mut own = prices.of(node).map_or(0., |price| price.roughly().into());
        for (port, arg) in args.iter().enumerate() {
            if arg.per_call > 0. {
                own += arg.per_call * prices.runs(node, port) as f64;
            }
            for &(level, work) in &arg.by_level {
                if level >= bound_from {
                    own += work;
                } else {
                    profile.add(level.min(top), work);
                }
            }
        }
        match prices.is_called(store.class_of(node)) {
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
fn typical_runs(prices: Prices<'_>) -> f64 {
    let (store, mut logarithms, mut loops) = (prices.store(), 0., 0u32);
    for node in store.live_nodes().filter(|&node| !prices.bars(node)) {
        for (port, &arg) in store.args(node).iter().enumerate() {
            if prices.is_called(arg)
                && let runs @ 2.. = prices.runs(node, port)
            {
                (logarithms, loops) = (logarithms + (runs as f64).ln(), loops + 1);
            }
        }
    }
    (logarithms / f64::from(loops.max(1))).exp()
}

pub(super) fn profiles(prices: Prices<'_>, meter: &mut Meter) -> Metered<Cheapest<Profile>> {
    const SURE: &str = "a profile is always made";
    let typical = typical_runs(prices);
    let pricer =
        |node, free: &[Var], args: &[Profile]| Ok(Profile::of(prices, typical, node, free, args));
    let search = Search::start(prices, &pricer, meter).expect(SURE);
    let mut share = meter.clone();
    share.allow_fuel(STEPS_TO_FINISH * prices.store().edge_count() as u64);
    let found = search.ok_or(Halted)?.finish(&mut share).expect(SURE);
    meter.spend((share.fuel_used() - meter.fuel_used()) as usize);
    Ok(found)
}
