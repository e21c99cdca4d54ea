//! A way for each place that a diagram fills, and its conversion to and from terms.

use rustc_hash::FxHashMap;

use super::problem::{FrameId, PlaceId, Problem, WayId};
use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::engine::Amount;
use crate::model::{Graph, Result};
use crate::run::{Cause, Meter};

/// Places with their ways, each after all that it needs.
#[derive(Default)]
pub(super) struct Plan(pub Vec<(PlaceId, WayId)>);

enum Task {
    Enter(TermId, PlaceId),
    Leave(PlaceId, WayId),
}

impl Plan {
    /// The plan that fills the places of closed `roots` as those terms do, unless they nest too deep.
    ///
    /// Where two terms have one place, the first to be finished takes it. So there is no cycle,
    /// and the plan costs no more than the terms.
    pub fn following(
        problem: &mut Problem<'_>,
        terms: &Terms,
        roots: &[TermId],
        meter: &mut Meter,
    ) -> Option<Self> {
        let plan = Self::within_bounds(problem, terms, roots);
        if plan.is_none() {
            meter.omit(Cause::Nesting);
        }
        plan
    }

    fn within_bounds(problem: &mut Problem<'_>, terms: &Terms, roots: &[TermId]) -> Option<Self> {
        let store = problem.prices.store();
        let enter = |problem: &mut Problem<'_>, term: TermId, frame| {
            Some(Task::Enter(
                term,
                problem.place(store.class_of(terms[term].node), frame)?,
            ))
        };
        let (mut plan, mut filled, mut tasks) = (
            Self::default(),
            rustc_hash::FxHashSet::default(),
            Vec::new(),
        );
        for &root in roots.iter().rev() {
            tasks.push(enter(problem, root, FrameId::default())?);
        }
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(_, place) if filled.contains(&place) => {}
                Task::Enter(term, place) => {
                    let is_free_of =
                        |bound: &[_]| !terms.free(term).iter().any(|var| bound.contains(var));
                    let (way, parts) = if problem.bound_around(place).is_some_and(is_free_of) {
                        (problem.way_out(place)?, &[term][..])
                    } else {
                        (
                            problem.way_by(place, terms[term].node)?,
                            &terms[term].args[..],
                        )
                    };
                    let inner = way.inner;
                    tasks.push(Task::Leave(place, problem.keep(way)));
                    for &part in parts.iter().rev() {
                        tasks.push(enter(problem, part, inner)?);
                    }
                }
                Task::Leave(place, way) => {
                    plan.0.extend(filled.insert(place).then_some((place, way)))
                }
            }
        }
        Some(plan)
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

    pub fn graph(&self, problem: &mut Problem<'_>, roots: &[PlaceId]) -> Result<Graph> {
        let (store, mut terms) = (problem.prices.store(), Terms::default());
        let mut made = FxHashMap::<PlaceId, TermId>::default();
        for &(place, way) in &self.0 {
            let (node, inner) = (problem[way].node, problem[way].inner);
            let term = match node {
                None => made[&problem[way].needs[0]],
                Some(node) => {
                    let term =
                        |&arg| made[&problem.place(arg, inner).expect("a way has its places")];
                    let args = store.args(node).iter().map(term).collect();
                    terms.add(store.symbols(), store.sym(node), args, node)
                }
            };
            made.insert(place, term);
        }
        let roots: Vec<_> = roots.iter().map(|root| made[root]).collect();
        terms.graph(store.symbols(), problem.prices.inputs, &roots)
    }
}
