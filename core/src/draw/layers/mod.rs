//! A layered layout of one monogamous scope.
//!
//! Edges stand in rows, and a wire has a dummy vertex in each row that it passes, so it crosses other wires
//! only between rows and never crosses an edge. In `(f ; g) * id`, for example, the second wire has one beside `f`
//! and one beside `g`. Rows are ordered by barycentres, and then spaced to straighten the wires.
//! Layout crates know neither ordered ports nor boxes within boxes.

mod order;
mod paint;
mod straighten;
mod stretch;

use super::figure::{CLEARANCE, Figure, PITCH, PartCount, Point, Stretch};
use crate::id::IdVec;
use crate::model::{EdgeId, Graph, Result, WireId};

id! { struct VertexId; }

/// The two sides of a row, as indices of [`Vertex::hops`].
const BEFORE: usize = 0;
const AFTER: usize = 1;

/// A port of a vertex.
#[derive(Clone, Copy, Default)]
struct Pin {
    vertex: VertexId,
    port: usize,
    /// How far it is from the middle of the vertex.
    offset: f64,
}

/// A piece of wire to the next row or the last.
#[derive(Clone, Copy, Default)]
struct RowHop {
    /// How far the wire is from the middle of its own vertex.
    offset: f64,
    far: Pin,
}

/// An edge, a wire where it passes a row, or an end of the interface.
#[derive(Default)]
struct Vertex {
    is_edge: bool,
    breadth: f64,
    stretch: Stretch,
    row: usize,
    y: f64,
    /// One for each port, in order.
    hops: [Vec<RowHop>; 2],
}

impl Vertex {
    /// Half the room that it takes in its row.
    fn reach(&self) -> f64 {
        (self.breadth + CLEARANCE).max(PITCH) / 2.
    }
}

#[derive(Default)]
struct Layout {
    /// The inputs come first, then the edges, then the outputs, and then the passing wires.
    vertices: IdVec<VertexId, Vertex>,
    /// The first row holds the inputs and the last the outputs.
    rows: Vec<Vec<VertexId>>,
    /// How many of the first inputs may stand anywhere in their row. All other ends of the interface keep their order.
    unordered: usize,
    /// The dummy vertices of each wire.
    passes: IdVec<WireId, Vec<VertexId>>,
}

/// The row of each edge, and that of the outputs. An edge stands as early as it can, and is then moved
/// later if that shortens more wires than it lengthens, or if no input feeds it.
fn rows_of(graph: &Graph) -> (IdVec<EdgeId, usize>, usize) {
    // The row that makes each wire, and whether no input feeds it.
    let mut made: IdVec<WireId, (usize, bool)> = graph.inputs().map(|_| (0, false)).collect();
    let mut rows = IdVec::default();
    for edge in graph.edges() {
        let sources = || edge.inputs().iter().map(|&wire| made[wire]);
        let row = 1 + sources().map(|(row, _)| row).max().unwrap_or(0);
        let is_closed = sources().all(|(_, is_closed)| is_closed);
        made.extend(edge.outputs().map(|_| (row, is_closed)));
        rows.push(row);
    }
    let mut last = 1 + rows.iter().copied().max().unwrap_or(0);
    // A wire that begins just before the outputs reads better after one that ends there than beside it.
    let mut sinks = graph.edges().filter(|edge| edge.outputs().len() == 0);
    let ends_late = sinks.any(|edge| rows[edge.id()] + 1 == last);
    last += usize::from(ends_late && graph.outputs().iter().any(|&wire| made[wire].1));
    let mut read = IdVec::filled(graph.wire_count(), last);
    for edge in graph.edges().rev() {
        if edge.outputs().len() > edge.inputs().len() || edge.outputs().any(|wire| made[wire].1) {
            rows[edge.id()] = edge.outputs().map(|wire| read[wire]).fold(last, usize::min) - 1;
        }
        for &wire in edge.inputs() {
            read[wire] = rows[edge.id()];
        }
    }
    (rows, last)
}

/// Draws a scope, given the figure of each edge. Its first `unordered` inputs may stand in any order.
///
/// It is not inlined, since its caller recurses once for each box.
#[inline(never)]
pub(super) fn draw(
    graph: &Graph,
    parts: Vec<Figure>,
    unordered: usize,
    count: &mut PartCount,
) -> Result<Figure> {
    let mut layout = Layout::new(graph, &parts, count)?;
    layout.unordered = unordered;
    layout.order_rows();
    layout.straighten();
    layout.stretch();
    Ok(layout.paint(graph, parts))
}

impl Layout {
    fn new(graph: &Graph, parts: &[Figure], count: &mut PartCount) -> Result<Self> {
        let (rows, last) = rows_of(graph);
        let mut layout = Self::default();
        layout.rows.resize(last + 1, Vec::new());
        layout.passes.resize(graph.wire_count(), Vec::new());
        let mut starts: IdVec<WireId, Pin> = graph.inputs().map(|_| layout.add(0)).collect();
        let mut reads: Vec<(WireId, Pin)> = Vec::new();
        for (edge, part) in graph.edges().zip(parts) {
            let vertex = layout.add(rows[edge.id()]).vertex;
            let added = &mut layout.vertices[vertex];
            (added.is_edge, added.breadth, added.stretch) = (true, part.breadth(), part.stretch);
            let pin = |(port, at): (usize, &Point)| Pin {
                vertex,
                port,
                offset: at.y - part.middle(),
            };
            let inputs = part.inputs.iter().enumerate().map(pin);
            reads.extend(edge.inputs().iter().copied().zip(inputs));
            starts.extend(part.outputs.iter().enumerate().map(pin));
        }
        reads.extend(graph.outputs().iter().map(|&wire| (wire, layout.add(last))));
        for (wire, end) in reads {
            let mut start = starts[wire];
            let rows = layout.vertices[start.vertex].row + 1..layout.vertices[end.vertex].row;
            count.add(rows.len() + 1)?;
            for row in rows {
                let dummy = layout.add(row);
                layout.passes[wire].push(dummy.vertex);
                layout.connect(std::mem::replace(&mut start, dummy), dummy);
            }
            layout.connect(start, end);
        }
        Ok(layout)
    }

    /// Adds a vertex of no breadth at the end of a row, and returns its middle.
    fn add(&mut self, row: usize) -> Pin {
        let vertex = self.vertices.add(Vertex::default());
        self.vertices[vertex].row = row;
        self.rows[row].push(vertex);
        Pin {
            vertex,
            ..Pin::default()
        }
    }

    /// Lays a piece of wire between neighbouring rows.
    fn connect(&mut self, from: Pin, to: Pin) {
        for (side, own, far) in [(AFTER, from, to), (BEFORE, to, from)] {
            let (hops, offset) = (&mut self.vertices[own.vertex].hops[side], own.offset);
            hops.resize(hops.len().max(own.port + 1), RowHop::default());
            hops[own.port] = RowHop { offset, far };
        }
    }

    fn y(&self, pin: Pin) -> f64 {
        self.vertices[pin.vertex].y + pin.offset
    }

    /// Where the owner of `hop` would have to stand for it to be straight.
    fn aim(&self, hop: RowHop) -> f64 {
        self.y(hop.far) - hop.offset
    }
}
