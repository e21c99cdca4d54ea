//! A congruence closure that remembers why, after Nieuwenhuis and Oliveras.
//!
//! The logged equations are replayed on a fresh [`Store`]. Each merge adds one link between two terms, so a class is a
//! tree, and the path between two of its terms is their proof. For example, `a = b` links `a` with `b` by that equation,
//! and then `f(a)` with `f(b)` by congruence. A term is added only when the log first needs it. Its arguments have
//! then mostly found their classes, so few nodes have to be repaired.

use hashbrown::HashTable;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::log::Log;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{Args, ClassId, Store, Symbols};
use crate::engine::{Halted, Metered};
use crate::id::{Id, IdVec};
use crate::model::hash_of;
use crate::run::Meter;

/// Why two linked terms are equal.
#[derive(Clone, Copy)]
pub(crate) enum Justification {
    Congruence,
    /// They are the two sides of a logged equation, at one of its outputs.
    Logged {
        equation: u32,
        port: u32,
    },
}

pub(crate) struct ProofForest {
    /// For each term, the first that is written the same. Only those are linked.
    pub firsts: IdVec<TermId, TermId>,
    /// The parent of each term in its tree.
    links: IdVec<TermId, Option<(TermId, Justification)>>,
}

impl ProofForest {
    /// About the most that building one takes: for each term a link, a node, a class, two uses, and a slot in each of two tables.
    pub fn bytes_for(terms: &Terms) -> usize {
        136 * terms.ids().len()
    }

    /// So many `padding` terms come first, which stand for no term and have no class.
    pub fn new(
        terms: &Terms,
        padding: usize,
        symbols: &Symbols,
        log: &Log,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let mut closure = Closure {
            terms,
            forest: Self {
                firsts: terms.ids().collect(),
                links: IdVec::filled(terms.ids().len(), None),
            },
            store: Store::with_symbols(symbols.clone()),
            classes: IdVec::filled(padding, ClassId::NONE),
            origins: IdVec::filled(1, TermId::default()),
            spellings: HashTable::with_capacity(terms.ids().len()),
        };
        for (equation, logged) in (0..).zip(log.equations()) {
            // A premise must find its class before this union, or its proof could go through the step that needs it.
            let premises = logged.step.as_ref().map_or(&[][..], |step| &step.premises);
            let [lefts, rights] = &logged.sides;
            let needed = lefts.iter().chain(rights).chain(premises.as_flattened());
            closure.add_terms(needed.max().map_or(0, |term| term.index() + 1), meter)?;
            for (port, (&left, &right)) in (0..).zip(lefts.iter().zip(rights)) {
                closure.union(left, right, Justification::Logged { equation, port });
                if !meter.spend(closure.store.merges().len() + 1) {
                    return Err(Halted);
                }
            }
        }
        closure.add_terms(terms.ids().len(), meter)?;
        Ok(closure.forest)
    }

    /// The terms from one up to the root of its tree.
    fn climb(&self, start: TermId) -> impl Iterator<Item = TermId> {
        std::iter::successors(Some(self.firsts[start]), |&term| Some(self.links[term]?.0))
    }

    /// Links two trees. The one whose term is nearer its root is turned, so that it hangs from that term.
    fn link(&mut self, a: TermId, b: TermId, why: Justification) {
        // Comparing rows of `()` compares their lengths, and stops at the end of the shorter.
        let is_nearer = self.climb(a).map(drop).le(self.climb(b).map(drop));
        let (child, parent) = if is_nearer { (a, b) } else { (b, a) };
        let (mut at, mut link) = (self.firsts[child], (self.firsts[parent], why));
        while let Some((next, why)) = self.links[at].replace(link) {
            (link, at) = ((at, why), next);
        }
    }

    /// The links from one term to another, if they are equal.
    pub fn path(&self, from: TermId, to: TermId) -> Option<Vec<(TermId, TermId, Justification)>> {
        // Climbing by turns costs the length of the path, and not the height of the tree.
        let mut seen = FxHashSet::default();
        let mut climbed = self.climb(from).interleave(self.climb(to));
        let meeting = climbed.find(|&term| !seen.insert(term))?;
        let links = |start| {
            let below = self.climb(start).take_while(|&term| term != meeting);
            below.filter_map(|term| self.links[term].map(|(next, why)| (term, next, why)))
        };
        let mut path = links(from).collect_vec();
        for (term, next, why) in links(to).collect_vec().into_iter().rev() {
            path.push((next, term, why));
        }
        Some(path)
    }
}

/// A forest as it is built. Each node of the store begins a class of its own, so a class names a term.
struct Closure<'a> {
    terms: &'a Terms,
    forest: ProofForest,
    store: Store,
    classes: IdVec<TermId, ClassId>,
    /// The term that each class began with.
    origins: IdVec<ClassId, TermId>,
    /// The first terms, by their labels and the firsts of their arguments.
    spellings: HashTable<TermId>,
}

impl Closure<'_> {
    /// Adds those of the first `count` terms that it lacks.
    fn add_terms(&mut self, count: usize, meter: &mut Meter) -> Metered {
        for term in (self.classes.len()..count).map(TermId::new) {
            let (terms, firsts) = (self.terms, &self.forest.firsts);
            let spelling = |&term: &TermId| {
                let args: TermArgs = terms[term].args.iter().map(|&arg| firsts[arg]).collect();
                (terms[term].sym, args)
            };
            let (own, hash) = (spelling(&term), |term: &TermId| hash_of(spelling(term)));
            let is_same = |other: &TermId| spelling(other) == own;
            let entry = self.spellings.entry(hash_of(&own), is_same, hash);
            let first = *entry.or_insert(term).get();
            self.forest.firsts[term] = first;
            let known = self.classes.get(first.index()).copied();
            let class = known.unwrap_or_else(|| self.add_node(term));
            self.classes.push(class);
            if first == term && !meter.tick() {
                return Err(Halted);
            }
        }
        Ok(())
    }

    /// The class of a new term. If a node is congruent to it, it is linked to the term of that node.
    fn add_node(&mut self, term: TermId) -> ClassId {
        let class = |&arg: &TermId| self.store.find(self.classes[arg]);
        let args: Args = self.terms[term].args.iter().map(class).collect();
        if let Some(twin) = self.store.lookup_node(self.terms[term].sym, &args) {
            self.forest.links[term] = Some((self.origins[twin.class], Justification::Congruence));
            return twin.class;
        }
        self.store.insert(self.terms[term].sym, &args, None);
        self.origins.add(term)
    }

    fn union(&mut self, left: TermId, right: TermId, why: Justification) {
        self.store.union(self.classes[left], self.classes[right]);
        let Some((_, by_congruence)) = self.store.merges().split_first() else {
            return;
        };
        self.forest.link(left, right, why);
        for merge in by_congruence {
            let [a, b] = merge.cause.map(|class| self.origins[class]);
            self.forest.link(a, b, Justification::Congruence);
        }
    }
}
