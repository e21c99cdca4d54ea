//! The cheapest term of every class, best first, for each set of variables that it may be given.
//!
//! A dearer term is kept beside a cheaper one only if it needs variables that the cheaper one does
//! without. Terms are finite and know their free variables, so a closed one is acyclic and in scope.
//! A class that has a term over some variables has one here, over those or fewer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter::repeat_n;

use smallvec::{SmallVec, smallvec};

use super::Prices;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, NodeId, Var};
use crate::diagram::term::VarSet;
use crate::engine::{Amount, Halted, Metered};
use crate::id::IdVec;
use crate::run::Meter;
use crate::sort::Order;

/// By default a term of up to this many edges is priced with its sharing, and a larger one as a tree.
const PRICED_EXACTLY: usize = 48;

/// Each new prefix is compared with all the others, so past this many the clock is read as they are made.
const MANY_PREFIXES: usize = 64;

#[derive(Clone, Copy)]
struct Priced {
    own: Amount,
    whole: Amount,
    /// The last pricing that counted this term.
    mark: usize,
}

/// Terms for the first few arguments of a node.
#[derive(Clone)]
struct Prefix {
    args: TermArgs,
    free: VarSet,
    cost: Amount,
}

pub(crate) struct Fronts {
    terms: Terms,
    costs: IdVec<TermId, Priced>,
    /// Each class's terms, cheapest first.
    fronts: IdVec<ClassId, SmallVec<[TermId; 1]>>,
    /// The cheapest closed term on offer, which spares the queue most of the others.
    offered: IdVec<ClassId, Option<Amount>>,
    queue: BinaryHeap<Reverse<(Amount, TermId)>>,
    /// Terms with a retired node on top, oldest first, while finding out which to recall.
    reserve: Option<BinaryHeap<Reverse<(NodeId, TermId)>>>,
    /// How many of the first arguments of each node are known to have a term.
    ready: IdVec<NodeId, u32>,
    priced_exactly: usize,
    pricings: usize,
}

impl Fronts {
    pub fn new(prices: Prices<'_>, meter: &mut Meter) -> Metered<Self> {
        Self::sharing_up_to(PRICED_EXACTLY, prices, meter)
    }

    /// Prices terms of up to so many `edges` with their sharing.
    pub fn sharing_up_to(edges: usize, prices: Prices<'_>, meter: &mut Meter) -> Metered<Self> {
        let mut fronts = Self::empty(edges, prices);
        fronts.offer_leaves(prices, meter);
        fronts.settle(prices, meter)?;
        Ok(fronts)
    }

    /// The retired nodes without which a class would have no term over some variables, in order.
    ///
    /// The oldest are tried first. They are the innermost, so what stands above them need not be recalled too.
    pub fn recalled(prices: Prices<'_>, meter: &mut Meter) -> Metered<Vec<NodeId>> {
        let prices = Prices::of_edges(prices.graph, prices.inputs);
        let (mut fronts, mut recalled) = (Self::empty(0, prices), Vec::new());
        fronts.reserve = Some(BinaryHeap::new());
        fronts.offer_leaves(prices, meter);
        fronts.settle(prices, meter)?;
        while let Some(Reverse((node, term))) = fronts.reserve.as_mut().and_then(BinaryHeap::pop) {
            if !fronts.is_covered(prices.store().class_of(node), fronts.terms[term].free) {
                recalled.push(node);
                fronts.queue.push(Reverse((Amount::ZERO, term)));
                fronts.settle(prices, meter)?;
            }
        }
        recalled.order();
        Ok(recalled)
    }

    fn empty(priced_exactly: usize, prices: Prices<'_>) -> Self {
        let classes = prices.store().class_ids().len();
        Self {
            terms: Terms::default(),
            costs: IdVec::default(),
            fronts: IdVec::filled(classes, SmallVec::new()),
            offered: IdVec::filled(classes, None),
            queue: BinaryHeap::new(),
            reserve: None,
            ready: IdVec::filled(prices.store().node_ids().len(), 0),
            priced_exactly,
            pricings: 0,
        }
    }

    fn offer_leaves(&mut self, prices: Prices<'_>, meter: &mut Meter) {
        for leaf in prices.leaves() {
            self.offer(prices, leaf, TermArgs::new(), meter);
        }
    }

    fn settle(&mut self, prices: Prices<'_>, meter: &mut Meter) -> Metered {
        let store = prices.store();
        while let Some(Reverse((_, term))) = self.queue.pop() {
            let class = store.class_of(self.terms[term].node);
            if !self.is_covered(class, self.terms[term].free) {
                self.fronts[class].push(term);
                store
                    .users(class)
                    .try_for_each(|user| self.offer_all(prices, user, term, meter))?;
            }
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes()
            + self.costs.capacity() * size_of::<Priced>()
            + self.queue.capacity() * size_of::<(Amount, TermId)>()
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// For building further terms over these.
    pub fn terms_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }

    /// The cheapest term of `class` that needs no variable but these.
    pub fn best_within(&self, class: ClassId, vars: &[Var]) -> Option<TermId> {
        self.fronts[class]
            .iter()
            .copied()
            .find(|&term| self.terms.free(term).iter().all(|var| vars.contains(var)))
    }

    /// The cheapest closed term of each root.
    pub fn closed(&self, roots: &[ClassId]) -> Vec<TermId> {
        let closed = roots.iter().map(|&root| self.best_within(root, &[]));
        closed
            .collect::<Option<_>>()
            .expect("a root has the closed term that it was added as")
    }

    pub fn cost(&self, term: TermId) -> Amount {
        self.costs[term].whole
    }

    fn is_covered(&self, class: ClassId, free: VarSet) -> bool {
        self.fronts[class]
            .iter()
            .any(|&term| self.terms.sets.is_subset(self.terms[term].free, free))
    }

    /// Offers `node` with `newest` wherever it reads that term's class, and each choice for its other arguments.
    fn offer_all(
        &mut self,
        prices: Prices<'_>,
        node: NodeId,
        newest: TermId,
        meter: &mut Meter,
    ) -> Metered {
        let (args, ready) = (prices.store().args(node), &mut self.ready[node]);
        let has_term = |&&arg: &&ClassId| !self.fronts[arg].is_empty();
        *ready += args[*ready as usize..].iter().take_while(has_term).count() as u32;
        if (*ready as usize) < args.len() {
            return meter.tick().then_some(()).ok_or(Halted);
        }
        let class = prices.store().class_of(self.terms[newest].node);
        let mut prefixes: SmallVec<[Prefix; 1]> = smallvec![Prefix {
            args: TermArgs::new(),
            free: VarSet::EMPTY,
            cost: Amount::ZERO
        }];
        for &arg in args {
            let choices = if arg == class {
                smallvec![newest]
            } else {
                self.fronts[arg].clone()
            };
            for prefix in std::mem::take(&mut prefixes) {
                for (&term, prefix) in choices.iter().zip(repeat_n(prefix, choices.len())) {
                    self.extend(&mut prefixes, prefix, term);
                }
                if prefixes.len() > MANY_PREFIXES && !meter.check_clock() {
                    return Err(Halted);
                }
            }
            if !meter.spend(1 + prefixes.len().pow(2)) || !meter.check_size(0, self.bytes()) {
                return Err(Halted);
            }
        }
        prefixes
            .into_iter()
            .for_each(|prefix| self.offer(prices, node, prefix.args, meter));
        Ok(())
    }

    /// Adds `prefix` followed by `term`, unless another is as cheap and needs no more variables.
    fn extend(&mut self, prefixes: &mut SmallVec<[Prefix; 1]>, mut prefix: Prefix, term: TermId) {
        let free = self.terms[term].free;
        prefix.args.push(term);
        prefix.free = self.terms.sets.union(prefix.free, free);
        prefix.cost += self.cost(term);
        let beats =
            |a: &Prefix, b: &Prefix| a.cost <= b.cost && self.terms.sets.is_subset(a.free, b.free);
        if !prefixes.iter().any(|other| beats(other, &prefix)) {
            prefixes.retain(|other| !beats(&prefix, other));
            prefixes.push(prefix);
        }
    }

    fn offer(&mut self, prices: Prices<'_>, node: NodeId, args: TermArgs, meter: &mut Meter) {
        let (store, class) = (prices.store(), prices.store().class_of(node));
        let term = self
            .terms
            .make(store.symbols(), store.sym(node), args, node);
        if self.is_covered(class, term.free) {
            return;
        }
        let Some(own) = prices.of(node) else {
            return;
        };
        let whole = own + self.price(&term.args, meter);
        if self.offered[class].is_none_or(|closed| whole < closed) {
            self.costs.push(Priced {
                own,
                whole,
                mark: 0,
            });
            let (is_closed, term) = (term.free.is_empty(), self.terms.keep(term));
            match &mut self.reserve {
                Some(reserve) if store.is_retired(node) => reserve.push(Reverse((node, term))),
                _ => {
                    if is_closed {
                        self.offered[class] = Some(whole);
                    }
                    self.queue.push(Reverse((whole, term)));
                }
            }
        }
    }

    /// What these terms cost together.
    fn price(&mut self, roots: &[TermId], meter: &mut Meter) -> Amount {
        let is_large = |&root: &TermId| self.cost(root).edges() > self.priced_exactly;
        if let [only] = *roots {
            return self.cost(only);
        }
        if roots.iter().any(is_large) {
            let mut distinct: Vec<_> = roots.to_vec();
            distinct.order();
            distinct.dedup();
            return distinct.into_iter().map(|root| self.cost(root)).sum();
        }
        self.pricings += 1;
        let (mut todo, mut total) = (SmallVec::<[TermId; 32]>::from_slice(roots), Amount::ZERO);
        while let Some(term) = todo.pop() {
            if std::mem::replace(&mut self.costs[term].mark, self.pricings) != self.pricings {
                total += self.costs[term].own;
                todo.extend_from_slice(&self.terms[term].args);
            }
        }
        meter.spend(total.edges());
        total
    }
}
