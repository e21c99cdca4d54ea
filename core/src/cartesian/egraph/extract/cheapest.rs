//! The cheapest tree of every class under any ordered cost, for each set of variables that it may be given.
//!
//! Classes are settled cheapest first. That is all it takes if no edge costs less than one of its inputs.
//! Otherwise a cheaper term can turn up for a class that is settled. Those wait until every class has a
//! term, and are then passed upwards for as long as the meter allows.
//!
//! A term is made of earlier terms and keeps its own cost, so no cost can make one cyclic.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::Prices;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{ClassId, NodeId, Var};
use crate::diagram::term::VarSet;
use crate::id::IdVec;
use crate::model::Result;
use crate::run::Meter;

/// The cost of a term, given its top node, its free variables and the costs of its arguments.
pub(super) type Pricer<'a, V> = &'a dyn Fn(NodeId, &[Var], &[V]) -> Result<V>;

pub(super) struct Cheapest<V> {
    terms: Terms,
    values: IdVec<TermId, V>,
    /// Each class's terms. None is as cheap as another and needs no more variables.
    fronts: IdVec<ClassId, SmallVec<[TermId; 1]>>,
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
        self.fronts[class].iter().copied().filter(fits)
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
pub(super) struct Search<'a, V> {
    found: Cheapest<V>,
    prices: Prices<'a>,
    pricer: Pricer<'a, V>,
    queue: BinaryHeap<Offer<V>>,
    /// The best closed term on offer to each class, which spares the queue most of the others.
    offered: IdVec<ClassId, Option<TermId>>,
    /// How many of the first arguments of each node are known to have a term.
    ready: IdVec<NodeId, u32>,
}

impl<'a, V: Clone + PartialOrd> Search<'a, V> {
    /// Gives each class a term wherever it has one, unless the meter stops first. `prices` says which nodes may be used.
    pub fn start(
        prices: Prices<'a>,
        pricer: Pricer<'a, V>,
        meter: &mut Meter,
    ) -> Result<Option<Self>> {
        let (classes, nodes) = (prices.store().class_ids(), prices.store().node_ids());
        let mut search = Self {
            found: Cheapest {
                terms: Terms::default(),
                values: IdVec::default(),
                fronts: IdVec::filled(classes.len(), SmallVec::new()),
                variables: 0,
                falls_around_a_cycle: false,
            },
            prices,
            pricer,
            queue: BinaryHeap::new(),
            offered: IdVec::filled(classes.len(), None),
            ready: IdVec::filled(nodes.len(), 0),
        };
        for leaf in prices.leaves().take_while(|_| meter.tick()) {
            search.offer(leaf, TermArgs::new())?;
        }
        let mut late = Vec::new();
        while meter.tick()
            && let Some(offer) = search.queue.pop()
        {
            match search.rival_of(offer.term) {
                None => search.accept(offer.term, meter)?,
                Some(rival) if offer.value < *rival => late.push(offer),
                Some(_) => {}
            }
        }
        search.queue = late.into();
        Ok(meter.running().then_some(search))
    }

    /// Passes on the terms that came late, until none is left or the meter stops.
    pub fn finish(mut self, meter: &mut Meter) -> Result<Cheapest<V>> {
        while let Some(Offer { value, term, .. }) = self.queue.pop()
            && meter.tick()
        {
            match self.rival_of(term) {
                None => self.accept(term, meter)?,
                Some(rival) if value < *rival => {
                    if self.holds_own_class(term, meter) {
                        let class = self.class(term);
                        (self.found.falls_around_a_cycle, self.offered[class]) = (true, None);
                    } else {
                        self.accept(term, meter)?;
                    }
                }
                Some(_) => {}
            }
        }
        Ok(self.found)
    }

    fn class(&self, term: TermId) -> ClassId {
        self.prices.store().class_of(self.found.terms[term].node)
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

    fn accept(&mut self, term: TermId, meter: &mut Meter) -> Result<()> {
        let (class, prices) = (self.class(term), self.prices);
        let Cheapest {
            terms,
            values,
            fronts,
            ..
        } = &mut self.found;
        let free = terms[term].free;
        fronts[class].retain(|&mut old| {
            values[old] < values[term] || !terms.sets.is_subset(free, terms[old].free)
        });
        fronts[class].push(term);
        for user in prices.store().users(class) {
            let going = meter.tick() && meter.check_size(0, self.found.bytes());
            if going && !prices.bars(user) && self.is_ready(user) {
                self.offer_all(user, free, meter)?;
            }
        }
        Ok(())
    }

    fn is_ready(&mut self, node: NodeId) -> bool {
        let (args, ready) = (self.prices.store().args(node), &mut self.ready[node]);
        let has_term = |&&arg: &&ClassId| !self.found.fronts[arg].is_empty();
        *ready += args[*ready as usize..].iter().take_while(has_term).count() as u32;
        *ready as usize == args.len()
    }

    /// Offers the best term with `node` on top, for each set of variables that holds `least` and that its arguments can need.
    fn offer_all(&mut self, node: NodeId, least: VarSet, meter: &mut Meter) -> Result<()> {
        let args = self.prices.store().args(node);
        let Cheapest { terms, fronts, .. } = &mut self.found;
        let mut scopes: SmallVec<[VarSet; 2]> = smallvec![least];
        for &arg in args {
            for scope in std::mem::take(&mut scopes) {
                for &term in &fronts[arg] {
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
            self.offer(node, best.expect("a scope is made of its arguments' terms"))?;
        }
        Ok(())
    }

    fn offer(&mut self, node: NodeId, args: TermArgs) -> Result<()> {
        let (store, found) = (self.prices.store(), &mut self.found);
        let class = store.class_of(node);
        let below: SmallVec<[V; 4]> = args.iter().map(|&arg| found.value(arg).clone()).collect();
        let term = found
            .terms
            .make(store.symbols(), store.sym(node), args, node);
        let value = (self.pricer)(node, found.terms.sets.get(term.free), &below)?;
        let (size, free) = (term.size, term.free);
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
