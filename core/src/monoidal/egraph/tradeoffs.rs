//! The cheapest summand under a cost that ties one region to the next, such as depth.
//!
//! Regions are taken in order. An alternative that is no cheaper than another at any output is dropped,
//! which mostly leaves one. Where it leaves several, each is followed to the end in turn.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::Regions;
use super::class::Class;
use super::forest::{Facing, Forest, Ports};
use super::history::graph_bytes;
use super::region::Choice;
use super::skeleton::{Choices, Skeleton};
use crate::diagram::cost::{CostEvaluator, CostModel, ScopeCost, Site};
use crate::engine::{Budget, RootId};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Result};
use crate::monoidal::in_place::CellId;
use crate::run::{Cause, Meter};

/// A graph, with its cost and its number of edges.
type Priced<V> = ((V, usize), Graph);

/// The summands of one root that are worth a look, one after another.
struct Walk<'a> {
    skeleton: &'a Skeleton,
    outline: Graph,
    /// The alternatives of each region that nest within the limit. None is missing all of them.
    alternatives: IdVec<CellId, Vec<(Choice, Graph)>>,
    /// For each region in the order that they are met, which of how many worthy alternatives it takes.
    trail: Vec<(usize, usize)>,
}

struct Candidate<V> {
    choice: Choice,
    edges: usize,
    cost: ScopeCost<V>,
}

impl<V: PartialOrd> Candidate<V> {
    fn is_as_cheap_as(&self, other: &Self) -> bool {
        let mut outputs = self.cost.outputs.iter().zip(&other.cost.outputs);
        outputs.all(|(a, b)| a <= b) && self.cost.aside <= other.cost.aside
    }

    fn beats(&self, other: &Self) -> bool {
        self.is_as_cheap_as(other) && (self.edges <= other.edges || !other.is_as_cheap_as(self))
    }
}

impl<'a> Walk<'a> {
    /// It adds its copies of the alternatives to the `bytes` that are held.
    fn new(skeleton: &'a Skeleton, bytes: &mut usize, meter: &mut Meter) -> Option<Self> {
        let mut alternatives = IdVec::filled(skeleton.regions().len(), Vec::new());
        for region in skeleton.net().edges() {
            if skeleton.is_frame(region) {
                continue;
            }
            for choice in skeleton.region(region).choices() {
                match skeleton.nested(region, choice) {
                    Ok(graph) if meter.spend(graph.edge_count()) && meter.check_size(0, *bytes) => {
                        *bytes += size_of::<Graph>() + graph_bytes(&graph);
                        alternatives[region].push((choice, graph));
                    }
                    Ok(_) => return None,
                    Err(_) => meter.omit(Cause::Nesting),
                }
            }
            alternatives[region].first()?;
        }
        let outline = skeleton.outline();
        Some(Self {
            skeleton,
            outline: outline.inspect_err(|_| meter.omit(Cause::Nesting)).ok()?,
            alternatives,
            trail: Vec::new(),
        })
    }

    /// Follows the trail, and past its end the most promising alternatives.
    fn follow<R: CostModel>(
        &mut self,
        reckoning: &R,
        meter: &mut Meter,
    ) -> Result<((R::Value, usize), Choices)> {
        let mut choices = Choices::filled(self.alternatives.len(), Choice::FIRST);
        let (mut met, mut edges) = (0, 0);
        let mut holes = |op: &Op, inputs: &[R::Value]| {
            let Head::Hole(hole) = op.head() else {
                unreachable!("only a hole is asked about");
            };
            let region = CellId::new(hole.index());
            let mut worthy = worthy(&self.alternatives[region], reckoning, inputs, meter)?;
            if met == self.trail.len() {
                self.trail.push((0, worthy.len()));
            }
            let taken = worthy.swap_remove(self.trail[met].0.min(worthy.len() - 1));
            (met, edges, choices[region]) = (met + 1, edges + taken.edges, taken.choice);
            Ok(taken.cost)
        };
        let whole = CostEvaluator::new(reckoning, Some(&mut holes)).scope(&self.outline, &[])?;
        Ok(((reckoning.together(whole.into_values()), edges), choices))
    }

    /// Moves on to the next trail, and says whether there is one.
    fn advance(&mut self) -> bool {
        while let Some((taken, count)) = self.trail.pop() {
            if taken + 1 < count {
                self.trail.push((taken + 1, count));
                return true;
            }
        }
        false
    }
}

/// The alternatives that no other beats, with the cheapest as a whole first.
fn worthy<R: CostModel>(
    alternatives: &[(Choice, Graph)],
    reckoning: &R,
    inputs: &[R::Value],
    meter: &mut Meter,
) -> Result<Vec<Candidate<R::Value>>> {
    let mut kept: Vec<Candidate<_>> = Vec::new();
    for (choice, graph) in alternatives {
        let new = Candidate {
            choice: *choice,
            edges: graph.edge_count(),
            cost: CostEvaluator::new(reckoning, None).scope(graph, inputs)?,
        };
        let is_going = meter.spend(1 + new.edges + kept.len());
        if !kept.iter().any(|old| old.beats(&new)) {
            kept.retain(|old| !new.beats(old));
            kept.push(new);
        }
        if !is_going {
            break;
        }
    }
    let whole = |at: usize| reckoning.together(kept[at].cost.clone().into_values());
    let first = (0..kept.len()).reduce(|a, b| if whole(b) < whole(a) { b } else { a });
    kept.swap(0, first.unwrap_or(0));
    Ok(kept)
}

impl Regions {
    /// As [`Self::extract`], for any way of counting.
    pub fn extract_under<R: CostModel>(
        &self,
        root: RootId,
        reckoning: &R,
        budget: Budget,
        meter: &mut Meter,
    ) -> Result<Option<Graph>> {
        let class = self.class(root, None, meter);
        class.report(meter);
        let mut found = Vec::new();
        let mut listed = Cow::Borrowed(self);
        if let Some(forest) = self.forest() {
            let is_exact;
            (found, is_exact) = cheapest_shared(forest, &class, reckoning, meter)?;
            if !is_exact && meter.check_size(0, self.bytes()) {
                let (copy, is_whole) = self.spelt_out(meter)?;
                listed = Cow::Owned(copy);
                if !is_whole || !forest.is_reversible() {
                    meter.omit(Cause::Extraction);
                }
            }
        }
        let mut best = listed.cheapest_walked(&class, reckoning, budget, meter)?;
        for graph in found {
            let cost = (
                CostEvaluator::total(reckoning, &graph, &[])?,
                graph.edge_count(),
            );
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                best = Some((cost, graph));
            }
        }
        Ok(best.map(|(_, graph)| graph))
    }

    fn cheapest_walked<R: CostModel>(
        &self,
        class: &Class,
        reckoning: &R,
        budget: Budget,
        meter: &mut Meter,
    ) -> Result<Option<Priced<R::Value>>> {
        let mut bytes = 0;
        let walk = |root| Walk::new(&self.skeletons[root], &mut bytes, meter);
        let mut walks: VecDeque<_> = class.roots().filter_map(walk).collect();
        let (mut best, mut unseen) = (None, walks.len());
        while let Some(mut walk) = walks.pop_front()
            && meter.running()
        {
            let (cost, choices) = walk.follow(reckoning, meter)?;
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                meter.spend(cost.1);
                match walk.skeleton.summand(&choices) {
                    Ok(graph) => best = Some((cost, graph)),
                    Err(_) => meter.omit(Cause::Nesting),
                }
            }
            if unseen == 1 {
                budget.allow_after_one_pass(self.edge_count(), meter);
            }
            unseen = unseen.saturating_sub(1);
            if walk.advance() {
                walks.push_back(walk);
            }
        }
        Ok(best)
    }
}

/// A cheap form in the forest of each root, and whether it is known to be the cheapest there.
///
/// It is if values are added up, or flow from the leaves. Where they flow to the leaves, a tree that is
/// cheaper at one may be dearer at another.
fn cheapest_shared<R: CostModel>(
    forest: &Forest,
    class: &Class,
    reckoning: &R,
    meter: &mut Meter,
) -> Result<(Vec<Graph>, bool)> {
    let passes_on = |op: &Op| op.outputs().is_empty() || !reckoning.sets_aside(op);
    if forest.facing() == Facing::FanIn && forest.labels().all(passes_on) {
        let weigh = |op: &Op, inputs: &[R::Value]| reckoning.edge(Site::new(op, None), inputs);
        let found = forest.cheapest(class.roots(), &weigh, Ports::Inherit, meter)?;
        return Ok((found, true));
    }
    let weigh = |op: &Op, below: &[R::Value]| {
        let free = vec![Default::default(); op.inputs().len()];
        let own = reckoning.edge(Site::new(op, None), &free)?;
        Ok(reckoning.together(below.iter().cloned().chain([own])))
    };
    let found = forest.cheapest(class.roots(), &weigh, Ports::Free, meter)?;
    Ok((found, forest.labels().all(|op| reckoning.sets_aside(op))))
}
