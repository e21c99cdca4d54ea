//! Finding the regroupings of a term graph in which a left side stands as it is written.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::DagFacts;
use super::regroup::Regrouped;
use crate::cartesian::laws::{Flat, Found, LawMatcher, LawPattern, Member, Part, Searched, Splits};
use crate::cartesian::laws::{gather, longest};
use crate::diagram::laws::{Term, flatten};
use crate::diagram::term::{Dag, Label, NodeId};
use crate::id::Id;
use crate::model::{Key, Op};
use crate::rule::RuleId;
use crate::run::{Cause, Meter};

/// A sum of up to so many parts is split in every way.
const LONGEST_SHORT: u64 = 7;
/// The most matches of one rule at one wire that are tried.
const MOST_MATCHES: usize = 4_096;

/// A term graph as the matcher sees it.
struct Wires {
    dag: Dag,
    facts: DagFacts,
    /// The nodes with each head, without the sums that only stand inside longer ones.
    anchors: FxHashMap<Key, Vec<Part>>,
    flats: RefCell<FxHashMap<Part, Arc<Flat>>>,
    /// How many nodes have been read to flatten sums, and whether a sum was too long for that.
    work: Cell<usize>,
    is_cut_short: Cell<bool>,
}

fn part(node: &NodeId) -> Part {
    Part::new(node.index())
}

pub(super) fn node(part: Part) -> NodeId {
    NodeId::new(part.index())
}

impl Wires {
    fn flat(&self, sum: NodeId, op: &Op) -> Flat {
        let mut work = usize::MAX;
        let parts = flatten(&self.dag, sum, &|_| false, &mut work);
        self.work.update(|done| done + (usize::MAX - work));
        let length =
            |parts: &[(_, u128)]| parts.iter().map(|it| it.1).fold(0, u128::saturating_add);
        let parts = parts
            .filter(|parts| length(parts) <= longest(op).into())
            .unwrap_or_else(|| {
                self.is_cut_short.set(true);
                self.dag[sum].arguments.iter().map(|&it| (it, 1)).collect()
            });
        let mut parts = Vec::from_iter(
            parts
                .iter()
                .map(|(node, count)| (part(node), *count as u64)),
        );
        if op.is_commutative() {
            gather(&mut parts);
        }
        Flat {
            op: op.clone(),
            parts,
            source: 0,
        }
    }

    fn anchors(&self, pattern: &LawPattern, root: NodeId) -> &[Part] {
        let head = pattern.pattern.dag[root].label.keys().head;
        self.anchors.get(&head).map_or(&[], Vec::as_slice)
    }
}

impl Searched for Wires {
    fn members(&self, wire: Part, label: &Label) -> SmallVec<[Member; 2]> {
        let ours = &self.dag[node(wire)];
        let is_like = match (label, &ours.label) {
            (Label::Edge(a), Label::Edge(b)) => a.head() == b.head(),
            (Label::Port(a, _), Label::Port(b, _)) => a == b,
            (a, b) => a.is_lam() && b.is_lam(),
        };
        let member = |args: SmallVec<_>| Member {
            op: ours.label.op().cloned(),
            args,
            bound: ours.label.parameters().iter().map(part).collect(),
        };
        let mut members = SmallVec::new();
        members.extend(is_like.then(|| member(ours.inputs().iter().map(part).collect())));
        if let (true, Some(op), [a, b]) = (is_like, ours.label.op(), ours.inputs()) {
            members.extend(
                (op.is_commutative() && a != b).then(|| member(smallvec![part(b), part(a)])),
            );
        }
        members
    }

    fn flats(&self, wire: Part, like: &Op) -> SmallVec<[Arc<Flat>; 2]> {
        let op = self.dag[node(wire)]
            .label
            .op()
            .filter(|op| op.head() == like.head());
        let mut flats = self.flats.borrow_mut();
        let flat = |op| {
            flats
                .entry(wire)
                .or_insert_with(|| self.flat(node(wire), op).into())
                .clone()
        };
        op.map(flat).into_iter().collect()
    }

    fn reads(&self, wire: Part, var: Part) -> bool {
        self.dag.depends_on(node(wire), node(var))
    }

    fn fact(&self, wire: Part, kind: TypeId) -> Option<&dyn Any> {
        self.facts.fact(node(wire), kind)
    }
}

/// A search of one term graph for the matches of some left sides modulo the laws.
pub(crate) struct LawSearch {
    wires: Wires,
    /// The left side and the position among its anchors that come next.
    next: (usize, usize),
    /// The matches of that left side that are yet to be given, with the first at the end.
    found: Vec<Found>,
    /// Whether a match may have been passed over.
    has_skipped: bool,
}

impl LawSearch {
    pub fn new(dag: Dag, facts: DagFacts) -> Self {
        let (term, mut anchors) = (
            Term::new(&dag, dag.outputs()),
            FxHashMap::<_, Vec<_>>::default(),
        );
        for node in &term.order {
            let label = &dag[*node].label;
            if term.maximal.contains(node) || !label.op().is_some_and(Op::is_associative) {
                anchors
                    .entry(label.keys().head)
                    .or_default()
                    .push(part(node));
            }
        }
        let (flats, work, is_cut_short) = Default::default();
        Self {
            wires: Wires {
                dag,
                facts,
                anchors,
                flats,
                work,
                is_cut_short,
            },
            next: (0, 0),
            found: Vec::new(),
            has_skipped: false,
        }
    }

    fn matcher<'a>(
        &'a self,
        pattern: &'a LawPattern,
        of_free_sums: bool,
        meter: &'a mut Meter,
    ) -> LawMatcher<'a> {
        meter.spend(self.wires.work.take());
        let splits = Splits {
            longest: LONGEST_SHORT,
            of_free_sums,
        };
        let others = pattern.roots[1..]
            .iter()
            .map(|&root| (root, self.wires.anchors(pattern, root)));
        LawMatcher::new(pattern, &self.wires, splits, meter).with_other_roots(others.collect())
    }

    /// One regrouping for many matches: at each wire, for those of the first left side that has any there.
    pub fn many(&self, patterns: &[LawPattern], meter: &mut Meter) -> Regrouped {
        let (mut regrouped, mut chosen) = (Regrouped::new(self.wires.dag.clone()), Vec::new());
        for pattern in patterns {
            let Some(&root) = pattern.roots.first() else {
                continue;
            };
            for &wire in self.wires.anchors(pattern, root) {
                let op = pattern.pattern.dag[root].label.op();
                let is_sum = pattern.roots.len() == 1 && pattern.sum(root).is_some();
                let mut matcher = self.matcher(pattern, false, meter);
                let pieces = match op
                    .filter(|_| is_sum)
                    .and_then(|op| self.wires.flats(wire, op).pop())
                {
                    Some(flat) => matcher.disjoint(root, &flat),
                    None => Vec::from_iter(
                        matcher
                            .matches(root, wire, 1)
                            .pop()
                            .map(|it| (Some(it), 0, Vec::new())),
                    ),
                };
                if pieces.iter().any(|piece| piece.0.is_some()) {
                    chosen.push((wire, pattern, is_sum, pieces));
                }
            }
        }
        chosen.sort_by_key(|it| it.0);
        chosen.dedup_by_key(|it| it.0);
        for (wire, pattern, is_sum, pieces) in chosen {
            match (is_sum, &pieces[0].0) {
                (false, Some(found)) => regrouped.expose(pattern, found),
                _ => regrouped.expose_all(pattern, node(wire), pieces),
            }
        }
        regrouped
    }

    /// The regrouping for the next match that needs one. With `of_free_sums`, that includes each split of a sum that
    /// suits its left side no better than the sum as it stands.
    pub fn next(
        &mut self,
        patterns: &[LawPattern],
        of_free_sums: bool,
        meter: &mut Meter,
    ) -> Option<(RuleId, Regrouped)> {
        while let Some(pattern) = patterns.get(self.next.0).filter(|_| meter.tick()) {
            let anchor =
                |&root: &NodeId| Some((root, *self.wires.anchors(pattern, root).get(self.next.1)?));
            if let Some(found) = self.found.pop() {
                let mut regrouped = Regrouped::new(self.wires.dag.clone());
                regrouped.expose(pattern, &found);
                if meter.spend(self.wires.dag.edge_count()) && !regrouped.is_empty() {
                    return Some((pattern.rule, regrouped));
                }
            } else if let Some((root, wire)) = pattern.roots.first().and_then(anchor) {
                let mut matcher = self.matcher(pattern, of_free_sums, meter);
                let found = matcher.matches(root, wire, MOST_MATCHES);
                let has_skipped = matcher.has_skipped && !(pattern.is_decided && found.is_empty());
                self.has_skipped |= has_skipped || found.len() == MOST_MATCHES;
                (self.found, self.next.1) = (found.into_iter().rev().collect(), self.next.1 + 1);
            } else {
                self.next = (self.next.0 + 1, 0);
            }
        }
        if self.has_skipped || self.wires.is_cut_short.get() {
            meter.omit(Cause::Laws);
        }
        None
    }
}
