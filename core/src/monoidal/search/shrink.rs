//! Making a large diagram smaller a window at a time.
//!
//! Steps that keep the size can be taken all over a diagram, and their combinations swamp a search of the whole.

use rustc_hash::FxHashMap;

use super::bidirectional::{BidirectionalSearch, Side, Verdict};
use super::context::{Budget, SearchContext};
use super::form::Form;
use super::route::{Attempt, Found, Patch, Route};
use crate::monoidal::in_place::{CellId, Net};
use crate::sort::Order;

/// The widths of windows, in edges.
const WIDTHS: std::ops::RangeInclusive<usize> = 3..=8;
/// It stops when so many windows for each edge have failed in a row.
const FAILURES_PER_EDGE: usize = 2;
/// The fuel for picking a window.
const WINDOW_FUEL: usize = 200;

/// Remembers a smaller form for each window that has one.
#[derive(Default)]
pub(super) struct Shrinker(FxHashMap<Form, Attempt<Found>>);

impl Shrinker {
    /// A smaller form and the route there, or else `form` itself.
    pub fn shrink(&mut self, form: &Form, budget: Budget, cx: &mut SearchContext) -> Found {
        // The seed differs from call to call, but not from run to run.
        let random = &mut fastrand::Rng::with_seed(cx.meter.fuel_used());
        let start = cx.decode(form);
        let (mut net, mut patches, mut failures) = (Net::new(&start, false), Vec::new(), 0);
        while net.len() > *WIDTHS.end()
            && failures < FAILURES_PER_EDGE * net.len()
            && cx.meter.fuel_used() < budget.deadline
            && cx.meter.spend(WINDOW_FUEL)
        {
            failures += 1;
            let Some(seed) = CellId::random(&net, random) else {
                continue;
            };
            let mut cells = net.window(seed, random.usize(WIDTHS), random).cells;
            cells.order_by_key(|&cell| net.rank(cell));
            let cut = net.cut(cells.iter().copied(), |cell| cells.contains(&cell));
            let window = cx.encode(&net.left(&cut));
            if let Attempt::Solved((smaller, route)) = self.search(window, budget, cx) {
                let (result, route) = (cx.decode(smaller), route.clone());
                net.replace_by(&cut, &result);
                patches.push(Patch { cut, result, route });
                failures = 0;
            }
        }
        match patches.is_empty() {
            true => (form.clone(), Route::default()),
            false => (cx.encode(&net.graph()), Route::patching(start, patches)),
        }
    }

    fn search(&mut self, window: Form, budget: Budget, cx: &mut SearchContext) -> &Attempt<Found> {
        let attempt = self.0.entry(window.clone()).or_insert(Attempt::Failed(0));
        if matches!(*attempt, Attempt::Failed(patience) if patience < budget.patience) {
            let mut search = BidirectionalSearch::shrinking(&window, cx);
            *attempt = match (search.run(budget, cx), search.smallest(Side::Start, cx)) {
                (_, Some(smaller)) if smaller.1.length > 0 => Attempt::Solved(smaller),
                (Verdict::Exhausted, _) => Attempt::Failed(u64::MAX),
                _ => Attempt::Failed(budget.patience),
            };
        }
        attempt
    }
}
