//! How each alternative came about, and the steps that this amounts to.

use rustc_hash::FxHashMap;

use super::Regions;
use super::region::Choice;
use super::skeleton::{Choices, Skeleton, fill};
use crate::engine::RootId;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Result};
use crate::monoidal::in_place::CellId;
use crate::proof::{Assumption, Chain, Raw, Reason};

id! { pub(crate) struct OriginId; }

/// An alternative in nested form, and the way to it from the first of its region.
#[derive(Clone)]
pub(super) struct Origin {
    pub graph: Graph,
    pub way: Descent,
}

#[derive(Clone)]
pub(super) enum Descent {
    First,
    Step(OriginId, Raw),
    /// One alternative from each of the regions that were merged, and how those were wired.
    Product(std::sync::Arc<Graph>, Vec<Part>),
}

/// A region, with its first alternative and the chosen one.
pub(super) type Part = (CellId, [OriginId; 2]);

pub(super) type History = IdVec<OriginId, Origin>;

impl Skeleton {
    /// Records how the newest alternative of a region came about, if it is not yet recorded.
    pub fn record(
        &mut self,
        region: CellId,
        way: impl FnOnce(&Self) -> Result<Descent>,
    ) -> Result<()> {
        let choice = self.regions[region].origins.next_id();
        if self.history.is_some() && choice.index() < self.regions[region].alternatives.len() {
            let origin = Origin {
                graph: self.nested(region, choice)?,
                way: way(self)?,
            };
            self.regions[region]
                .origins
                .extend(self.history.as_mut().map(|history| history.add(origin)));
        }
        Ok(())
    }

    pub fn start_history(&mut self) -> Result<()> {
        self.history = Some(History::default());
        for region in self
            .net
            .edges()
            .filter(|&cell| !super::flat::is_frame(&self.net[cell].op))
            .collect::<Vec<_>>()
        {
            self.record(region, |_| Ok(Descent::First))?;
            for choice in self.regions[region].alternatives.ids().skip(1) {
                self.record(region, |skeleton| {
                    let sides = [
                        skeleton.nested(region, Choice::default())?,
                        skeleton.nested(region, choice)?,
                    ];
                    Ok(Descent::Step(
                        skeleton.regions[region].origins[Choice::default()],
                        Raw::whole(sides, Reason::Assumed(Assumption::Join)),
                    ))
                })?;
            }
        }
        Ok(())
    }

    pub fn part(&self, region: CellId, choice: Choice) -> Part {
        (
            region,
            [Choice::default(), choice].map(|choice| self.regions[region].origins[choice]),
        )
    }

    /// The steps from the first summand to the one with these choices.
    fn steps_to(&self, choices: &Choices, chain: &mut Chain) -> Result<Vec<Raw>> {
        let history = self.history.as_ref().expect("there is a history");
        let parts: Vec<_> = self
            .net
            .edges()
            .filter(|&cell| !self.regions[cell].origins.is_empty())
            .map(|cell| self.part(cell, choices[cell]))
            .collect();
        // The work goes from the last step back to the first.
        let (mut todo, mut steps) = (
            contexts(history, &self.outline()?, &parts, chain)?,
            Vec::new(),
        );
        while let Some((origin, context)) = todo.pop() {
            chain.spend(context.edge_count())?;
            match &history[origin].way {
                Descent::First => {}
                Descent::Step(parent, raw) => {
                    steps.push(raw.clone().within(&context)?);
                    todo.push((*parent, context));
                }
                Descent::Product(outline, parts) => {
                    todo.extend(contexts(history, &context.plug(outline)?, parts, chain)?)
                }
            }
        }
        steps.reverse();
        Ok(steps)
    }
}

/// Each part that is not at its first alternative, with the context in which it changes when they do so in order.
fn contexts(
    history: &History,
    outline: &Graph,
    parts: &[Part],
    chain: &mut Chain,
) -> Result<Vec<(OriginId, Graph)>> {
    let positions: FxHashMap<_, _> = parts
        .iter()
        .enumerate()
        .map(|(position, part)| (part.0, position))
        .collect();
    let changing = parts
        .iter()
        .enumerate()
        .filter(|(_, (_, [first, chosen]))| first != chosen);
    changing
        .map(|(turn, &(_, [_, chosen]))| {
            let context = fill(outline, &mut |region| {
                let position = *positions
                    .get(&region)
                    .ok_or_else(super::skeleton::unscoped)?;
                let graph = &history[parts[position].1[usize::from(position < turn)]].graph;
                Ok(if position == turn {
                    graph.gap()
                } else {
                    graph.clone()
                })
            })?;
            chain.spend(context.edge_count())?;
            Ok((chosen, context))
        })
        .collect()
}

impl Regions {
    /// Adds to `chain` the steps between two roots that are equal.
    pub fn explain(&self, from: RootId, to: RootId, chain: &mut Chain) -> Result<()> {
        let towards: FxHashMap<_, _> = self.class(to).collect();
        let mut at = from;
        while let Some(&next) = towards.get(&at).filter(|_| at != to) {
            let (here, there) = (&self.skeletons[at], &self.skeletons[next]);
            let steps = match self.common(at, next) {
                Some([ours, theirs]) => {
                    let back = there
                        .steps_to(&theirs, chain)?
                        .into_iter()
                        .rev()
                        .map(Raw::reversed);
                    here.steps_to(&ours, chain)?
                        .into_iter()
                        .chain(back)
                        .collect()
                }
                None => {
                    let first = |skeleton: &Skeleton| {
                        skeleton
                            .summand(&Choices::filled(skeleton.regions.len(), Choice::default()))
                    };
                    vec![Raw::whole(
                        [first(here)?, first(there)?],
                        Reason::Assumed(Assumption::Union),
                    )]
                }
            };
            steps.into_iter().try_for_each(|raw| chain.push(raw))?;
            at = next;
        }
        Ok(())
    }
}
