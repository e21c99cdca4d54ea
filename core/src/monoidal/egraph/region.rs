//! One e-box: a set of alternatives with the same boundary.

use std::sync::Arc;

use hashbrown::HashTable;
use once_cell::sync::OnceCell;

use super::canonical::{Scalar, scalars};
use super::history::{Origin, OriginId};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Key, Type, hash_of};
use crate::monoidal::in_place::{Cell, CellId, End, Net};
use crate::run::Meter;

id! {
    /// One alternative of a region.
    pub(crate) struct Choice;
}

impl Choice {
    pub const FIRST: Self = Self(0);
}

/// About what the tables of a region or of an alternative take when they are nearly empty.
const TABLE_BYTES: usize = 700;

/// The size of a forest.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub edges: usize,
    pub classes: usize,
    pub bytes: usize,
    pub version: u64,
}

/// The totals over all regions, and the forest.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    edges: usize,
    regions: usize,
    version: u64,
    shared: Extent,
    /// The bytes of the alternatives.
    forms: usize,
    /// The bytes of the histories, which outlive the regions that are merged away.
    history: usize,
}

impl Size {
    pub fn edges(self) -> usize {
        self.edges + self.shared.edges
    }

    pub fn regions(self) -> usize {
        self.regions + self.shared.classes
    }

    pub fn set_shared(&mut self, extent: Extent) {
        self.shared = extent;
    }

    /// An estimate.
    pub fn bytes(self) -> usize {
        self.forms + self.regions * TABLE_BYTES + self.history + self.shared.bytes
    }

    pub fn note_origin(&mut self, origin: &Origin) {
        self.history += origin.bytes();
    }

    /// Takes over the count of the histories from a copy whose other changes are dropped.
    pub fn keep_history_of(&mut self, copy: Self) {
        self.history = copy.history;
    }

    /// Checks the totals against the limits, keeps time back for freeing them, and says whether the run may go on.
    pub fn admit(self, meter: &mut Meter) -> bool {
        meter.reserve(self.edges(), 20);
        meter.check_size(self.edges(), self.bytes())
    }

    /// Grows whenever the e-graph changes.
    pub fn version(self) -> u64 {
        self.version + self.shared.version
    }

    pub fn touch(&mut self) {
        self.version += 1;
    }
}

/// The two searches that each alternative goes through once.
#[derive(Clone, Copy)]
pub(super) enum Pass {
    /// For redexes that lie within it.
    Within,
    /// For redexes that reach into other regions.
    Crossing,
}

impl Pass {
    pub const BOTH: [Self; 2] = [Self::Within, Self::Crossing];
}

/// A join-free graph in canonical flat form.
pub(super) struct Alternative {
    net: Net,
    digest: u64,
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

    pub fn digest(&self) -> u64 {
        self.digest
    }

    /// The connected parts that no wire from the boundary reaches.
    pub fn scalars(&self) -> &[Scalar] {
        self.scalars.get_or_init(|| scalars(&self.net).collect())
    }

    /// The position of the scalar that an edge is in.
    pub fn scalar_of(&self, cell: CellId) -> Option<usize> {
        self.scalars()
            .iter()
            .position(|scalar| scalar.cells.contains(&cell))
    }

    pub fn net(&self) -> &Net {
        &self.net
    }

    pub fn graph(&self) -> Graph {
        self.net.graph_in(&self.net.edges().collect::<Vec<_>>())
    }

    /// An estimate. An edge has a cell, a place on a shelf, and its share of the slack in both.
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
        self.net
            .edges()
            .filter(|&cell| !super::flat::is_bind(&self.net[cell].op))
            .count()
    }
}

/// Distinct alternatives, which only ever grow in number. A cell that is no region has none.
#[derive(Clone, Default)]
pub(super) struct Region {
    alternatives: IdVec<Choice, Arc<Alternative>>,
    /// Empty unless there is a history.
    origins: IdVec<Choice, OriginId>,
    table: HashTable<Choice>,
    /// The head of every edge in any alternative, sorted.
    heads: Vec<Key>,
    /// How many alternatives have been through each [`Pass`].
    searched: [usize; 2],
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

    /// The alternative, if there is just one.
    pub fn only(&self) -> Option<&Net> {
        (self.len() == 1).then(|| self.alternatives[Choice::FIRST].net())
    }

    pub fn has_head(&self, head: Key) -> bool {
        self.heads.contains(&head)
    }

    pub fn origins(&self) -> &IdVec<Choice, OriginId> {
        &self.origins
    }

    /// Gives origins to the first alternatives that have none.
    pub fn add_origins(&mut self, origins: impl IntoIterator<Item = OriginId>) {
        self.origins.extend(origins);
    }

    /// How many alternatives have been through `pass`.
    pub fn searched(&self, pass: Pass) -> usize {
        self.searched[pass as usize]
    }

    pub fn set_searched(&mut self, pass: Pass, count: usize) {
        self.searched[pass as usize] = count;
    }

    /// The first alternative that has not been through `pass`.
    pub fn unsearched(&self, pass: Pass) -> Option<Choice> {
        (self.searched(pass) < self.len()).then(|| Choice::new(self.searched(pass)))
    }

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
        size.forms += alternative.bytes();
        size.regions += usize::from(self.alternatives.is_empty());
        size.touch();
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
        for alternative in self.alternatives.iter() {
            size.edges -= alternative.edge_count();
            size.forms -= alternative.bytes();
        }
        size.regions -= usize::from(!self.alternatives.is_empty());
    }
}
