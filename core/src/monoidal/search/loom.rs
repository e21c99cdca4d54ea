//! Writing the form of a net after one step, without taking the step.
//!
//! A search makes hundreds of successors of each diagram, and most are known already. So a net is copied
//! once into flat tables, and each step is spliced in, read off and undone.
//!
//! Ports are ordered, so a walk back from the outputs meets the edges in one order. Effects are found by
//! following wires forwards in that order. A scalar is read from each edge with its least label, and the least reading is kept.

use std::ops::Range;

use smallvec::SmallVec;

use super::form::{LabelId, Labels, write};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Op};
use crate::monoidal::in_place::{CellId, Cut, End, Net};
use crate::sort::Order;

#[derive(Clone, Copy, Default)]
struct Node {
    label: LabelId,
    /// Where its sources start among the ends, where its targets do, and where those stop.
    bounds: [u32; 3],
    /// The last reading that met it.
    seen: u32,
    first_wire: u32,
}

#[derive(Default)]
pub(super) struct Loom {
    nodes: IdVec<CellId, Node>,
    ends: Vec<End>,
    /// The sizes of both tables without the step, and the ends that the step has overwritten.
    base: (usize, usize),
    undo: Vec<(usize, End)>,
    removed: Vec<CellId>,
    reading: u32,
    /// The edges in the order of the last reading, and the inputs in the order that it met them.
    order: Vec<CellId>,
    leaves: Vec<usize>,
    wires: u32,
    stack: Vec<(CellId, Range<u32>)>,
    made: Vec<End>,
    bytes: Vec<u8>,
}

impl Loom {
    /// Copies a net that has no vacant cell.
    pub fn load(&mut self, net: &Net, labels: &mut Labels) {
        self.nodes.clear();
        self.ends.clear();
        self.undo.clear();
        self.removed.clear();
        self.reading = 0;
        for cell in (0..net.capacity()).map(|cell| &net[CellId::new(cell)]) {
            let start = self.ends.len();
            self.add(&cell.op, labels);
            let (sources, targets) = self.ends[start..].split_at_mut(cell.sources.len());
            sources.copy_from_slice(&cell.sources);
            targets.copy_from_slice(&cell.targets);
        }
        self.base = (self.nodes.len(), self.ends.len());
    }

    fn add(&mut self, op: &Op, labels: &mut Labels) -> CellId {
        let start = self.ends.len();
        let middle = start + op.inputs().len();
        self.ends
            .resize(middle + op.outputs().len(), End::default());
        self.nodes.add(Node {
            label: labels.intern(op),
            bounds: [start, middle, self.ends.len()].map(|bound| bound as u32),
            ..Node::default()
        })
    }

    /// Replaces a part by `shape` with these `ops`, in place of any earlier step.
    pub fn splice(&mut self, cut: &Cut, shape: &Graph, ops: &[Op], labels: &mut Labels) {
        while let Some((at, end)) = self.undo.pop() {
            self.ends[at] = end;
        }
        self.nodes.truncate(self.base.0);
        self.ends.truncate(self.base.1);
        self.removed.clear();
        self.removed.extend_from_slice(&cut.cells);
        self.made.clear();
        self.made.extend_from_slice(&cut.sources);
        for (edge, op) in shape.edges().zip(ops) {
            let cell = self.add(op, labels);
            for (port, wire) in edge.inputs().iter().enumerate() {
                self.connect(self.made[wire.index()], End::new(cell, port));
            }
            self.made
                .extend((0..op.outputs().len()).map(|port| End::new(cell, port)));
        }
        for (wire, &target) in shape.outputs().iter().zip(&cut.targets) {
            self.connect(self.made[wire.index()], target);
        }
    }

    #[inline]
    fn connect(&mut self, source: End, target: End) {
        let leaving = self.nodes[source.cell].bounds[1] as usize + source.port();
        let entering = self.nodes[target.cell].bounds[0] as usize + target.port();
        for (at, end) in [(leaving, target), (entering, source)] {
            self.undo
                .push((at, std::mem::replace(&mut self.ends[at], end)));
        }
    }

    #[inline]
    pub fn label(&self, cell: CellId) -> LabelId {
        self.nodes[cell].label
    }

    #[inline]
    pub fn sources(&self, cell: CellId) -> &[End] {
        let [start, middle, _] = self.nodes[cell].bounds;
        &self.ends[start as usize..middle as usize]
    }

    #[inline]
    pub fn targets(&self, cell: CellId) -> &[End] {
        let [_, middle, stop] = self.nodes[cell].bounds;
        &self.ends[middle as usize..stop as usize]
    }

    /// Every cell is below this.
    pub fn capacity(&self) -> usize {
        self.nodes.len()
    }

    /// The edges as [`Self::read`] met them, each after those that feed it.
    pub fn order(&self) -> &[CellId] {
        &self.order
    }

    /// The inputs that edges and outputs read, as [`Self::read`] met them.
    pub fn leaves(&self) -> &[usize] {
        &self.leaves
    }

    /// The cells that the last step made, or else those around it, as they are numbered when its form is opened.
    /// Within scalars they are only a guess.
    pub fn focus(&self, cut: &Cut) -> SmallVec<[CellId; 4]> {
        let is_near = |cell: CellId| match self.nodes.len() > self.base.0 {
            true => cell.index() >= self.base.0,
            false => cut
                .sources
                .iter()
                .chain(&cut.targets)
                .any(|end| end.cell == cell),
        };
        let places = self
            .order
            .iter()
            .zip(2..)
            .filter(|&(&cell, _)| is_near(cell));
        places.map(|(_, place)| CellId::new(place)).collect()
    }

    /// What [`Self::read`] wrote.
    pub fn form(&self) -> &[u8] {
        &self.bytes
    }

    /// Writes the form, and gives the work that this took.
    pub fn read(&mut self) -> usize {
        self.reading += 1;
        for &cell in self.removed.iter().chain(&[CellId::INPUTS]) {
            self.nodes[cell].seen = self.reading;
        }
        self.order.clear();
        self.leaves.clear();
        self.wires = self.targets(CellId::INPUTS).len() as u32;
        self.gather(CellId::OUTPUTS);
        self.order.pop();
        let count = self.nodes.len() - self.removed.len() - 2;
        if self.order.len() < count {
            self.gather_after(CellId::INPUTS);
            self.gather_forwards(0);
        }

        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.clear();
        write(&mut bytes, self.label(CellId::INPUTS).index());
        write(&mut bytes, self.label(CellId::OUTPUTS).index());
        write(&mut bytes, self.order.len());
        self.write_edges(0, &mut bytes);
        self.write_sources(CellId::OUTPUTS, self.wires, &mut bytes);
        let extra = if self.order.len() < count {
            self.write_scalars(&mut bytes)
        } else {
            0
        };
        self.bytes = bytes;
        count + self.leaves.len() + extra
    }

    /// Lists `root` after all that it depends on and that is not listed yet.
    #[inline]
    fn gather(&mut self, root: CellId) {
        let ports = |node: &Node| node.bounds[0]..node.bounds[1];
        self.nodes[root].seen = self.reading;
        let (mut cell, mut left) = (root, ports(&self.nodes[root]));
        loop {
            if let Some(at) = left.next() {
                let source = self.ends[at as usize];
                let node = &mut self.nodes[source.cell];
                if node.seen != self.reading {
                    node.seen = self.reading;
                    self.stack.push((cell, left));
                    (cell, left) = (source.cell, ports(node));
                } else if source.cell == CellId::INPUTS {
                    self.leaves.push(source.port());
                }
                continue;
            }
            let node = &mut self.nodes[cell];
            node.first_wire = self.wires;
            self.wires += node.bounds[2] - node.bounds[1];
            self.order.push(cell);
            let Some(outer) = self.stack.pop() else {
                return;
            };
            (cell, left) = outer;
        }
    }

    fn gather_after(&mut self, cell: CellId) {
        for port in 0..self.targets(cell).len() {
            let next = self.targets(cell)[port].cell;
            if self.nodes[next].seen != self.reading {
                self.gather(next);
            }
        }
    }

    /// Lists all that is connected to the edges from this position on.
    fn gather_forwards(&mut self, mut position: usize) {
        while let Some(&cell) = self.order.get(position) {
            self.gather_after(cell);
            position += 1;
        }
    }

    #[inline]
    fn write_sources(&self, cell: CellId, made: u32, bytes: &mut Vec<u8>) {
        for source in self.sources(cell) {
            write(
                bytes,
                (made - self.nodes[source.cell].first_wire) as usize - source.port(),
            );
        }
    }

    fn write_edges(&self, first: usize, bytes: &mut Vec<u8>) {
        for &cell in &self.order[first..] {
            write(bytes, self.label(cell).index());
            self.write_sources(cell, self.nodes[cell].first_wire, bytes);
        }
    }

    /// Gives the work that trying several readings took.
    fn write_scalars(&mut self, bytes: &mut Vec<u8>) -> usize {
        let (mut scalars, mut work) = (Vec::new(), 0);
        for cell in self.nodes.ids() {
            if self.nodes[cell].seen == self.reading {
                continue;
            }
            let first = self.order.len();
            self.gather(cell);
            self.gather_forwards(first);
            let mut starts = self.order[first..].to_vec();
            let least = starts.iter().map(|&cell| self.label(cell)).min();
            starts.retain(|&cell| Some(self.label(cell)) == least);
            let reading = |start| {
                self.order
                    .drain(first..)
                    .for_each(|cell| self.nodes[cell].seen = 0);
                self.gather(start);
                self.gather_forwards(first);
                let mut reading = Vec::new();
                self.write_edges(first, &mut reading);
                work += reading.len() + 8;
                reading
            };
            scalars.extend(starts.into_iter().map(reading).min());
        }
        scalars.order();
        scalars
            .iter()
            .for_each(|scalar| bytes.extend_from_slice(scalar));
        work
    }
}
