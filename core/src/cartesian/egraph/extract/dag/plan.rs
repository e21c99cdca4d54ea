//! A way for each place that a diagram fills, and its conversion to and from terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::PlaceId;
use super::estimates::own_port;
use super::problem::{Problem, WayId};
use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms, Terms};
use crate::cartesian::egraph::store::AppliedList;
use crate::engine::Amount;
use crate::model::{Graph, Result};
use crate::run::{Cause, Meter, Stop};

pub(super) type Choice = (PlaceId, WayId);

/// Places with their ways, each after all that it needs.
#[derive(Default)]
pub(super) struct Plan(pub Vec<Choice>);

/// Following some terms may make so many places for calls, and so many more for each term.
const MOST_CALLS: usize = 100_000;
const MOST_CALLS_PER_TERM: usize = 8;

/// The clock is read once in so many visits.
const UNTIMED_VISITS: usize = 1_000;

enum Visit {
    Enter(AppliedTerm, PlaceId),
    Leave(PlaceId, WayId),
}

/// Sets out the visits of putting `term` in `place`.
fn enter(
    problem: &mut Problem<'_>,
    terms: &Terms,
    (term, place): (AppliedTerm, PlaceId),
    visits: &mut Vec<Visit>,
) -> Option<()> {
    if let Some(way) = problem.way_as_variable(place) {
        visits.push(Visit::Leave(place, problem.keep(way)));
        return Some(());
    }
    let around = problem.bound_around(place);
    if around.is_some_and(|bound| !term.reads_any(bound)) {
        let way = problem.way_out(place)?;
        let outside = Visit::Enter(term, way.needs[0]);
        visits.extend([Visit::Leave(place, problem.keep(way)), outside]);
        return Some(());
    }
    let (store, node) = (problem.view.store(), terms[term.id].node);
    let inner = problem.inner(place, node)?;
    let mut parts = terms[term.id].args_under(&term.vars, &problem.frames[inner].bound);
    let class = |part: &AppliedTerm| terms[part.id].class_under(store, &part.vars);
    if own_port(store, node).is_some() {
        let is_whole = |part: &AppliedTerm| store.are_equal(&class(part), &class(&term));
        let whole = parts.iter().position(is_whole)?;
        visits.push(Visit::Enter(parts.swap_remove(whole), place));
        return Some(());
    }
    let args: AppliedList = parts.iter().map(class).collect();
    let vars = problem.list_of(&term.vars, &args);
    let way = problem.way_by((place, node), inner, vars)?;
    let needs = problem.arguments(place, &way)?;
    visits.push(Visit::Leave(place, problem.keep(way)));
    let entries = parts.into_iter().zip(needs).rev();
    visits.extend(entries.map(|(part, need)| Visit::Enter(part, need)));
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
        roots: &[AppliedTerm],
        meter: &mut Meter,
    ) -> Option<Self> {
        let per_terms = MOST_CALLS_PER_TERM * terms.ids().len();
        let most_calls = problem.call_count() + MOST_CALLS + per_terms;
        let (mut plan, mut filled) = (Self::default(), FxHashSet::default());
        let roots = roots.iter().zip(&problem.roots).rev();
        let mut visits = Vec::from_iter(roots.map(|(root, &at)| Visit::Enter(root.clone(), at)));
        // A term takes a place in each box that it stands in, so there can be far more places than terms.
        let mut untimed = UNTIMED_VISITS + per_terms;
        let stop = loop {
            let Some(visit) = visits.pop() else {
                return Some(plan);
            };
            untimed = untimed.checked_sub(1).unwrap_or(UNTIMED_VISITS);
            match visit {
                _ if problem.call_count() > most_calls => break Stop::Incomplete(Cause::Work),
                _ if problem.bytes() > meter.limits.bytes => break Stop::ByteLimit,
                _ if untimed == 0 && meter.remaining().is_zero() => break Stop::TimeLimit,
                Visit::Enter(_, place) if filled.contains(&place) => {}
                Visit::Enter(term, place) => match problem.repeated(place) {
                    None => match enter(problem, terms, (term, place), &mut visits) {
                        Some(()) => {}
                        None => break Stop::Incomplete(Cause::Nesting),
                    },
                    // The part takes the place of the whole.
                    Some(whole) => {
                        let is_whole = |it: &_| matches!(*it, Visit::Leave(at, _) if at == whole);
                        let start = visits.iter().rposition(is_whole);
                        visits.truncate(start.expect("a part is entered within its whole"));
                        visits.push(Visit::Enter(term, whole));
                    }
                },
                Visit::Leave(place, way) if filled.insert(place) => plan.0.push((place, way)),
                Visit::Leave(..) => {}
            }
        };
        match stop {
            Stop::Incomplete(cause) => meter.omit(cause),
            limit => meter.halt(limit),
        }
        None
    }

    /// Leaves out what the roots do not need.
    pub fn trimmed(mut self, problem: &Problem<'_>) -> Self {
        let mut needed = crate::id::IdVec::filled(problem.place_count(), false);
        problem.roots.iter().for_each(|&root| needed[root] = true);
        for &(place, way) in self.0.iter().rev() {
            for &need in &problem[way].needs {
                needed[need] |= needed[place];
            }
        }
        self.0.retain(|&(place, _)| needed[place]);
        self
    }

    pub fn cost(&self, problem: &Problem<'_>) -> Amount {
        self.0.iter().map(|&(_, way)| problem[way].cost).sum()
    }

    pub fn graph(&self, problem: &mut Problem<'_>) -> Result<Graph> {
        let (store, mut terms) = (problem.view.store(), Terms::default());
        let mut made = FxHashMap::<PlaceId, AppliedTerm>::default();
        for &(place, way) in &self.0 {
            let way = problem[way].clone();
            let term = match way.node {
                None => made[&way.needs[0]].clone(),
                Some(node) => {
                    let needs = problem.arguments(place, &way);
                    let needs = needs.expect("a way has its places");
                    let args: AppliedTerms = needs.iter().map(|it| made[it].clone()).collect();
                    let own = problem.own_vars(&way);
                    terms.add_open(store.symbols(), (store.sym(node), own), &args)
                }
            };
            made.insert(place, term);
        }
        let roots: Vec<_> = problem.roots.iter().map(|it| made[it].clone()).collect();
        problem.view.write(&terms, &roots)
    }
}
