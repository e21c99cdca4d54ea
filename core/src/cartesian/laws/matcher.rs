//! The backtracking search for matches modulo the laws.
//!
//! It first matches all that is rigid, giving each rigid leaf of a sum one part. That binds most variables. `assign`
//! then shares out what is left of each sum. So in `plus(x, neg(x))` it tries each `neg`, and only looks `x` up.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::{Flat, LawPattern, Part, Parts, Piece, Searched};
use crate::diagram::term::{Label, NodeId};
use crate::id::IdVec;
use crate::model::{FactSource, Op};
use crate::rule::Binding;
use crate::run::Meter;

/// What stands at a node of the pattern, or at one leaf of a sum.
#[derive(Clone)]
pub(crate) enum Leaf {
    /// A wire that is one part.
    Whole(Part),
    /// A wire that is several parts, by this reading.
    Flattened(Part, Arc<Flat>),
    /// Parts that are not yet a wire.
    Group(Op, Parts),
}

/// A sum of the pattern, laid over a reading of a wire.
#[derive(Clone)]
pub(crate) struct Placed {
    pub node: NodeId,
    pub flat: Arc<Flat>,
    pub leaves: Vec<Option<Leaf>>,
    /// Whether it may leave parts over, as the top of a left side may.
    pub(super) is_top: bool,
    /// How often each part is left, and for a list the positions that each leaf covers.
    pub(super) left: Vec<u64>,
    pub(super) spans: Vec<std::ops::Range<usize>>,
}

/// A match. If its top is a sum, that is the first of the `sums`.
#[derive(Clone)]
pub(crate) struct Found {
    pub images: IdVec<NodeId, Option<Leaf>>,
    pub sums: Vec<Placed>,
}

/// Which splits of a sum a variable is tried at. In a sum of up to so many parts, it is all of them. In a longer one,
/// it is only single parts and all that is left.
#[derive(Clone, Copy)]
pub(crate) enum Splits {
    All(u64),
    /// A [free](super::pattern::SumPattern::is_free) sum is matched only as it is grouped.
    Wanted(u64),
}

#[derive(Clone, Copy)]
enum Goal<'a> {
    Match(NodeId, Part),
    /// A rigid leaf of a sum, by their positions, needs a part.
    Place(usize, usize),
    /// A further root of the pattern needs one of these wires.
    Root(NodeId, &'a [Part]),
}

pub(crate) struct LawMatcher<'a> {
    pub pattern: &'a LawPattern,
    pub(super) searched: &'a dyn Searched,
    pub(super) splits: Splits,
    pub meter: &'a mut Meter,
    pub(super) found: Found,
    binding: Binding,
    goals: Vec<Goal<'a>>,
    /// The first part of the top sum that a match may start at.
    pub(super) first: usize,
    /// The matches so far, of which at most `most` are wanted.
    matches: Vec<Found>,
    most: usize,
    /// Whether a split has been passed over.
    pub has_skipped: bool,
}

/// Each method of the search says whether it is to go on.
impl<'a> LawMatcher<'a> {
    pub fn new(
        pattern: &'a LawPattern,
        searched: &'a dyn Searched,
        splits: Splits,
        meter: &'a mut Meter,
    ) -> Self {
        Self {
            found: Found {
                images: IdVec::filled(pattern.pattern.dag.ids().len(), None),
                sums: Vec::new(),
            },
            binding: Binding::new(&pattern.pattern.equation),
            pattern,
            searched,
            splits,
            meter,
            goals: Vec::new(),
            first: 0,
            matches: Vec::new(),
            most: 0,
            has_skipped: false,
        }
    }

    /// Has each match include this root too, at one of these wires.
    pub fn add_root(&mut self, root: NodeId, wires: &'a [Part]) {
        self.goals.insert(0, Goal::Root(root, wires));
    }

    /// Whether a sum is short enough to be split in every way.
    pub(super) fn is_short(&self, flat: &Flat) -> bool {
        let (Splits::All(longest) | Splits::Wanted(longest)) = self.splits;
        flat.len() <= longest
    }

    /// Up to `most` matches of a root of the pattern at a wire.
    pub fn matches(&mut self, root: NodeId, wire: Part, most: usize) -> Vec<Found> {
        (self.most, self.first) = (most, 0);
        self.node(root, wire, true);
        std::mem::take(&mut self.matches)
    }

    /// Up to `most` matches of a root that is a sum, in one reading of a wire.
    pub fn matches_in(&mut self, root: NodeId, flat: &Arc<Flat>, most: usize) -> Vec<Found> {
        (self.most, self.first) = (most, 0);
        self.place(self.placed(root, flat, true));
        std::mem::take(&mut self.matches)
    }

    /// As many matches of such a root as are found that have no part in common, each with how often it fits. Also the
    /// parts that are left: for a list those before each match and at the end, and otherwise all at the end.
    pub fn disjoint(&mut self, root: NodeId, flat: &Arc<Flat>) -> Vec<Piece<Found>> {
        let (mut top, mut all) = (self.placed(root, flat, true), Vec::new());
        (self.most, self.first) = (1, 0);
        while self.meter.spend(flat.parts.len() / 16) {
            self.place(top.clone());
            let Some(mut found) = self.matches.pop() else {
                break;
            };
            let left = std::mem::take(&mut found.sums[0].left);
            let spans = &found.sums[0].spans;
            let covered = spans.iter().filter(|span| !span.is_empty());
            let start = covered.clone().map(|span| span.start).min().unwrap_or(0);
            if flat.op.is_commutative() {
                let pairs = std::iter::zip(&top.left, &left);
                let fits = pairs.filter_map(|(before, now)| before.checked_div(before - now));
                let times = fits.min().unwrap_or(1);
                for (before, now) in top.left.iter_mut().zip(left) {
                    *before -= times * (*before - now);
                }
                self.first = self.first_leaf(&found).map_or(0, |leaf| spans[leaf].start);
                all.push((Some(found), times, Parts::new()));
            } else {
                let before = flat.parts[self.first..start].to_vec();
                self.first = covered.map(|span| span.end).max().unwrap_or(0);
                top.left[..self.first].fill(0);
                all.push((Some(found), 1, before));
            }
        }
        all.push((None, 0, top.remainder()));
        all
    }

    /// The rigid leaf of the top sum that is placed first.
    fn first_leaf(&self, found: &Found) -> Option<usize> {
        let mut leaves = self.pattern.sums[&found.sums[0].node].leaves.iter();
        leaves.position(|&leaf| !self.pattern.is_variable(leaf))
    }

    fn placed(&self, node: NodeId, flat: &Arc<Flat>, is_top: bool) -> Placed {
        let count = self.pattern.sums[&node].leaves.len();
        Placed {
            node,
            flat: flat.clone(),
            leaves: vec![None; count],
            is_top,
            left: flat.parts.iter().map(|part| part.1).collect(),
            spans: vec![0..0; count],
        }
    }

    fn solve(&mut self) -> bool {
        let Some(goal) = self.goals.pop() else {
            return self.assign();
        };
        let goes_on = self.meter.tick()
            && match goal {
                Goal::Match(node, wire) => self.node(node, wire, false),
                Goal::Place(sum, leaf) => self.rigid_leaf(sum, leaf),
                Goal::Root(root, wires) => {
                    (wires.iter()).all(|&wire| self.node(root, wire, true) && self.meter.tick())
                }
            };
        self.goals.push(goal);
        goes_on
    }

    /// Goes on with further goals, of which the first comes first.
    fn with_goals(&mut self, goals: impl DoubleEndedIterator<Item = Goal<'a>>) -> bool {
        let count = self.goals.len();
        self.goals.extend(goals.rev());
        let goes_on = self.solve();
        self.goals.truncate(count);
        goes_on
    }

    /// Goes on with further goals, if `found` is an instance of the label of `node`.
    fn with_label(
        &mut self,
        node: NodeId,
        found: Option<&Op>,
        goals: impl DoubleEndedIterator<Item = Goal<'a>>,
    ) -> bool {
        let Some((ours, found)) = self.pattern.label(node).op().zip(found) else {
            return self.with_goals(goals);
        };
        if !ours.is_generic() {
            return ours != found || self.with_goals(goals);
        }
        let before = self.binding.clone();
        let goes_on = !self.binding.bind_label(ours, found) || self.with_goals(goals);
        self.binding = before;
        goes_on
    }

    fn node(&mut self, node: NodeId, wire: Part, is_top: bool) -> bool {
        match &self.found.images[node] {
            Some(known) => return !matches!(known, Leaf::Whole(it) if *it == wire) || self.solve(),
            None if self.pattern.is_variable(node) && !self.can_take(node, wire) => return true,
            None => self.found.images[node] = Some(Leaf::Whole(wire)),
        }
        let goes_on = match (self.pattern.label(node), self.pattern.sums.get(&node)) {
            (label, _) if label.is_wildcard() => self.solve(),
            (Label::Edge(op), Some(sum)) => {
                let flats = self.searched.flats(wire, op);
                if sum.is_free && matches!(self.splits, Splits::Wanted(_)) && sum.leaves.len() == 2
                {
                    self.has_skipped |= flats.iter().any(|flat| flat.len() > 2);
                    self.members(node, wire)
                } else {
                    (flats.iter()).all(|flat| self.place(self.placed(node, flat, is_top)))
                }
            }
            _ => self.members(node, wire),
        };
        self.found.images[node] = None;
        goes_on
    }

    fn members(&mut self, node: NodeId, wire: Part) -> bool {
        let ours = &self.pattern.pattern.dag[node];
        let vars = ours.label.parameters();
        let members = self.searched.members(wire, &ours.label);
        members.iter().all(|member| {
            if member.args.len() != ours.inputs().len() || member.bound.len() != vars.len() {
                return true;
            }
            for (&var, &image) in vars.iter().zip(&member.bound) {
                self.found.images[var] = Some(Leaf::Whole(image));
            }
            let goals = ours.inputs().iter().zip(&member.args);
            let goals = goals.map(|(&node, &wire)| Goal::Match(node, wire));
            let goes_on = self.with_label(node, member.op.as_ref(), goals);
            vars.iter().for_each(|&var| self.found.images[var] = None);
            goes_on
        })
    }

    fn place(&mut self, placed: Placed) -> bool {
        let (pattern, flat, node) = (self.pattern, placed.flat.clone(), placed.node);
        let (leaves, sum) = (&pattern.sums[&node].leaves, self.found.sums.len());
        if flat.len() < leaves.len() as u64 {
            return true;
        }
        self.found.sums.push(placed);
        let rigid = (0..leaves.len()).filter(|&leaf| !pattern.is_variable(leaves[leaf]));
        let goals = rigid.map(|leaf| Goal::Place(sum, leaf));
        let goes_on = self.with_label(node, Some(&flat.op), goals);
        self.found.sums.pop();
        goes_on
    }

    /// Tries each part that is left at a rigid leaf. In a list it must leave room for the leaves around it.
    fn rigid_leaf(&mut self, sum: usize, leaf: usize) -> bool {
        let placed = &self.found.sums[sum];
        let (flat, leaves) = (placed.flat.clone(), &self.pattern.sums[&placed.node].leaves);
        let earlier = (0..leaf).rfind(|&other| placed.leaves[other].is_some());
        let is_first = placed.is_top && earlier.is_none();
        let first = if is_first { self.first } else { 0 };
        let positions = if flat.op.is_commutative() {
            first..flat.parts.len()
        } else {
            let start = earlier.map_or(first + leaf, |it| placed.spans[it].start + leaf - it);
            let is_adjacent = earlier.map_or(leaf == 0 && !placed.is_top, |it| it + 1 == leaf);
            let end = flat.parts.len() + leaf + 1 - leaves.len();
            start..if is_adjacent { end.min(start + 1) } else { end }
        };
        positions.into_iter().all(|position| {
            let (placed, part) = (&mut self.found.sums[sum], flat.parts[position].0);
            if placed.left[position] == 0 {
                return true;
            }
            placed.left[position] -= 1;
            (placed.leaves[leaf], placed.spans[leaf]) =
                (Some(Leaf::Whole(part)), position..position + 1);
            let goes_on = self.with_goals([Goal::Match(leaves[leaf], part)].into_iter());
            let placed = &mut self.found.sums[sum];
            placed.left[position] += 1;
            (placed.leaves[leaf], placed.spans[leaf]) = (None, 0..0);
            goes_on
        })
    }

    /// Whether a wildcard may stand for a wire, which it may not if that reads a variable that the wildcard does not list.
    pub(super) fn can_take(&self, wildcard: NodeId, wire: Part) -> bool {
        let (pattern, dag) = (&self.pattern.pattern, &self.pattern.pattern.dag);
        let is_listed = |&var: &NodeId| dag.depends_on(wildcard, var);
        let mut hidden = pattern.vars.iter().filter(|var| !is_listed(var));
        !hidden.any(|&var| matches!(self.found.images[var], Some(Leaf::Whole(var)) if self.searched.reads(wire, var)))
    }

    /// Keeps a whole match, unless the guard is sure to decline it.
    pub(super) fn finish(&mut self) -> bool {
        let (pattern, equation) = (&self.pattern.pattern, &self.pattern.pattern.equation);
        let is_known = |&it: &NodeId| matches!(self.found.images[it], Some(Leaf::Whole(_)));
        let can_ask = equation.compute.is_some()
            && !equation.builds()
            && pattern.holes.is_empty()
            && equation.type_vars == 0
            && self.binding.values.iter().all(Option::is_some)
            && pattern.dag.inputs.iter().all(is_known);
        let guard = || (self.binding).complete(equation, Some(self), &mut Meter::unlimited());
        if !can_ask || guard().is_some() {
            let copied = self.found.sums.iter().map(|sum| sum.left.len() / 16);
            self.meter.spend(copied.sum());
            self.matches.push(self.found.clone());
        }
        self.matches.len() < self.most && self.meter.tick()
    }
}

impl FactSource for LawMatcher<'_> {
    fn fact(&self, input: usize, kind: TypeId) -> Option<&dyn Any> {
        match self.found.images[*self.pattern.pattern.dag.inputs.get(input)?] {
            Some(Leaf::Whole(wire)) => self.searched.fact(wire, kind),
            _ => None,
        }
    }

    /// The engine itself reports a missing analysis.
    fn provides(&self, _: TypeId) -> bool {
        true
    }
}

impl Placed {
    /// The parts that no leaf has.
    pub(super) fn remainder(&self) -> Parts {
        let parts = self.flat.parts.iter().zip(&self.left);
        let parts = parts.map(|(part, &count)| (part.0, count));
        parts.filter(|part| part.1 > 0).collect()
    }

    /// The whole sum, around what stands for the match.
    pub fn pieces<M>(&self, matched: M) -> Vec<Piece<M>> {
        let mut after = self.remainder();
        let start = self.left.iter().position(|&count| count == 0);
        let start = start.filter(|_| !self.flat.op.is_commutative());
        let before = after.drain(..start.unwrap_or(0)).collect();
        vec![(Some(matched), 1, before), (None, 0, after)]
    }
}
