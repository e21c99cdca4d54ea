//! Hill-climbing by chains of neighbouring steps.
//!
//! It often takes a few steps to get nearer, but they are then steps in one place. So from the best diagram the
//! search is breadth first, and each step after the first must touch what the one before it made.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::atlas::{Atlas, StateId};
use super::bench::{Bench, Place};
use super::form::Form;
use super::likeness::{Measure, Target};
use super::route::Route;
use super::tactics::Tier;
use crate::engine::Coverage;
use crate::monoidal::in_place::CellId;

/// A state, and the cells to take the next step at. Without any it is taken anywhere.
type Lead = (StateId, Option<SmallVec<[CellId; 4]>>);

/// A form that is nearer to `goal` and the way there, if one is found by rules that make nothing larger.
pub(super) fn climb(
    [form, goal]: [&Form; 2],
    measure: Measure,
    deadline: u64,
    patience: u64,
    bench: &mut Bench<'_>,
) -> Option<(Form, Route)> {
    let mut target = bench.target(goal);
    bench.form(&bench.graph(form));
    let mut atlas = Atlas::default();
    let (start, distance) = (
        atlas.add(form, None),
        target.distance(measure, &bench.tools.loom),
    );
    let mut climber = Climber {
        atlas,
        target,
        measure,
        leads: VecDeque::from([(start, None)]),
        best: start,
        distance,
    };
    let mut improved = bench.meter.fuel_used();
    while let Some(lead) = climber.leads.pop_front()
        && climber.distance > 0
        && bench.meter.fuel_used() < deadline.min(improved.saturating_add(patience))
        && bench.admit(climber.atlas.size())
    {
        if climber.follow(lead, bench).is_break() {
            improved = bench.meter.fuel_used();
        }
    }
    let Climber { atlas, best, .. } = climber;
    (best != start).then(|| Some((atlas.form(best).into(), atlas.route(best, bench)?)))?
}

struct Climber {
    atlas: Atlas,
    target: Target,
    measure: Measure,
    leads: VecDeque<Lead>,
    best: StateId,
    distance: u32,
}

impl Climber {
    /// It breaks at a new best, which is then the only lead.
    fn follow(&mut self, (from, focus): Lead, bench: &mut Bench<'_>) -> ControlFlow<()> {
        let tier = Tier::default();
        let net = bench.open(self.atlas.form(from), tier);
        let coverage = if focus.is_some() {
            Coverage::Around
        } else {
            Coverage::Once
        };
        for anchor in focus.unwrap_or_else(|| net.edges().collect()) {
            let place = Place { tier, anchor };
            bench.successors(&net, place, coverage, |bench, redex| {
                // A diagram that is known may be reached with another focus, but is not followed again.
                let is_new = self.atlas.find(bench.tools.loom.form()).is_none();
                bench.count(redex.rule, is_new);
                if !is_new {
                    return ControlFlow::Continue(());
                }
                let loom = &bench.tools.loom;
                let state = self.atlas.add(loom.form(), Some((from, place)));
                let (distance, lead) = (
                    self.target.distance(self.measure, loom),
                    (state, Some(loom.focus(&redex.cut))),
                );
                bench.meter.spend(2 * loom.order().len());
                if distance >= self.distance {
                    self.leads.push_back(lead);
                    return ControlFlow::Continue(());
                }
                (self.best, self.distance) = (state, distance);
                self.leads = VecDeque::from([lead, (state, None)]);
                ControlFlow::Break(())
            })?;
        }
        ControlFlow::Continue(())
    }
}
