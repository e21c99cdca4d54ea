//! Heuristics that trade a problem for easier ones.
//!
//! Each commits to something: a split, two normal forms, or the best diagrams that a short search has found.
//! So a failure proves nothing. What has been solved is remembered for the next attempt, which has more patience.

use rustc_hash::FxHashMap;

use super::bidirectional::{BidirectionalSearch, Side, Verdict};
use super::climb::climb;
use super::context::{Budget, SearchContext};
use super::form::{Ends, Form};
use super::parts::split;
use super::route::{Attempt, Patch, Route};
use super::shrink::Shrinker;

/// Problems are traded for others at most so deep. The complete search goes on beside them.
const MAX_DEPTH: usize = 48;
/// A window gets one part in so many of the patience, as many are tried.
const WINDOW_PATIENCE_DIVISOR: u64 = 8;
/// The fuel for splitting two diagrams, for each of their wires.
const SPLITTING_FUEL: usize = 20;
/// About the bytes that an attempt takes to remember, beside its two forms.
const ATTEMPT_BYTES: usize = 128;

#[derive(Default)]
pub(super) struct Heuristics {
    /// A problem that is being tried counts as failed, so that it is not traded for itself.
    attempts: FxHashMap<Ends, Attempt<Route>>,
    shrinker: Shrinker,
    depth: usize,
    pub bytes: usize,
}

impl Heuristics {
    pub fn solve(&mut self, ends: &Ends, budget: Budget, cx: &mut SearchContext) -> Option<Route> {
        let is_spent = cx.meter.fuel_used() >= budget.deadline || !cx.meter.running();
        match self.attempts.get(ends) {
            _ if ends[0] == ends[1] => return Some(Route::default()),
            Some(Attempt::Solved(route)) => return Some(route.clone()),
            Some(&Attempt::Failed(patience)) if patience >= budget.patience => return None,
            _ if is_spent || self.depth > MAX_DEPTH => return None,
            Some(_) => {}
            None => self.bytes += ends[0].len() + ends[1].len() + ATTEMPT_BYTES,
        }
        let failed = Attempt::Failed(budget.patience);
        self.attempts.insert(ends.clone(), failed);
        self.depth += 1;
        let route = (self.by_parts(ends, budget, cx))
            .or_else(|| by_normal_forms(ends, budget, cx))
            .or_else(|| self.by_windows(ends, budget, cx))
            .or_else(|| self.by_climb(ends, budget, cx))
            .or_else(|| self.by_search(ends, budget, cx));
        self.depth -= 1;
        let solved = Attempt::Solved(route.clone()?);
        self.attempts.insert(ends.clone(), solved);
        route
    }

    fn by_parts(&mut self, ends: &Ends, budget: Budget, cx: &mut SearchContext) -> Option<Route> {
        let (start, end) = (cx.decode(&ends[0]), cx.decode(&ends[1]));
        let wires = start.wire_count() + end.wire_count();
        cx.meter.spend(SPLITTING_FUEL * wires);
        let mut patches = Vec::new();
        for (cut, [part, result]) in split([&start, &end], &cx.groups)? {
            let route = self.solve(&[cx.encode(&part), cx.encode(&result)], budget, cx)?;
            patches.push(Patch { cut, result, route });
        }
        Some(Route::patching(start, patches))
    }

    fn by_windows(&mut self, ends: &Ends, budget: Budget, cx: &mut SearchContext) -> Option<Route> {
        let mut share = budget.share(2, cx);
        share.patience /= WINDOW_PATIENCE_DIVISOR;
        let (start, there) = self.shrinker.shrink(&ends[0], share, cx);
        let (end, back) = self.shrinker.shrink(&ends[1], share, cx);
        // If neither is smaller, this is the problem that is being tried, and it fails at once.
        let between = self.solve(&[start, end], budget, cx)?;
        Some(there.then(between).then(back.reversed()))
    }

    fn by_climb(&mut self, ends: &Ends, budget: Budget, cx: &mut SearchContext) -> Option<Route> {
        let share = budget.share(2, cx);
        let (nearer, route) = climb(ends, Budget::new(share.deadline, share.patience / 2), cx)?;
        Some(route.then(self.solve(&[nearer, ends[1].clone()], share, cx)?))
    }

    /// Searches from both ends for as long as that gets nearer, and then starts afresh from the best that it found.
    fn by_search(&mut self, ends: &Ends, budget: Budget, cx: &mut SearchContext) -> Option<Route> {
        let mut search = BidirectionalSearch::between(ends, cx);
        match search.run(budget, cx) {
            Verdict::Met(route) => return Some(route),
            Verdict::Exhausted => return None,
            Verdict::Open => {}
        }
        let stay = |form: &Form| (form.clone(), Route::default());
        let smallest = search.smallest(Side::Start, cx)?;
        let choices = [
            (smallest, search.smallest(Side::End, cx)?),
            (search.nearest(Side::Start, cx)?, stay(&ends[1])),
            (stay(&ends[0]), search.nearest(Side::End, cx)?),
        ];
        drop(search);
        for ((start, there), (end, back)) in choices {
            if let Some(between) = self.solve(&[start, end], budget, cx) {
                return Some(there.then(between).then(back.reversed()));
            }
        }
        None
    }
}

/// Succeeds if some orientation of the rules takes both ends to one normal form.
fn by_normal_forms(ends: &Ends, budget: Budget, cx: &mut SearchContext) -> Option<Route> {
    cx.groups.clone().orientations.iter().find_map(|plans| {
        let deadline = budget.share(8, cx).deadline;
        let (start, there) = cx.normalize(&ends[0], plans, deadline)?;
        let (end, back) = cx.normalize(&ends[1], plans, deadline)?;
        (start == end).then(|| there.then(back.reversed()))
    })
}
