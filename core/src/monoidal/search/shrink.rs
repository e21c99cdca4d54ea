//! Making a large diagram smaller a window at a time.
//!
//! Steps that keep the size can be taken all over a diagram, and their combinations swamp a search of the whole.

use rustc_hash::FxHashMap;

use super::bench::Bench;
use super::duel::{Duel, Outcome, Side};
use super::form::Form;
use super::likeness::Measure;
use super::route::{Patch, Patched, Route};
use crate::monoidal::in_place::{CellId, Net};
use crate::sort::Order;

/// The widths of windows, in edges.
const WIDTHS: std::ops::RangeInclusive<usize> = 3..=8;
const FAILURES_PER_EDGE: usize = 2;
/// The steps that picking a window counts as.
const WINDOW_STEPS: usize = 200;

enum Known {
    Smaller(Form, Route),
    /// Nothing smaller was found with this much patience.
    Stuck(u64),
}

pub(super) struct Shrinker {
    known: FxHashMap<Form, Known>,
    random: fastrand::Rng,
}

impl Default for Shrinker {
    fn default() -> Self {
        Self {
            known: FxHashMap::default(),
            random: fastrand::Rng::with_seed(0),
        }
    }
}

impl Shrinker {
    /// A smaller form and the way there, if one is found. It stops when a few windows for each edge have all failed.
    pub fn shrink(
        &mut self,
        form: &Form,
        deadline: u64,
        patience: u64,
        bench: &mut Bench<'_>,
    ) -> Option<(Form, Route)> {
        let start = bench.graph(form);
        let (mut net, mut patches, mut failures) = (Net::new(&start, false), Vec::new(), 0);
        while net.len() > *WIDTHS.end()
            && failures < FAILURES_PER_EDGE * net.len()
            && bench.meter.fuel_used() < deadline
            && bench.meter.spend(WINDOW_STEPS)
        {
            failures += 1;
            let Some(seed) = CellId::random(&net, &mut self.random) else {
                continue;
            };
            let mut cells = net
                .window(seed, self.random.usize(WIDTHS), &mut self.random)
                .cells;
            cells.order_by_key(|&cell| net.rank(cell));
            let cut = net.cut(cells.iter().copied(), |cell| cells.contains(&cell));
            let window = bench.form(&net.left(&cut));
            if let Known::Smaller(smaller, route) = self.search(window, deadline, patience, bench) {
                let (result, route) = (bench.graph(smaller), route.clone());
                net.replace_by(&cut, &result);
                patches.push(Patch { cut, result, route });
                failures = 0;
            }
        }
        (!patches.is_empty()).then(|| (bench.form(&net.graph()), Patched { start, patches }.into()))
    }

    fn search(
        &mut self,
        window: Form,
        deadline: u64,
        patience: u64,
        bench: &mut Bench<'_>,
    ) -> &Known {
        let known = self.known.entry(window.clone()).or_insert(Known::Stuck(0));
        if matches!(*known, Known::Stuck(tried) if tried < patience) {
            let mut duel = Duel::shrinking(&window, bench);
            let outcome = duel.run(deadline, patience, bench);
            *known = match (duel.best(Side::Start, Measure::Size, bench), outcome) {
                (Some((smaller, route)), _) if route.length > 0 => Known::Smaller(smaller, route),
                (_, Outcome::Exhausted) => Known::Stuck(u64::MAX),
                _ => Known::Stuck(patience),
            };
        }
        known
    }
}
