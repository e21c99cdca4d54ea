//! A graph read from its leaves to its ends, whichever way its trees face.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Type, WireId};

id! {
    /// A wire of a [`Course`]: the leaves come first, and then the results of each edge.
    pub(crate) struct Strand;
}

pub(super) type Strands = SmallVec<[Strand; 4]>;

/// Which way the trees of a forest branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Facing {
    /// Many inputs come together in one output, as in a product.
    FanIn,
    /// One input spreads to many outputs, as in a coproduct.
    FanOut,
}

impl Facing {
    /// The ports of an edge that are towards the leaves.
    #[cfg(feature = "serde")]
    pub fn arguments(self, op: &Op) -> &[Type] {
        match self {
            Self::FanIn => op.inputs(),
            Self::FanOut => op.outputs(),
        }
    }

    /// The ports of an edge that are away from the leaves.
    pub fn results(self, op: &Op) -> &[Type] {
        match self {
            Self::FanIn => op.outputs(),
            Self::FanOut => op.inputs(),
        }
    }

    /// Whether a graph is one tree. With linear wires, one end and one result for each edge make it so.
    pub fn is_tree(self, graph: &Graph) -> bool {
        let ends = match self {
            Self::FanIn => graph.outputs().len(),
            Self::FanOut => graph.input_types().len(),
        };
        let branches = |op| is_plain(op) && self.results(op).len() == 1;
        ends == 1 && graph.ops().all(branches)
    }
}

/// Whether an edge is no box, and no part of one.
pub(super) fn is_plain(op: &Op) -> bool {
    matches!(op.head(), Head::Generator(_) | Head::Ev)
}

/// A linear graph whose edges each come after those that make their arguments.
#[derive(Clone)]
pub(super) struct Course {
    facing: Facing,
    leaves: usize,
    types: IdVec<Strand, Type>,
    edges: Vec<(Op, Strands)>,
    ends: Vec<Strand>,
}

impl Course {
    pub fn new(facing: Facing, leaves: impl IntoIterator<Item = Type>) -> Self {
        let types: IdVec<_, _> = leaves.into_iter().collect();
        Self {
            facing,
            leaves: types.len(),
            types,
            edges: Vec::new(),
            ends: Vec::new(),
        }
    }

    pub fn read(facing: Facing, graph: &Graph) -> Self {
        let mut rims = [graph.inputs().collect_vec(), graph.outputs().to_vec()];
        let ports = graph.edges().map(|edge| {
            let wires = [edge.inputs().to_vec(), edge.outputs().collect()];
            (edge.op(), wires)
        });
        let mut edges = ports.collect_vec();
        if facing == Facing::FanOut {
            rims.reverse();
            edges.reverse();
            edges.iter_mut().for_each(|(_, wires)| wires.reverse());
        }
        let [leaves, ends] = rims;
        let mut course = Self::new(facing, graph.types_of(&leaves));
        let mut strands = IdVec::filled(graph.wire_count(), Strand::default());
        for (wire, strand) in leaves.into_iter().zip(course.types.ids()) {
            strands[wire] = strand;
        }
        for (op, [arguments, results]) in edges {
            let arguments = arguments.iter().map(|&wire| strands[wire]).collect();
            for (wire, strand) in results.into_iter().zip(course.push(op.clone(), arguments)) {
                strands[wire] = strand;
            }
        }
        course.ending(ends.into_iter().map(|wire| strands[wire]).collect())
    }

    /// Appends an edge, and gives its results.
    pub fn push(&mut self, op: Op, arguments: Strands) -> Strands {
        let results = self.facing.results(&op).iter();
        let results = results.map(|&ty| self.types.add(ty)).collect();
        self.edges.push((op, arguments));
        results
    }

    pub fn ending(self, ends: Vec<Strand>) -> Self {
        Self { ends, ..self }
    }

    pub fn leaves(&self) -> &[Type] {
        &self.types.as_slice()[..self.leaves]
    }

    pub fn edges(&self) -> &[(Op, Strands)] {
        &self.edges
    }

    pub fn ends(&self) -> &[Strand] {
        &self.ends
    }

    pub fn graph(&self) -> Graph {
        match self.facing {
            Facing::FanIn => self.forwards(),
            Facing::FanOut => self.backwards(),
        }
    }

    fn forwards(&self) -> Graph {
        let wire = |strand: &Strand| WireId::new(strand.index());
        let mut graph = Graph::new(self.leaves());
        for (op, arguments) in &self.edges {
            graph.push(op.clone(), arguments.iter().map(wire));
        }
        graph.with_outputs(self.ends.iter().map(wire))
    }

    fn backwards(&self) -> Graph {
        let mut graph = Graph::new(&self.ends.iter().map(|&end| self.types[end]).collect_vec());
        let mut wires = vec![WireId::default(); self.types.len()];
        for (end, wire) in self.ends.iter().zip(graph.inputs()) {
            wires[end.index()] = wire;
        }
        for (op, arguments) in self.edges.iter().rev() {
            let inputs = wires.split_off(wires.len() - op.inputs().len());
            for (strand, wire) in arguments.iter().zip(graph.push(op.clone(), inputs)) {
                wires[strand.index()] = wire;
            }
        }
        graph.with_outputs(wires)
    }
}
