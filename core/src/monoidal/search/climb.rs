//! Hill-climbing towards a goal, by the rules that make nothing larger.
//!
//! It often takes a few steps to get nearer, but they are then steps in one place. So from the best diagram the
//! search is breadth first, and each step after the first must touch what the one before it made.

use std::collections::VecDeque;

use super::context::{Budget, SearchContext};
use super::distance::Disorder;
use super::form::{Ends, Form};
use super::groups::Tier;
use super::route::Found;
use super::visited::VisitedSet;

/// A form that is nearer to the second of `ends` than the first is, and the route there.
/// Where the climb is stuck, it goes on from a normal form if that is no farther.
pub(super) fn climb([start, goal]: &Ends, budget: Budget, cx: &mut SearchContext) -> Option<Found> {
    let (mut disorder, groups) = (Disorder::new(cx.reload(goal)), cx.groups.clone());
    let (mut at, mut route) = climb_until_stuck(start, &mut disorder, budget, cx)?;
    while let Some(plans) = groups.orientations.first()
        && let Some((normal, down)) = cx.normalize(&at, plans, budget.deadline)
        && normal != at
        && disorder.distance(cx.reload(&normal)) <= disorder.distance(cx.reload(&at))
        && let Some((nearer, up)) = climb_until_stuck(&normal, &mut disorder, budget, cx)
    {
        (at, route) = (nearer, route.then(down).then(up));
    }
    Some((at, route))
}

fn climb_until_stuck(
    form: &Form,
    disorder: &mut Disorder,
    budget: Budget,
    cx: &mut SearchContext,
) -> Option<Found> {
    let mut visited = VisitedSet::default();
    let start = visited.add(form, None);
    let (mut best, mut least) = (start, disorder.distance(cx.reload(form)));
    let mut improved = cx.meter.fuel_used();
    // Each state, with the cells that the next step must touch if it may not be taken anywhere.
    let mut queue = VecDeque::from([(start, None::<Vec<_>>)]);
    while let Some((from, focus)) = queue.pop_front()
        && least > 0
        && cx.is_within(budget, improved)
        && cx.check_size(visited.size())
    {
        let mut successors = cx.successors(visited.form(from), Tier::default(), focus.as_deref());
        while let Some(redex) = successors.next(cx) {
            // A diagram that is known may be reached with another focus, but is not followed again.
            let is_new = visited.find(cx.encoder.form()).is_none();
            cx.count(redex.rule, is_new);
            if !is_new {
                continue;
            }
            let state = visited.add(cx.encoder.form(), Some((from, successors.site)));
            let (distance, focus) = (disorder.distance(&cx.encoder), cx.encoder.focus(&redex.cut));
            cx.meter.spend(2 * cx.encoder.order().len());
            if distance < least {
                (best, least, improved) = (state, distance, cx.meter.fuel_used());
                queue = VecDeque::from([(state, Some(focus)), (state, None)]);
                break;
            }
            queue.push_back((state, Some(focus)));
        }
    }
    (best != start).then(|| Some((visited.form(best).into(), visited.route(best, cx)?)))?
}
