//! Running down a slope of rules, in place, to a form that none of them matches.

use std::collections::VecDeque;
use std::sync::Arc;

use super::bench::Bench;
use super::form::Form;
use super::route::Route;
use crate::engine::{Coverage, Host};
use crate::monoidal::in_place::{CellId, Net, Plans, RecordedSteps};
use crate::proof::Reason;

/// The steps that a rewrite counts as.
const REWRITING_STEPS: usize = 60;

/// The normal form and the way there, unless the meter counts `deadline` steps first.
pub(super) fn descend(
    form: &Form,
    slope: &Plans,
    deadline: u64,
    bench: &mut Bench<'_>,
) -> Option<(Form, Route)> {
    let start = bench.graph(form);
    let (mut net, mut moves) = (Net::new(&start, slope.scans()), Vec::new());
    let mut todo: VecDeque<CellId> = net.edges().collect();
    while let Some(anchor) = todo.pop_front() {
        let held = bench.tools.held;
        if bench.meter.fuel_used() >= deadline
            || !bench.meter.spend(4)
            || held.0 + net.len() + moves.len() > bench.meter.limits.edges
        {
            return None;
        }
        bench
            .tools
            .matcher
            .start(&net, slope, anchor, Coverage::Around);
        let Some(redex) = bench.tools.matcher.next(&net, slope, bench.meter) else {
            continue;
        };
        let reason = Reason::of(bench.set.entry(redex.rule));
        moves.push((redex.cut.clone(), Arc::new(redex.right().ok()?), reason));
        net.apply(&redex, 0).ok()?;
        todo.extend(net.take_touched());
        bench.count(redex.rule, true);
        bench.meter.spend(REWRITING_STEPS);
    }
    let length = moves.len();
    Some((
        bench.form(&net.graph()),
        Route::replaying(RecordedSteps { start, moves }, length),
    ))
}
