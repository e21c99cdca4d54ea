//! Sharing out among the variables of each sum the parts that its rigid leaves have left.
//!
//! A variable that is bound takes its own parts. Any other could take `2^n` sets of them, so in a long sum it is tried
//! only at each single part, or else at all that it can take.

use std::ops::Range;

use super::matcher::{LawMatcher, Leaf};
use super::{Part, Parts};
use crate::diagram::term::NodeId;

/// How many of the part at each of some positions a leaf takes.
type Taken = Vec<(usize, u64)>;

/// The position of a sum in a match, that of a leaf in the sum, and the variable there.
type Slot = (usize, usize, NodeId);

impl LawMatcher<'_> {
    /// Fills the next empty leaf, and goes on. It takes one whose variable is bound if it can, and else one of the sum
    /// that has least choice.
    pub(super) fn assign(&mut self) -> bool {
        let mut best: Option<(_, Slot)> = None;
        for (sum, placed) in self.found.sums.iter().enumerate() {
            let nodes = &self.pattern.sums[&placed.node].leaves;
            let empty = (0..nodes.len()).filter(|&leaf| placed.leaves[leaf].is_none());
            let is_full = empty.clone().next().is_none();
            if is_full && !placed.is_top && placed.left.iter().any(|&it| it > 0) {
                return true;
            }
            // In a list a leaf must stand beside one that is filled, or at an end.
            let is_filled = |leaf: usize| placed.leaves.get(leaf).is_some_and(Option::is_some);
            let is_next = |&leaf: &usize| {
                placed.flat.op.is_commutative()
                    || is_filled(leaf.wrapping_sub(1))
                    || is_filled(leaf + 1)
                    || leaf == 0 && !(0..nodes.len()).any(is_filled)
            };
            for leaf in empty.clone().filter(is_next) {
                let (node, is_bound) = (nodes[leaf], self.found.images[nodes[leaf]].is_some());
                let others = empty.clone().filter(|&other| nodes[other] != node).count();
                let listed = self.pattern.pattern.dag[node].inputs().len();
                let is_loose = !self.pattern.is_constrained[node];
                let rank = (!is_bound, placed.is_top, others, is_loose, listed);
                if best.is_none_or(|(least, _)| rank < least) {
                    best = Some((rank, (sum, leaf, node)));
                }
            }
        }
        let Some((_, at @ (sum, _, node))) = best else {
            return self.finish();
        };
        match self.found.images[node].clone() {
            Some(value) => self.bound_leaf(at, &value),
            None if self.found.sums[sum].flat.op.is_commutative() => self.any_multiset(at),
            None => self.any_stretch(at),
        }
    }

    /// Goes on with a leaf that has taken some parts, and whose variable stands for `value`.
    fn fill(&mut self, (sum, leaf, node): Slot, taken: &Taken, value: Leaf) -> bool {
        let placed = &mut self.found.sums[sum];
        taken.iter().for_each(|it| placed.left[it.0] -= it.1);
        placed.spans[leaf] = taken[0].0..taken[taken.len() - 1].0 + 1;
        placed.leaves[leaf] = Some(value.clone());
        let image = match value {
            Leaf::Flattened(wire, _) => Leaf::Whole(wire),
            other => other,
        };
        let before = self.found.images[node].replace(image);
        let goes_on =
            self.meter.spend(taken.len()) && (!self.is_packed(sum, leaf) || self.assign());
        self.found.images[node] = before;
        let placed = &mut self.found.sums[sum];
        taken.iter().for_each(|it| placed.left[it.0] += it.1);
        (placed.leaves[leaf], placed.spans[leaf]) = (None, 0..0);
        goes_on
    }

    /// Whether a leaf touches each neighbour that is filled, as it must in a list.
    fn is_packed(&self, sum: usize, leaf: usize) -> bool {
        let (placed, spans) = (&self.found.sums[sum], &self.found.sums[sum].spans);
        let meet = |pair: &[Range<usize>]| {
            pair[0].is_empty() || pair[1].is_empty() || pair[0].end == pair[1].start
        };
        let mut pairs = spans[leaf.saturating_sub(1)..spans.len().min(leaf + 2)].windows(2);
        placed.flat.op.is_commutative() || pairs.all(meet)
    }

    /// Where in a list a leaf of this length can start.
    fn starts(&self, sum: usize, leaf: usize, length: usize) -> Range<usize> {
        let placed = &self.found.sums[sum];
        let filled = |leaf: usize| placed.spans.get(leaf).filter(|span| !span.is_empty());
        let end = (placed.left.len() + 1).saturating_sub(length);
        let start = match (filled(leaf.wrapping_sub(1)), filled(leaf + 1)) {
            (Some(before), _) => before.end,
            (None, Some(after)) => after.start.checked_sub(length).unwrap_or(end),
            (None, None) if placed.is_top => return self.first..end,
            (None, None) => 0,
        };
        start..end.min(start + 1)
    }

    /// Each way for a leaf to take exactly these parts from what is left.
    fn find(&self, sum: usize, leaf: usize, wanted: &[(Part, u64)]) -> Vec<Taken> {
        let (placed, parts) = (&self.found.sums[sum], &self.found.sums[sum].flat.parts);
        let at = |position: usize, &(part, count): &(Part, u64)| {
            (parts[position].0 == part && placed.left[position] >= count)
                .then_some((position, count))
        };
        if placed.flat.op.is_commutative() {
            let find =
                |it: &(Part, u64)| at(parts.binary_search_by_key(&it.0, |part| part.0).ok()?, it);
            return Vec::from_iter(wanted.iter().map(find).collect::<Option<_>>());
        }
        let from = |start| (start..).zip(wanted).map(|(i, it)| at(i, it)).collect();
        let starts = self.starts(sum, leaf, wanted.len());
        starts.filter_map(from).collect()
    }

    /// A bound variable is one part of the sum, or is itself a sum of several.
    fn bound_leaf(&mut self, at @ (sum, leaf, _): Slot, value: &Leaf) -> bool {
        let (flat, mut readings) = (self.found.sums[sum].flat.clone(), Vec::new());
        match value {
            Leaf::Whole(wire) | Leaf::Flattened(wire, _) => {
                readings.push((vec![(*wire, 1)], Leaf::Whole(*wire)));
                let own = self.searched.flats(*wire, &flat.op).into_iter();
                let own = own.filter(|own| own.op == flat.op);
                readings.extend(own.map(|own| (own.parts.clone(), Leaf::Flattened(*wire, own))));
            }
            Leaf::Group(op, parts) if *op == flat.op => {
                readings.push((parts.clone(), value.clone()))
            }
            // A group of another operator may be one of the parts. The other order of binding finds that.
            Leaf::Group(op, parts) => {
                let is_it = |part: &&(Part, u64)| {
                    let mut own = self.searched.flats(part.0, op).into_iter();
                    own.any(|own| own.op == *op && own.parts == *parts)
                };
                let same = flat.parts.iter().filter(is_it);
                readings.extend(same.map(|part| (vec![(part.0, 1)], Leaf::Whole(part.0))));
            }
        }
        readings.into_iter().all(|(parts, value)| {
            let mut ways = self.find(sum, leaf, &parts).into_iter();
            ways.all(|taken| self.fill(at, &taken, value.clone()))
        })
    }

    /// Binds a variable to the parts that it takes.
    fn bind(&mut self, at @ (sum, ..): Slot, taken: &Taken) -> bool {
        let flat = &self.found.sums[sum].flat;
        let parts: Parts = taken.iter().map(|it| (flat.parts[it.0].0, it.1)).collect();
        match parts[..] {
            [] => true,
            [(part, 1)] => self.fill(at, taken, Leaf::Whole(part)),
            _ => self.fill(at, taken, Leaf::Group(flat.op.clone(), parts)),
        }
    }

    fn any_multiset(&mut self, at @ (sum, _, node): Slot) -> bool {
        let placed = &self.found.sums[sum];
        let nodes = &self.pattern.sums[&placed.node].leaves;
        let empty = (0..nodes.len()).filter(|&it| placed.leaves[it].is_none());
        let uses = empty.clone().filter(|&it| nodes[it] == node).count() as u64;
        let others = empty.count() as u64 - uses;
        let can_have = |&(position, count): &(usize, u64)| {
            count > 0 && self.can_take(node, placed.flat.parts[position].0)
        };
        let shares = placed.left.iter().map(|count| count / uses).enumerate();
        let mut most: Taken = shares.filter(can_have).collect();
        if others == 0 && !placed.is_top {
            return self.bind(at, &most);
        }
        if self.is_short(&placed.flat) {
            // Counts through every choice of how many of each part to take.
            let mut counts = vec![0; most.len()];
            while let Some(turned) = (0..most.len()).find(|&it| counts[it] < most[it].1) {
                counts[..turned].fill(0);
                counts[turned] += 1;
                let taken = most.iter().zip(&counts).map(|(it, &count)| (it.0, count));
                if !self.bind(at, &taken.filter(|it| it.1 > 0).collect()) {
                    return false;
                }
            }
            return true;
        }
        self.has_skipped |= !most.is_empty();
        if self.pattern.is_constrained[node] {
            return most.iter().all(|it| self.bind(at, &vec![(it.0, 1)]));
        }
        // It leaves one part for each of the other leaves.
        let spare = placed.left.iter().sum::<u64>() - most.iter().map(|it| it.1).sum::<u64>();
        for _ in spare..others {
            most.last_mut().into_iter().for_each(|last| last.1 -= 1);
            most.pop_if(|last| last.1 == 0);
        }
        self.bind(at, &most)
    }

    /// A list has only so many stretches, so they are all tried unless any would do.
    fn any_stretch(&mut self, (sum, leaf, node): Slot) -> bool {
        let (placed, flat) = (&self.found.sums[sum], self.found.sums[sum].flat.clone());
        let is_end = placed.is_top && (leaf == 0 || leaf + 1 == placed.leaves.len());
        let takes_one = is_end && !self.pattern.is_constrained[node] && !self.is_short(&flat);
        self.has_skipped |= takes_one;
        (1..if takes_one { 2 } else { flat.parts.len() }).all(|length| {
            self.starts(sum, leaf, length).all(|start| {
                let is_free = |at: usize| {
                    self.found.sums[sum].left[at] > 0 && self.can_take(node, flat.parts[at].0)
                };
                let stretch = start..start + length;
                match stretch.clone().all(is_free) {
                    true => self.bind((sum, leaf, node), &stretch.map(|at| (at, 1)).collect()),
                    false => self.meter.tick(),
                }
            })
        })
    }
}
