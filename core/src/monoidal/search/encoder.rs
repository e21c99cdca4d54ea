//! Writing the form of a net after one step, without taking the step.
//!
//! A search makes hundreds of successors of each diagram, and most are known already. So a net is copied
//! once into flat tables, and each step is spliced in, encoded and undone.
//!
//! Isomorphic nets get one form. Ports are ordered, so a walk back from the outputs meets the edges in one order:
//! `m(f(y), g(x))` is always `f`, `g`, `m`. Effects are found by following wires forwards in that order. A scalar
//! has no such start, so it is encoded from each edge with its least label, and the least encoding is kept.

use std::ops::Range;

use super::form::{LabelId, LabelTable, write};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Op};
use crate::monoidal::in_place::{CellId, Cut, End, Net};
use crate::sort::Order;

struct FlatCell {
    label: LabelId,
    /// Where its sources start among the ends, where its targets do, and where those stop.
    bounds: [u32; 3],
    /// The last pass that met it, and the number that this gave to its first output.
    pass: u32,
    first_wire: u32,
}

#[derive(Default)]
pub(super) struct SuccessorEncoder {
    pub labels: LabelTable,
    cells: IdVec<CellId, FlatCell>,
    ends: Vec<End>,
    /// The sizes of both tables without the step, and the ends and cells that the step has replaced.
    base: (usize, usize),
    undo: Vec<(usize, End)>,
    removed: Vec<CellId>,
    /// Counts the calls of [`Self::encode`], so that no marks need clearing.
    pass: u32,
    order: Vec<CellId>,
    inputs: Vec<usize>,
    wires: u32,
    bytes: Vec<u8>,
    /// Room for [`Self::list`] and [`Self::splice`].
    stack: Vec<(CellId, Range<u32>)>,
    made: Vec<End>,
}

impl SuccessorEncoder {
    /// Copies a net that has no vacant cell.
    pub fn load(&mut self, net: &Net) {
        self.cells.clear();
        self.ends.clear();
        self.undo.clear();
        self.removed.clear();
        self.pass = 0;
        for cell in (0..net.capacity()).map(|cell| &net[CellId::new(cell)]) {
            let start = self.ends.len();
            self.add(&cell.op);
            let (sources, targets) = self.ends[start..].split_at_mut(cell.sources.len());
            sources.copy_from_slice(&cell.sources);
            targets.copy_from_slice(&cell.targets);
        }
        self.base = (self.cells.len(), self.ends.len());
    }

    fn add(&mut self, op: &Op) -> CellId {
        let start = self.ends.len();
        let middle = start + op.inputs().len();
        let stop = middle + op.outputs().len();
        self.ends.resize(stop, End::default());
        self.cells.add(FlatCell {
            label: self.labels.intern(op),
            bounds: [start as u32, middle as u32, stop as u32],
            pass: 0,
            first_wire: 0,
        })
    }

    /// Undoes any earlier step, and replaces a part by `shape` with these `ops`.
    pub fn splice(&mut self, cut: &Cut, shape: &Graph, ops: &[Op]) {
        while let Some((at, end)) = self.undo.pop() {
            self.ends[at] = end;
        }
        self.cells.truncate(self.base.0);
        self.ends.truncate(self.base.1);
        cut.cells[..].clone_into(&mut self.removed);
        cut.sources[..].clone_into(&mut self.made);
        for (edge, op) in shape.edges().zip(ops) {
            let cell = self.add(op);
            for (port, wire) in edge.inputs().iter().enumerate() {
                self.connect(self.made[wire.index()], End::new(cell, port));
            }
            let outputs = (0..op.outputs().len()).map(|port| End::new(cell, port));
            self.made.extend(outputs);
        }
        for (wire, &target) in shape.outputs().iter().zip(&cut.targets) {
            self.connect(self.made[wire.index()], target);
        }
    }

    fn connect(&mut self, source: End, target: End) {
        let leaving = self.cells[source.cell].bounds[1] as usize + source.port();
        let entering = self.cells[target.cell].bounds[0] as usize + target.port();
        for (at, end) in [(leaving, target), (entering, source)] {
            self.undo.push((at, self.ends[at]));
            self.ends[at] = end;
        }
    }

    #[inline]
    pub fn label(&self, cell: CellId) -> LabelId {
        self.cells[cell].label
    }

    #[inline]
    pub fn sources(&self, cell: CellId) -> &[End] {
        let [start, middle, _] = self.cells[cell].bounds;
        &self.ends[start as usize..middle as usize]
    }

    #[inline]
    pub fn targets(&self, cell: CellId) -> &[End] {
        let [_, middle, stop] = self.cells[cell].bounds;
        &self.ends[middle as usize..stop as usize]
    }

    /// Every cell is below this.
    pub fn capacity(&self) -> usize {
        self.cells.len()
    }

    /// The edges as [`Self::encode`] met them, each after those that feed it.
    pub fn order(&self) -> &[CellId] {
        &self.order
    }

    /// The inputs as [`Self::encode`] met them.
    pub fn inputs(&self) -> &[usize] {
        &self.inputs
    }

    /// What [`Self::encode`] wrote.
    pub fn form(&self) -> &[u8] {
        &self.bytes
    }

    /// The cells that the step at `cut` made, or else those around it, as they are numbered in the net of its form.
    /// Within scalars they are only a guess.
    pub fn focus(&self, cut: &Cut) -> Vec<CellId> {
        let boundary = || cut.sources.iter().chain(&cut.targets);
        let is_near = |cell: CellId| match self.cells.len() > self.base.0 {
            true => cell.index() >= self.base.0,
            false => boundary().any(|end| end.cell == cell),
        };
        let near = (0..self.order.len()).filter(|&at| is_near(self.order[at]));
        near.map(|at| CellId::new(at + 2)).collect()
    }

    /// Writes the form, and gives the fuel that this took.
    pub fn encode(&mut self) -> usize {
        self.pass += 1;
        for &cell in self.removed.iter().chain(&[CellId::INPUTS]) {
            self.cells[cell].pass = self.pass;
        }
        self.order.clear();
        self.inputs.clear();
        self.wires = self.targets(CellId::INPUTS).len() as u32;
        self.list(CellId::OUTPUTS);
        self.order.pop();
        let edges = self.cells.len() - self.removed.len() - 2;
        if self.order.len() < edges {
            self.list_readers(CellId::INPUTS);
            self.list_connected(0);
        }

        let (mut bytes, mut fuel) = (std::mem::take(&mut self.bytes), edges + self.inputs.len());
        bytes.clear();
        write(&mut bytes, self.label(CellId::INPUTS).index());
        self.write_cells(&self.order, &mut bytes);
        if self.order.len() < edges {
            fuel += self.write_scalars(&mut bytes);
        }
        self.cells[CellId::OUTPUTS].first_wire = self.wires;
        self.write_cells(&[CellId::OUTPUTS], &mut bytes);
        self.bytes = bytes;
        fuel
    }

    /// Lists `root` after all that it depends on and that is not listed yet.
    #[inline]
    fn list(&mut self, root: CellId) {
        let ports = |cell: &FlatCell| cell.bounds[0]..cell.bounds[1];
        self.cells[root].pass = self.pass;
        let (mut id, mut left) = (root, ports(&self.cells[root]));
        loop {
            while let Some(at) = left.next() {
                let source = self.ends[at as usize];
                let cell = &mut self.cells[source.cell];
                if cell.pass != self.pass {
                    cell.pass = self.pass;
                    self.stack.push((id, left));
                    (id, left) = (source.cell, ports(cell));
                } else if source.cell == CellId::INPUTS {
                    self.inputs.push(source.port());
                }
            }
            let cell = &mut self.cells[id];
            cell.first_wire = self.wires;
            self.wires += cell.bounds[2] - cell.bounds[1];
            self.order.push(id);
            let Some(outer) = self.stack.pop() else {
                return;
            };
            (id, left) = outer;
        }
    }

    fn list_readers(&mut self, cell: CellId) {
        for port in 0..self.targets(cell).len() {
            let reader = self.targets(cell)[port].cell;
            if self.cells[reader].pass != self.pass {
                self.list(reader);
            }
        }
    }

    /// Lists all that is connected to the edges from this position on.
    fn list_connected(&mut self, mut position: usize) {
        while let Some(&cell) = self.order.get(position) {
            self.list_readers(cell);
            position += 1;
        }
    }

    fn write_cells(&self, cells: &[CellId], bytes: &mut Vec<u8>) {
        for &cell in cells {
            write(bytes, self.label(cell).index());
            let made = self.cells[cell].first_wire;
            for source in self.sources(cell) {
                let ago = made - self.cells[source.cell].first_wire;
                write(bytes, ago as usize - source.port());
            }
        }
    }

    /// Lists and writes the edges that the interface is not connected to, and gives the fuel that this took.
    fn write_scalars(&mut self, bytes: &mut Vec<u8>) -> usize {
        let (mut scalars, mut fuel) = (Vec::new(), 0);
        for cell in self.cells.ids() {
            if self.cells[cell].pass == self.pass {
                continue;
            }
            let (first, wires) = (self.order.len(), self.wires);
            self.list(cell);
            self.list_connected(first);
            let mut starts = self.order[first..].to_vec();
            let least = starts.iter().map(|&cell| self.label(cell)).min();
            starts.retain(|&cell| Some(self.label(cell)) == least);
            let encoding = |start| {
                for cell in self.order.drain(first..) {
                    self.cells[cell].pass = 0;
                }
                self.wires = wires;
                self.list(start);
                self.list_connected(first);
                let mut encoding = Vec::new();
                self.write_cells(&self.order[first..], &mut encoding);
                fuel += encoding.len() + 8;
                encoding
            };
            scalars.extend(starts.into_iter().map(encoding).min());
        }
        scalars.order();
        bytes.extend(scalars.concat());
        fuel
    }
}
