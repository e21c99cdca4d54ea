//! A congruence closure that remembers why, after Nieuwenhuis and Oliveras.
//!
//! Each union adds one link between the two terms, so a class is a tree, and the path between two of its terms is their proof.
//! A term is taken in only when the log first needs it. Its arguments have then mostly found their classes, so few terms are filed twice.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use itertools::Itertools;
use rustc_hash::{FxHashSet, FxHasher};

use super::Log;
use crate::cartesian::egraph::binders::{TermId, Terms};
use crate::engine::{Halted, Metered};
use crate::id::{Id, IdVec};
use crate::run::Meter;

id! {
    /// An entry in a class's list of users. The first ends every list.
    struct UseId;
}

#[derive(Clone, Copy)]
pub(crate) enum Justification {
    Congruence,
    /// One output of a logged equation, which is read from its right side if `backward`.
    Logged {
        equation: u32,
        port: u32,
        backward: bool,
    },
}

impl Justification {
    fn reversed(self) -> Self {
        match self {
            Self::Logged {
                equation,
                port,
                backward,
            } => Self::Logged {
                equation,
                port,
                backward: !backward,
            },
            Self::Congruence => self,
        }
    }
}

#[derive(Default)]
pub(crate) struct ProofForest {
    /// The first term that is written the same.
    pub firsts: IdVec<TermId, TermId>,
    links: IdVec<TermId, Option<(TermId, Justification)>>,
}

impl ProofForest {
    /// About the most that building one takes: for each term a link, a class, two uses, and a slot in each of two tables.
    pub fn bytes_for(terms: &Terms) -> usize {
        96 * terms.ids().len()
    }

    pub fn new(terms: &Terms, log: &Log, meter: &mut Meter) -> Metered<Self> {
        let mut closure = Closure::new(terms);
        for (equation, logged) in (0..).zip(log.equations()) {
            // A premise must find its class before this union, or its proof could go through the step that needs it.
            let premises = logged.step.iter().flat_map(|step| &step.premises);
            let needed = logged.sides.iter().flatten().chain(premises.flatten());
            closure.take_in(needed.max().map_or(0, |term| term.index() + 1), meter)?;
            meter.tick().then_some(()).ok_or(Halted)?;
            let [lefts, rights] = &logged.sides;
            for (port, (&left, &right)) in (0..).zip(lefts.iter().zip(rights)) {
                let [left, right] = [left, right].map(|term| closure.forest.firsts[term]);
                let why = Justification::Logged {
                    equation,
                    port,
                    backward: false,
                };
                closure.union(left, right, why, meter)?;
            }
        }
        closure.take_in(terms.ids().len(), meter)?;
        Ok(closure.forest)
    }

    /// Links two trees. That of `from` is turned so that it hangs from there.
    fn link(&mut self, from: TermId, to: TermId, why: Justification) {
        let (mut at, mut link) = (from, (to, why));
        while let Some((next, why)) = self.links[at].replace(link) {
            (link, at) = ((at, why.reversed()), next);
        }
    }

    /// The links from one term to another, if they are equal.
    pub fn path(&self, from: TermId, to: TermId) -> Option<Vec<(TermId, TermId, Justification)>> {
        let climb = |start| {
            std::iter::successors(Some(self.firsts[start]), |&term| Some(self.links[term]?.0))
        };
        // Climbing by turns costs the length of the path, and not the height of the tree.
        let mut seen = FxHashSet::default();
        let meeting = climb(from)
            .interleave(climb(to))
            .find(|&term| !seen.insert(term))?;
        let links = |start| {
            climb(start)
                .take_while(|&term| term != meeting)
                .filter_map(|term| self.links[term].map(|(next, why)| (term, next, why)))
                .collect::<Vec<_>>()
        };
        Some(
            links(from)
                .into_iter()
                .chain(
                    links(to)
                        .into_iter()
                        .rev()
                        .map(|(term, next, why)| (next, term, why.reversed())),
                )
                .collect(),
        )
    }
}

/// Terms, of which no two have one label and the same arguments, as the caller's `view` sees those.
#[derive(Default)]
struct Table(HashTable<(u32, TermId)>);

impl Table {
    fn digest(terms: &Terms, term: TermId, view: impl Fn(TermId) -> TermId) -> u32 {
        let mut hasher = FxHasher::default();
        terms[term].sym.hash(&mut hasher);
        for &arg in &terms[term].args {
            view(arg).hash(&mut hasher);
        }
        hasher.finish() as u32
    }

    /// The table reads both ends of a hash.
    fn spread(digest: u32) -> u64 {
        u64::from(digest) << 32 | u64::from(digest)
    }

    /// The term that is like `term`, which is entered if there is none.
    fn enter(&mut self, terms: &Terms, term: TermId, view: impl Fn(TermId) -> TermId) -> TermId {
        let (digest, own) = (Self::digest(terms, term, &view), &terms[term]);
        let is_like = |&(known, other): &(u32, TermId)| {
            let args = |term: TermId| terms[term].args.iter().map(|&arg| view(arg));
            known == digest && terms[other].sym == own.sym && args(other).eq(args(term))
        };
        let entry = self
            .0
            .entry(Self::spread(digest), is_like, |known| Self::spread(known.0));
        match entry {
            Entry::Occupied(entry) => entry.get().1,
            Entry::Vacant(entry) => entry.insert((digest, term)).get().1,
        }
    }

    /// Takes `term` out, and says whether it was there.
    fn remove(&mut self, terms: &Terms, term: TermId, view: impl Fn(TermId) -> TermId) -> bool {
        let hash = Self::spread(Self::digest(terms, term, view));
        let entry = self.0.find_entry(hash, |known| known.1 == term);
        entry.map(|entry| entry.remove()).is_ok()
    }
}

#[derive(Clone, Copy)]
struct Class {
    parent: TermId,
    /// Its terms and its users. At a union, the class with fewer gives way.
    weight: u32,
    first_use: UseId,
}

fn leader(classes: &IdVec<TermId, Class>, mut term: TermId) -> TermId {
    while classes[term].parent != term {
        term = classes[term].parent;
    }
    term
}

/// A forest as it is built.
struct Closure<'a> {
    terms: &'a Terms,
    forest: ProofForest,
    classes: IdVec<TermId, Class>,
    uses: IdVec<UseId, (TermId, UseId)>,
    /// The first terms, by their arguments as they are written.
    spellings: Table,
    /// One of each set of congruent terms, by the leaders of its arguments.
    signatures: Table,
    /// The unions that are yet to be made, and the users that the one in progress has taken out of `signatures`.
    todo: VecDeque<(TermId, TermId, Justification)>,
    moved: Vec<UseId>,
}

impl<'a> Closure<'a> {
    fn new(terms: &'a Terms) -> Self {
        Self {
            terms,
            forest: ProofForest::default(),
            classes: IdVec::default(),
            uses: IdVec::filled(1, Default::default()),
            spellings: Table::default(),
            signatures: Table::default(),
            todo: VecDeque::new(),
            moved: Vec::new(),
        }
    }

    /// Takes in those of the first `count` terms that it lacks.
    fn take_in(&mut self, count: usize, meter: &mut Meter) -> Metered {
        for term in (self.classes.len()..count).map(TermId::new) {
            let firsts = &mut self.forest.firsts;
            let first = self.spellings.enter(self.terms, term, |arg| firsts[arg]);
            firsts.push(first);
            self.forest.links.push(None);
            self.classes.push(Class {
                parent: first,
                weight: 1,
                first_use: UseId::default(),
            });
            if first == term {
                self.file(term, meter)?;
            }
        }
        Ok(())
    }

    /// Unites a new term with one that is congruent to it, or else lists it as a user of its arguments.
    fn file(&mut self, term: TermId, meter: &mut Meter) -> Metered {
        let twin = self.twin(term);
        if twin != term {
            return self.union(term, twin, Justification::Congruence, meter);
        }
        for &arg in &self.terms[term].args {
            let entry = self.uses.add((term, UseId::default()));
            self.list(entry, leader(&self.classes, arg));
        }
        meter.tick().then_some(()).ok_or(Halted)
    }

    fn twin(&mut self, term: TermId) -> TermId {
        let view = |arg| leader(&self.classes, arg);
        self.signatures.enter(self.terms, term, view)
    }

    fn list(&mut self, entry: UseId, class: TermId) {
        let class = &mut self.classes[class];
        self.uses[entry].1 = std::mem::replace(&mut class.first_use, entry);
        class.weight = class.weight.saturating_add(1);
    }

    fn union(&mut self, a: TermId, b: TermId, why: Justification, meter: &mut Meter) -> Metered {
        self.todo.push_back((a, b, why));
        while let Some((a, b, why)) = self.todo.pop_front() {
            let [left, right] = [a, b].map(|term| leader(&self.classes, term));
            if left == right {
                continue;
            }
            if self.classes[left].weight <= self.classes[right].weight {
                self.forest.link(a, b, why);
                self.absorb(left, right);
            } else {
                self.forest.link(b, a, why.reversed());
                self.absorb(right, left);
            }
            if !meter.spend(self.moved.len() + 1) {
                return Err(Halted);
            }
        }
        Ok(())
    }

    fn absorb(&mut self, loser: TermId, winner: TermId) {
        self.moved.clear();
        let mut entry = self.classes[loser].first_use;
        while entry != UseId::default() {
            let ((user, next), view) = (self.uses[entry], |arg| leader(&self.classes, arg));
            if self.signatures.remove(self.terms, user, view) {
                self.moved.push(entry);
            }
            entry = next;
        }
        let weight = self.classes[loser].weight;
        self.classes[loser].parent = winner;
        self.classes[winner].weight = self.classes[winner].weight.saturating_add(weight);
        for index in 0..self.moved.len() {
            let entry = self.moved[index];
            let user = self.uses[entry].0;
            match self.twin(user) {
                twin if twin == user => self.list(entry, winner),
                twin => self.todo.push_back((user, twin, Justification::Congruence)),
            }
        }
    }
}
