//! Isomorphism of extended cospans, posed as isomorphism of coloured graphs.
//!
//! Unordered box ports and alternatives make this as hard as graph isomorphism in general, so it
//! goes to a general solver. Wires, edges and box bodies all become vertices.

use rustc_hash::FxHashMap;

use super::refine::{Colour, Problem, Vertex};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Type, WireId};

/// What a vertex stands for. `O` is a label, or a reference to one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Part<O> {
    Top,
    Body,
    Wire(Type),
    Edge(O),
    Box(Head),
}

enum Link {
    /// From an edge to a wire. A box's ports have no number.
    Input(Option<usize>),
    Output(Option<usize>),
    /// From a scope to a wire whose place in its interface counts.
    Bound(usize),
    Result(usize),
    /// From a wire in a box to the wire that it continues outside.
    Enters,
    Leaves,
    /// From a box to a body, or from a body to its edges and inputs.
    Holds,
}

impl Link {
    /// A number that no other link has.
    fn code(self) -> u64 {
        let (kind, port) = match self {
            Self::Input(port) => (0, port.map_or(0, |port| port + 1)),
            Self::Output(port) => (1, port.map_or(0, |port| port + 1)),
            Self::Bound(port) => (2, port),
            Self::Result(port) => (3, port),
            Self::Enters => (4, 0),
            Self::Leaves => (5, 0),
            Self::Holds => (6, 0),
        };
        8 * port as u64 + kind
    }
}

pub(crate) fn isomorphic(a: &Graph, b: &Graph) -> bool {
    if a == b {
        return true;
    }
    let mut encoder = Encoder::default();
    encoder.top(a);
    let first_of_b = encoder.colours.next_id();
    encoder.top(b);
    Problem::new(encoder.colours, first_of_b, &encoder.links).has_solution()
}

#[derive(Default)]
pub(super) struct Encoder<'a> {
    pub palette: FxHashMap<Part<&'a Op>, Colour>,
    pub colours: IdVec<Vertex, Colour>,
    pub links: Vec<(Vertex, Vertex, u64)>,
}

impl<'a> Encoder<'a> {
    pub fn vertex(&mut self, part: Part<&'a Op>) -> Vertex {
        let fresh = Colour::new(self.palette.len());
        self.colours.add(*self.palette.entry(part).or_insert(fresh))
    }

    fn link(&mut self, from: Vertex, to: Vertex, link: Link) {
        self.links.push((from, to, link.code()));
    }

    pub fn top(&mut self, graph: &'a Graph) {
        let top = self.vertex(Part::Top);
        self.scope(graph, top, &[], None);
    }

    /// `entering` are the outer wires at the first inputs; `leaving` those at an e-box's outputs.
    fn scope(
        &mut self,
        graph: &'a Graph,
        scope: Vertex,
        entering: &[Vertex],
        leaving: Option<&[Vertex]>,
    ) {
        let wires: IdVec<WireId, Vertex> = graph
            .wires()
            .map(|wire| self.vertex(Part::Wire(graph.wire_type(wire))))
            .collect();
        for (port, input) in graph.inputs().enumerate() {
            if let Some(&outer) = entering.get(port) {
                self.link(wires[input], outer, Link::Enters);
                self.link(scope, wires[input], Link::Holds);
            } else {
                self.link(scope, wires[input], Link::Bound(port - entering.len()));
            }
        }
        for (port, &output) in graph.outputs().iter().enumerate() {
            match leaving {
                Some(outer) => self.link(wires[output], outer[port], Link::Leaves),
                None => self.link(scope, wires[output], Link::Result(port)),
            }
        }
        for edge in graph.edges() {
            let inputs: Vec<_> = edge.inputs().iter().map(|&wire| wires[wire]).collect();
            let outputs: Vec<_> = edge.outputs().map(|wire| wires[wire]).collect();
            let vertex = self.edge(edge.op(), &inputs, &outputs);
            self.link(scope, vertex, Link::Holds);
        }
    }

    pub fn edge(&mut self, op: &'a Op, inputs: &[Vertex], outputs: &[Vertex]) -> Vertex {
        let edge = self.vertex(if op.is_box() {
            Part::Box(op.head())
        } else {
            Part::Edge(op)
        });
        let number = |port| (!op.is_box()).then_some(port);
        for (port, &wire) in inputs.iter().enumerate() {
            self.link(edge, wire, Link::Input(number(port)));
        }
        for (port, &wire) in outputs.iter().enumerate() {
            self.link(edge, wire, Link::Output(number(port)));
        }
        for body in op.bodies() {
            let scope = self.vertex(Part::Body);
            self.link(edge, scope, Link::Holds);
            self.scope(
                body,
                scope,
                inputs,
                (op.head() == Head::Join).then_some(outputs),
            );
        }
        edge
    }
}
