//! Finding the regroupings of a term graph in which a left side stands as it is written.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::DagFacts;
use super::regroup::Regrouped;
use crate::cartesian::laws::{Flat, Flats, Found, LawMatcher, LawPattern, Member, Part};
use crate::cartesian::laws::{Searched, Splits, longest};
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

/// A search of one term graph for the matches of some left sides modulo the laws.
pub(crate) struct LawSearch {
    dag: Dag,
    facts: DagFacts,
    /// The nodes with each head, without the sums that only stand inside longer ones.
    anchors: FxHashMap<Key, Vec<Part>>,
    flats: RefCell<FxHashMap<Part, Arc<Flat>>>,
    /// How many nodes have been read to flatten sums, and are yet to be charged for.
    work: Cell<usize>,
    /// The left side and the position among its anchors that come next.
    next: (usize, usize),
    /// The matches of that left side that are yet to be given, with the first at the end.
    found: Vec<Found>,
    /// Whether a match may have been passed over.
    has_skipped: Cell<bool>,
}

fn part(node: &NodeId) -> Part {
    Part::new(node.index())
}

pub(super) fn node(part: Part) -> NodeId {
    NodeId::new(part.index())
}

impl Searched for LawSearch {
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
        let can_turn = is_like && ours.label.op().is_some_and(Op::is_commutative);
        if let (true, [a, b]) = (can_turn, ours.inputs()) {
            members.extend((a != b).then(|| member(smallvec![part(b), part(a)])));
        }
        members
    }

    fn flats(&self, wire: Part, like: &Op) -> Flats {
        let op = self.dag[node(wire)].label.op();
        let Some(op) = op.filter(|op| op.head() == like.head()) else {
            return Flats::new();
        };
        let mut flats = self.flats.borrow_mut();
        let flat = flats.entry(wire).or_insert_with(|| self.flat(wire, op));
        smallvec![flat.clone()]
    }

    fn reads(&self, wire: Part, var: Part) -> bool {
        self.dag.depends_on(node(wire), node(var))
    }

    fn fact(&self, wire: Part, kind: TypeId) -> Option<&dyn Any> {
        self.facts.fact(node(wire), kind)
    }
}

impl LawSearch {
    pub fn new(dag: Dag, facts: DagFacts) -> Self {
        let term = Term::new(&dag, dag.outputs());
        let mut anchors = FxHashMap::<_, Vec<_>>::default();
        for node in &term.order {
            let (label, head) = (&dag[*node].label, dag[*node].label.keys().head);
            if term.maximal.contains(node) || !label.op().is_some_and(Op::is_associative) {
                anchors.entry(head).or_default().push(part(node));
            }
        }
        Self {
            dag,
            facts,
            anchors,
            flats: RefCell::default(),
            work: Cell::new(0),
            next: (0, 0),
            found: Vec::new(),
            has_skipped: Cell::new(false),
        }
    }

    /// A sum that is too long has only its two inputs as parts.
    fn flat(&self, sum: Part, op: &Op) -> Arc<Flat> {
        let (sum, mut work) = (node(sum), usize::MAX);
        let parts = flatten(&self.dag, sum, &|_| false, &mut work);
        self.work.update(|done| done + (usize::MAX - work));
        let length = parts
            .iter()
            .flatten()
            .map(|it| it.1)
            .fold(0, u128::saturating_add);
        let parts = parts.filter(|_| length <= longest(op).into());
        self.has_skipped.update(|before| before || parts.is_none());
        let inputs = || self.dag[sum].arguments.iter().map(|&it| (it, 1)).collect();
        let parts = parts.unwrap_or_else(inputs).into_iter();
        Flat::new(op, parts.map(|it| (part(&it.0), it.1 as u64)).collect(), 0)
    }

    fn anchors(&self, pattern: &LawPattern, root: NodeId) -> &[Part] {
        let head = pattern.label(root).keys().head;
        self.anchors.get(&head).map_or(&[], Vec::as_slice)
    }

    fn matcher<'a>(
        &'a self,
        pattern: &'a LawPattern,
        splits: Splits,
        meter: &'a mut Meter,
    ) -> LawMatcher<'a> {
        meter.spend(self.work.take());
        let mut matcher = LawMatcher::new(pattern, self, splits, meter);
        for &root in &pattern.roots[1..] {
            matcher.add_root(root, self.anchors(pattern, root));
        }
        matcher
    }

    /// One regrouping for many matches: at each wire, for those of the first left side that has any there.
    pub fn many(&self, patterns: &[LawPattern], meter: &mut Meter) -> Regrouped {
        let (mut regrouped, mut taken) = (Regrouped::new(self.dag.clone()), FxHashSet::default());
        for pattern in patterns.iter().filter(|it| !it.roots.is_empty()) {
            let root = pattern.roots[0];
            let is_sum = pattern.roots.len() == 1 && pattern.sums.contains_key(&root);
            let op = pattern.label(root).op().filter(|_| is_sum);
            for &wire in self.anchors(pattern, root) {
                let mut matcher = self.matcher(pattern, Splits::Wanted(LONGEST_SHORT), meter);
                if let Some(flat) = op.and_then(|op| self.flats(wire, op).pop()) {
                    let pieces = matcher.disjoint(root, &flat);
                    if pieces.len() > 1 && taken.insert(wire) {
                        regrouped.expose_all(pattern, node(wire), pieces);
                    }
                } else if let Some(found) = matcher.matches(root, wire, 1).pop()
                    && taken.insert(wire)
                {
                    regrouped.expose(pattern, &found);
                }
            }
        }
        regrouped
    }

    /// The regrouping for the next match that needs one.
    pub fn next(
        &mut self,
        patterns: &[LawPattern],
        splits: fn(u64) -> Splits,
        meter: &mut Meter,
    ) -> Option<(RuleId, Regrouped)> {
        while let Some(pattern) = patterns.get(self.next.0).filter(|_| meter.tick()) {
            let anchor = |&root: &_| Some((root, *self.anchors(pattern, root).get(self.next.1)?));
            let anchor = pattern.roots.first().and_then(anchor);
            if let Some(found) = self.found.pop() {
                let mut regrouped = Regrouped::new(self.dag.clone());
                regrouped.expose(pattern, &found);
                if meter.spend(self.dag.edge_count()) && !regrouped.is_empty() {
                    return Some((pattern.rule, regrouped));
                }
            } else if let Some((root, wire)) = anchor {
                let mut matcher = self.matcher(pattern, splits(LONGEST_SHORT), meter);
                let found = matcher.matches(root, wire, MOST_MATCHES);
                let has_skipped = matcher.has_skipped && !(pattern.is_decided && found.is_empty());
                *self.has_skipped.get_mut() |= has_skipped || found.len() == MOST_MATCHES;
                (self.found, self.next.1) = (found.into_iter().rev().collect(), self.next.1 + 1);
            } else {
                self.next = (self.next.0 + 1, 0);
            }
        }
        if self.has_skipped.get() {
            meter.omit(Cause::Laws);
        }
        None
    }
}
