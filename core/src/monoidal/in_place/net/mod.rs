//! The cells of one scope, and the links between them.
//!
//! Every wire has one source and one target, so it needs no record of its own. The interface is two
//! extra cells. A box is one cell, whose bodies are nets of their own when they are needed.

mod order;

use std::ops::Index;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::step::{Cells, Cut, Labels};
use crate::engine::Neighbours;
use crate::id::{Id, IdVec};
use crate::model::{Edition, Graph, Head, Key, Keys, Op, Type, WireId};
use crate::sort::Order;

id! {
    pub(crate) struct CellId;
}

impl CellId {
    /// Makes the inputs of the scope.
    pub const INPUTS: Self = Self(0);
    /// Reads the outputs of the scope.
    pub const OUTPUTS: Self = Self(1);

    pub fn is_edge(self) -> bool {
        self > Self::OUTPUTS
    }
}

/// One end of a wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct End {
    pub cell: CellId,
    port: u32,
}

impl End {
    pub fn new(cell: CellId, port: usize) -> Self {
        Self {
            cell,
            port: port as u32,
        }
    }

    pub fn port(self) -> usize {
        self.port as usize
    }
}

pub(crate) type Ends = SmallVec<[End; 2]>;

#[derive(Clone)]
pub(crate) struct Cell {
    pub op: Op,
    keys: Keys,
    /// The far end of the wire at each input port.
    pub sources: Ends,
    /// The far end of the wire at each output port.
    pub targets: Ends,
    /// Grows along every wire.
    rank: u64,
    /// Where the cell stands in the index by head.
    shelf: u32,
    live: bool,
}

#[derive(Clone)]
pub(crate) struct Net {
    cells: IdVec<CellId, Cell>,
    vacant: Vec<CellId>,
    /// The live cells by head, kept only for rules that have to look for a disconnected part.
    shelves: Option<FxHashMap<Key, Vec<CellId>>>,
    edge_count: usize,
    label_bytes: usize,
    /// Renewed at each step, but only while there are shelves: no other search reads it.
    edition: Edition,
    /// How many ranks have been pushed up since all were last laid out.
    pushes: usize,
    /// The cells passed to [`Self::touch`] and not yet taken.
    touched: Vec<CellId>,
}

impl Index<CellId> for Net {
    type Output = Cell;
    #[inline]
    fn index(&self, id: CellId) -> &Cell {
        &self.cells[id]
    }
}

impl Net {
    pub fn new(graph: &Graph, shelved: bool) -> Self {
        let mut net = Self {
            cells: Vec::with_capacity(graph.edges().len() + 2).into(),
            vacant: Vec::new(),
            shelves: None,
            edge_count: 0,
            label_bytes: 0,
            edition: Edition::default(),
            pushes: 0,
            touched: Vec::new(),
        };
        net.add(Op::plain(Head::Gap, &[], graph.input_types()));
        net.add(Op::plain(Head::Gap, &graph.output_types(), &[]));
        (net.edge_count, net.shelves) = (0, shelved.then(FxHashMap::default));
        let sources: Ends = graph
            .inputs()
            .map(|wire| End::new(CellId::INPUTS, wire.index()))
            .collect();
        let targets: Ends = (0..graph.outputs().len())
            .map(|port| End::new(CellId::OUTPUTS, port))
            .collect();
        let cells = net.splice(graph, graph.ops().cloned(), &sources, &targets);
        net.lay_out(&cells);
        net
    }

    /// The scope as a graph. Edge `i` of it is cell `i` of [`Self::in_order`].
    pub fn graph(&self) -> Graph {
        self.graph_in(&self.in_order())
    }

    /// The scope as a graph with its edges in this order, which must be topological.
    pub fn graph_in(&self, order: &[CellId]) -> Graph {
        let mut graph = Graph::new(self[CellId::INPUTS].op.outputs());
        let mut first_output = IdVec::filled(self.cells.len(), 0);
        let wire =
            |first: &IdVec<CellId, usize>, end: &End| WireId::new(first[end.cell] + end.port());
        for &cell in order {
            first_output[cell] = graph.wire_count();
            graph.push(
                self[cell].op.clone(),
                self[cell]
                    .sources
                    .iter()
                    .map(|end| wire(&first_output, end)),
            );
        }
        graph.with_outputs(
            self[CellId::OUTPUTS]
                .sources
                .iter()
                .map(|end| wire(&first_output, end)),
        )
    }

    /// Every id that is or was a cell, the interface included, is below this.
    pub fn capacity(&self) -> usize {
        self.cells.len()
    }

    /// How many edges there are, not counting what boxes hold.
    pub fn len(&self) -> usize {
        self.cells.len() - self.vacant.len() - 2
    }

    pub fn is_live(&self, cell: CellId) -> bool {
        self[cell].live
    }

    pub fn edges(&self) -> impl Iterator<Item = CellId> {
        self.cells
            .ids()
            .filter(|&cell| cell.is_edge() && self.is_live(cell))
    }

    pub fn wire_type(&self, source: End) -> Type {
        self[source.cell].op.outputs()[source.port()]
    }

    pub fn target(&self, source: End) -> End {
        self[source.cell].targets[source.port()]
    }

    pub fn source(&self, target: End) -> End {
        self[target.cell].sources[target.port()]
    }

    /// The ids that will be used again, last first.
    #[cfg(feature = "serde")]
    pub fn vacant(&self) -> &[CellId] {
        &self.vacant
    }

    /// The net of `graph` with these ids for its edges. Together with the `vacant` ones, they must leave no gap.
    #[cfg(feature = "serde")]
    pub fn with_ids(graph: &Graph, ids: &[CellId], vacant: &[CellId]) -> Self {
        let mut net = Self::new(graph, false);
        let renamed = |cell: CellId| cell.index().checked_sub(2).map_or(cell, |edge| ids[edge]);
        let mut cells = IdVec::filled(
            net.capacity() + vacant.len(),
            Cell {
                live: false,
                sources: Ends::new(),
                targets: Ends::new(),
                ..net[CellId::INPUTS].clone()
            },
        );
        for id in net.cells.ids() {
            let cell = &mut cells[renamed(id)];
            *cell = net[id].clone();
            cell.sources
                .iter_mut()
                .chain(&mut cell.targets)
                .for_each(|end| end.cell = renamed(end.cell));
        }
        (net.cells, net.vacant) = (cells, vacant.to_vec());
        net
    }

    /// A copy that keeps no index by head.
    pub fn without_index(&self) -> Self {
        Self {
            cells: self.cells.clone(),
            vacant: self.vacant.clone(),
            shelves: None,
            touched: Vec::new(),
            ..*self
        }
    }

    /// Gives a cell of a net without shelves another label, of the same type and size.
    pub fn relabel(&mut self, cell: CellId, op: Op) {
        self.cells[cell].keys = op.keys();
        self.cells[cell].op = op;
    }

    /// The live cells with this head.
    pub fn shelf(&self, head: Key) -> &[CellId] {
        let shelves = self
            .shelves
            .as_ref()
            .expect("a net is shelved when its rules scan");
        shelves.get(&head).map_or(&[], Vec::as_slice)
    }

    /// Replaces the part by `shape` with these `labels`, and returns the new cells.
    pub fn replace(&mut self, cut: &Cut, shape: &Graph, labels: Labels) -> Cells {
        cut.cells.iter().for_each(|&cell| self.remove(cell));
        let fresh = self.splice(shape, labels.into_iter(), &cut.sources, &cut.targets);
        self.settle(&fresh, &cut.targets);
        if self.shelves.is_some() {
            self.edition = Edition::default();
        }
        fresh
    }

    /// How many edges there are, counting what boxes hold.
    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    pub fn bytes(&self) -> usize {
        self.cells.capacity() * size_of::<Cell>()
    }

    /// The sum of [`Op::bytes`] over the cells.
    pub fn label_bytes(&self) -> usize {
        self.label_bytes
    }

    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// Notes cells near which a new match may have appeared.
    pub fn touch(&mut self, cells: impl IntoIterator<Item = CellId>) {
        self.touched.extend(cells);
    }

    /// The live edges touched since the last call, each once, in a topological order.
    pub fn take_touched(&mut self) -> Vec<CellId> {
        let mut touched = std::mem::take(&mut self.touched);
        touched.retain(|&cell| cell.is_edge() && self.is_live(cell));
        touched.order_by_key(|&cell| (self.rank(cell), cell));
        touched.dedup();
        touched
    }

    fn add(&mut self, op: Op) -> CellId {
        let id = self.vacant.pop().unwrap_or(self.cells.next_id());
        let shelf = self.shelves.as_mut().map_or(0, |shelves| {
            let shelf = shelves.entry(op.keys().head).or_default();
            shelf.push(id);
            shelf.len() as u32 - 1
        });
        self.edge_count += op.size();
        self.label_bytes = self.label_bytes.saturating_add(op.bytes());
        let (sources, targets) = (
            smallvec![End::default(); op.inputs().len()],
            smallvec![End::default(); op.outputs().len()],
        );
        let cell = Cell {
            keys: op.keys(),
            op,
            sources,
            targets,
            rank: 0,
            shelf,
            live: true,
        };
        match self.cells.get_mut(id.index()) {
            Some(vacant) => *vacant = cell,
            None => self.cells.push(cell),
        }
        id
    }

    fn remove(&mut self, id: CellId) {
        self.cells[id].live = false;
        self.edge_count -= self[id].op.size();
        self.label_bytes = self.label_bytes.saturating_sub(self[id].op.bytes());
        self.vacant.push(id);
        let (head, place) = (self[id].keys.head, self[id].shelf);
        if let Some(shelf) = self
            .shelves
            .as_mut()
            .and_then(|shelves| shelves.get_mut(&head))
        {
            shelf.swap_remove(place as usize);
            if let Some(&moved) = shelf.get(place as usize) {
                self.cells[moved].shelf = place;
            }
        }
    }

    fn connect(&mut self, source: End, target: End) {
        self.cells[source.cell].targets[source.port()] = target;
        self.cells[target.cell].sources[target.port()] = source;
    }

    /// Adds the edges of `graph`, labelled by `ops`, between loose ends. They come back in order.
    fn splice(
        &mut self,
        graph: &Graph,
        ops: impl Iterator<Item = Op>,
        sources: &[End],
        targets: &[End],
    ) -> Cells {
        let mut ends: SmallVec<[End; 24]> = SmallVec::from_slice(sources);
        let mut cells = SmallVec::new();
        for (edge, op) in graph.edges().zip(ops) {
            let cell = self.add(op);
            for (port, wire) in edge.inputs().iter().enumerate() {
                self.connect(ends[wire.index()], End::new(cell, port));
            }
            ends.extend((0..edge.outputs().len()).map(|port| End::new(cell, port)));
            cells.push(cell);
        }
        for (wire, &target) in graph.outputs().iter().zip(targets) {
            self.connect(ends[wire.index()], target);
        }
        cells
    }
}

impl Neighbours for Net {
    type Edge = CellId;

    #[inline]
    fn keys(&self, edge: CellId) -> Keys {
        self[edge].keys
    }

    #[inline]
    fn before(&self, edge: CellId, port: usize) -> Option<(CellId, usize)> {
        self[edge]
            .sources
            .get(port)
            .map(|end| (end.cell, end.port()))
    }

    #[inline]
    fn after(&self, edge: CellId, port: usize) -> Option<(CellId, usize)> {
        self[edge]
            .targets
            .get(port)
            .map(|end| (end.cell, end.port()))
    }
}
