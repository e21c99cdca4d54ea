//! The steps between two roots, read from their histories.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::Regions;
use super::history::{Descent, Factor, History, OriginId};
use super::region::Choice;
use super::skeleton::{Choices, Skeleton, fill, too_deep};
use crate::engine::RootId;
use crate::model::{Graph, Result};
use crate::proof::{Assumption, Chain, Raw, Reason};
use crate::run::Meter;

impl Regions {
    /// Adds to `chain` the steps between two roots that are equal.
    pub fn explain(&self, from: RootId, to: RootId, chain: &mut Chain) -> Result<()> {
        let meter = &mut Meter::unlimited();
        let towards: FxHashMap<_, _> = self
            .class(to, Some(from), meter)
            .members
            .into_iter()
            .collect();
        let mut at = from;
        while let Some(&next) = towards.get(&at).filter(|_| at != to) {
            let (here, there) = (&self.skeletons[at], &self.skeletons[next]);
            // Two neighbours in the chain that are not shown to share a summand were asserted equal.
            if let Ok(Some([theirs, ours])) = self.common(next, at, meter) {
                let back = steps_to(there, &theirs, chain)?
                    .into_iter()
                    .map(Raw::reversed);
                let forth = steps_to(here, &ours, chain)?.into_iter().rev();
                forth.chain(back).try_for_each(|raw| chain.push(raw))?;
            } else {
                let sides = [first_summand(here)?, first_summand(there)?];
                chain.push(Raw::whole(sides, Reason::Assumed(Assumption::Union)))?;
            }
            at = next;
        }
        Ok(())
    }
}

fn first_summand(skeleton: &Skeleton) -> Result<Graph> {
    skeleton.summand(&Choices::filled(skeleton.regions().len(), Choice::FIRST))
}

/// The steps that lead from the first summand to the one with these choices, last step first.
fn steps_to(skeleton: &Skeleton, choices: &Choices, chain: &mut Chain) -> Result<Vec<Raw>> {
    let history = skeleton.history().expect("there is a history");
    let factors: Vec<_> = skeleton
        .boxes()
        .map(|region| skeleton.factor(region, choices[region]))
        .collect();
    let mut todo = contexts(history, &skeleton.outline()?, &factors, chain)?;
    let mut steps = Vec::new();
    while let Some((origin, context)) = todo.pop() {
        chain.spend(context.edge_count())?;
        match &history[origin].descent {
            Descent::First => {}
            Descent::Step(parent, raw) => {
                steps.push(raw.clone().within(&context)?);
                todo.push((*parent, context));
            }
            Descent::Product(outline, factors) => {
                todo.extend(contexts(history, &context.plug(outline)?, factors, chain)?)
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
    chain: &mut Chain,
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
        chain.spend(context.edge_count())?;
        found.push((factor.chosen, context));
    }
    Ok(found)
}
