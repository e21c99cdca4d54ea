//! From the terms of a forest back to a graph.

use rustc_hash::FxHashMap;

use super::orientation::Orientation;
use super::store::TreeStore;
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::store::{ClassId, InputKey, Symbol};
use crate::model::{Error, Graph, Op, Result, Type, WireId};

/// Where a tree ends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Leaf {
    Input(u32),
    /// A result of the opaque edge in this class.
    Port(ClassId, u32),
}

/// The top of a tree, with a `T` for each tree below it.
pub(super) enum Top<T> {
    Leaf(Leaf),
    Edge(Op, Vec<T>),
}

/// Gives the top of the tree that a seed stands for.
pub(super) type Open<'a, T> = &'a mut dyn FnMut(T) -> Result<Top<T>>;

impl TreeStore {
    pub fn leaf(&self, term: TermId) -> Option<Leaf> {
        match *self.symbol(term) {
            Symbol::Input(InputKey::At(position), _) => Some(Leaf::Input(position)),
            Symbol::Port(port, _) => Some(Leaf::Port(self.class(self.args(term)[0]), port)),
            _ => None,
        }
    }

    /// The top of a term, with these in place of its arguments.
    pub fn top<T>(&self, term: TermId, below: impl IntoIterator<Item = T>) -> Top<T> {
        match self.symbol(term) {
            Symbol::Edge(op) => Top::Edge(op.clone(), below.into_iter().collect()),
            _ => Top::Leaf(self.leaf(term).expect("a term is an edge or a leaf")),
        }
    }
}

/// Writes trees into a graph, and checks that each leaf is read once.
pub(super) struct TreeWriter {
    graph: Graph,
    unread: FxHashMap<Leaf, WireId>,
    edges: usize,
}

/// Rules keep wires linear, so only a file that was tampered with can bring this about.
fn not_linear() -> Error {
    Error::invalid("the e-graph is damaged: a shared tree does not read each of its leaves once")
}

pub(super) fn check_size(edges: usize) -> Result<()> {
    Error::check_size("the unfolded e-graph", edges, MAX_UNFOLDED_EDGES)
}

impl TreeWriter {
    pub fn new(leaves: &[(Leaf, Type)]) -> Self {
        let (leaves, types): (Vec<_>, Vec<_>) = leaves.iter().copied().unzip();
        let graph = Graph::new(&types);
        Self {
            unread: leaves.into_iter().zip(graph.inputs()).collect(),
            graph,
            edges: 0,
        }
    }

    /// Writes the opaque edge of a class. Its results are leaves for the trees that follow.
    pub fn opaque(&mut self, op: Op, args: Vec<WireId>, class: ClassId) {
        let ports = (0..).map(|port| Leaf::Port(class, port));
        self.unread.extend(ports.zip(self.graph.push(op, args)));
    }

    /// Writes the tree that `open` makes of each seed, without recursion.
    pub fn trees<T>(&mut self, seeds: Vec<T>, open: Open<'_, T>) -> Result<Vec<WireId>> {
        enum Visit<T> {
            Open(T),
            /// An edge whose arguments are the wires in `done` from this position on.
            Close(Op, usize),
        }
        let mut todo: Vec<_> = seeds.into_iter().rev().map(Visit::Open).collect();
        let mut done = Vec::new();
        while let Some(visit) = todo.pop() {
            match visit {
                Visit::Open(seed) => match open(seed)? {
                    Top::Leaf(leaf) => done.push(self.unread.remove(&leaf).ok_or_else(not_linear)?),
                    Top::Edge(op, below) => {
                        self.edges = self.edges.saturating_add(op.size());
                        check_size(self.edges)?;
                        todo.push(Visit::Close(op, done.len()));
                        todo.extend(below.into_iter().rev().map(Visit::Open));
                    }
                },
                Visit::Close(op, first) => {
                    let made = self.graph.push(op, done.drain(first..));
                    done.extend(made);
                }
            }
        }
        Ok(done)
    }

    /// The graph as the user sees it.
    pub fn finish(self, outputs: Vec<WireId>, orientation: Orientation) -> Result<Graph> {
        if !self.unread.is_empty() {
            return Err(not_linear());
        }
        Ok(orientation.graph(&self.graph.with_outputs(outputs)))
    }
}
