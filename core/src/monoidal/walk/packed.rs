//! A net of small, fixed-size nodes, with interned labels and at most four ports a side.
//!
//! It repeats part of [`Net`](crate::monoidal::in_place::Net) because a walk on a net of interned labels, whose cells
//! can have any number of ports, measured over a third slower. Ranks keep a topological order as they do there.
//!
//! Each wire of the interface has a node of its own, and these come first: in `f ; g` the input is node 0, the output 1, `f` 2
//! and `g` 3. The ids of edges are reused exactly as in a net, so steps taken here can be replayed there.

use crate::id::{Id, IdVec};
use crate::model::{Edge, Graph, Op, Type, WireId};
use crate::monoidal::in_place::{CellId, Cut, End, RAISE, SPACING};

id! {
    /// The first is that of the interface and of vacant nodes.
    pub(super) struct LabelId;
    /// Labels that no left side tells apart by their heads and literal values.
    pub(super) struct KindId;
}

/// The most inputs that an edge may have, and the most outputs.
pub(super) const PORTS: usize = 4;

/// A port of a node.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Pin(u32);

impl Pin {
    #[inline]
    pub fn new(node: CellId, port: usize) -> Self {
        Self((node.index() * PORTS + port) as u32)
    }

    #[inline]
    pub fn node(self) -> CellId {
        CellId::new(self.0 as usize / PORTS)
    }

    #[inline]
    pub fn port(self) -> usize {
        self.0 as usize % PORTS
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Interned {
    pub id: LabelId,
    pub kind: KindId,
    pub inputs: u8,
    pub outputs: u8,
}

#[derive(Clone, Copy, Default)]
pub(super) struct PackedCell {
    pub label: Interned,
    pub sources: [Pin; PORTS],
    pub targets: [Pin; PORTS],
    rank: u64,
    /// The last test of convexity that met it.
    seen: u64,
}

impl PackedCell {
    #[inline]
    pub fn sources(&self) -> &[Pin] {
        &self.sources[..usize::from(self.label.inputs).min(PORTS)]
    }

    #[inline]
    pub fn targets(&self) -> &[Pin] {
        &self.targets[..usize::from(self.label.outputs).min(PORTS)]
    }
}

/// The edges of a graph, each with the wires that it reads.
pub(super) type PackedEdges = Vec<(Interned, [WireId; PORTS])>;

pub(super) fn pack(graph: &Graph, intern: &mut dyn FnMut(&Op) -> Interned) -> PackedEdges {
    let wires = |all: &[WireId]| std::array::from_fn(|at| all.get(at).copied().unwrap_or_default());
    let packed = |edge: Edge<'_>| (intern(edge.op()), wires(edge.inputs()));
    graph.edges().map(packed).collect()
}

#[derive(Default)]
pub(super) struct PackedNet {
    pub nodes: IdVec<CellId, PackedCell>,
    types: Vec<Type>,
    /// The number of nodes of the interface.
    pub first_edge: usize,
    vacant: Vec<CellId>,
    /// The part to be replaced, and the far ends of its inputs and outputs. Afterwards, `part` is what replaced it.
    pub part: Vec<CellId>,
    pub sources: Vec<Pin>,
    pub targets: Vec<Pin>,
    stack: Vec<CellId>,
    tests: u64,
    /// How many ranks have been raised since all were last assigned.
    raised: usize,
}

impl PackedNet {
    pub fn new(graph: &Graph, edges: &PackedEdges) -> Self {
        let mut net = Self::default();
        net.types.extend(graph.input_types());
        net.first_edge = net.types.len() + graph.outputs().len();
        for wire in 0..net.first_edge {
            let node = net.nodes.add(PackedCell::default());
            if wire < net.types.len() {
                net.sources.push(Pin::new(node, 0));
            } else {
                net.targets.push(Pin::new(node, 0));
                net.nodes[node].rank = u64::MAX;
            }
        }
        net.replace(edges, graph.outputs());
        net.assign_ranks();
        net
    }

    pub fn len(&self) -> usize {
        self.nodes.len() - self.first_edge - self.vacant.len()
    }

    /// Replaces the part by a graph with these `edges` and `outputs`.
    #[inline(always)]
    pub fn replace(&mut self, edges: &PackedEdges, outputs: &[WireId]) {
        for &node in &self.part {
            self.nodes[node].label = Interned::default();
            self.vacant.push(node);
        }
        self.part.clear();
        // `sources` grows to hold the source of every wire of the graph.
        for &(label, reads) in edges {
            let vacant = self.vacant.pop();
            let node = vacant.unwrap_or_else(|| self.nodes.add(PackedCell::default()));
            self.nodes[node].label = label;
            for (port, &wire) in reads.iter().enumerate().take(label.inputs.into()) {
                self.connect(wire, Pin::new(node, port));
            }
            (0..label.outputs).for_each(|port| self.sources.push(Pin::new(node, port.into())));
            self.part.push(node);
        }
        for (port, &wire) in outputs.iter().enumerate() {
            self.connect(wire, self.targets[port]);
        }
        self.restore_order();
    }

    #[inline]
    fn connect(&mut self, wire: WireId, target: Pin) {
        let source = self.sources[Id::index(wire)];
        self.nodes[source.node()].targets[source.port()] = target;
        self.nodes[target.node()].sources[target.port()] = source;
    }

    #[inline]
    fn rank(&self, pin: Pin) -> u64 {
        self.nodes[pin.node()].rank
    }

    /// The highest rank among these nodes.
    #[inline]
    fn latest(&self, pins: &[Pin]) -> u64 {
        pins.iter().fold(0, |last, &pin| last.max(self.rank(pin)))
    }

    /// Ranks the new nodes, and restores the order at the targets that they feed.
    #[inline(always)]
    fn restore_order(&mut self) {
        for &node in self.part.iter().rev() {
            let targets = self.nodes[node].targets().iter();
            self.nodes[node].rank = targets.fold(u64::MAX, |least, &pin| least.min(self.rank(pin)));
        }
        for &node in &self.part {
            let floor = self.latest(self.nodes[node].sources());
            let room = self.nodes[node].rank.saturating_sub(floor) / 2;
            self.nodes[node].rank = floor + if room == 0 { RAISE } else { room.min(SPACING) };
            // Ranks can creep up by a spacing at each step, so all are assigned again long before they overflow.
            self.raised += usize::from(room > SPACING && floor > u64::MAX / 4) * self.nodes.len();
        }
        for &target in &self.targets {
            if self.rank(target) <= self.rank(self.nodes[target.node()].sources[target.port()]) {
                self.stack.push(target.node());
            }
        }
        while let Some(node) = self.stack.pop().filter(|_| self.raised <= self.nodes.len()) {
            let floor = self.latest(self.nodes[node].sources());
            let node = &mut self.nodes[node];
            if node.rank <= floor {
                (node.rank, self.raised) = (floor + RAISE, self.raised + 1);
                self.stack.extend(node.targets().iter().map(|it| it.node()));
            }
        }
        if self.raised > self.nodes.len() {
            self.assign_ranks();
        }
    }

    #[cold]
    fn assign_ranks(&mut self) {
        for node in self.in_order() {
            self.nodes[node].rank = self.latest(self.nodes[node].sources()) + SPACING;
        }
        self.raised = 0;
        self.stack.clear();
    }

    #[inline]
    pub fn is_live(&self, node: CellId) -> bool {
        self.nodes[node].label.id != LabelId::default()
    }

    /// The edges, each after those that feed it.
    fn in_order(&self) -> Vec<CellId> {
        let is_edge = |pin: &&Pin| pin.node().index() >= self.first_edge;
        let feeders = |node: &PackedCell| node.sources().iter().filter(is_edge).count();
        let mut waiting: IdVec<CellId, _> = self.nodes.iter().map(feeders).collect();
        let is_ready = |&node: &CellId| waiting[node] == 0 && self.is_live(node);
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

    /// Whether no path leaves the part and comes back into it.
    #[inline]
    pub fn is_convex(&mut self) -> bool {
        let last = self.latest(&self.sources);
        let is_clear = |&pin: &Pin| self.rank(pin) > last && !self.part.contains(&pin.node());
        if self.targets.iter().all(is_clear) {
            return true;
        }
        self.tests += 1;
        self.stack.extend(self.targets.iter().map(|it| it.node()));
        while let Some(id) = self.stack.pop() {
            if self.part.contains(&id) {
                self.stack.clear();
                return false;
            }
            let node = &mut self.nodes[id];
            if node.rank <= last && std::mem::replace(&mut node.seen, self.tests) != self.tests {
                self.stack.extend(node.targets().iter().map(|it| it.node()));
            }
        }
        true
    }

    /// The part, as it is numbered in a net.
    #[cold]
    pub fn cut(&self) -> Cut {
        let cell = |node: CellId| CellId::new(node.index() - self.first_edge + 2);
        let inputs = self.types.len();
        let end = |pin: &Pin| match pin.node().index() {
            input if input < inputs => End::new(CellId::INPUTS, input),
            output if output < self.first_edge => End::new(CellId::OUTPUTS, output - inputs),
            _ => End::new(cell(pin.node()), pin.port()),
        };
        Cut {
            cells: self.part.iter().map(|&node| cell(node)).collect(),
            sources: self.sources.iter().map(end).collect(),
            targets: self.targets.iter().map(end).collect(),
        }
    }

    pub fn graph(&self, ops: &IdVec<LabelId, Op>) -> Graph {
        let mut graph = Graph::new(&self.types);
        let mut first = Vec::from_iter(0..self.nodes.len());
        let wire = |first: &[usize], pin: &Pin| WireId::new(first[pin.node().index()] + pin.port());
        for id in self.in_order() {
            first[id.index()] = graph.wire_count();
            let arguments = self.nodes[id].sources().iter().map(|pin| wire(&first, pin));
            graph.push(ops[self.nodes[id].label.id].clone(), arguments);
        }
        let outputs = &self.nodes.as_slice()[self.types.len()..self.first_edge];
        graph.with_outputs(outputs.iter().map(|it| wire(&first, &it.sources[0])))
    }
}
