//! A congruence closure that remembers why, after Nieuwenhuis and Oliveras.
//!
//! Each union adds one link between the two terms, so a class is a tree, and the path between two of its terms is their proof.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Log;
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::store::Sym;
use crate::id::IdVec;

#[derive(Clone, Copy)]
pub(crate) enum Why {
    Congruence,
    /// One output of a logged equation, which is read from its right side if `backward`.
    Logged {
        equation: usize,
        port: usize,
        backward: bool,
    },
}

impl Why {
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

pub(crate) struct Forest<'a> {
    terms: &'a Terms,
    /// The first term that is written the same.
    pub firsts: IdVec<TermId, TermId>,
    leaders: IdVec<TermId, TermId>,
    users: IdVec<TermId, Vec<TermId>>,
    sizes: IdVec<TermId, u32>,
    links: IdVec<TermId, Option<(TermId, Why)>>,
    table: FxHashMap<(Sym, TermArgs), TermId>,
}

impl<'a> Forest<'a> {
    pub fn new(terms: &'a Terms, log: &Log) -> Self {
        let (ids, count) = (terms.ids(), terms.ids().len());
        let mut forest = Self {
            terms,
            firsts: IdVec::default(),
            leaders: ids.clone().collect(),
            users: IdVec::filled(count, Vec::new()),
            sizes: IdVec::filled(count, 1),
            links: IdVec::filled(count, None),
            table: FxHashMap::default(),
        };
        for term in ids {
            let key = forest.key(term);
            let first = *forest.table.entry(key.clone()).or_insert(term);
            forest.firsts.push(first);
            key.1
                .iter()
                .filter(|_| first == term)
                .for_each(|&arg| forest.users[arg].push(term));
        }
        for (equation, logged) in log.equations().iter().enumerate() {
            for (port, (&left, &right)) in logged.sides[0].iter().zip(&logged.sides[1]).enumerate()
            {
                forest.union(
                    forest.firsts[left],
                    forest.firsts[right],
                    Why::Logged {
                        equation,
                        port,
                        backward: false,
                    },
                );
            }
        }
        forest
    }

    fn leader(&self, term: TermId) -> TermId {
        std::iter::successors(Some(term), |&term| {
            Some(self.leaders[term]).filter(|&next| next != term)
        })
        .last()
        .unwrap_or(term)
    }

    fn key(&self, term: TermId) -> (Sym, TermArgs) {
        (
            self.terms[term].sym,
            self.terms[term]
                .args
                .iter()
                .map(|&arg| self.leader(self.firsts[arg]))
                .collect(),
        )
    }

    fn union(&mut self, a: TermId, b: TermId, why: Why) {
        let mut todo = std::collections::VecDeque::from([(a, b, why)]);
        while let Some((a, b, why)) = todo.pop_front() {
            let (from, to, why) = if self.sizes[self.leader(a)] <= self.sizes[self.leader(b)] {
                (a, b, why)
            } else {
                (b, a, why.reversed())
            };
            let (loser, winner) = (self.leader(from), self.leader(to));
            if loser == winner {
                continue;
            }
            // The smaller tree is turned so that it hangs from `from`.
            let (mut at, mut link) = (from, (to, why));
            while let Some((next, why)) = self.links[at].replace(link) {
                (link, at) = ((at, why.reversed()), next);
            }
            self.leaders[loser] = winner;
            self.sizes[winner] += self.sizes[loser];
            for user in std::mem::take(&mut self.users[loser]) {
                match *self.table.entry(self.key(user)).or_insert(user) {
                    twin if twin == user => self.users[winner].push(user),
                    twin => todo.push_back((user, twin, Why::Congruence)),
                }
            }
        }
    }

    /// The links from one term to another, if they are equal.
    pub fn path(&self, from: TermId, to: TermId) -> Option<Vec<(TermId, TermId, Why)>> {
        let climb = |start| {
            std::iter::successors(Some(self.firsts[start]), |&term| Some(self.links[term]?.0))
        };
        let above: FxHashSet<_> = climb(from).collect();
        let meeting = climb(to).find(|term| above.contains(term))?;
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
