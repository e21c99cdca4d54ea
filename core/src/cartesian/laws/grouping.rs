//! Other groupings of the sums of a graph, for extraction to choose from.
//!
//! The smallest grouping is NP-hard to find, so sharing is greedy: the pair of parts that occurs most often is made
//! first. For example, `(a + c) + b` and `(b + d) + a` become `t + c` and `t + d`, with `t = a + b`. What is left of each
//! sum is combined from its shallowest parts up, which is all that a grouping for depth does.
//!
//! New sums are made over the old parts in the same term graph, and [`rebuild`] then puts them in place.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use itertools::{Itertools, iproduct};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagram::laws::{Term, charge, flatten, numbers, sum_op};
use crate::diagram::term::{Dag, Label, NodeId};
use crate::model::{Graph, Op, Result};
use crate::run::Meter;

/// The steps that one grouping may take, beyond so many for each node. It allows a list of the greatest length.
const WORK: usize = 1 << 21;
const WORK_PER_NODE: usize = 64;

/// Graphs that equal a given one modulo the laws.
pub(crate) struct Regroupings {
    pub graphs: Vec<Graph>,
    /// False only if no pair of parts occurs twice, so that no grouping has fewer edges than these.
    pub may_share: bool,
}

/// Whether a cartesian graph has a sum of three or more parts.
pub(crate) fn has_long_sum(graph: &Graph) -> Result<bool> {
    let dag = Dag::open_written(graph)?;
    let nests = |node, op| {
        let mut arguments = dag[node].arguments.iter();
        arguments.any(|&it| sum_op(&dag, it) == Some(op))
    };
    let is_long = |node| sum_op(&dag, node).is_some_and(|op| nests(node, op));
    Ok(dag.ids().any(is_long))
}

/// Groupings of a join-free graph for sharing and for depth. There are none if it has ends, and fewer if the meter halts.
pub(crate) fn regroupings(graph: &Graph, meter: &mut Meter) -> Result<Regroupings> {
    let mut found = Regroupings {
        graphs: Vec::new(),
        may_share: true,
    };
    if graph.has_ends() || !meter.spend(graph.edge_count()) {
        return Ok(found);
    }
    let dag = &mut Dag::open(graph)?;
    let term = &merge_equal(dag);
    let merged = dag.close_between(&dag.inputs, &term.outputs)?;
    found.graphs.push(merged);
    found.may_share = false;
    let is_inner =
        |sum, part| sum_op(dag, part) == sum_op(dag, sum) && term.maximal.contains(&part);
    let sums = term.order.iter().filter(|&&it| sum_op(dag, it).is_some());
    let holds_inner = |&sum: &NodeId| dag[sum].arguments.iter().any(|&it| is_inner(sum, it));
    let can_reuse = sums.clone().any(holds_inner);
    let can_hoist = sums.clone().any(|&sum| term.level(dag, sum) > 0);
    for (shares, reuses, hoists) in iproduct!([true, false], [true, false], [true, false]) {
        if reuses && !can_reuse || hoists && !can_hoist || term.maximal.is_empty() {
            continue;
        }
        let mut grouper = Grouper {
            dag,
            term,
            meter,
            reuses,
            hoists,
            work: WORK + WORK_PER_NODE * term.order.len(),
            depths: FxHashMap::default(),
            may_share: false,
        };
        let targets = match shares {
            true => grouper.for_sharing(),
            false => grouper.for_depth(),
        };
        found.may_share |= grouper.may_share;
        if !meter.spend(term.order.len()) {
            break;
        }
        let outputs = rebuild(dag, term, &targets);
        found.graphs.push(dag.close_between(&dag.inputs, &outputs)?);
    }
    Ok(found)
}

/// For some nodes, an equal node that is made of earlier ones.
type Targets = FxHashMap<NodeId, NodeId>;

/// The whole term, with one node for all that are equal modulo the laws.
fn merge_equal(dag: &mut Dag) -> Term {
    let term = Term::new(dag, dag.outputs());
    let (numbers, _) = numbers(dag, &term);
    let mut first = FxHashMap::default();
    // The variables of two λ-boxes can have one number, and the free variables tell them apart.
    let target = |&node: &NodeId| {
        let key = (numbers[&node], dag[node].free);
        (node, *first.entry(key).or_insert(node))
    };
    let targets = term.order.iter().map(target).collect();
    let outputs = rebuild(dag, &term, &targets);
    Term::new(dag, outputs)
}

/// The outputs of a copy of `term` in which each node gives way to its target.
fn rebuild(dag: &mut Dag, term: &Term, targets: &Targets) -> Vec<NodeId> {
    let (mut copies, mut seen) = (Targets::default(), FxHashSet::default());
    for &node in &term.order {
        if sum_op(dag, node).is_some() && !term.maximal.contains(&node) {
            continue;
        }
        let target = *targets.get(&node).unwrap_or(&node);
        for old in dag.post_order(&[target], |it| seen.insert(it)) {
            let arguments = dag[old].arguments.iter().map(|it| copies[it]).collect_vec();
            let copy = match arguments[..] == dag[old].arguments[..] {
                true => old,
                false => dag.add(dag[old].label.clone(), &arguments),
            };
            copies.insert(old, copy);
        }
        seen.insert(node);
        copies.insert(node, copies[&target]);
    }
    term.outputs.iter().map(|output| copies[output]).collect()
}

/// Makes one grouping of every sum.
struct Grouper<'a> {
    dag: &'a mut Dag,
    term: &'a Term,
    meter: &'a mut Meter,
    /// Whether a maximal sum stays one part of the sums that hold it.
    reuses: bool,
    /// Whether the parts that can leave a λ-box are kept together.
    hoists: bool,
    work: usize,
    depths: FxHashMap<NodeId, usize>,
    may_share: bool,
}

impl Grouper<'_> {
    fn spend(&mut self, amount: usize) -> bool {
        self.meter.spend(amount) && charge(&mut self.work, amount).is_some()
    }

    fn parts(&mut self, sum: NodeId) -> Option<Vec<(NodeId, u128)>> {
        let is_kept = |node| self.reuses && self.term.maximal.contains(&node);
        let before = self.work;
        let flat = || flatten(self.dag, sum, &is_kept, &mut self.work);
        let parts = self.meter.running().then(flat).flatten();
        self.meter.spend(before - self.work);
        self.may_share |= parts.is_none();
        parts
    }

    fn level(&self, node: NodeId) -> usize {
        match self.hoists {
            true => self.term.level(self.dag, node),
            false => 0,
        }
    }

    fn depth(&self, node: NodeId) -> usize {
        *self.depths.get(&node).unwrap_or(&0)
    }

    /// Parts of lower rank are combined first.
    fn rank(&self, node: NodeId) -> (usize, usize) {
        (self.level(node), self.depth(node))
    }

    fn pair(&mut self, op: &Op, a: NodeId, b: NodeId) -> NodeId {
        let is_swapped = op.is_commutative() && b < a;
        let arguments = if is_swapped { [b, a] } else { [a, b] };
        let pair = self.dag.add(Label::Edge(op.clone()), &arguments);
        self.depths
            .insert(pair, 1 + self.depth(a).max(self.depth(b)));
        pair
    }

    /// The sum of `parts`, if there are any. The two of lowest rank come first, or else such neighbours.
    fn combine(&mut self, op: &Op, parts: Vec<NodeId>) -> Option<NodeId> {
        if op.is_commutative() {
            let mut heap =
                BinaryHeap::from_iter(parts.into_iter().map(|it| Reverse((self.rank(it), it))));
            loop {
                let Reverse((_, a)) = heap.pop()?;
                let Some(Reverse((_, b))) = heap.pop() else {
                    return Some(a);
                };
                let pair = self.pair(op, a, b);
                heap.push(Reverse((self.rank(pair), pair)));
            }
        }
        let mut stack = Vec::new();
        for next in parts {
            while let [.., a, b] = stack[..]
                && self.rank(a) <= self.rank(b).max(self.rank(next))
            {
                stack.truncate(stack.len() - 2);
                stack.push(self.pair(op, a, b));
            }
            stack.push(next);
        }
        stack.into_iter().rev().reduce(|b, a| self.pair(op, a, b))
    }

    fn for_depth(&mut self) -> Targets {
        let (term, mut targets) = (self.term, Targets::default());
        for &node in &term.order {
            let op = sum_op(self.dag, node).filter(|_| term.maximal.contains(&node));
            let target = op.cloned().and_then(|op| {
                let mut powers = Vec::new();
                for (mut part, count) in self.parts(node)? {
                    for bit in 0..count.ilog2() {
                        powers.extend((count >> bit & 1 == 1).then_some(part));
                        part = self.pair(&op, part, part);
                    }
                    powers.push(part);
                }
                self.combine(&op, powers)
            });
            targets.extend(target.map(|target| (node, target)));
            let arguments = self.dag[target.unwrap_or(node)].arguments.iter();
            let below = arguments.map(|&it| self.depth(it)).max().unwrap_or(0);
            let is_edge = matches!(self.dag[node].label, Label::Edge(_) | Label::Lam(..));
            self.depths.insert(node, usize::from(is_edge) + below);
        }
        targets
    }

    /// A sum has a row of parts for each bit of its counts, so `3a + 2b` is `a + 2(a + b)`. A list is one row.
    fn for_sharing(&mut self) -> Targets {
        let (term, mut targets) = (self.term, Targets::default());
        let mut by_label = FxHashMap::<Op, usize>::default();
        let mut families = Vec::<(Op, Vec<_>, Vec<Vec<NodeId>>)>::new();
        for &sum in term.order.iter().filter(|it| term.maximal.contains(it)) {
            let (Some(op), Some(parts)) = (sum_op(self.dag, sum).cloned(), self.parts(sum)) else {
                continue;
            };
            let family = *by_label.entry(op.clone()).or_insert(families.len());
            if family == families.len() {
                families.push((op, Vec::new(), Vec::new()));
            }
            let (_, sums, rows) = &mut families[family];
            let bits = parts.iter().map(|it| it.1.ilog2() + 1).max().unwrap_or(0);
            self.may_share |=
                bits > 1 && parts.iter().map(|it| it.1).fold(0, u128::saturating_add) > 2;
            sums.push((sum, rows.len()..rows.len() + bits as usize));
            for bit in 0..bits {
                let row = parts.iter().filter(|it| it.1 >> bit & 1 == 1);
                rows.push(row.map(|it| it.0).collect());
            }
        }
        for (op, sums, mut rows) in families {
            match op.is_commutative() {
                true => self.share_in_sets(&op, &mut rows),
                false => self.share_in_lists(&op, &mut rows),
            }
            for (sum, own) in sums {
                let mut total = None;
                for mut row in rows[own].iter_mut().rev().map(std::mem::take) {
                    row.extend(total.map(|half| self.pair(&op, half, half)));
                    total = self.combine(&op, row);
                }
                targets.extend(total.map(|total| (sum, total)));
            }
        }
        targets
    }

    /// Paar's heuristic, after parts that are in just the same rows have been made one.
    fn share_in_sets(&mut self, op: &Op, rows: &mut [Vec<NodeId>]) {
        let mut owners = BTreeMap::<NodeId, Vec<usize>>::new();
        for (number, row) in rows.iter_mut().enumerate() {
            row.drain(..)
                .for_each(|part| owners.entry(part).or_default().push(number));
        }
        let mut groups = BTreeMap::<_, Vec<NodeId>>::new();
        for (part, owners) in owners {
            let key = (owners, self.level(part));
            groups.entry(key).or_default().push(part);
        }
        // A column is a part with its rows. Two may have one part, if a pair turns out to be a sum that is reused.
        let (mut columns, mut members) = (Vec::new(), vec![Vec::new(); rows.len()]);
        for ((owners, _), parts) in groups {
            if let [only] = owners[..] {
                rows[only].extend(parts);
            } else {
                self.may_share |= parts.len() > 1;
                let column = columns.len();
                owners.iter().for_each(|&row| members[row].push(column));
                columns.extend(self.combine(op, parts).map(|part| (part, owners)));
            }
        }
        // Each column has an upper bound on the rows that it shares with another.
        let mut heap = BinaryHeap::from_iter(columns.iter().map(|it| it.1.len()).zip(0..));
        while let Some((bound, a)) = heap.pop() {
            let others = columns[a].1.iter().flat_map(|&row| &members[row]);
            if !self.spend(1 + others.clone().count()) {
                self.may_share = true;
                break;
            }
            let level = self.level(columns[a].0);
            let mut counts = FxHashMap::<usize, usize>::default();
            others.for_each(|&other| *counts.entry(other).or_default() += 1);
            let fits = |&(b, count): &(usize, usize)| {
                b != a && count > 1 && self.level(columns[b].0) == level
            };
            let partners = counts.into_iter().filter(fits);
            let Some((count, b)) = partners.map(|(b, count)| (count, b)).max() else {
                continue;
            };
            heap.push((count, a));
            if count < bound {
                continue;
            }
            let has_b = |row: &mut usize| members[*row].contains(&b);
            let common = columns[a].1.extract_if(.., has_b).collect_vec();
            let (_, rows_of_b) = &mut columns[b];
            rows_of_b.retain(|row| common.binary_search(row).is_err());
            for &row in &common {
                members[row].retain(|&it| it != a && it != b);
                members[row].push(columns.len());
            }
            heap.push((count, columns.len()));
            columns.push((self.pair(op, columns[a].0, columns[b].0), common));
            self.may_share = true;
        }
        for (part, owners) in columns {
            owners.into_iter().for_each(|row| rows[row].push(part));
        }
    }

    /// Each pass makes as many of the commonest pairs of neighbours as cannot overlap.
    fn share_in_lists(&mut self, op: &Op, rows: &mut [Vec<NodeId>]) {
        while self.spend(rows.iter().map(Vec::len).sum()) {
            let mut counts = BTreeMap::<_, usize>::new();
            for row in rows.iter() {
                // The two pairs in `a, a, a` overlap, and count as one.
                let mut last = None;
                for (&a, &b) in row.iter().tuple_windows() {
                    last =
                        (last != Some((a, b)) && self.level(a) == self.level(b)).then_some((a, b));
                    last.into_iter()
                        .for_each(|pair| *counts.entry(pair).or_default() += 1);
                }
            }
            let Some(&most) = counts.values().max().filter(|&&most| most > 1) else {
                return;
            };
            self.may_share = true;
            let (mut lefts, mut rights) = (FxHashSet::default(), FxHashSet::default());
            counts.retain(|&(a, b), count| {
                let is_chosen = *count == most && !rights.contains(&a) && !lefts.contains(&b);
                lefts.extend(is_chosen.then_some(a));
                rights.extend(is_chosen.then_some(b));
                is_chosen
            });
            for row in rows.iter_mut() {
                let mut parts = std::mem::take(row).into_iter().peekable();
                while let Some(a) = parts.next() {
                    let next = parts.next_if(|&b| counts.contains_key(&(a, b)));
                    row.push(next.map_or(a, |b| self.pair(op, a, b)));
                }
            }
        }
        self.may_share = true;
    }
}
