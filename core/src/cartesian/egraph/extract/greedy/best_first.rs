//! The cheapest term of every class under any ordered cost, for each set of variables that it may be given.
//!
//! Classes are settled cheapest first, as in Dijkstra's algorithm. A dearer term is kept beside a cheaper one only if the
//! cheaper one needs a variable that it does without: a class that holds `x` and `f(g(a))` keeps both, since
//! only the second can stand outside the box that binds `x`. A term is made of earlier terms and knows its free
//! variables, so a closed one is acyclic and in scope whatever the cost.
//!
//! If an edge can cost less than one of its inputs, a cheaper term can turn up *late*, for a class that is settled. Those
//! wait until every class has a term, and are then passed upwards for as long as the meter allows.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::cartesian::egraph::binders::{Term, TermArgs, TermId, Terms};
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::{ClassId, NodeId, Var};
use crate::diagram::term::VarSet;
use crate::engine::{Halted, Metered};
use crate::id::IdVec;
use crate::model::Result;
use crate::run::Meter;

/// The cost of a term, given those that have been found, which include its arguments.
pub(crate) type Pricer<'a, V> = dyn FnMut(&Cheapest<V>, &Term, &mut Meter) -> Result<V> + 'a;

pub(crate) struct Cheapest<V> {
    terms: Terms,
    values: IdVec<TermId, V>,
    /// Each class's terms. None is as cheap as another and needs no more variables.
    best: IdVec<ClassId, TermArgs>,
    /// How many free variables the terms have together. A value may hold something for each.
    variables: usize,
    /// Whether a cheaper term was passed over because it holds a term of its own class.
    pub falls_around_a_cycle: bool,
}

/// A term in the queue, where the cheapest comes first, and then the smallest.
struct Offer<V> {
    value: V,
    size: u32,
    term: TermId,
}

impl<V: PartialOrd> Ord for Offer<V> {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_value = other.value.partial_cmp(&self.value);
        let by_size = (other.size, other.term).cmp(&(self.size, self.term));
        by_value.unwrap_or(Ordering::Equal).then(by_size)
    }
}

impl<V: PartialOrd> PartialOrd for Offer<V> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<V: PartialOrd> PartialEq for Offer<V> {
    fn eq(&self, other: &Self) -> bool {
        self.term == other.term
    }
}

impl<V: PartialOrd> Eq for Offer<V> {}

impl<V: PartialOrd> Cheapest<V> {
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// For building further terms over these. They have no values.
    pub fn terms_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }

    /// The terms that are kept, of every class.
    pub fn chosen(&self) -> impl Iterator<Item = TermId> {
        self.best.iter().flatten().copied()
    }

    /// About how much memory it takes, with each value held twice: here, and in the queue of the search.
    pub fn bytes(&self) -> usize {
        self.terms.bytes()
            + 2 * (self.values.capacity() * size_of::<Offer<V>>() + 16 * self.variables)
    }

    pub fn value(&self, term: TermId) -> &V {
        &self.values[term]
    }

    /// The terms of `class` that need no variable but these.
    pub fn within(&self, class: ClassId, vars: &[Var]) -> impl Iterator<Item = TermId> {
        let fits = |&term: &TermId| self.terms.free(term).iter().all(|var| vars.contains(var));
        self.best[class].iter().copied().filter(fits)
    }

    pub fn best_within(&self, class: ClassId, vars: &[Var]) -> Option<TermId> {
        let better = |a, b| if self.value(b) < self.value(a) { b } else { a };
        self.within(class, vars).reduce(better)
    }

    /// The cheapest closed term of each root.
    pub fn closed(&self, roots: &[ClassId]) -> Vec<TermId> {
        let closed = roots.iter().map(|&root| self.best_within(root, &[]));
        closed
            .collect::<Option<_>>()
            .expect("a root has a closed term")
    }

    /// What a term over these variables must be cheaper than, to be of any use to `class`.
    fn rival(&self, class: ClassId, free: VarSet) -> Option<&V> {
        let best = self.best_within(class, self.terms.sets.get(free));
        best.map(|term| self.value(term))
    }
}

/// A [`Cheapest`] in the making.
pub(crate) struct Search<'a, V> {
    found: Cheapest<V>,
    view: View<'a>,
    /// Whether a class that has a term may get a cheaper one.
    takes_late: bool,
    queue: BinaryHeap<Offer<V>>,
    /// The best closed term on offer to each class, which spares the queue most of the others.
    offered: IdVec<ClassId, Option<TermId>>,
    /// How many of the first arguments of each node are known to have a term.
    ready: IdVec<NodeId, u32>,
}

impl<'a, V: Clone + PartialOrd> Search<'a, V> {
    /// The first term that each class is offered for each set of variables, under a cost that never fails.
    pub fn first_terms(
        view: View<'a>,
        price: &mut Pricer<'_, V>,
        meter: &mut Meter,
    ) -> Metered<Cheapest<V>> {
        let mut search = Self::new(view, false);
        search.settle(price, meter).expect("the cost never fails");
        meter.running().then_some(search.found).ok_or(Halted)
    }

    /// Gives each class a term wherever it has one, and keeps the late ones for [`Self::finish`].
    pub fn start(
        view: View<'a>,
        price: &mut Pricer<'_, V>,
        meter: &mut Meter,
    ) -> Metered<Result<Self>> {
        let mut search = Self::new(view, true);
        match search.settle(price, meter) {
            Ok(()) if !meter.running() => Err(Halted),
            settled => Ok(settled.map(|()| search)),
        }
    }

    fn new(view: View<'a>, takes_late: bool) -> Self {
        let (classes, nodes) = (view.store().class_ids(), view.store().node_ids());
        Self {
            found: Cheapest {
                terms: Terms::default(),
                values: IdVec::default(),
                best: IdVec::filled(classes.len(), SmallVec::new()),
                variables: 0,
                falls_around_a_cycle: false,
            },
            view,
            takes_late,
            queue: BinaryHeap::new(),
            offered: IdVec::filled(classes.len(), None),
            ready: IdVec::filled(nodes.len(), 0),
        }
    }

    fn settle(&mut self, price: &mut Pricer<'_, V>, meter: &mut Meter) -> Result<()> {
        for leaf in self.view.leaves() {
            if meter.tick() {
                self.offer(leaf, TermArgs::new(), price, meter)?;
            }
        }
        let mut late = Vec::new();
        while meter.tick()
            && let Some(offer) = self.queue.pop()
        {
            match self.rival_of(offer.term) {
                None => self.accept(offer.term, price, meter)?,
                Some(rival) if offer.value < *rival => late.push(offer),
                Some(_) => {}
            }
        }
        self.queue = late.into();
        Ok(())
    }

    /// Passes on the terms that came late, until none is left or the meter stops.
    pub fn finish(mut self, price: &mut Pricer<'_, V>, meter: &mut Meter) -> Result<Cheapest<V>> {
        while let Some(Offer { value, term, .. }) = self.queue.pop()
            && meter.tick()
        {
            match self.rival_of(term).map(|rival| value < *rival) {
                Some(false) => {}
                Some(true) if self.holds_own_class(term, meter) => {
                    let class = self.class(term);
                    (self.found.falls_around_a_cycle, self.offered[class]) = (true, None);
                }
                _ => self.accept(term, price, meter)?,
            }
        }
        Ok(self.found)
    }

    fn class(&self, term: TermId) -> ClassId {
        self.view.store().class_of(self.found.terms[term].node)
    }

    fn rival_of(&self, term: TermId) -> Option<&V> {
        let free = self.found.terms[term].free;
        self.found.rival(self.class(term), free)
    }

    /// Whether a part of `term` could stand in its place.
    fn holds_own_class(&self, term: TermId, meter: &mut Meter) -> bool {
        let (terms, class) = (&self.found.terms, self.class(term));
        let (mut todo, mut seen) = (terms[term].args.to_vec(), FxHashSet::default());
        while let Some(part) = todo.pop() {
            if self.class(part) == class && terms.sets.is_subset(terms[part].free, terms[term].free)
            {
                return true;
            }
            if seen.insert(part) {
                meter.tick();
                todo.extend_from_slice(&terms[part].args);
            }
        }
        false
    }

    fn accept(&mut self, term: TermId, price: &mut Pricer<'_, V>, meter: &mut Meter) -> Result<()> {
        let (class, view, found) = (self.class(term), self.view, &mut self.found);
        let (terms, free) = (&found.terms, found.terms[term].free);
        if self.takes_late {
            found.best[class].retain(|&mut old| {
                found.values[old] < found.values[term]
                    || !terms.sets.is_subset(free, terms[old].free)
            });
        }
        found.best[class].push(term);
        meter.check_size(0, found.bytes());
        for user in view.store().users(class) {
            if meter.tick() && !view.excludes(user) && self.is_ready(user) {
                self.offer_all(user, free, price, meter)?;
            }
        }
        Ok(())
    }

    fn is_ready(&mut self, node: NodeId) -> bool {
        let (args, ready) = (self.view.store().args(node), &mut self.ready[node]);
        let has_term = |&&arg: &&ClassId| !self.found.best[arg].is_empty();
        *ready += args[*ready as usize..].iter().take_while(has_term).count() as u32;
        *ready as usize == args.len()
    }

    /// Offers the best term with `node` on top, for each set of variables that holds `least` and that its arguments can need.
    fn offer_all(
        &mut self,
        node: NodeId,
        least: VarSet,
        price: &mut Pricer<'_, V>,
        meter: &mut Meter,
    ) -> Result<()> {
        let args = self.view.store().args(node);
        let Cheapest { terms, best, .. } = &mut self.found;
        let mut scopes: SmallVec<[VarSet; 2]> = smallvec![least];
        for &arg in args {
            for scope in std::mem::take(&mut scopes) {
                for &term in &best[arg] {
                    let wider = terms.sets.union(scope, terms[term].free);
                    if !scopes.contains(&wider) {
                        scopes.push(wider);
                    }
                }
                if !meter.spend(scopes.len()) {
                    return Ok(());
                }
            }
        }
        for scope in scopes {
            let vars = self.found.terms.sets.get(scope);
            let best = args.iter().map(|&arg| self.found.best_within(arg, vars));
            let best = best.collect::<Option<_>>();
            let best = best.expect("a scope is made of its arguments' terms");
            self.offer(node, best, price, meter)?;
        }
        Ok(())
    }

    fn offer(
        &mut self,
        node: NodeId,
        args: TermArgs,
        price: &mut Pricer<'_, V>,
        meter: &mut Meter,
    ) -> Result<()> {
        let (store, found) = (self.view.store(), &mut self.found);
        let (class, sym) = (store.class_of(node), store.sym(node));
        let term = found.terms.make(store.symbols(), sym, args, node);
        let (size, free) = (term.size, term.free);
        if !self.takes_late && found.rival(class, free).is_some() {
            return Ok(());
        }
        let value = price(found, &term, meter)?;
        let is_ahead_of = |old| (&value, size) < (found.value(old), found.terms[old].size);
        if self.offered[class].is_none_or(is_ahead_of)
            && found.rival(class, free).is_none_or(|rival| value < *rival)
        {
            let term = found.terms.keep(term);
            found.values.push(value.clone());
            found.variables += found.terms.free(term).len();
            if free.is_empty() {
                self.offered[class] = Some(term);
            }
            self.queue.push(Offer { value, size, term });
        }
        Ok(())
    }
}
