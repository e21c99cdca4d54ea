//! Normalising in place with an oriented subset of the rules.

use std::collections::VecDeque;
use std::sync::Arc;

use super::context::SearchContext;
use super::form::Form;
use super::route::{Found, Route};
use crate::engine::{Coverage, Host};
use crate::monoidal::in_place::{CellId, Net, NetMatcher, Plans, RecordedSteps};
use crate::proof::Reason;

/// The fuel for looking at a cell, and for taking a step.
const ANCHOR_FUEL: usize = 4;
const STEP_FUEL: usize = 60;

impl SearchContext {
    /// The normal form and the route there, unless the meter has first used `deadline` fuel.
    pub fn normalize(&mut self, form: &Form, plans: &Plans, deadline: u64) -> Option<Found> {
        let start = self.decode(form);
        let mut net = Net::new(&start, plans.scans);
        let (mut matcher, mut moves) = (NetMatcher::default(), Vec::new());
        let mut todo: VecDeque<CellId> = net.edges().collect();
        while let Some(anchor) = todo.pop_front() {
            let is_too_large = self.held.0 + net.len() + moves.len() > self.meter.limits.edges;
            if self.meter.fuel_used() >= deadline || !self.meter.spend(ANCHOR_FUEL) || is_too_large
            {
                return None;
            }
            matcher.start(&net, plans, anchor, Coverage::Around);
            if let Some(redex) = matcher.next(&net, plans, &mut self.meter) {
                let reason = Reason::of(self.rules().entry(redex.rule));
                moves.push((redex.cut.clone(), Arc::new(redex.right().ok()?), reason));
                net.apply(&redex, 0).ok()?;
                todo.extend(net.take_touched());
                self.count(redex.rule, true);
                self.meter.spend(STEP_FUEL);
            }
        }
        let route = Route::replaying(moves.len(), RecordedSteps { start, moves });
        Some((self.encode(&net.graph()), route))
    }
}
