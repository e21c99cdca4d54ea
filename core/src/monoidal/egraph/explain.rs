//! The steps between two roots, read from their histories.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Regions;
use super::flat::too_deep;
use super::history::{Descent, History, OriginId, Product, directed};
use super::skeleton::{Choices, Skeleton, fill};
use crate::engine::RootId;
use crate::model::{Graph, Result};
use crate::proof::{Assumption, ProofBuilder, RawStep, Reason, Replay, expand};

/// About what a graph takes for each of its edges.
const BYTES_PER_EDGE: usize = 64;

impl Regions {
    /// Adds to `proof` the steps between two roots that are equal.
    pub fn explain(&self, from: RootId, to: RootId, proof: &mut ProofBuilder) -> Result<()> {
        let towards = FxHashMap::from_iter(self.class(to, Some(from), proof.meter()).0);
        let mut at = from;
        while let Some(&next) = towards.get(&at).filter(|_| at != to) {
            self.explain_link(at, next, proof)?;
            at = next;
        }
        Ok(())
    }

    fn explain_link(&self, at: RootId, next: RootId, proof: &mut ProofBuilder) -> Result<()> {
        if let Some(proved) = self.proved_between(at, next) {
            let steps = directed(expand(&proved.steps).collect(), at != proved.roots[0]);
            let push = |step: RawStep| step.check_built().and_then(|()| proof.push(step));
            return steps.into_iter().try_for_each(push);
        }
        if let Some(forest) = self.forest()
            && forest.explain(at, next, proof)?
        {
            return Ok(());
        }
        let (here, there) = (&self.skeletons[at], &self.skeletons[next]);
        let common = self.common(next, at, proof.meter());
        // A search that was cut short shows nothing.
        proof.spend(0)?;
        // Two neighbours in the chain that are not shown to share a summand were asserted equal.
        let Ok(Some([theirs, ours])) = common else {
            let sides = [here.first_summand()?, there.first_summand()?];
            return proof.push(RawStep::whole(sides, Reason::Assumed(Assumption::Union)));
        };
        follow(here, &ours, false, proof)?;
        follow(there, &theirs, true, proof)
    }
}

/// An alternative, and a context to lead to it in.
type Destination = (OriginId, Graph);

/// Adds the steps from the first summand to the one with these choices, or the way back.
fn follow(
    skeleton: &Skeleton,
    choices: &Choices,
    is_backward: bool,
    proof: &mut ProofBuilder,
) -> Result<()> {
    let history = skeleton.history().expect("there is a history");
    let factor = |region| skeleton.factor(region, choices[region]);
    let product = Product {
        outline: skeleton.outline()?.into(),
        factors: skeleton.boxes().map(factor).collect(),
    };
    let turns = product.turns(is_backward);
    if proof.is_too_long_to_write(turns.len()) {
        let edges = history.iter().map(|origin| origin.graph.edge_count() + 1);
        proof.hold(edges.sum::<usize>() * BYTES_PER_EDGE)?;
        proof.defer(LazyProduct(history.clone(), product, is_backward));
        return Ok(());
    }
    for turn in turns {
        let steps = steps_to(history, product.context(history, turn)?, &mut |edges| {
            proof.spend(edges)?;
            proof.hold(edges * BYTES_PER_EDGE)
        })?;
        (directed(steps, is_backward).into_iter()).try_for_each(|step| proof.push(step))?;
    }
    Ok(())
}

/// The steps of [`follow`], written one factor at a time as they are read, and whether they go backward.
struct LazyProduct(History, Product, bool);

impl Replay for LazyProduct {
    fn steps(&self) -> Box<dyn Iterator<Item = RawStep> + '_> {
        let Self(history, product, is_backward) = self;
        let failed = |error| RawStep::without_sides(error, Reason::Assumed(Assumption::Join));
        let turns = product.turns(*is_backward).into_iter();
        Box::new(turns.flat_map(move |turn| {
            let end = product.context(history, turn);
            let steps = end.and_then(|end| steps_to(history, end, &mut |_| Ok(())));
            directed(steps.unwrap_or_else(|it| vec![failed(it)]), *is_backward)
        }))
    }
}

/// The steps that lead from the first alternative of a region to another.
pub(super) fn steps_within(skeleton: &Skeleton, origin: OriginId) -> Result<Vec<RawStep>> {
    let history = skeleton.history().expect("there is a history");
    let end = (origin, history[origin].graph.gap());
    steps_to(history, end, &mut |_| Ok(()))
}

/// Counts the edges of steps as they are made, and fails if there are too many.
type Spend<'a> = &'a mut dyn FnMut(usize) -> Result<()>;

/// The steps that lead to an alternative.
fn steps_to(history: &History, end: Destination, spend: Spend<'_>) -> Result<Vec<RawStep>> {
    let (mut todo, mut steps) = (vec![end], Vec::new());
    while let Some((origin, context)) = todo.pop() {
        spend(context.edge_count())?;
        match &history[origin].descent {
            Descent::First => {}
            Descent::Step(parent, step) => {
                steps.push(step.clone().within(&context)?);
                todo.push((*parent, context));
            }
            Descent::Product(product) => {
                for turn in product.turns(false) {
                    let (origin, inner) = product.context(history, turn)?;
                    spend(context.edge_count() + inner.edge_count())?;
                    todo.push((origin, context.plug(&inner)?));
                }
            }
        }
    }
    steps.reverse();
    Ok(steps)
}

/// The factors take turns to go from their first alternative to the chosen one.
impl Product {
    /// The positions of the factors that change.
    fn turns(&self, is_backward: bool) -> Vec<usize> {
        let changing = (self.factors.iter()).positions(|it| it.origins[0] != it.origins[1]);
        match is_backward {
            true => changing.rev().collect(),
            false => changing.collect(),
        }
    }

    /// Where a factor goes at its turn, when those before it have changed and those after have not.
    fn context(&self, history: &History, now: usize) -> Result<Destination> {
        let factors = &self.factors;
        let turns: FxHashMap<_, usize> = factors.iter().map(|it| it.region).zip(0..).collect();
        let context = fill(&self.outline, &mut |region| {
            Ok(match *turns.get(&region).ok_or_else(too_deep)? {
                turn if turn < now => history[factors[turn].origins[1]].graph.clone(),
                turn if turn > now => history[factors[turn].origins[0]].graph.clone(),
                turn => history[factors[turn].origins[0]].graph.gap(),
            })
        })?;
        Ok((factors[now].origins[1], context))
    }
}
