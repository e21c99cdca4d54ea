//! The results of a search in an e-graph.

use rustc_hash::FxHashSet;

use crate::diagram::Diagram;
use crate::model::{Graph, Result, Signature};
use crate::run::{Limits, Meter, Stop};

/// About what a diagram takes by itself, and for each of its wires and edges.
const BYTES_PER_PIECE: usize = 300;
const BYTES_PER_WIRE: usize = 24;

/// The distinct pieces that a search has found.
pub(crate) struct Pieces {
    pub meter: Meter,
    pub signature: Signature,
    found: Vec<Diagram>,
    seen: FxHashSet<Diagram>,
    edges: usize,
    bytes: usize,
}

impl Pieces {
    pub fn new(signature: Signature, limits: &Limits) -> Self {
        Self {
            meter: Meter::new(limits),
            signature,
            found: Vec::new(),
            seen: FxHashSet::default(),
            edges: 0,
            bytes: 0,
        }
    }

    /// The pieces, and why the search ended.
    pub fn finish(self) -> (Vec<Diagram>, Stop) {
        (self.found, self.meter.outcome())
    }

    /// Keeps a piece if it is new, and says whether the search may go on.
    pub fn offer(&mut self, piece: Result<Graph>) -> bool {
        let piece = piece.and_then(|graph| Diagram::from_graph(self.signature.clone(), graph));
        let piece = self.meter.within_bounds(piece);
        if let Some(piece) = piece.filter(|piece| self.seen.insert(piece.clone())) {
            self.edges += piece.edge_count();
            self.bytes += BYTES_PER_PIECE
                + BYTES_PER_WIRE * (piece.graph().wire_count() + piece.edge_count());
            self.found.push(piece);
        }
        self.meter.tick() && self.meter.check_size(self.edges, self.bytes)
    }
}
