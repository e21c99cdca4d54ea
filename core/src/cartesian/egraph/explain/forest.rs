//! A congruence closure that remembers why, after Nieuwenhuis and Oliveras.
//!
//! The logged equations are replayed on a fresh [`Store`]. Each merge adds one link between two terms, so a class is a
//! tree, and the path between two of its terms is their proof. For example, `a = b` links `a` with `b` by that equation,
//! and then `f(a)` with `f(b)` by congruence. A symmetry, or a slot that is dropped, adds a link within a tree. A term is
//! added only when the log first needs it. Its arguments have then mostly found their classes, so few nodes are repaired.

use hashbrown::HashTable;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::log::Log;
use crate::cartesian::egraph::binders::{AppliedTerm, TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::{Applied, AppliedList, ClassId, SPARE, Store, Symbols};
use crate::cartesian::egraph::store::{Var, Vars, numbered};
use crate::engine::{Halted, Metered};
use crate::id::{Id, IdVec};
use crate::model::hash_of;
use crate::run::Meter;

id! {
    /// Links are numbered in the order in which they were found, and each rests only on earlier ones.
    pub(super) struct LinkId;
}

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

pub(super) struct Link {
    pub ends: [TermId; 2],
    /// The variables of each end, if either has any. Those of a logged equation are as it has them.
    vars: Option<Box<[Vars; 2]>>,
    pub why: Justification,
}

impl Link {
    pub fn vars(&self, end: usize) -> &[Var] {
        self.vars.as_ref().map_or(&[], |vars| &vars[end])
    }
}

/// A link, and the end from which it is crossed.
pub(super) type Crossing = (LinkId, usize);

pub(crate) struct ProofForest {
    /// For each term, the first that is written the same. Only those are linked.
    pub firsts: IdVec<TermId, TermId>,
    pub(super) links: IdVec<LinkId, Link>,
    /// The link from each term to its parent in its tree.
    parents: IdVec<TermId, Option<LinkId>>,
    /// The links by which a term can come back to itself under other variables: those that close a cycle, and those
    /// with a variable at one end only.
    pub(super) renaming: Vec<LinkId>,
}

impl ProofForest {
    /// About the most that building one takes: for each term a link, a node, a class, two uses, and a slot in each of two tables.
    pub fn bytes_for(terms: &Terms) -> usize {
        200 * terms.ids().len() + terms.bytes()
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
                links: IdVec::default(),
                parents: IdVec::filled(terms.ids().len(), None),
                renaming: Vec::new(),
            },
            store: Store::with_symbols(symbols.clone()).keeping_causes(),
            classes: IdVec::filled(padding, Applied::default()),
            origins: IdVec::default(),
            spellings: HashTable::with_capacity(terms.ids().len()),
        };
        for (equation, logged) in (0..).zip(log.equations()) {
            // A premise must find its class before this union, or its proof could go through the step that needs it.
            let premises = logged.step.as_ref().map_or(&[][..], |step| &step.premises);
            let [lefts, rights] = &logged.sides;
            let needed = lefts.iter().chain(rights).chain(premises.as_flattened());
            closure.add_terms(needed.map(|it| it.id.index() + 1).max().unwrap_or(0), meter)?;
            for (port, (left, right)) in (0..).zip(lefts.iter().zip(rights)) {
                closure.union([left, right], Justification::Logged { equation, port });
                if !meter.spend(closure.store.causes().len() + 1) {
                    return Err(Halted);
                }
            }
        }
        closure.add_terms(terms.ids().len(), meter)?;
        Ok(closure.forest)
    }

    /// The crossing from a term to its parent.
    fn upwards(&self, term: TermId) -> Option<Crossing> {
        let link = self.parents[term]?;
        Some((link, usize::from(self.links[link].ends[0] != term)))
    }

    /// The terms from one up to the root of its tree.
    pub(super) fn climb(&self, start: TermId) -> impl Iterator<Item = TermId> {
        std::iter::successors(Some(self.firsts[start]), |&term| {
            let (link, end) = self.upwards(term)?;
            Some(self.links[link].ends[1 - end])
        })
    }

    /// Links two terms. If they are in two trees, the one whose term is nearer its root is turned, to hang from that term.
    fn link(&mut self, [a, b]: [AppliedTerm; 2], why: Justification) {
        let ends = [a.id, b.id].map(|it| self.firsts[it]);
        let is_open = !(a.is_closed() && b.is_closed());
        let is_cycle = is_open && self.climb(a.id).last() == self.climb(b.id).last();
        let keeps_all = a.vars.len() == b.vars.len() && a.vars.iter().all(|it| b.vars.contains(it));
        let vars = is_open.then(|| [a.vars, b.vars].into());
        let mut link = self.links.add(Link { ends, vars, why });
        self.renaming
            .extend((is_cycle || !keeps_all).then_some(link));
        if is_cycle {
            return;
        }
        // Comparing rows of `()` compares their lengths, and stops at the end of the shorter.
        let [from_a, from_b] = ends.map(|end| self.climb(end).map(drop));
        let is_nearer = from_a.le(from_b);
        let mut at = ends[usize::from(!is_nearer)];
        while let Some(old) = self.parents[at].replace(link) {
            let [a, b] = self.links[old].ends;
            (link, at) = (old, if a == at { b } else { a });
        }
    }

    /// The crossings from one term to another, if they are in one tree.
    pub(super) fn route(&self, from: TermId, to: TermId) -> Option<Vec<Crossing>> {
        // Climbing by turns costs the length of the path, and not the height of the tree.
        let mut seen = FxHashSet::default();
        let mut climbed = self.climb(from).interleave(self.climb(to));
        let meeting = climbed.find(|&term| !seen.insert(term))?;
        let crossings = |start| {
            let below = self.climb(start).take_while(|&term| term != meeting);
            below.filter_map(|term| self.upwards(term)).collect_vec()
        };
        let down = crossings(to).into_iter().rev();
        let down = down.map(|(link, end)| (link, 1 - end));
        Some(crossings(from).into_iter().chain(down).collect())
    }

    /// The links from one term to another, if they are equal and no term has a variable.
    pub fn path(&self, from: TermId, to: TermId) -> Option<Vec<(TermId, TermId, Justification)>> {
        let cross = |(link, end): Crossing| {
            let Link { ends, why, .. } = self.links[link];
            (ends[end], ends[1 - end], why)
        };
        Some(self.route(from, to)?.into_iter().map(cross).collect())
    }
}

/// A forest as it is built. Each node of the store begins a class of its own, so a class names a term.
struct Closure<'a> {
    terms: &'a Terms,
    forest: ProofForest,
    store: Store,
    /// The class of each term, over the term's slots.
    classes: IdVec<TermId, Applied>,
    /// The term that each class began with.
    origins: IdVec<ClassId, TermId>,
    /// The first terms, by their labels, their variables and the firsts of their arguments.
    spellings: HashTable<TermId>,
}

/// Where the variables are numbered from that only one end of a link by congruence has.
const OWN_VARIABLES: [u32; 2] = [SPARE / 4, SPARE / 2];

impl Closure<'_> {
    /// Adds those of the first `count` terms that it lacks.
    fn add_terms(&mut self, count: usize, meter: &mut Meter) -> Metered {
        for term in (self.classes.len()..count).map(TermId::new) {
            let (terms, firsts) = (self.terms, &self.forest.firsts);
            let spelling = |&term: &TermId| {
                let term = &terms[term];
                let args: TermArgs = term.args.iter().map(|&arg| firsts[arg]).collect();
                (term.sym, args, term.open.as_ref().map(|it| &it.args))
            };
            let (own, hash) = (spelling(&term), |term: &TermId| hash_of(spelling(term)));
            let is_same = |other: &TermId| spelling(other) == own;
            let entry = self.spellings.entry(hash_of(&own), is_same, hash);
            let first = *entry.or_insert(term).get();
            self.forest.firsts[term] = first;
            match self.classes.get(first.index()).cloned() {
                Some(known) => self.classes.push(known),
                None => self.add_node(term),
            }
            if first == term && !meter.tick() {
                return Err(Halted);
            }
        }
        Ok(())
    }

    fn class(&self, term: &AppliedTerm) -> Applied {
        self.classes[term.id].under(&term.vars, &[])
    }

    /// Gives a new term its class. If a node is congruent to it, it is linked to the term of that node.
    fn add_node(&mut self, id: TermId) {
        let (term, sym) = (&self.terms[id], self.terms[id].sym);
        let (slots, bound) = (term.slots(), &self.store.symbols()[sym].bound);
        let args = term.args_under(slots, bound);
        let args: AppliedList = args.iter().map(|arg| self.class(arg)).collect();
        let own = if args.is_empty() { slots } else { bound };
        let shape = self.store.shape(sym, own, &args);
        let [one, other] =
            OWN_VARIABLES.map(|first| Applied::new(id, shape.names.translate(slots, first)));
        if let Some(twin) = self.store.lookup_shape(sym, &shape) {
            let class = self.store.resolve(&twin).under(&shape.names.met, &[]);
            self.classes.push(class);
            let ends = [one, self.term(&twin, 1)];
            return self.forest.link(ends, Justification::Congruence);
        }
        let names = shape.names.met.clone();
        let node = self.store.insert_shape(sym, shape, None);
        let class = self.store.node(node).class;
        self.origins.resize(class.index(), TermId::default());
        self.origins.push(id);
        self.classes.push(Applied::new(class, names));
        if one != other {
            self.forest.link([one, other], Justification::Congruence);
        }
        self.store.restore();
        self.link_congruent(0);
    }

    /// The term that a class began with, as one end of a link.
    fn term(&self, class: &Applied, end: usize) -> AppliedTerm {
        let term = self.origins[class.id];
        let mut vars = numbered(self.terms[term].slots(), OWN_VARIABLES[end]);
        for (slot, &var) in self.classes[term].vars.iter().zip(&class.vars) {
            vars[slot.index as usize] = var;
        }
        Applied::new(term, vars)
    }

    fn union(&mut self, ends: [&AppliedTerm; 2], why: Justification) {
        let [left, right] = ends.map(|end| self.class(end));
        self.store.union_open(&left, &right);
        if !self.store.causes().is_empty() {
            self.forest.link(ends.map(Clone::clone), why);
            self.link_congruent(1);
        }
    }

    /// Links the terms behind what the store has just found, from its `first` cause on.
    fn link_congruent(&mut self, first: usize) {
        for [a, b] in &self.store.causes()[first..] {
            let ends = [self.term(a, 0), self.term(b, 1)];
            self.forest.link(ends, Justification::Congruence);
        }
    }
}
