//! Isomorphism of extended cospans, posed as isomorphism of coloured graphs.
//!
//! Unordered box ports and alternatives make this as hard as graph isomorphism in general, so it
//! goes to a general solver. Wires, edges and box bodies all become vertices of an incidence graph.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::refine::{Colour, GraphPair, Link, Vertex};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Type, WireId};
use crate::sort::Order;

pub(crate) fn isomorphic(a: &Graph, b: &Graph) -> bool {
    a == b || Incidence::of_graph(a).maps_onto(&Incidence::of_graph(b), Detail::Exact, &[])
}

/// What a vertex stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Top,
    Body,
    Wire(Type),
    Edge(Op),
    Box(Head),
}

/// How much of each label a comparison looks at.
#[derive(Clone, Copy)]
pub(crate) enum Detail {
    Exact,
    /// No types and no values, so a side of a rule looks like each of its instances.
    Outline,
}

impl Part {
    /// What can be seen of this part. In outline an edge is only its head, and a wire is nothing.
    pub fn seen_in(&self, detail: Detail) -> Option<Self> {
        match (detail, self) {
            (Detail::Outline, Self::Wire(_)) => None,
            (Detail::Outline, Self::Edge(op)) => Some(Self::Box(op.head())),
            _ => Some(self.clone()),
        }
    }
}

/// Why two vertices are linked.
enum Role {
    /// From an edge to a wire. Ports count from 1, and those of a box are all 0.
    Input,
    Output,
    /// From a scope to a wire whose position in its interface counts.
    Bound,
    Result,
    /// From a wire in a box to the wire that it continues outside.
    Enters,
    Leaves,
    /// From a box to a body, or from a body to its edges and inputs.
    Holds,
}

/// The incidence graph of a graph or a box: its wires, edges and bodies at every depth are the vertices.
#[derive(Clone, Default)]
pub(crate) struct Incidence {
    pub parts: IdVec<Vertex, Part>,
    pub links: IdVec<Vertex, SmallVec<[Link; 4]>>,
}

impl Incidence {
    /// The first vertices are the box's inputs, then its outputs. The links of each vertex are sorted.
    pub fn of_box(op: &Op) -> Self {
        let mut this = Self::default();
        let types = op.inputs().iter().chain(op.outputs());
        let ports: Vec<_> = types.map(|&ty| this.vertex(Part::Wire(ty))).collect();
        let (inputs, outputs) = ports.split_at(op.inputs().len());
        this.edge(op, inputs, outputs);
        this.links.iter_mut().for_each(|links| links.order());
        this
    }

    pub fn of_graph(graph: &Graph) -> Self {
        let mut this = Self::default();
        let top = this.vertex(Part::Top);
        this.scope(graph, top, &[], None);
        this
    }

    /// Whether some isomorphism onto `other` takes the first vertex of each pin to the second.
    pub fn maps_onto(&self, other: &Self, detail: Detail, pins: &[(Vertex, Vertex)]) -> bool {
        let mut pair = GraphPair::new(self.parts.len());
        let mut palette = FxHashMap::default();
        for (side, offset) in [(self, 0), (other, self.parts.len())] {
            let shifted = |&(label, to): &Link| (label, Vertex::new(offset + to.index()));
            for (part, links) in side.parts.iter().zip(side.links.iter()) {
                let fresh = Colour::new(pins.len() + palette.len());
                let colour = *palette.entry(part.seen_in(detail)).or_insert(fresh);
                pair.push(colour, links.iter().map(shifted));
            }
        }
        for (number, &(ours, theirs)) in pins.iter().enumerate() {
            if self.parts[ours].seen_in(detail) != other.parts[theirs].seen_in(detail) {
                return false;
            }
            pair.colours[ours] = Colour::new(number);
            pair.colours[Vertex::new(self.parts.len() + theirs.index())] = Colour::new(number);
        }
        pair.is_isomorphic()
    }

    fn vertex(&mut self, part: Part) -> Vertex {
        self.links.push(SmallVec::new());
        self.parts.add(part)
    }

    /// The label tells the port and the role, and its lowest bit the direction.
    fn link(&mut self, from: Vertex, to: Vertex, role: Role, port: usize) {
        let label = u32::try_from(16 * port + 2 * role as usize).expect("ports fit 28 bits");
        self.links[from].push((label, to));
        self.links[to].push((label + 1, from));
    }

    /// `enters` are the outer wires at the first inputs; `leaves` those at an e-box's outputs.
    fn scope(&mut self, graph: &Graph, at: Vertex, enters: &[Vertex], leaves: Option<&[Vertex]>) {
        let vertex = |wire| self.vertex(Part::Wire(graph.wire_type(wire)));
        let wires: IdVec<WireId, Vertex> = graph.wires().map(vertex).collect();
        for (port, input) in graph.inputs().enumerate() {
            if let Some(&outer) = enters.get(port) {
                self.link(wires[input], outer, Role::Enters, 0);
                self.link(at, wires[input], Role::Holds, 0);
            } else {
                self.link(at, wires[input], Role::Bound, port - enters.len());
            }
        }
        for (port, &output) in graph.outputs().iter().enumerate() {
            match leaves {
                Some(outer) => self.link(wires[output], outer[port], Role::Leaves, 0),
                None => self.link(at, wires[output], Role::Result, port),
            }
        }
        for edge in graph.edges() {
            let inputs: Vec<_> = edge.inputs().iter().map(|&wire| wires[wire]).collect();
            let outputs: Vec<_> = edge.outputs().map(|wire| wires[wire]).collect();
            let vertex = self.edge(edge.op(), &inputs, &outputs);
            self.link(at, vertex, Role::Holds, 0);
        }
    }

    fn edge(&mut self, op: &Op, inputs: &[Vertex], outputs: &[Vertex]) -> Vertex {
        let edge = self.vertex(match op.is_box() {
            true => Part::Box(op.head()),
            false => Part::Edge(op.clone()),
        });
        let number = |port| if op.is_box() { 0 } else { port + 1 };
        for (port, &wire) in inputs.iter().enumerate() {
            self.link(edge, wire, Role::Input, number(port));
        }
        for (port, &wire) in outputs.iter().enumerate() {
            self.link(edge, wire, Role::Output, number(port));
        }
        let leaves = (op.head() == Head::Join).then_some(outputs);
        for body in op.bodies() {
            let scope = self.vertex(Part::Body);
            self.link(edge, scope, Role::Holds, 0);
            self.scope(body, scope, inputs, leaves);
        }
        edge
    }
}
