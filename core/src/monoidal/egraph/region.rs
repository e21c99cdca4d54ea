//! One e-box, which is a set of alternatives with the same boundary, and the size of them all.

use std::sync::Arc;

use hashbrown::HashTable;
use once_cell::sync::OnceCell;

use super::canonical::{Scalar, scalars};
use super::flat::is_bind;
use super::history::OriginId;
use super::position::Choice;
use crate::id::IdVec;
use crate::model::{Graph, Key, Type, hash_of};
use crate::monoidal::in_place::{Cell, CellId, End, Net};
use crate::run::Meter;

/// About what the tables of a region or of an alternative take when they are nearly empty.
const TABLE_BYTES: usize = 700;

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub edges: usize,
    /// A region counts as one.
    pub classes: usize,
    /// An estimate.
    pub bytes: usize,
    /// Grows with every change.
    pub version: u64,
}

/// The size of an e-graph.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub regions: Totals,
    pub forest: Totals,
    /// The histories outlive the regions that are merged away.
    pub history_bytes: usize,
}

impl Size {
    pub fn total(&self) -> Totals {
        Totals {
            edges: self.regions.edges + self.forest.edges,
            classes: self.regions.classes + self.forest.classes,
            bytes: self.regions.bytes + self.forest.bytes + self.history_bytes,
            version: self.regions.version + self.forest.version,
        }
    }

    /// Checks the size against the limits, keeps time back for freeing it all, and says whether the run may go on.
    pub fn check(&self, meter: &mut Meter) -> bool {
        let Totals { edges, bytes, .. } = self.total();
        meter.reserve(edges, 20);
        meter.check_size(edges, bytes)
    }
}

/// A join-free graph in canonical flat form.
pub(super) struct Alternative {
    pub net: Net,
    pub digest: u64,
    scalars: OnceCell<Box<[Scalar]>>,
}

impl Alternative {
    pub fn new(form: &Graph) -> Arc<Self> {
        Arc::new(Self {
            net: Net::new(form, true),
            digest: hash_of(form),
            scalars: OnceCell::new(),
        })
    }

    /// The connected parts that no wire from the boundary reaches.
    pub fn scalars(&self) -> &[Scalar] {
        self.scalars.get_or_init(|| scalars(&self.net).collect())
    }

    pub fn graph(&self) -> Graph {
        self.net.graph_in(&self.net.edges().collect::<Vec<_>>())
    }

    /// An estimate. An edge has a cell, an entry in the index by head, and its share of the slack in both.
    /// The ports of a wide one are allocated apart, and so may its label be.
    fn bytes(&self) -> usize {
        let cells = self.net.edges().chain([CellId::INPUTS, CellId::OUTPUTS]);
        let cell_bytes = |cell| {
            let ends = [&self.net[cell].sources, &self.net[cell].targets];
            let wide = ends.iter().filter(|it| it.spilled()).map(|it| it.len());
            size_of::<Cell>() + 20 + wide.sum::<usize>() * (size_of::<End>() + size_of::<Type>())
        };
        TABLE_BYTES + cells.map(cell_bytes).sum::<usize>()
    }

    /// The number of edges, with the frame of a λ-box as one.
    fn edge_count(&self) -> usize {
        let edges = self.net.edges();
        edges.filter(|&cell| !is_bind(&self.net[cell].op)).count()
    }
}

/// How many alternatives of a region have been through each of the two searches.
#[derive(Clone, Copy, Default)]
pub(super) struct Searched {
    /// For redexes that lie within them.
    pub within: usize,
    /// For redexes that reach into other regions.
    pub crossing: usize,
}

/// Distinct alternatives, which only ever grow in number. A cell that is no region has none.
#[derive(Clone, Default)]
pub(super) struct Region {
    alternatives: IdVec<Choice, Arc<Alternative>>,
    table: HashTable<Choice>,
    /// The head of every edge in any alternative, sorted.
    heads: Vec<Key>,
    /// Empty unless there is a history.
    pub origins: IdVec<Choice, OriginId>,
    pub searched: Searched,
}

impl Region {
    pub fn len(&self) -> usize {
        self.alternatives.len()
    }

    pub fn choices(&self) -> impl Iterator<Item = Choice> + use<> {
        self.alternatives.ids()
    }

    pub fn alternatives(&self) -> &IdVec<Choice, Arc<Alternative>> {
        &self.alternatives
    }

    pub fn has_head(&self, head: Key) -> bool {
        self.heads.contains(&head)
    }

    pub fn holds(&self, form: &Graph) -> bool {
        let (digest, all) = (hash_of(form), &self.alternatives);
        let is_same = |&it: &Choice| all[it].digest == digest && all[it].graph() == *form;
        self.table.find(digest, is_same).is_some()
    }

    /// Adds an alternative that the region does not hold.
    pub fn push(&mut self, alternative: Arc<Alternative>, size: &mut Size) {
        for cell in alternative.net.edges() {
            let head = alternative.net[cell].op.keys().head;
            if let Err(position) = self.heads.binary_search(&head) {
                self.heads.insert(position, head);
            }
        }
        let (totals, regions) = (&mut size.regions, usize::from(self.len() == 0));
        totals.edges += alternative.edge_count();
        totals.bytes += alternative.bytes() + regions * TABLE_BYTES;
        totals.classes += regions;
        totals.version += 1;
        let choice = self.alternatives.add(alternative);
        let digest = |&it: &Choice| self.alternatives[it].digest;
        self.table.insert_unique(digest(&choice), choice, digest);
    }

    /// Adds a graph in canonical flat form, and says whether it was new.
    pub fn insert(&mut self, form: &Graph, size: &mut Size) -> bool {
        let is_new = !self.holds(form);
        if is_new {
            self.push(Alternative::new(form), size);
        }
        is_new
    }

    /// Takes a region that has alternatives out of the totals.
    pub fn subtract_from(&self, totals: &mut Totals) {
        for alternative in self.alternatives.iter() {
            totals.edges -= alternative.edge_count();
            totals.bytes -= alternative.bytes();
        }
        totals.classes -= 1;
        totals.bytes -= TABLE_BYTES;
    }
}
