//! The cheapest term of every class, best first, for each set of variables that it may be given.
//!
//! A dearer term is kept beside a cheaper one only if it needs variables that the cheaper one does
//! without. Terms are finite and know their free variables, so a closed one is acyclic and in scope.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use smallvec::SmallVec;

use super::{Cost, View};
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, NodeId, Var};
use crate::diagram::term::VarSet;
use crate::id::{Id, IdVec};

/// A term of up to this many distinct nodes is priced with its sharing; a larger one as a tree.
const PRICED_EXACTLY: usize = 48;
/// How many choices of arguments are tried for one node, each time that one argument gains a term.
const MOST_COMBINATIONS: usize = 64;

pub(crate) struct Fronts {
    pub terms: Terms,
    costs: IdVec<TermId, Cost>,
    /// Each class's terms, cheapest first.
    fronts: IdVec<ClassId, SmallVec<[TermId; 1]>>,
    /// The cheapest closed term on offer, which spares the queue most of the others.
    offered: IdVec<ClassId, Option<Cost>>,
    queue: BinaryHeap<Reverse<(Cost, TermId)>>,
    marks: IdVec<TermId, TermId>,
    next_mark: usize,
}

impl Fronts {
    pub fn new(view: &View<'_>) -> Self {
        let store = view.graph.store();
        let mut fronts = Self {
            terms: Terms::default(),
            costs: IdVec::default(),
            fronts: IdVec::filled(store.class_ids().len(), SmallVec::new()),
            offered: IdVec::filled(store.class_ids().len(), None),
            queue: BinaryHeap::new(),
            marks: IdVec::default(),
            next_mark: 0,
        };
        for leaf in store
            .live_nodes()
            .filter(|&node| view.costs[node].is_some() && view.args(node).is_empty())
        {
            fronts.offer(view, leaf, TermArgs::new());
        }
        while let Some(Reverse((_, term))) = fronts.queue.pop() {
            let class = store.class_of(fronts.terms[term].node);
            if !fronts.is_covered(class, fronts.terms[term].free) {
                fronts.fronts[class].push(term);
                store
                    .users(class)
                    .filter(|&user| view.costs[user].is_some())
                    .for_each(|user| fronts.offer_all(view, user, class));
            }
        }
        fronts
    }

    /// The cheapest term of `class` that needs no variable but these.
    pub fn best_within(&self, class: ClassId, vars: &[Var]) -> Option<TermId> {
        self.fronts[class]
            .iter()
            .copied()
            .find(|&term| self.terms.free(term).iter().all(|var| vars.contains(var)))
    }

    /// What the cheapest term of `class` costs, whatever variables it needs.
    pub(crate) fn estimate(&self, class: ClassId) -> Option<Cost> {
        self.fronts[class].first().map(|&term| self.costs[term])
    }

    fn is_covered(&self, class: ClassId, free: VarSet) -> bool {
        self.fronts[class]
            .iter()
            .any(|&term| self.terms.sets.is_subset(self.terms[term].free, free))
    }

    /// Offers `node` with the newest term of `class` for that argument.
    fn offer_all(&mut self, view: &View<'_>, node: NodeId, class: ClassId) {
        let choices = |&arg: &ClassId| {
            &self.fronts[arg][if arg == class {
                self.fronts[arg].len() - 1
            } else {
                0
            }..]
        };
        let choices: SmallVec<[&[TermId]; 4]> = view.args(node).iter().map(choices).collect();
        if choices.iter().all(|choice| choice.len() == 1) {
            let args = choices.into_iter().map(|choice| choice[0]).collect();
            return self.offer(view, node, args);
        }
        let combinations = choices
            .into_iter()
            .map(|choice| choice.iter().rev().copied())
            .multi_cartesian_product();
        for args in combinations.take(MOST_COMBINATIONS).collect_vec() {
            self.offer(view, node, args.into());
        }
    }

    fn offer(&mut self, view: &View<'_>, node: NodeId, args: TermArgs) {
        let (store, class) = (view.graph.store(), view.graph.store().class_of(node));
        let term = self
            .terms
            .make(view.graph.symbols(), store.sym(node), args, node);
        if self.is_covered(class, term.free) {
            return;
        }
        let cost = view.cost(node) + self.price(view, &term.args);
        if self.offered[class].is_none_or(|closed| cost < closed) {
            self.offered[class] = if term.free.is_empty() {
                Some(cost)
            } else {
                self.offered[class]
            };
            self.costs.push(cost);
            self.marks.push(TermId::default());
            self.queue.push(Reverse((cost, self.terms.keep(term))));
        }
    }

    /// What these terms cost together.
    fn price(&mut self, view: &View<'_>, roots: &[TermId]) -> Cost {
        let as_trees = roots
            .iter()
            .enumerate()
            .filter(|(port, root)| !roots[..*port].contains(root))
            .map(|(_, &root)| self.costs[root])
            .sum();
        if roots.len() < 2
            || roots
                .iter()
                .any(|&root| self.costs[root].edges() > PRICED_EXACTLY as u64)
        {
            return as_trees;
        }
        self.next_mark += 1;
        let (mark, mut total) = (TermId::new(self.next_mark), Cost::default());
        let mut todo: SmallVec<[TermId; 32]> = SmallVec::from_slice(roots);
        while let Some(term) = todo.pop() {
            if std::mem::replace(&mut self.marks[term], mark) != mark {
                total = total + view.cost(self.terms[term].node);
                todo.extend_from_slice(&self.terms[term].args);
            }
        }
        total
    }
}
