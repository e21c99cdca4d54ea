//! A net of edges with few ports, whose labels are numbers.
//!
//! Each wire of the interface has a node of its own, and these come first. The edges are numbered, and their places
//! are used again, exactly as in a [`Net`](crate::monoidal::in_place::Net), so steps taken here can be replayed there.
//! Ranks grow along wires and start far apart, so new nodes mostly fit between their neighbours.

use crate::id::{Id, IdVec};
use crate::model::{Graph, Op, Type, WireId};
use crate::monoidal::in_place::{CellId, End};

id! {
    pub(super) struct NodeId;
    /// The first is that of the interface and of vacant places.
    pub(super) struct LabelId;
    /// Labels that no left side tells apart by their heads and literal values. The first is like no edge of any.
    pub(super) struct KindId;
}

/// The most inputs that an edge may have, and the most outputs.
pub(super) const PORTS: usize = 4;
const SPACING: u64 = 1 << 32;
/// A node that is pushed up leaves room behind it, but far less than a layout does, so that pushes die out.
const PUSH: u64 = 1 << 16;

/// A port of a node.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Pin(u32);

impl Pin {
    #[inline]
    pub fn new(node: NodeId, port: usize) -> Self {
        Self((node.index() * PORTS + port) as u32)
    }

    #[inline]
    pub fn node(self) -> NodeId {
        NodeId::new(self.0 as usize / PORTS)
    }

    #[inline]
    pub fn port(self) -> usize {
        self.0 as usize % PORTS
    }
}

/// What a node is made from.
#[derive(Clone, Copy, Default)]
pub(super) struct Badge {
    pub label: LabelId,
    pub kind: KindId,
    pub inputs: u8,
    pub outputs: u8,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub badge: Badge,
    pub sources: [Pin; PORTS],
    pub targets: [Pin; PORTS],
    rank: u64,
    /// The last test of convexity that met it.
    seen: u64,
}

impl Node {
    #[inline]
    pub fn sources(&self) -> &[Pin] {
        &self.sources[..usize::from(self.badge.inputs).min(PORTS)]
    }

    #[inline]
    pub fn targets(&self) -> &[Pin] {
        &self.targets[..usize::from(self.badge.outputs).min(PORTS)]
    }
}

/// Edges to be spliced in. A wire is numbered as in a [`Graph`].
pub(super) struct Shape {
    pub edges: Vec<(Badge, [u32; PORTS])>,
    pub outputs: Vec<u32>,
}

impl Shape {
    /// There is none if some label has no badge.
    pub fn new(graph: &Graph, mut badge: impl FnMut(&Op) -> Option<Badge>) -> Option<Self> {
        let number = |wire: &WireId| wire.index() as u32;
        let edge = |edge: crate::model::Edge<'_>| {
            let reads = std::array::from_fn(|port| edge.inputs().get(port).map_or(0, number));
            Some((badge(edge.op())?, reads))
        };
        Some(Self {
            edges: graph.edges().map(edge).collect::<Option<_>>()?,
            outputs: graph.outputs().iter().map(number).collect(),
        })
    }
}

pub(super) struct Lattice {
    pub nodes: IdVec<NodeId, Node>,
    types: Vec<Type>,
    /// The number of nodes of the interface.
    pub first_edge: usize,
    vacant: Vec<NodeId>,
    /// The edges that the last replacement made, in order.
    pub fresh: Vec<NodeId>,
    made: Vec<Pin>,
    stack: Vec<NodeId>,
    tests: u64,
    /// How many ranks have been pushed up since all were last laid out.
    pushes: usize,
}

impl Lattice {
    pub fn new(inputs: &[Type], shape: &Shape) -> Self {
        let first_edge = inputs.len() + shape.outputs.len();
        let interface = |place| Node {
            rank: if place < inputs.len() { 0 } else { u64::MAX },
            ..Node::default()
        };
        let (vacant, fresh, made, stack) = Default::default();
        let mut lattice = Self {
            nodes: (0..first_edge).map(interface).collect(),
            types: inputs.to_vec(),
            first_edge,
            vacant,
            fresh,
            made,
            stack,
            tests: 0,
            pushes: 0,
        };
        let pins: Vec<_> = lattice.nodes.ids().map(|node| Pin::new(node, 0)).collect();
        let (sources, targets) = pins.split_at(inputs.len());
        lattice.splice(shape, sources, targets);
        lattice.lay_out();
        lattice
    }

    pub fn len(&self) -> usize {
        self.nodes.len() - self.first_edge - self.vacant.len()
    }

    #[inline]
    pub fn replace(&mut self, old: &[NodeId], shape: &Shape, sources: &[Pin], targets: &[Pin]) {
        for &node in old {
            self.nodes[node].badge = Badge::default();
            self.vacant.push(node);
        }
        self.splice(shape, sources, targets);
        self.settle(targets);
    }

    #[inline]
    fn splice(&mut self, shape: &Shape, sources: &[Pin], targets: &[Pin]) {
        self.fresh.clear();
        self.made.clear();
        self.made.extend(sources.iter().copied());
        for &(badge, reads) in &shape.edges {
            let node = self
                .vacant
                .pop()
                .unwrap_or_else(|| self.nodes.add(Node::default()));
            self.nodes[node].badge = badge;
            for (port, &wire) in reads.iter().enumerate().take(badge.inputs.into()) {
                self.connect(self.made[wire as usize], Pin::new(node, port));
            }
            self.made
                .extend((0..badge.outputs).map(|port| Pin::new(node, port.into())));
            self.fresh.push(node);
        }
        for (&wire, &target) in shape.outputs.iter().zip(targets) {
            self.connect(self.made[wire as usize], target);
        }
    }

    #[inline]
    fn connect(&mut self, source: Pin, target: Pin) {
        self.nodes[source.node()].targets[source.port()] = target;
        self.nodes[target.node()].sources[target.port()] = source;
    }

    #[inline]
    fn rank(&self, pin: Pin) -> u64 {
        self.nodes[pin.node()].rank
    }

    #[inline]
    fn floor(&self, node: NodeId) -> u64 {
        self.nodes[node]
            .sources()
            .iter()
            .fold(0, |floor, &pin| floor.max(self.rank(pin)))
    }

    /// Ranks the fresh nodes, and restores the order at the `targets` that they feed.
    #[inline]
    fn settle(&mut self, targets: &[Pin]) {
        for &node in self.fresh.iter().rev() {
            self.nodes[node].rank = self.nodes[node]
                .targets()
                .iter()
                .fold(u64::MAX, |ceiling, &pin| ceiling.min(self.rank(pin)));
        }
        for &node in &self.fresh {
            let floor = self.floor(node);
            let room = self.nodes[node].rank.saturating_sub(floor) / 2;
            self.nodes[node].rank = floor + if room == 0 { PUSH } else { room.min(SPACING) };
            // Ranks can creep up by a spacing at each step, which a layout undoes long before they overflow.
            self.pushes += usize::from(room > SPACING && floor > u64::MAX / 4) * self.nodes.len();
        }
        for &target in targets {
            if self.rank(target) <= self.rank(self.nodes[target.node()].sources[target.port()]) {
                self.stack.push(target.node());
            }
        }
        if !self.stack.is_empty() || self.pushes > self.nodes.len() {
            self.push_up();
        }
    }

    #[cold]
    fn push_up(&mut self) {
        while let Some(node) = self.stack.pop().filter(|_| self.pushes <= self.nodes.len()) {
            let floor = self.floor(node);
            if self.nodes[node].rank <= floor {
                (self.nodes[node].rank, self.pushes) = (floor + PUSH, self.pushes + 1);
                self.stack
                    .extend(self.nodes[node].targets().iter().map(|pin| pin.node()));
            }
        }
        if self.pushes > self.nodes.len() {
            self.stack.clear();
            self.lay_out();
        }
    }

    fn lay_out(&mut self) {
        for node in self.in_order() {
            self.nodes[node].rank = self.floor(node) + SPACING;
        }
        self.pushes = 0;
    }

    /// The edges, each after those that feed it.
    fn in_order(&self) -> Vec<NodeId> {
        let is_edge = |pin: &&Pin| pin.node().index() >= self.first_edge;
        let mut waiting: IdVec<NodeId, _> = self
            .nodes
            .iter()
            .map(|node| node.sources().iter().filter(is_edge).count())
            .collect();
        let is_ready = |&node: &NodeId| {
            waiting[node] == 0 && self.nodes[node].badge.label != LabelId::default()
        };
        let (mut order, mut next) = (Vec::from_iter(self.nodes.ids().filter(is_ready)), 0);
        while let Some(&node) = order.get(next) {
            for target in self.nodes[node].targets().iter().filter(is_edge) {
                waiting[target.node()] -= 1;
                order.extend((waiting[target.node()] == 0).then_some(target.node()));
            }
            next += 1;
        }
        order
    }

    /// Whether no path leads from one of the `targets` to one of the nodes of a part, whose inputs come from `sources`.
    #[inline]
    pub fn is_convex(&mut self, part: &[NodeId], sources: &[Pin], targets: &[Pin]) -> bool {
        let last = sources
            .iter()
            .fold(0, |last, &pin| last.max(self.rank(pin)));
        if targets.iter().all(|&pin| self.rank(pin) > last)
            && !targets.iter().any(|pin| part.contains(&pin.node()))
        {
            return true;
        }
        self.tests += 1;
        self.stack.extend(targets.iter().map(|pin| pin.node()));
        while let Some(id) = self.stack.pop() {
            let node = &mut self.nodes[id];
            if part.contains(&id) {
                self.stack.clear();
                return false;
            } else if node.rank <= last
                && std::mem::replace(&mut node.seen, self.tests) != self.tests
            {
                self.stack
                    .extend(node.targets().iter().map(|pin| pin.node()));
            }
        }
        true
    }

    /// The same edge in a net.
    pub fn cell(&self, node: NodeId) -> CellId {
        CellId::new(node.index() - self.first_edge + 2)
    }

    /// The same port in a net.
    pub fn end(&self, pin: Pin) -> End {
        match pin.node().index() {
            input if input < self.types.len() => End::new(CellId::INPUTS, input),
            output if output < self.first_edge => {
                End::new(CellId::OUTPUTS, output - self.types.len())
            }
            _ => End::new(self.cell(pin.node()), pin.port()),
        }
    }

    pub fn graph<'o>(&self, op: impl Fn(LabelId) -> &'o Op) -> Graph {
        let mut graph = Graph::new(&self.types);
        let mut first: IdVec<NodeId, _> = (0..self.nodes.len()).collect();
        let wire =
            |first: &IdVec<NodeId, usize>, pin: &Pin| WireId::new(first[pin.node()] + pin.port());
        for id in self.in_order() {
            first[id] = graph.wire_count();
            let node = &self.nodes[id];
            graph.push(
                op(node.badge.label).clone(),
                node.sources().iter().map(|pin| wire(&first, pin)),
            );
        }
        let outputs = &self.nodes.as_slice()[self.types.len()..self.first_edge];
        graph.with_outputs(
            outputs
                .iter()
                .map(|output| wire(&first, &output.sources[0])),
        )
    }
}
