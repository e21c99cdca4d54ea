//! The steps between two roots, read from their histories.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::Regions;
use super::history::{Descent, Factor, History, OriginId};
use super::region::Choice;
use super::skeleton::{Choices, Skeleton, fill, too_deep};
use crate::engine::RootId;
use crate::model::{Graph, Result};
use crate::monoidal::in_place::CellId;
use crate::proof::{Assumption, Chain, Raw, Reason};

impl Regions {
    /// Adds to `chain` the steps between two roots that are equal.
    pub fn explain(&self, from: RootId, to: RootId, chain: &mut Chain) -> Result<()> {
        let towards: FxHashMap<_, _> = self
            .class(to, Some(from), chain.meter())
            .members
            .into_iter()
            .collect();
        let mut at = from;
        while let Some(&next) = towards.get(&at).filter(|_| at != to) {
            self.explain_link(at, next, chain)?;
            at = next;
        }
        Ok(())
    }

    fn explain_link(&self, at: RootId, next: RootId, chain: &mut Chain) -> Result<()> {
        if let Some(proved) = self.proved_between(at, next) {
            return proved.explain(at, chain);
        }
        if let Some(forest) = self.forest()
            && forest.explain(at, next, chain)?
        {
            return Ok(());
        }
        let (here, there) = (&self.skeletons[at], &self.skeletons[next]);
        let common = self.common(next, at, chain.meter());
        // A search that was cut short shows nothing.
        chain.spend(0)?;
        // Two neighbours in the chain that are not shown to share a summand were asserted equal.
        let Ok(Some([theirs, ours])) = common else {
            let sides = [first_summand(here)?, first_summand(there)?];
            return chain.push(Raw::whole(sides, Reason::Assumed(Assumption::Union)));
        };
        let back = steps_to(there, &theirs, chain)?
            .into_iter()
            .map(Raw::reversed);
        let forth = steps_to(here, &ours, chain)?.into_iter().rev();
        forth.chain(back).try_for_each(|raw| chain.push(raw))
    }
}

/// Counts the edges of a proof as it is made, and fails if there are too many.
type Spend<'a> = &'a mut dyn FnMut(usize) -> Result<()>;

pub(super) fn first_summand(skeleton: &Skeleton) -> Result<Graph> {
    skeleton.summand(&Choices::filled(skeleton.regions().len(), Choice::FIRST))
}

/// The steps that lead from the first summand to the one with these choices, last step first.
fn steps_to(skeleton: &Skeleton, choices: &Choices, chain: &mut Chain) -> Result<Vec<Raw>> {
    let history = skeleton.history().expect("there is a history");
    let factors: Vec<_> = skeleton
        .boxes()
        .map(|region| skeleton.factor(region, choices[region]))
        .collect();
    let spend = &mut |edges| chain.spend(edges);
    let todo = contexts(history, &skeleton.outline()?, &factors, spend)?;
    trace_back(history, todo, spend)
}

/// The steps that lead from the first alternative of a region to another, in order.
pub(super) fn steps_within(
    skeleton: &Skeleton,
    region: CellId,
    choice: Choice,
) -> Result<Vec<Raw>> {
    let history = skeleton.history().expect("there is a history");
    let origin = skeleton.factor(region, choice).chosen;
    let todo = vec![(origin, history[origin].graph.gap())];
    let steps = trace_back(history, todo, &mut |_| Ok(()))?;
    Ok(steps.into_iter().rev().collect())
}

/// The steps that lead to each of these origins in its context, last step first.
fn trace_back(
    history: &History,
    mut todo: Vec<(OriginId, Graph)>,
    spend: Spend<'_>,
) -> Result<Vec<Raw>> {
    let mut steps = Vec::new();
    while let Some((origin, context)) = todo.pop() {
        spend(context.edge_count())?;
        match &history[origin].descent {
            Descent::First => {}
            Descent::Step(parent, raw) => {
                steps.push(raw.clone().within(&context)?);
                todo.push((*parent, context));
            }
            Descent::Product(outline, factors) => {
                todo.extend(contexts(history, &context.plug(outline)?, factors, spend)?)
            }
        }
    }
    Ok(steps)
}

/// The factors take turns to go from their first alternative to the chosen one. This gives each that
/// changes with its context at its turn, when those before it have changed and those after have not.
fn contexts(
    history: &History,
    outline: &Graph,
    factors: &[Factor],
    spend: Spend<'_>,
) -> Result<Vec<(OriginId, Graph)>> {
    let turns: FxHashMap<_, _> = factors
        .iter()
        .map(|factor| factor.region)
        .zip(0..)
        .collect();
    let mut found = Vec::new();
    for (now, factor) in factors.iter().enumerate() {
        if factor.first == factor.chosen {
            continue;
        }
        let context = fill(outline, &mut |region| {
            let turn: usize = *turns.get(&region).ok_or_else(too_deep)?;
            Ok(match turn.cmp(&now) {
                Ordering::Less => history[factors[turn].chosen].graph.clone(),
                Ordering::Equal => history[factor.first].graph.gap(),
                Ordering::Greater => history[factors[turn].first].graph.clone(),
            })
        })?;
        spend(context.edge_count())?;
        found.push((factor.chosen, context));
    }
    Ok(found)
}
