//! The cheapest term of every class under any ordered cost, for each number of further variables that it may be given.
//!
//! Classes are settled cheapest first, as in Dijkstra's algorithm. A term with an erased member in it *needs* variables
//! beyond those of its class. A dearer term is kept beside a cheaper one only if it needs fewer: a class that holds
//! `x - x` and `f(g(a))` keeps both, since only the second can stand outside every box. A term is made of earlier terms
//! and knows what it needs, so a closed one is acyclic and in scope whatever the cost.
//!
//! If an edge can cost less than one of its inputs, a cheaper term can turn up *late*, for a class that is settled. Those
//! wait until every class has a term, and are then passed upwards for as long as the meter allows.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms, Term, TermArgs, TermId, Terms};
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::{Applied, ClassId, NodeId, SPARE, Store, Sym, Var, Vars};
use crate::engine::{Halted, Metered};
use crate::id::IdVec;
use crate::model::Result;
use crate::run::Meter;
use crate::sort::Order;

/// The label of each of some variables, in any order.
pub(crate) type Needs = SmallVec<[Sym; 4]>;

/// What is left of `needs` once each of `given` has met one.
#[inline]
fn unmet(mut needs: Needs, given: impl IntoIterator<Item = Sym>) -> Needs {
    if !needs.is_empty() {
        for sym in given {
            if let Some(position) = needs.iter().position(|&need| need == sym) {
                needs.remove(position);
            }
        }
    }
    needs
}

/// The variables of a term that its class lacks.
#[inline]
fn needs_of(term: &Term) -> Needs {
    match &term.open {
        Some(open) if open.slots.len() > open.class.vars.len() => {
            let slots = open.slots.iter().map(|var| var.sym).collect();
            unmet(slots, open.class.vars.iter().map(|var| var.sym))
        }
        _ => Needs::new(),
    }
}

#[inline]
fn are_met(needs: Needs, given: &[Sym]) -> bool {
    unmet(needs, given.iter().copied()).is_empty()
}

/// A term that stands for `class`. What it needs is met from `further`, and then by new variables from `first_new` up.
fn applied(
    terms: &Terms,
    store: &Store,
    (term, class): (TermId, &Applied),
    further: &[Var],
    first_new: u32,
) -> AppliedTerm {
    let mut taken = Vars::new();
    let other = &mut |need: Var| {
        let new = (first_new..).map(|at| need.at(at));
        let mut all = further.iter().copied().chain(new);
        let var = all.find(|var| var.sym == need.sym && !taken.contains(var));
        taken.extend(var);
        var.expect("there is no end of new ones")
    };
    Applied::new(term, terms[term].vars_in(store, class, other))
}

/// The cost of a term, given those that have been found, which include its arguments.
pub(crate) type Pricer<'a, V> = &'a mut dyn FnMut(&Cheapest<V>, &Term, &mut Meter) -> Result<V>;

pub(crate) struct Cheapest<V> {
    terms: Terms,
    values: IdVec<TermId, V>,
    /// Each class's terms. None is as cheap as another and needs no more.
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

    /// The terms of `class` whose needs are met by variables with these labels.
    pub fn within(&self, class: ClassId, given: &[Sym]) -> impl Iterator<Item = TermId> {
        let fits = |&term: &TermId| are_met(needs_of(&self.terms[term]), given);
        self.best[class].iter().copied().filter(fits)
    }

    pub fn best_within(&self, class: ClassId, given: &[Sym]) -> Option<TermId> {
        let better = |a, b| if self.value(b) < self.value(a) { b } else { a };
        self.within(class, given).reduce(better)
    }

    /// The cheapest term of a canonical class that reads only its variables and the `further` ones.
    pub fn term_for(&self, store: &Store, class: &Applied, further: &[Var]) -> Option<AppliedTerm> {
        let given: Needs = further.iter().map(|var| var.sym).collect();
        let term = self.best_within(class.id, &given)?;
        Some(applied(&self.terms, store, (term, class), further, SPARE))
    }

    /// A term of a canonical class. If each needs more variables, they are numbered from `first_new`.
    pub fn any_term(&self, store: &Store, class: &Applied, first_new: u32) -> Option<AppliedTerm> {
        let term = (self.best_within(class.id, &[])).or(self.best[class.id].last().copied())?;
        Some(applied(&self.terms, store, (term, class), &[], first_new))
    }

    /// The cheapest closed term of each root.
    pub fn closed(&self, roots: &[ClassId]) -> Vec<AppliedTerm> {
        let closed = |&root: &ClassId| self.best_within(root, &[]).map(Applied::closed);
        let terms: Option<_> = roots.iter().map(closed).collect();
        terms.expect("a root has a closed term")
    }

    /// What a term must be cheaper than, to be of any use to `class`.
    fn rival(&self, class: ClassId, term: &Term) -> Option<&V> {
        let best = self.best_within(class, &needs_of(term));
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
    /// The best term that needs nothing and is on offer to each class, which spares the queue most of the others.
    offered: IdVec<ClassId, Option<TermId>>,
    /// How many of the first arguments of each node are known to have a term.
    ready: IdVec<NodeId, u32>,
}

impl<'a, V: Clone + PartialOrd> Search<'a, V> {
    /// The first term that each class is offered for each set of variables, under a cost that never fails.
    pub fn first_terms(
        view: View<'a>,
        price: Pricer<'_, V>,
        meter: &mut Meter,
    ) -> Metered<Cheapest<V>> {
        let mut search = Self::new(view, false);
        search.settle(price, meter).expect("the cost never fails");
        meter.running().then_some(search.found).ok_or(Halted)
    }

    /// Gives each class a term wherever it has one, and keeps the late ones for [`Self::finish`].
    pub fn start(view: View<'a>, price: Pricer<'_, V>, meter: &mut Meter) -> Metered<Result<Self>> {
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

    fn settle(&mut self, price: Pricer<'_, V>, meter: &mut Meter) -> Result<()> {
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
    pub fn finish(mut self, price: Pricer<'_, V>, meter: &mut Meter) -> Result<Cheapest<V>> {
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
        self.found.rival(self.class(term), &self.found.terms[term])
    }

    /// Whether a part of `term` could stand in its place.
    fn holds_own_class(&self, term: TermId, meter: &mut Meter) -> bool {
        let (terms, class) = (&self.found.terms, self.class(term));
        let (mut todo, mut seen) = (terms[term].args.to_vec(), FxHashSet::default());
        while let Some(part) = todo.pop() {
            if self.class(part) == class && are_met(needs_of(&terms[part]), &needs_of(&terms[term]))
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

    fn accept(&mut self, term: TermId, price: Pricer<'_, V>, meter: &mut Meter) -> Result<()> {
        let (class, view, found) = (self.class(term), self.view, &mut self.found);
        let terms = &found.terms;
        if self.takes_late {
            found.best[class].retain(|&mut old| {
                found.values[old] < found.values[term]
                    || !are_met(needs_of(&terms[term]), &needs_of(&terms[old]))
            });
        }
        found.best[class].push(term);
        meter.check_size(0, found.bytes());
        for user in view.store().users(class) {
            if meter.tick() && !view.excludes(user) && self.is_ready(user) {
                self.offer_all(user, price, meter)?;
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

    /// The variables of a node that one of its arguments does not read, and so can meet that argument's needs.
    fn spare(&self, node: NodeId, port: usize) -> Vars {
        let store = self.view.store();
        let own = store.bound(node).iter().chain(store.names(node));
        let open = store.open_node(node);
        let read = open.map_or(&[][..], |open| &open.args[port].vars);
        own.copied().filter(|var| !read.contains(var)).collect()
    }

    /// Offers the best term with `node` on top, for each list of needs that its arguments can leave unmet.
    fn offer_all(&mut self, node: NodeId, price: Pricer<'_, V>, meter: &mut Meter) -> Result<()> {
        let (args, Cheapest { terms, best, .. }) = (self.view.store().args(node), &self.found);
        let only = |&arg: &ClassId| match best[arg][..] {
            [only] if needs_of(&terms[only]).is_empty() => Some(only),
            _ => None,
        };
        if let Some(only) = args.iter().map(only).collect() {
            meter.spend(args.len());
            return self.offer(node, only, price, meter);
        }
        let spare = |port| Needs::from_iter(self.spare(node, port).iter().map(|var| var.sym));
        let spare: Vec<_> = (0..args.len()).map(spare).collect();
        let mut scopes: SmallVec<[Needs; 2]> = smallvec![Needs::new()];
        for (&arg, spare) in args.iter().zip(&spare) {
            for scope in std::mem::take(&mut scopes) {
                for &term in &best[arg] {
                    let mut wider =
                        unmet(needs_of(&terms[term]), spare.iter().chain(&scope).copied());
                    wider.extend_from_slice(&scope);
                    wider.order();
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
            let best = |(&arg, spare): (_, &Needs)| {
                self.found.best_within(arg, &[&scope[..], spare].concat())
            };
            let best = args.iter().zip(&spare).map(best).collect::<Option<_>>();
            let best = best.expect("a scope is made of its arguments' terms");
            self.offer(node, best, price, meter)?;
        }
        Ok(())
    }

    /// The term of a node over these terms of its arguments.
    fn term(&self, node: NodeId, args: TermArgs) -> Term {
        let (store, terms) = (self.view.store(), &self.found.terms);
        let (sym, names) = (store.sym(node), store.names(node));
        if names.is_empty() && args.iter().all(|&arg| terms[arg].slots().is_empty()) {
            return terms.make_closed(sym, args, node);
        }
        let bound = &store.symbols()[sym].bound;
        let arg = |(port, class): (usize, &Applied)| {
            let is_needy = terms[args[port]].slots().len() > class.vars.len();
            let spare = is_needy.then(|| self.spare(node, port));
            let further = spare.as_deref().unwrap_or_default();
            applied(terms, store, (args[port], class), further, SPARE)
        };
        let classes = store.args_at(node, names, bound);
        let args: AppliedTerms = classes.iter().enumerate().map(arg).collect();
        let own = if args.is_empty() { names } else { bound };
        let (term, vars) = terms.make(store.symbols(), (sym, own), &args, node);
        term.in_class(&store.class_at(node), &vars)
    }

    fn offer(
        &mut self,
        node: NodeId,
        args: TermArgs,
        price: Pricer<'_, V>,
        meter: &mut Meter,
    ) -> Result<()> {
        let (term, class) = (self.term(node, args), self.view.store().class_of(node));
        let (size, found) = (term.size, &mut self.found);
        if !self.takes_late && found.rival(class, &term).is_some() {
            return Ok(());
        }
        let value = price(found, &term, meter)?;
        let is_ahead_of = |old| (&value, size) < (found.value(old), found.terms[old].size);
        if self.offered[class].is_none_or(is_ahead_of)
            && found.rival(class, &term).is_none_or(|rival| value < *rival)
        {
            let term = found.terms.keep(term);
            found.values.push(value.clone());
            found.variables += found.terms[term].slots().len();
            if needs_of(&found.terms[term]).is_empty() {
                self.offered[class] = Some(term);
            }
            self.queue.push(Offer { value, size, term });
        }
        Ok(())
    }
}
