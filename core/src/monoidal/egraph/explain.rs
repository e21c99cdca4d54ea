//! The steps between two roots, read from their histories.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::Regions;
use super::history::{Descent, Factor, History, OriginId};
use super::region::Choice;
use super::skeleton::{Choices, Skeleton, fill, too_deep};
use crate::engine::RootId;
use crate::model::{Direction, Graph, Result};
use crate::monoidal::in_place::CellId;
use crate::proof::{Assumption, ProofBuilder, RawStep, Reason, Replay};

/// About what a graph takes for each of its edges.
const BYTES_PER_EDGE: usize = 64;

impl Regions {
    /// Adds to `chain` the steps between two roots that are equal.
    pub fn explain(&self, from: RootId, to: RootId, chain: &mut ProofBuilder) -> Result<()> {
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

    fn explain_link(&self, at: RootId, next: RootId, chain: &mut ProofBuilder) -> Result<()> {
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
            return chain.push(RawStep::whole(sides, Reason::Assumed(Assumption::Union)));
        };
        follow(here, &ours, Direction::Forward, chain)?;
        follow(there, &theirs, Direction::Backward, chain)
    }
}

/// Counts the edges of a proof as it is made, and fails if there are too many.
type Spend<'a> = &'a mut dyn FnMut(usize) -> Result<()>;

pub(super) fn first_summand(skeleton: &Skeleton) -> Result<Graph> {
    skeleton.summand(&Choices::filled(skeleton.regions().len(), Choice::FIRST))
}

/// Adds the steps from the first summand to the one with these choices, or the way back.
fn follow(
    skeleton: &Skeleton,
    choices: &Choices,
    direction: Direction,
    chain: &mut ProofBuilder,
) -> Result<()> {
    let history = skeleton.history().expect("there is a history");
    let factors: Vec<_> = skeleton
        .boxes()
        .map(|region| skeleton.factor(region, choices[region]))
        .collect();
    let outline = skeleton.outline()?;
    if chain.is_too_long_to_write(changing(&factors).count()) {
        chain.hold(
            history
                .iter()
                .map(|origin| origin.graph.edge_count() + 1)
                .sum::<usize>()
                * BYTES_PER_EDGE,
        )?;
        chain.defer(Unwritten {
            history: history.clone(),
            outline,
            factors,
            direction,
        });
        return Ok(());
    }
    let spend = &mut |edges| {
        chain
            .spend(edges)
            .and_then(|()| chain.hold(edges * BYTES_PER_EDGE))
    };
    let todo = contexts(history, &outline, &factors, spend)?;
    let steps = trace_back(history, todo, spend)?;
    in_order(steps, direction)
        .into_iter()
        .try_for_each(|raw| chain.push(raw))
}

/// `steps` has the last step first.
fn in_order(steps: Vec<RawStep>, direction: Direction) -> Vec<RawStep> {
    match direction {
        Direction::Forward => steps.into_iter().rev().collect(),
        Direction::Backward => steps.into_iter().map(RawStep::reversed).collect(),
    }
}

/// The steps of [`follow`], written one factor at a time as they are read.
struct Unwritten {
    history: History,
    outline: Graph,
    factors: Vec<Factor>,
    direction: Direction,
}

impl Replay for Unwritten {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let mut turns: Vec<_> = changing(&self.factors).collect();
        if self.direction == Direction::Backward {
            turns.reverse();
        }
        Box::new(turns.into_iter().flat_map(|turn| {
            let steps = context(&self.history, &self.outline, &self.factors, turn)
                .and_then(|start| trace_back(&self.history, vec![start], &mut |_| Ok(())));
            let failed = |error| {
                vec![RawStep::without_sides(
                    error,
                    Reason::Assumed(Assumption::Join),
                )]
            };
            in_order(steps.unwrap_or_else(failed), self.direction)
        }))
    }
}

/// The steps that lead from the first alternative of a region to another, in order.
pub(super) fn steps_within(
    skeleton: &Skeleton,
    region: CellId,
    choice: Choice,
) -> Result<Vec<RawStep>> {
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
) -> Result<Vec<RawStep>> {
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
    let counted = |turn| {
        let found = context(history, outline, factors, turn)?;
        spend(found.1.edge_count()).map(|()| found)
    };
    changing(factors).map(counted).collect()
}

/// The turns of the factors that change.
fn changing(factors: &[Factor]) -> impl Iterator<Item = usize> {
    (0..factors.len()).filter(|&turn| factors[turn].first != factors[turn].chosen)
}

/// The one of [`contexts`] whose turn is `now`.
fn context(
    history: &History,
    outline: &Graph,
    factors: &[Factor],
    now: usize,
) -> Result<(OriginId, Graph)> {
    let turns: FxHashMap<_, _> = factors
        .iter()
        .map(|factor| factor.region)
        .zip(0..)
        .collect();
    let context = fill(outline, &mut |region| {
        let turn: usize = *turns.get(&region).ok_or_else(too_deep)?;
        Ok(match turn.cmp(&now) {
            Ordering::Less => history[factors[turn].chosen].graph.clone(),
            Ordering::Equal => history[factors[turn].first].graph.gap(),
            Ordering::Greater => history[factors[turn].first].graph.clone(),
        })
    })?;
    Ok((factors[now].chosen, context))
}
