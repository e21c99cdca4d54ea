//! A root as opaque edges with a tree at each argument, and the way back to a graph.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::course::{Course, Facing, Strand, is_plain};
use super::store::{Leaf, Node, NodeId, Nodes, Store, Symbol};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::id::{Id, IdVec};
use crate::model::{Error, Graph, Head, HoleId, Op, Result, Type};

#[derive(Clone)]
pub(super) struct Plot {
    rim: Vec<Type>,
    /// Each comes after those whose results it reads. Equal scalars are there once each.
    opaque: Vec<NodeId>,
    ends: Vec<NodeId>,
}

/// Whether the nodes of a graph would tell all its opaque edges apart.
///
/// An edge that reads a leaf is the only one to do so. But two `bell`s would be one node, and then
/// nothing would say which two results come from one of them.
pub(super) fn can_plant(facing: Facing, graph: &Graph) -> bool {
    let course = Course::read(facing, graph);
    let mut has_leaf: IdVec<Strand, bool> = course.leaves().iter().map(|_| true).collect();
    let mut sources = FxHashSet::default();
    course.edges().iter().all(|(op, arguments)| {
        let reads_leaf = arguments.iter().any(|&strand| has_leaf[strand]);
        let results = facing.results(op).len();
        has_leaf.extend(std::iter::repeat_n(reads_leaf || results > 1, results));
        is_plain(op) && (reads_leaf || results <= 1 || sources.insert(op))
    })
}

impl Plot {
    /// Adds a graph that [`can_plant`], save that `fill` gives the tree in each hole.
    pub fn new(
        store: &mut Store,
        graph: &Graph,
        mut fill: impl FnMut(&mut Store, HoleId, &[NodeId]) -> Result<NodeId>,
    ) -> Result<Self> {
        let add = |store: &mut Store, symbol, arguments| {
            let symbol = store.intern(symbol);
            store.add(Node { symbol, arguments })
        };
        let course = Course::read(store.facing(), graph);
        let rim = course.leaves().iter().enumerate();
        let rim = rim.map(|(position, &ty)| add(store, Symbol::Rim(position, ty), Nodes::new()));
        let (mut nodes, mut opaque): (IdVec<Strand, _>, _) = (rim.collect(), Vec::new());
        for (op, arguments) in course.edges() {
            let arguments: Nodes = arguments.iter().map(|&strand| nodes[strand]).collect();
            let node = match op.head() {
                Head::Hole(hole) => fill(store, hole, &arguments)?,
                _ => add(store, Symbol::Edge(op.clone()), arguments),
            };
            match store.facing().results(op).len() {
                1 => nodes.push(node),
                ports => {
                    let port = |port| add(store, Symbol::Port(port), Nodes::from_slice(&[node]));
                    nodes.extend((0..ports).map(port));
                    opaque.push(node);
                }
            }
        }
        Ok(Self {
            rim: course.leaves().to_vec(),
            opaque,
            ends: course.ends().iter().map(|&end| nodes[end]).collect(),
        })
    }

    /// The tree at each argument of each opaque edge, and then at each end.
    pub fn trees(&self, store: &Store) -> Vec<NodeId> {
        let arguments = self.opaque.iter().flat_map(|&edge| store.arguments(edge));
        arguments.chain(&self.ends).copied().collect()
    }

    /// If `other` is equal, itself with its opaque edges in the order of these.
    pub fn aligned(&self, other: &Self, store: &Store) -> Option<Self> {
        let class = |&node: &NodeId| store.find(node);
        let ends_agree = self.ends.iter().map(class).eq(other.ends.iter().map(class));
        if !ends_agree || self.rim != other.rim || self.opaque.len() != other.opaque.len() {
            return None;
        }
        let mut spare = other.opaque.iter().copied().into_group_map_by(class);
        let partner = |edge| spare.get_mut(&class(edge))?.pop();
        Some(Self {
            opaque: self.opaque.iter().map(partner).collect::<Option<_>>()?,
            ..other.clone()
        })
    }

    /// The root, with what `write` makes of each of its [trees](Self::trees), given its position and its node.
    pub fn graph(
        &self,
        store: &Store,
        mut write: impl FnMut(&mut Writer, usize, NodeId) -> Result<Strand>,
    ) -> Result<Graph> {
        let rim = self.rim.iter().enumerate();
        let rim = rim.map(|(position, &ty)| (Leaf::Rim(position), ty));
        let (mut writer, mut written) = (Writer::new(store.facing(), &rim.collect_vec()), 0);
        let mut tree = |writer: &mut Writer, &node: &NodeId| {
            written += 1;
            write(writer, written - 1, node)
        };
        for &edge in &self.opaque {
            let arguments = store.arguments(edge).iter();
            let arguments = arguments
                .map(|node| tree(&mut writer, node))
                .try_collect()?;
            let op = store.op(edge).expect("an opaque node is an edge");
            let results = writer.course.push(op.clone(), arguments).into_iter();
            let ports = (0..).map(|port| Leaf::Port(store.find(edge), port));
            writer.unread.extend(ports.zip(results));
        }
        let ends = self.ends.iter().map(|node| tree(&mut writer, node));
        let ends = ends.try_collect()?;
        writer.finish(ends)
    }
}

/// The top of a tree, with a `T` for each tree below it.
pub(super) enum Top<T> {
    Leaf(Leaf),
    Edge(Op, Vec<T>),
}

impl Store {
    /// The top of a node's term, with what `below` makes of each argument.
    pub(super) fn top<T>(&self, node: NodeId, below: impl Iterator<Item = T>) -> Top<T> {
        match (self.op(node), self.leaf(node)) {
            (Some(op), _) => Top::Edge(op.clone(), below.collect()),
            (None, leaf) => Top::Leaf(leaf.expect("a node is an edge or a leaf")),
        }
    }
}

/// Writes trees into a graph, and sees to it that each leaf is read once.
pub(super) struct Writer {
    course: Course,
    unread: FxHashMap<Leaf, Strand>,
    edges: usize,
}

/// Rules keep wires linear, so only a file that was tampered with can bring this about.
fn not_linear() -> Error {
    Error::invalid("the e-graph is damaged: a shared tree does not read each of its leaves once")
}

pub(super) fn check_size(edges: usize) -> Result<()> {
    if edges > MAX_UNFOLDED_EDGES {
        return Err(Error::TooLarge {
            what: "the unfolded e-graph",
            limit: MAX_UNFOLDED_EDGES,
        });
    }
    Ok(())
}

impl Writer {
    pub fn new(facing: Facing, leaves: &[(Leaf, Type)]) -> Self {
        let strands = (0..).map(Strand::new);
        Self {
            course: Course::new(facing, leaves.iter().map(|&(_, ty)| ty)),
            unread: leaves.iter().map(|&(leaf, _)| leaf).zip(strands).collect(),
            edges: 0,
        }
    }

    /// Writes the tree that `open` makes of `seed`, without recursion.
    pub fn tree<T>(
        &mut self,
        seed: T,
        mut open: impl FnMut(T) -> Result<Top<T>>,
    ) -> Result<Strand> {
        enum Task<T> {
            Open(T),
            Close(Op, usize),
        }
        let (mut todo, mut done) = (vec![Task::Open(seed)], Vec::new());
        while let Some(task) = todo.pop() {
            match task {
                Task::Open(seed) => match open(seed)? {
                    Top::Leaf(leaf) => done.push(self.unread.remove(&leaf).ok_or_else(not_linear)?),
                    Top::Edge(op, below) => {
                        self.edges = self.edges.saturating_add(op.size());
                        check_size(self.edges)?;
                        todo.push(Task::Close(op, done.len()));
                        todo.extend(below.into_iter().rev().map(Task::Open));
                    }
                },
                Task::Close(op, first) => {
                    let arguments = done.drain(first..).collect();
                    done.extend(self.course.push(op, arguments));
                }
            }
        }
        Ok(done[0])
    }

    pub fn finish(self, ends: Vec<Strand>) -> Result<Graph> {
        if !self.unread.is_empty() {
            return Err(not_linear());
        }
        Ok(self.course.ending(ends).graph())
    }
}
