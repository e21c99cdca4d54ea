//! A plot in the paper's form, with an e-box for each class of several members.

use rustc_hash::FxHashMap;

use super::Forest;
use super::extract::{PickId, Picks, Ports};
use super::plot::{Top, Writer, check_size};
use super::store::{Leaf, NodeId, Store};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::model::{Graph, Op, Result, Type};
use crate::run::Meter;

#[derive(Clone, Copy)]
enum Seed {
    /// The class of a node, and how many more cyclic classes may be opened.
    Class(NodeId, usize),
    /// One member, and the same.
    Member(NodeId, usize),
    Smallest(PickId),
    Leaf(Leaf),
}

struct Unfolder<'a> {
    store: &'a Store,
    classes: IdVec<NodeId, Vec<NodeId>>,
    cyclic: IdVec<NodeId, bool>,
    smallest: Picks<'a, ()>,
    /// The e-box of a class at a depth, and the leaves that it reads.
    boxes: FxHashMap<(NodeId, usize), (Op, Vec<Seed>)>,
    /// How many e-boxes are under way.
    nesting: usize,
}

impl Forest {
    /// The root, if it is planted. A path opens at most `depth` classes that contain themselves.
    pub fn unfold(&self, root: RootId, depth: usize) -> Result<Option<Graph>> {
        let (store, meter) = (&self.store, &mut Meter::unlimited());
        let mut unfolder = Unfolder {
            store,
            classes: store.classes(),
            cyclic: store.cyclic(),
            smallest: Picks::new(store, &|_, _| Ok(()), Ports::Free, meter)?,
            boxes: FxHashMap::default(),
            nesting: 0,
        };
        let write = |writer: &mut Writer, _, tree| {
            writer.tree(Seed::Class(tree, depth), |seed| unfolder.open(seed))
        };
        let graph = self.plot(root).map(|plot| plot.graph(store, write));
        graph.transpose()
    }
}

impl Unfolder<'_> {
    fn open(&mut self, seed: Seed) -> Result<Top<Seed>> {
        let store = self.store;
        match seed {
            Seed::Leaf(leaf) => Ok(Top::Leaf(leaf)),
            Seed::Smallest(pick) => {
                let (member, below) = self.smallest.open(pick);
                Ok(store.top(member, below.iter().copied().map(Seed::Smallest)))
            }
            Seed::Member(member, depth) => {
                let below = store.arguments(member).iter();
                Ok(store.top(member, below.map(|&node| Seed::Class(node, depth))))
            }
            Seed::Class(node, depth) => {
                let class = store.find(node);
                let depth = depth.checked_sub(usize::from(self.cyclic[class]));
                match (depth, &self.classes[class][..]) {
                    (None, _) => self.open(Seed::Smallest(self.smallest_of(class))),
                    (Some(depth), &[only]) => self.open(Seed::Member(only, depth)),
                    (Some(depth), _) => self.e_box(class, depth),
                }
            }
        }
    }

    fn smallest_of(&self, class: NodeId) -> PickId {
        self.smallest.best(class).expect("each class has a term")
    }

    /// The leaves that every member of a class reads.
    fn leaves(&self, class: NodeId) -> Result<Vec<(Leaf, Type)>> {
        let (mut todo, mut leaves, mut edges) = (vec![self.smallest_of(class)], Vec::new(), 0);
        while let Some(pick) = todo.pop() {
            let (member, below) = self.smallest.open(pick);
            match self.store.leaf(member).zip(self.store.ty(member)) {
                Some(leaf) => leaves.push(leaf),
                None => todo.extend(below.iter().rev()),
            }
            edges += 1;
            check_size(edges)?;
        }
        Ok(leaves)
    }

    fn e_box(&mut self, class: NodeId, depth: usize) -> Result<Top<Seed>> {
        if !self.boxes.contains_key(&(class, depth)) {
            self.nesting += 1;
            Op::check_depth(self.nesting)?;
            let (leaves, mut bodies, mut edges) = (self.leaves(class)?, Vec::new(), 0);
            for member in self.classes[class].clone() {
                let mut writer = Writer::new(self.store.facing(), &leaves);
                let end = writer.tree(Seed::Member(member, depth), |seed| self.open(seed))?;
                let body = writer.finish(vec![end])?;
                edges += body.edge_count();
                check_size(edges)?;
                bodies.push(body);
            }
            self.nesting -= 1;
            let leaves = leaves.iter().map(|&(leaf, _)| Seed::Leaf(leaf)).collect();
            self.boxes
                .insert((class, depth), (Op::join(bodies)?, leaves));
        }
        let (op, leaves) = self.boxes[&(class, depth)].clone();
        Ok(Top::Edge(op, leaves))
    }
}
