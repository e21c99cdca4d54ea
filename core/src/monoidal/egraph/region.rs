//! One e-box: a set of alternatives with the same boundary.

use std::sync::Arc;

use hashbrown::HashTable;

use super::Size;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Key, hash_of};
use crate::monoidal::in_place::Net;

id! {
    /// One alternative of a region.
    pub(crate) struct Choice;
}

/// A join-free graph in canonical flat form.
pub(super) struct Alternative {
    pub net: Net,
    digest: u64,
}

impl Alternative {
    pub fn new(form: &Graph) -> Arc<Self> {
        Arc::new(Self {
            net: Net::new(form, true),
            digest: hash_of(form),
        })
    }

    pub fn graph(&self) -> Graph {
        self.net.graph_in(&self.net.edges().collect::<Vec<_>>())
    }

    /// The number of edges, with the frame of a λ-box as one.
    pub fn edge_count(&self) -> usize {
        self.net
            .edges()
            .filter(|&cell| !super::flat::is_bind(&self.net[cell].op))
            .count()
    }
}

#[derive(Clone, Default)]
pub(super) struct Region {
    pub alternatives: IdVec<Choice, Arc<Alternative>>,
    /// Empty unless there is a history.
    pub origins: IdVec<Choice, super::history::OriginId>,
    table: HashTable<Choice>,
    /// The head of every edge in any alternative.
    pub heads: Vec<Key>,
    /// How many alternatives have been searched for redexes that lie within them.
    pub rewritten: usize,
    /// How many have been searched for redexes that reach into other regions.
    pub crossed: usize,
}

impl Region {
    pub fn holds(&self, form: &Graph) -> bool {
        let digest = hash_of(form);
        self.table
            .find(digest, |&choice| {
                self.alternatives[choice].digest == digest
                    && self.alternatives[choice].graph() == *form
            })
            .is_some()
    }

    /// Adds an alternative that the region does not hold.
    pub fn push(&mut self, alternative: Arc<Alternative>, size: &mut Size) {
        for head in alternative
            .net
            .edges()
            .map(|cell| alternative.net[cell].op.keys().head)
        {
            if let Err(place) = self.heads.binary_search(&head) {
                self.heads.insert(place, head);
            }
        }
        size.edges += alternative.edge_count();
        size.alternatives += 1;
        size.regions += usize::from(self.alternatives.is_empty());
        size.version += 1;
        self.table.insert_unique(
            alternative.digest,
            Choice::new(self.alternatives.len()),
            |&choice| self.alternatives[choice].digest,
        );
        self.alternatives.push(alternative);
    }

    /// Adds a graph in canonical flat form, and says whether it was new.
    pub fn insert(&mut self, form: &Graph, size: &mut Size) -> bool {
        let new = !self.holds(form);
        if new {
            self.push(Alternative::new(form), size);
        }
        new
    }

    /// Takes the region out of the totals.
    pub fn retire(&self, size: &mut Size) {
        size.edges -= self
            .alternatives
            .iter()
            .map(|alternative| alternative.edge_count())
            .sum::<usize>();
        size.alternatives -= self.alternatives.len();
        size.regions -= usize::from(!self.alternatives.is_empty());
    }
}
