//! Paths in the proof forest between terms that have variables.
//!
//! Following the tree from one term to another carries the variables along, and may arrive with others than those that
//! are wanted: at `f(j, i)` for `f(i, j)`. The path then goes on round *loops*, which lead from the term back to itself
//! through a link that renames. A variable that comes in on the way is not yet decided, and may turn out to be any.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Crossing, LinkId, ProofForest};
use crate::cartesian::egraph::binders::{AppliedTerm, TermId};
use crate::cartesian::egraph::store::{Applied, SPARE, Var, Vars, numbered};
use crate::model::{Error, Result};
use crate::proof::ProofBuilder;
use crate::sort::Order;

/// One link, crossed under some variables.
pub(super) struct Hop {
    pub crossing: Crossing,
    pub ends: [AppliedTerm; 2],
}

/// A way from a term back to itself.
struct Loop {
    route: Vec<Crossing>,
    latest: LinkId,
    /// For each slot, the slot whose variable it ends with. Without one it can be given any.
    effect: Vec<Option<usize>>,
}

pub(super) struct Paths<'a> {
    pub forest: &'a ProofForest,
    /// The index of the next variable that is made up. None in the log is as high.
    next: u32,
    loops: FxHashMap<TermId, Vec<Loop>>,
    /// The links that rename, by the root of their tree.
    renaming: FxHashMap<Option<TermId>, Vec<LinkId>>,
}

fn unexplained() -> Error {
    Error::invalid("the record does not account for this equality")
}

/// The hops of a route from `start`. The variables that come in are numbered from `next` on.
fn follow(forest: &ProofForest, start: &[Var], route: &[Crossing], next: &mut u32) -> Vec<Hop> {
    let mut vars = Vars::from_slice(start);
    let hop = |&crossing: &Crossing| {
        let (link, end) = (&forest.links[crossing.0], crossing.1);
        let carried = |var: &Var| match link.vars(end).iter().position(|it| it == var) {
            Some(slot) => vars[slot],
            None => var.at(std::mem::replace(next, *next + 1)),
        };
        let after: Vars = link.vars(1 - end).iter().map(carried).collect();
        let from = Applied::new(link.ends[end], std::mem::replace(&mut vars, after.clone()));
        let ends = [from, Applied::new(link.ends[1 - end], after)];
        Hop { crossing, ends }
    };
    route.iter().map(hop).collect()
}

impl<'a> Paths<'a> {
    pub fn new(forest: &'a ProofForest) -> Self {
        let mut renaming = FxHashMap::<_, Vec<_>>::default();
        for &link in &forest.renaming {
            let root = forest.climb(forest.links[link].ends[0]).last();
            renaming.entry(root).or_default().push(link);
        }
        Self {
            forest,
            next: SPARE + SPARE / 8,
            loops: FxHashMap::default(),
            renaming,
        }
    }

    /// Variables of the same types that nothing has yet.
    pub fn fresh(&mut self, vars: &[Var]) -> Vars {
        self.next += vars.len() as u32;
        numbered(vars, self.next - vars.len() as u32)
    }

    /// The hops between two equal terms, by links that are earlier than `before`. A variable that nothing decides is
    /// replaced as `any` says.
    pub fn between(
        &mut self,
        [from, to]: [&AppliedTerm; 2],
        before: LinkId,
        any: &dyn Fn(Var) -> Var,
        chain: &mut ProofBuilder,
    ) -> Result<Vec<Hop>> {
        let (forest, first) = (self.forest, self.next);
        let route = forest.route(from.id, to.id).ok_or_else(unexplained)?;
        let mut hops = follow(forest, &from.vars, &route, &mut self.next);
        let reached = |hops: &[Hop]| hops.last().map_or(from, |it| &it.ends[1]).vars.clone();
        let decided = reached(&hops).into_iter();
        let decided = decided.map(|it| (it.index < first).then_some(it));
        let rest = self.turn(to, decided.collect(), before, chain)?;
        hops.extend(follow(forest, &reached(&hops), &rest, &mut self.next));
        if self.next > first {
            let wanted: FxHashMap<_, _> = reached(&hops).into_iter().zip(&to.vars).collect();
            let ends = hops.iter_mut().flat_map(|hop| &mut hop.ends);
            let vars = ends.flat_map(|it| &mut it.vars);
            for var in vars.filter(|var| var.index >= first) {
                *var = wanted.get(var).map_or_else(|| any(*var), |&&wanted| wanted);
            }
        }
        Ok(hops)
    }

    /// The route that takes a term from the variables `start` to its own, by a search that prefers the nearer.
    fn turn(
        &mut self,
        term: &AppliedTerm,
        start: Vec<Option<Var>>,
        before: LinkId,
        chain: &mut ProofBuilder,
    ) -> Result<Vec<Crossing>> {
        let differs = |(var, wanted): &(&Option<Var>, &Var)| var.is_some_and(|it| it != **wanted);
        let wrong = |vars: &[Option<Var>]| vars.iter().zip(&term.vars).filter(differs).count();
        if wrong(&start) == 0 {
            return Ok(Vec::new());
        }
        let loops = self.loops_at(term, chain)?;
        let mut queue = BinaryHeap::from([Reverse((wrong(&start), 0, 0))]);
        let mut seen = FxHashSet::from_iter([start.clone()]);
        // Each state, with the one before it and the loop between them.
        let mut states = vec![(start, None::<(usize, &Loop)>)];
        while let Some(Reverse((distance, length, state))) = queue.pop() {
            if distance == 0 {
                let taken = std::iter::successors(states[state].1, |&(state, _)| states[state].1);
                let routes: Vec<_> = taken.map(|(_, taken)| &taken.route).collect();
                return Ok(routes.into_iter().rev().flatten().copied().collect());
            }
            for next in loops.iter().filter(|it| it.latest < before) {
                let vars: Vec<_> = next.effect.iter().map(|&it| states[state].0[it?]).collect();
                chain.spend(1)?;
                if seen.insert(vars.clone()) {
                    chain.hold(2 * (64 + size_of_val(&vars[..])))?;
                    let length = length + next.route.len();
                    queue.push(Reverse((wrong(&vars), length, states.len())));
                    states.push((vars, Some((state, next))));
                }
            }
        }
        Err(unexplained())
    }

    /// The loops at a term, except those that do what a shorter and earlier one does.
    fn loops_at(&mut self, term: &AppliedTerm, chain: &mut ProofBuilder) -> Result<&[Loop]> {
        let (forest, slots) = (self.forest, numbered(&term.vars, 0));
        if !self.loops.contains_key(&term.id) {
            let (mut loops, root) = (Vec::<Loop>::new(), forest.climb(term.id).last());
            let links = self.renaming.get(&root).into_iter().flatten();
            for (link, end) in links.flat_map(|&link| [(link, 0), (link, 1)]) {
                let ends = forest.links[link].ends;
                let [out, back] = [(term.id, ends[end]), (ends[1 - end], term.id)]
                    .map(|(from, to)| forest.route(from, to).unwrap_or_default());
                let route = [out, vec![(link, end)], back].concat();
                chain.spend(route.len())?;
                let hops = follow(forest, &slots, &route, &mut (slots.len() as u32));
                let slot = |var: &Var| Some(var.index as usize).filter(|&it| it < slots.len());
                let new = Loop {
                    effect: hops[hops.len() - 1].ends[1].vars.iter().map(slot).collect(),
                    latest: route.iter().fold(link, |latest, it| latest.max(it.0)),
                    route,
                };
                let is_as_good = |old: &Loop| {
                    old.effect == new.effect
                        && old.latest <= new.latest
                        && old.route.len() <= new.route.len()
                };
                if !loops.iter().any(is_as_good) {
                    chain
                        .hold(size_of::<Loop>() + size_of_val(&new.route[..]) + 16 * slots.len())?;
                    loops.push(new);
                }
            }
            loops.order_by_key(|it| it.route.len());
            self.loops.insert(term.id, loops);
        }
        Ok(&self.loops[&term.id])
    }
}
