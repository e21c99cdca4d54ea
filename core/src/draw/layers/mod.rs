//! A layered layout of one monogamous scope.
//!
//! Edges stand in rows, and a wire has a place of its own in each row that it passes, so it crosses
//! other wires only between rows and never crosses an edge. Rows are ordered by barycentres, and then
//! spaced to straighten the wires. Layout crates know neither ordered ports nor boxes within boxes.

mod order;
mod paint;
mod straighten;
mod stretch;

use super::figure::{CLEARANCE, Figure, PITCH};
use super::glyphs;
use super::painter::Budget;
use crate::id::IdVec;
use crate::model::{EdgeId, Graph, Result, WireId};

id! { struct PlaceId; }

/// The two ends of a row, as indices of [`Place::links`].
const BEFORE: usize = 0;
const AFTER: usize = 1;

/// A piece of wire to the next row or the last.
#[derive(Clone, Copy, Default)]
struct Link {
    other: PlaceId,
    /// Which of the other's links is this same piece.
    port: usize,
    /// How far the wire is from the middle of the other place, and from that of this one.
    far: f64,
    own: f64,
}

/// Where an edge stands, a wire passes a row, or the interface has an end.
#[derive(Default)]
struct Place {
    is_edge: bool,
    breadth: f64,
    /// How far past its breadth its ports may move, if they may at all.
    give: Option<f64>,
    row: usize,
    y: f64,
    /// One for each port, in order.
    links: [Vec<Link>; 2],
}

impl Place {
    /// Half the room that it takes in its row.
    fn reach(&self) -> f64 {
        (self.breadth + CLEARANCE).max(PITCH) / 2.
    }
}

/// Where a piece of wire starts or ends.
#[derive(Clone, Copy)]
struct End {
    place: PlaceId,
    port: usize,
    /// How far it is from the middle of the place.
    offset: f64,
}

struct Layout {
    /// The inputs come first, then the edges, then the outputs, and then the passing wires.
    places: IdVec<PlaceId, Place>,
    /// The first row holds the inputs and the last the outputs.
    rows: Vec<Vec<PlaceId>>,
    /// How many of the first inputs may stand anywhere in their row. The rest of the interface keeps its order.
    unordered: usize,
    /// The places that each wire passes, between its ends.
    passes: IdVec<WireId, Vec<PlaceId>>,
}

/// Each edge as early as it can stand, and then moved on if that shortens more wires than it lengthens,
/// or if no input feeds it. Also the row of the outputs.
fn rows_of(graph: &Graph) -> (IdVec<EdgeId, usize>, usize) {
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
    let ends_late = graph
        .edges()
        .any(|edge| edge.outputs().len() == 0 && rows[edge.id()] + 1 == last);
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
    budget: &mut Budget,
) -> Result<Figure> {
    let mut layout = Layout::new(graph, &parts, unordered, budget)?;
    layout.order();
    layout.straighten();
    layout.stretch();
    Ok(layout.paint(graph, parts))
}

impl Layout {
    fn new(graph: &Graph, parts: &[Figure], unordered: usize, budget: &mut Budget) -> Result<Self> {
        let (rows, last) = rows_of(graph);
        let mut layout = Self {
            places: IdVec::default(),
            rows: vec![Vec::new(); last + 1],
            unordered,
            passes: IdVec::filled(graph.wire_count(), Vec::new()),
        };
        let mut starts: IdVec<WireId, End> = graph.inputs().map(|_| layout.add_wire(0)).collect();
        let mut reads: Vec<(WireId, End)> = Vec::new();
        for (edge, part) in graph.edges().zip(parts) {
            let place = layout.add(Place {
                is_edge: true,
                breadth: part.breadth(),
                give: glyphs::give(part),
                row: rows[edge.id()],
                ..Place::default()
            });
            let [inputs, outputs] = [&part.inputs, &part.outputs].map(|ports| {
                let offsets = ports.iter().map(|port| port.y - part.middle()).enumerate();
                offsets.map(|(port, offset)| End {
                    place,
                    port,
                    offset,
                })
            });
            reads.extend(edge.inputs().iter().copied().zip(inputs));
            starts.extend(outputs);
        }
        reads.extend(
            graph
                .outputs()
                .iter()
                .map(|&wire| (wire, layout.add_wire(last))),
        );
        for (wire, end) in reads {
            layout.passes[wire] = layout.connect(starts[wire], end, budget)?;
        }
        Ok(layout)
    }

    fn add(&mut self, place: Place) -> PlaceId {
        self.rows[place.row].push(self.places.next_id());
        self.places.add(place)
    }

    fn add_wire(&mut self, row: usize) -> End {
        End {
            place: self.add(Place {
                row,
                ..Place::default()
            }),
            port: 0,
            offset: 0.,
        }
    }

    /// Lays a wire, and returns the places that it passes.
    fn connect(&mut self, from: End, to: End, budget: &mut Budget) -> Result<Vec<PlaceId>> {
        let rows = self.places[from.place].row + 1..self.places[to.place].row;
        budget.spend(rows.len() + 1)?;
        let passes: Vec<_> = rows.map(|row| self.add_wire(row)).collect();
        let mut last = from;
        for &next in passes.iter().chain([&to]) {
            for (side, own, far) in [(AFTER, last, next), (BEFORE, next, last)] {
                let links = &mut self.places[own.place].links[side];
                links.resize(links.len().max(own.port + 1), Link::default());
                links[own.port] = Link {
                    other: far.place,
                    port: far.port,
                    far: far.offset,
                    own: own.offset,
                };
            }
            last = next;
        }
        Ok(passes.into_iter().map(|end| end.place).collect())
    }

    /// Where the owner of `link` would have to stand for it to be straight.
    fn aim(&self, link: Link) -> f64 {
        self.places[link.other].y + link.far - link.own
    }
}
