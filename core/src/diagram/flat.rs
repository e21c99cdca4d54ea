//! A graph or a box with its nesting taken away: vertices and labelled links, as `==` sees it.

use rustc_hash::FxHashMap;

use super::iso::{Encoder, Part};
use super::refine::{Colour, Problem, Vertex};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Op};

/// Wires, edges and box bodies at every depth, all as vertices.
#[derive(Clone)]
pub(crate) struct Flat {
    pub parts: IdVec<Vertex, Part<Op>>,
    pub links: Vec<(Vertex, Vertex, u64)>,
}

/// How much of each label a comparison looks at.
#[derive(Clone, Copy)]
pub(crate) enum Detail {
    Exact,
    /// No types and no values, so a side of a rule looks like each of its instances.
    Outline,
}

impl Flat {
    /// The first vertices are the box's inputs, then its outputs.
    pub fn of_box(op: &Op) -> Self {
        let mut encoder = Encoder::default();
        let types = op.inputs().iter().chain(op.outputs());
        let ports: Vec<_> = types.map(|&ty| encoder.vertex(Part::Wire(ty))).collect();
        let (inputs, outputs) = ports.split_at(op.inputs().len());
        encoder.edge(op, inputs, outputs);
        Self::new(encoder)
    }

    pub fn of_graph(graph: &Graph) -> Self {
        let mut encoder = Encoder::default();
        encoder.top(graph);
        Self::new(encoder)
    }

    fn new(encoder: Encoder<'_>) -> Self {
        let mut palette = IdVec::filled(encoder.palette.len(), Part::Top);
        for (part, colour) in encoder.palette {
            palette[colour] = match part {
                Part::Top => Part::Top,
                Part::Body => Part::Body,
                Part::Wire(ty) => Part::Wire(ty),
                Part::Edge(op) => Part::Edge(op.clone()),
                Part::Box(head) => Part::Box(head),
            };
        }
        let parts = encoder
            .colours
            .iter()
            .map(|&colour| palette[colour].clone());
        Self {
            parts: parts.collect(),
            links: encoder.links,
        }
    }

    /// Whether some isomorphism onto `other` takes the first vertex of each pin to the second.
    pub fn maps_onto(&self, other: &Self, detail: Detail, pins: &[(Vertex, Vertex)]) -> bool {
        let shifted = |vertex: Vertex| Vertex::new(self.parts.len() + vertex.index());
        let mut palette = FxHashMap::default();
        let colour = |part: &Part<Op>| {
            let fresh = Colour::new(pins.len() + palette.len());
            *palette.entry(part.seen_in(detail)).or_insert(fresh)
        };
        let parts = self.parts.iter().chain(other.parts.iter());
        let mut colours: IdVec<Vertex, Colour> = parts.map(colour).collect();
        for (number, &(ours, theirs)) in pins.iter().enumerate() {
            if self.parts[ours].seen_in(detail) != other.parts[theirs].seen_in(detail) {
                return false;
            }
            colours[ours] = Colour::new(number);
            colours[shifted(theirs)] = Colour::new(number);
        }
        let theirs = other
            .links
            .iter()
            .map(|&(from, to, label)| (shifted(from), shifted(to), label));
        let links: Vec<_> = self.links.iter().copied().chain(theirs).collect();
        Problem::new(colours, self.parts.next_id(), &links).has_solution()
    }
}

impl Part<Op> {
    pub fn is_generic(&self) -> bool {
        match self {
            Self::Wire(ty) => ty.is_generic(),
            Self::Edge(op) => op.is_generic(),
            _ => false,
        }
    }

    /// What can be seen of this part. In outline an edge is only its head, and a wire is nothing.
    pub fn seen_in(&self, detail: Detail) -> Option<Self> {
        match (detail, self) {
            (Detail::Outline, Self::Wire(_)) => None,
            (Detail::Outline, Self::Edge(op)) => Some(Self::Box(op.head())),
            _ => Some(self.clone()),
        }
    }
}
