//! One scope of a monoidal diagram as a doubly linked graph, so that a rewrite costs the size of its redex.
//!
//! Each edge is a cell, and so is each side of the interface. Every wire has one source and one target, so it needs no
//! record of its own: each of its ends is stored at the other. A box is one cell, whose bodies become nets when needed.
//!
//! ```text
//! f ; g    INPUTS.targets = [f:0]    f.targets = [g:0]    g.targets = [OUTPUTS:0]    and `sources` point back
//! ```
//!
//! A cell keeps its id until it is removed. Ids are reused in a fixed order, so recorded steps can be replayed on a new net.

mod order;

use std::ops::Index;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub(crate) use order::{RAISE, SPACING};

use crate::engine::Neighbours;
use crate::id::{Id, IdVec};
use crate::model::{Edition, Graph, Head, Key, Keys, Op, Type, WireId};
use crate::sort::Order;

id! { pub(crate) struct CellId; }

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
        let port = port as u32;
        Self { cell, port }
    }

    pub fn port(self) -> usize {
        self.port as usize
    }
}

pub(crate) type Ends = SmallVec<[End; 4]>;
pub(crate) type Cells = SmallVec<[CellId; 8]>;
pub(crate) type Labels = SmallVec<[Op; 8]>;

/// A convex part of a net, with its boundary in order.
#[derive(Clone, Default)]
pub(crate) struct Cut {
    pub cells: Cells,
    /// The far end of each input.
    pub sources: Ends,
    /// The far end of each output.
    pub targets: Ends,
}

impl Cut {
    /// About how much it holds on the heap.
    pub fn bytes(&self) -> usize {
        (self.cells.len() + self.sources.len() + self.targets.len()) * size_of::<End>()
    }
}

#[derive(Clone)]
pub(crate) struct Cell {
    pub op: Op,
    /// The far end of the wire at each input port.
    pub sources: Ends,
    /// The far end of the wire at each output port.
    pub targets: Ends,
    /// Grows along every wire.
    rank: u64,
    /// Where the cell stands in the index by head.
    position: u32,
    live: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Net {
    cells: IdVec<CellId, Cell>,
    vacant: Vec<CellId>,
    /// The live cells by head, kept only for rules that have to look for a disconnected part.
    by_head: Option<FxHashMap<Key, Vec<CellId>>>,
    edge_count: usize,
    label_bytes: usize,
    /// Renewed at each step, but only while there is an index by head: no other search reads it.
    pub(super) edition: Edition,
    /// How many ranks have been raised since all were last assigned.
    raised: usize,
    /// The cells near which a new match may have appeared, until they are taken.
    pub(super) touched: Vec<CellId>,
}

impl Index<CellId> for Net {
    type Output = Cell;
    #[inline]
    fn index(&self, id: CellId) -> &Cell {
        &self.cells[id]
    }
}

impl Net {
    /// The net of `graph`. If it is `indexed`, it can list its cells by head.
    pub fn new(graph: &Graph, indexed: bool) -> Self {
        let mut net = Self::default();
        net.cells.reserve_exact(graph.edges().len() + 2);
        let (inputs, outputs) = (graph.input_types(), &graph.output_types());
        net.add(Op::plain(Head::Gap, &[], inputs));
        net.add(Op::plain(Head::Gap, outputs, &[]));
        (net.edge_count, net.by_head) = (0, indexed.then(FxHashMap::default));
        let ends = |cell, ports| (0..ports).map(|port| End::new(cell, port)).collect();
        let interface = Cut {
            cells: Cells::new(),
            sources: ends(CellId::INPUTS, inputs.len()),
            targets: ends(CellId::OUTPUTS, outputs.len()),
        };
        let cells = net.splice(&interface, graph, graph.ops().cloned());
        net.assign_ranks(&cells);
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
            let sources = self[cell].sources.iter();
            let arguments = sources.map(|end| wire(&first_output, end));
            graph.push(self[cell].op.clone(), arguments);
        }
        let outputs = self[CellId::OUTPUTS].sources.iter();
        graph.with_outputs(outputs.map(|end| wire(&first_output, end)))
    }

    /// Every id that is or was a cell, the interface included, is below this.
    pub fn capacity(&self) -> usize {
        self.cells.len()
    }

    /// How many edges there are, not counting what boxes hold.
    pub fn len(&self) -> usize {
        self.cells.len() - self.vacant.len() - 2
    }

    pub fn bytes(&self) -> usize {
        self.cells.capacity() * size_of::<Cell>()
    }

    pub fn is_live(&self, cell: CellId) -> bool {
        self[cell].live
    }

    pub fn edges(&self) -> impl Iterator<Item = CellId> {
        self.cells.ids().skip(2).filter(|&cell| self.is_live(cell))
    }

    pub fn target(&self, source: End) -> End {
        self[source.cell].targets[source.port()]
    }

    pub fn source(&self, target: End) -> End {
        self[target.cell].sources[target.port()]
    }

    /// Replaces the part by `shape` with these `labels`, and returns the new cells.
    pub fn replace(&mut self, cut: &Cut, shape: &Graph, labels: Labels) -> Cells {
        cut.cells.iter().for_each(|&cell| self.remove(cell));
        let fresh = self.splice(cut, shape, labels.into_iter());
        self.restore_order(&fresh, &cut.targets);
        if self.by_head.is_some() {
            self.edition = Edition::default();
        }
        fresh
    }

    fn add(&mut self, op: Op) -> CellId {
        let id = self.vacant.pop().unwrap_or(self.cells.next_id());
        self.edge_count += op.size();
        self.label_bytes = self.label_bytes.saturating_add(op.bytes());
        let position = self.by_head.as_mut().map_or(0, |by_head| {
            let alike = by_head.entry(op.keys().head).or_default();
            alike.push(id);
            alike.len() as u32 - 1
        });
        let cell = Cell {
            sources: smallvec![End::default(); op.inputs().len()],
            targets: smallvec![End::default(); op.outputs().len()],
            op,
            rank: 0,
            position,
            live: true,
        };
        match self.cells.get_mut(id.index()) {
            Some(vacant) => *vacant = cell,
            None => self.cells.push(cell),
        }
        id
    }

    fn remove(&mut self, id: CellId) {
        self.vacant.push(id);
        let cell = &mut self.cells[id];
        cell.live = false;
        let op = &cell.op;
        self.edge_count -= op.size();
        self.label_bytes = self.label_bytes.saturating_sub(op.bytes());
        if let Some(by_head) = &mut self.by_head {
            let (alike, position) = (by_head.entry(op.keys().head).or_default(), cell.position);
            alike.swap_remove(position as usize);
            if let Some(&moved) = alike.get(position as usize) {
                self.cells[moved].position = position;
            }
        }
    }

    fn connect(&mut self, source: End, target: End) {
        self.cells[source.cell].targets[source.port()] = target;
        self.cells[target.cell].sources[target.port()] = source;
    }

    /// Adds the edges of `graph`, with these `labels`, within the boundary of `cut`. It returns them in order.
    fn splice(&mut self, cut: &Cut, graph: &Graph, labels: impl Iterator<Item = Op>) -> Cells {
        // The source of each wire of `graph`.
        let mut made = SmallVec::<[End; 24]>::from_slice(&cut.sources);
        let mut cells = Cells::new();
        for (edge, label) in graph.edges().zip(labels) {
            let cell = self.add(label);
            for (port, wire) in edge.inputs().iter().enumerate() {
                self.connect(made[wire.index()], End::new(cell, port));
            }
            made.extend((0..edge.outputs().len()).map(|port| End::new(cell, port)));
            cells.push(cell);
        }
        for (wire, &target) in graph.outputs().iter().zip(&cut.targets) {
            self.connect(made[wire.index()], target);
        }
        cells
    }

    /// Replaces the part by `graph`, and returns the new cells.
    pub fn replace_by(&mut self, cut: &Cut, graph: &Graph) -> Cells {
        self.replace(cut, graph, graph.ops().cloned().collect())
    }

    pub fn wire_type(&self, source: End) -> Type {
        self[source.cell].op.outputs()[source.port()]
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
        let mut dead = net[CellId::INPUTS].clone();
        (dead.live, dead.targets) = (false, Ends::new());
        let mut cells = IdVec::filled(net.capacity() + vacant.len(), dead);
        for id in net.cells.ids() {
            let cell = &mut cells[renamed(id)];
            *cell = net[id].clone();
            for end in cell.sources.iter_mut().chain(&mut cell.targets) {
                end.cell = renamed(end.cell);
            }
        }
        (net.cells, net.vacant) = (cells, vacant.to_vec());
        net
    }

    /// A copy that keeps no index by head.
    pub fn without_index(&self) -> Self {
        Self {
            cells: self.cells.clone(),
            vacant: self.vacant.clone(),
            by_head: None,
            touched: Vec::new(),
            ..*self
        }
    }

    /// Gives a cell of a net without an index another label, of the same type and size.
    pub fn relabel(&mut self, cell: CellId, op: Op) {
        self.cells[cell].op = op;
    }

    /// The live cells with this head.
    pub fn with_head(&self, head: Key) -> &[CellId] {
        let by_head = self.by_head.as_ref();
        let by_head = by_head.expect("a net is indexed when its rules scan");
        by_head.get(&head).map_or(&[], Vec::as_slice)
    }

    /// How many edges there are, counting what boxes hold.
    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    /// The sum of [`Op::bytes`] over the cells.
    pub fn label_bytes(&self) -> usize {
        self.label_bytes
    }

    /// The live edges touched since the last call, each once, in a topological order.
    pub fn take_touched(&mut self) -> Vec<CellId> {
        let mut touched = std::mem::take(&mut self.touched);
        touched.retain(|&cell| cell.is_edge() && self.is_live(cell));
        touched.order_by_key(|&cell| (self.rank(cell), cell));
        touched.dedup();
        touched
    }
}

impl Neighbours for Net {
    type Edge = CellId;

    #[inline]
    fn keys(&self, edge: CellId) -> Keys {
        self[edge].op.keys()
    }

    #[inline]
    fn before(&self, edge: CellId, port: usize) -> Option<(CellId, usize)> {
        let end = self[edge].sources.get(port)?;
        Some((end.cell, end.port()))
    }

    #[inline]
    fn after(&self, edge: CellId, port: usize) -> Option<(CellId, usize)> {
        let end = self[edge].targets.get(port)?;
        Some((end.cell, end.port()))
    }
}
