//! The cheapest summand under a cost that ties one region to the next, such as depth.
//!
//! Regions are taken in order. An alternative that is no cheaper than another at any output is dropped,
//! which mostly leaves one. Where it leaves several, each is followed to the end in turn. For example,
//! `f * id + id * f` leaves both under depth, since what follows may be deep on either wire.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::Regions;
use super::forest::{Forest, Orientation};
use super::history::graph_bytes;
use super::position::Choice;
use super::sharing::LISTING_ROOM;
use super::skeleton::{Choices, Skeleton, region_of};
use crate::diagram::cost::{CostEvaluator, CostModel, ScopeCost, Site};
use crate::engine::{Budget, RootId};
use crate::id::IdVec;
use crate::model::{Graph, Op, Result};
use crate::monoidal::in_place::CellId;
use crate::run::{Cause, Meter};

/// The summands of one root that are worth a look, one after another.
struct SummandSearch<'a> {
    skeleton: &'a Skeleton,
    outline: Graph,
    /// The alternatives of each region that nest within the limit. None is missing all of them.
    alternatives: IdVec<CellId, Vec<(Choice, Graph)>>,
    /// For each region in the order that they are met, which of how many undominated alternatives it takes.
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

impl<'a> SummandSearch<'a> {
    /// It adds its copies of the alternatives to the `bytes` that are held.
    fn new(skeleton: &'a Skeleton, bytes: &mut usize, meter: &mut Meter) -> Option<Self> {
        let mut alternatives = IdVec::filled(skeleton.regions().len(), Vec::new());
        for region in skeleton.boxes() {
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
        model: &R,
        meter: &mut Meter,
    ) -> Result<((R::Value, usize), Choices)> {
        let mut choices = Choices::filled(self.alternatives.len(), Choice::FIRST);
        let (mut met, mut edges) = (0, 0);
        let mut holes = |op: &Op, inputs: &[R::Value]| {
            let region = region_of(op);
            let mut undominated = undominated(&self.alternatives[region], model, inputs, meter)?;
            if met == self.trail.len() {
                self.trail.push((0, undominated.len()));
            }
            let taken = undominated.swap_remove(self.trail[met].0.min(undominated.len() - 1));
            (met, edges, choices[region]) = (met + 1, edges + taken.edges, taken.choice);
            Ok(taken.cost)
        };
        let whole = CostEvaluator::new(model, Some(&mut holes)).scope(&self.outline, &[])?;
        Ok(((model.together(whole.into_values()), edges), choices))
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
fn undominated<R: CostModel>(
    alternatives: &[(Choice, Graph)],
    model: &R,
    inputs: &[R::Value],
    meter: &mut Meter,
) -> Result<Vec<Candidate<R::Value>>> {
    let mut kept: Vec<Candidate<_>> = Vec::new();
    for (choice, graph) in alternatives {
        let new = Candidate {
            choice: *choice,
            edges: graph.edge_count(),
            cost: CostEvaluator::new(model, None).scope(graph, inputs)?,
        };
        meter.spend(1 + new.edges + kept.len());
        if !kept.iter().any(|old| old.beats(&new)) {
            kept.retain(|old| !new.beats(old));
            kept.push(new);
        }
        if !meter.running() {
            break;
        }
    }
    let whole = |at: usize| model.together(kept[at].cost.clone().into_values());
    let first = (0..kept.len()).reduce(|a, b| if whole(b) < whole(a) { b } else { a });
    kept.swap(0, first.unwrap_or(0));
    Ok(kept)
}

impl Regions {
    /// As [`Self::extract`], for any way of counting.
    pub fn extract_under<R: CostModel>(
        &self,
        root: RootId,
        model: &R,
        budget: Budget,
        meter: &mut Meter,
    ) -> Result<Option<Graph>> {
        let roots = self.equal_roots(root, meter);
        let (mut listed, mut shared) = (Cow::Borrowed(self), Vec::new());
        if let Some(forest) = self.forest() {
            let is_exact;
            (shared, is_exact) = cheapest_shared(forest, &roots, model, meter)?;
            if !is_exact
                && meter.check_size(0, self.bytes())
                && !(listed.to_mut().list_forest(LISTING_ROOM, meter)? && forest.is_reversible())
            {
                meter.omit(Cause::Extraction);
            }
        }
        let mut bytes = 0;
        let start = |&root: &RootId| SummandSearch::new(&listed.skeletons[root], &mut bytes, meter);
        let mut searches: VecDeque<_> = roots.iter().filter_map(start).collect();
        let (mut best, mut unseen) = (None, searches.len());
        while let Some(mut search) = searches.pop_front().filter(|_| meter.running()) {
            let (cost, choices) = search.follow(model, meter)?;
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                meter.spend(cost.1);
                match search.skeleton.summand(&choices) {
                    Ok(graph) => best = Some((cost, graph)),
                    Err(_) => meter.omit(Cause::Nesting),
                }
            }
            if unseen == 1 {
                budget.allow_after_one_pass(listed.edge_count(), meter);
            }
            unseen = unseen.saturating_sub(1);
            searches.extend(search.advance().then_some(search));
        }
        for graph in shared {
            let cost = CostEvaluator::total(model, &graph, &[])?;
            let cost = (cost, graph.edge_count());
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                best = Some((cost, graph));
            }
        }
        Ok(best.map(|(_, graph)| graph))
    }
}

/// A cheap form in the forest of each root, and whether it is known to be the cheapest there.
///
/// It is if values are added up, or flow from the leaves. Where they flow to the leaves, a tree that is
/// cheaper at one may be dearer at another.
fn cheapest_shared<R: CostModel>(
    forest: &Forest,
    roots: &[RootId],
    model: &R,
    meter: &mut Meter,
) -> Result<(Vec<Graph>, bool)> {
    let passes_on = |op: &Op| op.outputs().is_empty() || !model.sets_aside(op);
    let flows = forest.orientation() == Orientation::FanIn && forest.labels().all(passes_on);
    let cost = |op: Option<&Op>, below: &[R::Value]| match op {
        None => Ok(below.first().filter(|_| flows).cloned().unwrap_or_default()),
        Some(op) if flows => model.edge(Site::new(op, None), below),
        Some(op) => {
            let free = vec![Default::default(); op.inputs().len()];
            let own = model.edge(Site::new(op, None), &free)?;
            Ok(model.together(below.iter().cloned().chain([own])))
        }
    };
    let is_exact = flows || forest.labels().all(|op| model.sets_aside(op));
    Ok((forest.cheapest(roots, &cost, meter)?, is_exact))
}
