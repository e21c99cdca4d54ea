//! A root of a forest in the paper's form, with an e-box for each class of several members.

use rustc_hash::FxHashMap;

use super::Forest;
use super::extract::{Pick, PickId, Picks};
use super::store::{Snapshot, TreeStore};
use super::writer::{Leaf, Top, TreeWriter, check_size};
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::store::{ClassId, Cycles};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::model::{Graph, Op, Result, Type};
use crate::run::Meter;

/// A tree that is yet to be written.
#[derive(Clone, Copy)]
enum Seed {
    /// The class of a term, and how many more cyclic classes may be opened.
    Class(TermId, usize),
    /// One member, and the same.
    Member(TermId, usize),
    Smallest(PickId),
    Leaf(Leaf),
}

struct ForestUnfolder<'a> {
    store: &'a TreeStore,
    snapshot: &'a Snapshot,
    cycles: IdVec<ClassId, Cycles>,
    smallest: Picks<'a, ()>,
    /// The e-box of a class at a depth, and the leaves that it reads.
    boxes: FxHashMap<(TermId, usize), (Op, Vec<Seed>)>,
    /// How many e-boxes are under way.
    nesting: usize,
}

impl Forest {
    /// The root, if the forest holds it. A path opens at most `depth` classes that contain themselves.
    pub fn unfold(&self, root: RootId, depth: usize) -> Result<Option<Graph>> {
        let (store, Some(root)) = (&self.store, &self.roots[root]) else {
            return Ok(None);
        };
        let mut unfolder = ForestUnfolder {
            store,
            snapshot: &store.snapshot(),
            cycles: store.cycles(),
            smallest: Picks::new(store, &|_, _| Ok(()), &mut Meter::unlimited())?,
            boxes: FxHashMap::default(),
            nesting: 0,
        };
        let trees = root.trees(store).into_iter();
        let seeds = trees.map(|tree| Seed::Class(tree, depth)).collect();
        (root.graph(store, seeds, &mut |seed| unfolder.open(seed))).map(Some)
    }
}

impl ForestUnfolder<'_> {
    fn open(&mut self, seed: Seed) -> Result<Top<Seed>> {
        let store = self.store;
        match seed {
            Seed::Leaf(leaf) => Ok(Top::Leaf(leaf)),
            Seed::Smallest(pick) => {
                let Pick { member, below, .. } = &self.smallest.all[pick];
                Ok(store.top(*member, below.iter().copied().map(Seed::Smallest)))
            }
            Seed::Member(member, depth) => {
                let below = store.args(member).iter();
                Ok(store.top(member, below.map(|&term| Seed::Class(term, depth))))
            }
            Seed::Class(term, depth) => {
                let class = self.snapshot.names[term];
                let is_cyclic = self.cycles[store.class(term)] == Cycles::Through;
                let depth = depth.checked_sub(usize::from(is_cyclic));
                match (depth, &self.snapshot.classes[class][..]) {
                    (None, _) => self.open(Seed::Smallest(self.smallest_of(class))),
                    (Some(depth), &[only]) => self.open(Seed::Member(only, depth)),
                    (Some(depth), _) => self.e_box(class, depth),
                }
            }
        }
    }

    fn smallest_of(&self, class: TermId) -> PickId {
        let best = self.smallest.best_of(&[class]);
        best.expect("each class has a term")[0]
    }

    /// The leaves that every member of a class reads.
    fn leaves(&self, class: TermId) -> Result<Vec<(Leaf, Type)>> {
        let (mut todo, mut leaves, mut edges) = (vec![self.smallest_of(class)], Vec::new(), 0);
        while let Some(pick) = todo.pop() {
            let Pick { member, below, .. } = &self.smallest.all[pick];
            match (self.store.leaf(*member)).zip(self.store.symbol(*member).ty()) {
                Some(leaf) => leaves.push(leaf),
                None => todo.extend(below.iter().rev()),
            }
            edges += 1;
            check_size(edges)?;
        }
        Ok(leaves)
    }

    fn e_box(&mut self, class: TermId, depth: usize) -> Result<Top<Seed>> {
        if let Some((op, leaves)) = self.boxes.get(&(class, depth)) {
            return Ok(Top::Edge(op.clone(), leaves.clone()));
        }
        self.nesting += 1;
        Op::check_depth(self.nesting)?;
        let (leaves, mut bodies, mut edges) = (self.leaves(class)?, Vec::new(), 0);
        for &member in &self.snapshot.classes[class] {
            let mut writer = TreeWriter::new(&leaves);
            let top = writer.trees(vec![Seed::Member(member, depth)], &mut |it| self.open(it))?;
            let body = writer.finish(top, self.store.orientation)?;
            edges += body.edge_count();
            check_size(edges)?;
            bodies.push(body);
        }
        self.nesting -= 1;
        let op = self.store.orientation.op(&Op::join(bodies)?);
        let leaves = leaves.iter().map(|&(leaf, _)| Seed::Leaf(leaf)).collect();
        self.boxes.insert((class, depth), (op, leaves));
        self.e_box(class, depth)
    }
}
