//! The problems of egg's own tests, solved as a user of cospan would write them.

mod datalog;
mod lambda;
mod math;
mod prop;

use cospan::{Backoff, Diagram, EGraph, Limits, Rules, Stop};

/// egg's default limits, without its clock.
fn egg_limits() -> Limits {
    Limits::default()
        .rounds(30)
        .edges(10_000)
        .time(std::time::Duration::MAX)
}

/// Whether `end` comes about from `start` under egg's default scheduler. As in egg, the run is not shown `end`.
fn reaches(
    egraph: &mut EGraph,
    rules: &Rules,
    limits: &Limits,
    [start, end]: [&Diagram; 2],
) -> bool {
    let root = egraph.add(start).unwrap();
    let is_there = |egraph: &EGraph| {
        egraph.lookup(end, &egraph.inputs(root).unwrap()).unwrap() == egraph.outputs(root).ok()
    };
    let hook = |egraph: &mut EGraph, _: &cospan::Round| {
        if is_there(egraph) {
            std::ops::ControlFlow::Break(())
        } else {
            std::ops::ControlFlow::Continue(())
        }
    };
    let report = egraph
        .saturation(rules)
        .limits(limits)
        .backoff(Backoff::default())
        .hook(hook)
        .run()
        .unwrap();
    report.stop() == Stop::Hook
}
