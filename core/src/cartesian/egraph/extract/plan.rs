//! A way for each place that a diagram fills, and its conversion to and from terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::problem::{PlaceId, Problem, WayId};
use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::engine::Amount;
use crate::model::{Graph, Result};
use crate::run::{Cause, Meter, Stop};

/// Places with their ways, each after all that it needs.
#[derive(Default)]
pub(super) struct Plan(pub Vec<(PlaceId, WayId)>);

/// Following some terms may make so many places for calls, and so many more for each term.
const MOST_CALLS: usize = 100_000;
const MOST_CALLS_PER_TERM: usize = 8;

/// The clock is read once in so many tasks.
const UNTIMED_TASKS: usize = 1_000;

enum Task {
    Enter(TermId, PlaceId),
    Leave(PlaceId, WayId),
}

/// Sets out the tasks of putting `term` in `place`.
fn enter(
    problem: &mut Problem<'_>,
    terms: &Terms,
    (term, place): (TermId, PlaceId),
    tasks: &mut Vec<Task>,
) -> Option<()> {
    let is_free_of = |bound: &[_]| !terms.free(term).iter().any(|var| bound.contains(var));
    if problem.bound_around(place).is_some_and(is_free_of) {
        let way = problem.way_out(place)?;
        let outside = Task::Enter(term, way.needs[0]);
        tasks.extend([Task::Leave(place, problem.keep(way)), outside]);
        return Some(());
    }
    let node = terms[term].node;
    let way = problem.way_by(place, node)?;
    let inner = way.inner;
    tasks.push(Task::Leave(place, problem.keep(way)));
    for (port, &part) in terms[term].args.iter().enumerate().rev() {
        tasks.push(Task::Enter(
            part,
            problem.argument((place, node), inner, port)?,
        ));
    }
    Some(())
}

impl Plan {
    /// The plan that fills the places of closed `roots` as those terms do, unless they nest too deep, make too many calls or pass a limit.
    ///
    /// Where two terms have one place, the first to be finished takes it. So there is no cycle,
    /// and the plan costs no more than the terms.
    pub fn following(
        problem: &mut Problem<'_>,
        terms: &Terms,
        roots: &[TermId],
        meter: &mut Meter,
    ) -> Option<Self> {
        let plan = Self::within_bounds(problem, terms, roots, meter);
        plan.map_err(|stop| match stop {
            Stop::Incomplete(cause) => meter.omit(cause),
            limit => meter.halt(limit),
        })
        .ok()
    }

    fn within_bounds(
        problem: &mut Problem<'_>,
        terms: &Terms,
        roots: &[TermId],
        meter: &Meter,
    ) -> Result<Self, Stop> {
        const TOO_DEEP: Stop = Stop::Incomplete(Cause::Nesting);
        let store = problem.prices.store();
        let most_calls =
            problem.call_count() + MOST_CALLS + MOST_CALLS_PER_TERM * terms.ids().len();
        let (mut plan, mut filled, mut tasks) = (Self::default(), FxHashSet::default(), Vec::new());
        for (position, &root) in roots.iter().enumerate().rev() {
            let place = problem.root(position, store.class_of(terms[root].node));
            tasks.push(Task::Enter(root, place.ok_or(TOO_DEEP)?));
        }
        // A term takes a place in each box that it stands in, so there can be far more places than terms.
        let mut untimed = UNTIMED_TASKS + MOST_CALLS_PER_TERM * terms.ids().len();
        while let Some(task) = tasks.pop() {
            untimed = untimed.checked_sub(1).unwrap_or(UNTIMED_TASKS);
            match task {
                _ if problem.call_count() > most_calls => {
                    return Err(Stop::Incomplete(Cause::Work));
                }
                _ if problem.bytes() > meter.limits.bytes => return Err(Stop::ByteLimit),
                _ if untimed == 0 && meter.remaining().is_zero() => return Err(Stop::TimeLimit),
                Task::Enter(_, place) if filled.contains(&place) => {}
                Task::Enter(term, place) => match problem.repeated(place) {
                    None => enter(problem, terms, (term, place), &mut tasks).ok_or(TOO_DEEP)?,
                    // The part takes the place of the whole.
                    Some(whole) => {
                        let is_whole =
                            |task: &Task| matches!(*task, Task::Leave(at, _) if at == whole);
                        let start = tasks.iter().rposition(is_whole);
                        tasks.truncate(start.expect("a part is entered within its whole"));
                        tasks.push(Task::Enter(term, whole));
                    }
                },
                Task::Leave(place, way) => {
                    plan.0.extend(filled.insert(place).then_some((place, way)))
                }
            }
        }
        Ok(plan)
    }

    /// Leaves out what `roots` do not need.
    pub fn trimmed(mut self, problem: &Problem<'_>, roots: &[PlaceId]) -> Self {
        let mut needed = crate::id::IdVec::filled(problem.place_count(), false);
        roots.iter().for_each(|&root| needed[root] = true);
        for &(place, way) in self.0.iter().rev() {
            if needed[place] {
                problem[way]
                    .needs
                    .iter()
                    .for_each(|&need| needed[need] = true);
            }
        }
        self.0.retain(|&(place, _)| needed[place]);
        self
    }

    pub fn cost(&self, problem: &Problem<'_>) -> Amount {
        self.0.iter().map(|&(_, way)| problem[way].cost).sum()
    }

    pub fn graph(
        &self,
        problem: &mut Problem<'_>,
        roots: &[PlaceId],
        meter: &mut Meter,
    ) -> Result<Graph> {
        let (store, mut terms) = (problem.prices.store(), Terms::default());
        let mut made = FxHashMap::<PlaceId, TermId>::default();
        for &(place, way) in &self.0 {
            let (node, inner) = (problem[way].node, problem[way].inner);
            let term = match node {
                None => {
                    let term = made[&problem[way].needs[0]];
                    let bound = problem.bound_around(place).unwrap_or_default();
                    if problem.prices.is_work()
                        && terms.free(term).iter().any(|var| bound.contains(var))
                    {
                        meter.omit(Cause::Shadowing);
                    }
                    term
                }
                Some(node) => {
                    let term = |port| {
                        let need = problem.argument((place, node), inner, port);
                        made[&need.expect("a way has its places")]
                    };
                    let args = (0..store.args(node).len()).map(term).collect();
                    terms.add(store.symbols(), store.sym(node), args, node)
                }
            };
            made.insert(place, term);
        }
        let roots: Vec<_> = roots.iter().map(|root| made[root]).collect();
        terms.graph(store.symbols(), problem.prices.inputs, &roots)
    }
}
