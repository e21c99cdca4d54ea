//! One use of the laws: two groupings of the same parts, which are then made equal.

use rustc_hash::FxHashMap;

use super::index::{Sums, View};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{Applied, Store, Sym};
use crate::id::IdVec;
use crate::model::{Graph, Op, WireId};

id! {
    pub(super) struct TreeId;
}

enum Tree {
    Class(Applied),
    Sum([TreeId; 2]),
}

/// A class as a view reads it, through a member with these inputs.
pub(super) struct Source {
    pub view: View,
    pub class: Applied,
    pub inputs: [Applied; 2],
}

/// Trees of one label over classes. Each comes after its two halves.
pub(super) struct Regrouping {
    sym: Sym,
    op: Op,
    trees: IdVec<TreeId, Tree>,
    /// Whether a class that is taken apart is written out down to its parts. Only a proof needs that.
    is_spelt_out: bool,
    /// The tree of each class that is a part, and of each that is taken apart.
    known: FxHashMap<(Applied, Option<View>), TreeId>,
}

impl Regrouping {
    pub fn new(graph: &Classes, sums: &Sums) -> Self {
        Self {
            sym: sums.sym,
            op: sums.op.clone(),
            trees: IdVec::default(),
            is_spelt_out: graph.log().is_some(),
            known: FxHashMap::default(),
        }
    }

    pub fn part(&mut self, class: &Applied) -> TreeId {
        if !self.is_spelt_out {
            return self.trees.add(Tree::Class(class.clone()));
        }
        let new = || self.trees.add(Tree::Class(class.clone()));
        *self.known.entry((class.clone(), None)).or_insert_with(new)
    }

    pub fn sum(&mut self, halves: [TreeId; 2]) -> TreeId {
        self.trees.add(Tree::Sum(halves))
    }

    pub fn read(&mut self, store: &Store, sums: &Sums, source: &Source) -> TreeId {
        if !self.is_spelt_out {
            return self.part(&source.class);
        }
        let (view, inputs) = (source.view, &source.inputs);
        let key = |class: &Applied| (class.clone(), Some(view));
        let mut todo = inputs.to_vec();
        while let Some(class) = todo.pop() {
            let known = |class: &Applied| self.known.get(&key(class)).copied();
            let tree = match sums.split(store, view, &class) {
                _ if known(&class).is_some() => continue,
                None => self.part(&class),
                Some(halves) => match halves.each_ref().map(known) {
                    [Some(a), Some(b)] => self.sum([a, b]),
                    _ => {
                        todo.extend([class].into_iter().chain(halves));
                        continue;
                    }
                },
            };
            self.known.insert(key(&class), tree);
        }
        self.sum(inputs.each_ref().map(|it| self.known[&key(it)]))
    }

    /// Adds both trees, and unites them.
    pub fn apply(&self, graph: &mut Classes, [old, new]: [TreeId; 2]) {
        if !self.is_spelt_out {
            let mut classes = IdVec::<TreeId, Applied>::default();
            for id in self.trees.ids() {
                let class = match &self.trees[id] {
                    Tree::Class(class) => class.clone(),
                    Tree::Sum(halves) if id == new => {
                        let args = halves.map(|it| classes[it].clone());
                        return graph.add_open_to(self.sym, &[], &args, &classes[old]);
                    }
                    Tree::Sum(halves) => {
                        graph.add_open(self.sym, &[], &halves.map(|it| classes[it].clone()))
                    }
                };
                classes.push(class);
            }
            return graph.union_open(&classes[old], &classes[new]);
        }
        let class = |tree: &Tree| match tree {
            Tree::Class(class) => Some(class.clone()),
            Tree::Sum(_) => None,
        };
        let parts = Vec::from_iter(self.trees.iter().filter_map(class));
        let [old, new] = [old, new].map(|top| self.graph(parts.len(), top));
        graph.rearrange([&old, &new], &parts);
    }

    /// The graph of one tree, with an input for each part.
    fn graph(&self, parts: usize, top: TreeId) -> Graph {
        let mut is_needed = IdVec::filled(self.trees.len(), false);
        is_needed[top] = true;
        for id in self.trees.ids().rev() {
            if let (true, Tree::Sum(halves)) = (is_needed[id], &self.trees[id]) {
                halves.iter().for_each(|&half| is_needed[half] = true);
            }
        }
        let mut graph = Graph::new(&self.op.outputs().repeat(parts));
        let (mut inputs, mut wires) = (graph.inputs(), IdVec::<TreeId, WireId>::default());
        for id in self.trees.ids() {
            let wire = match self.trees[id] {
                Tree::Class(_) => inputs.next(),
                Tree::Sum(halves) => is_needed[id]
                    .then(|| graph.push(self.op.clone(), halves.map(|it| wires[it]))[0]),
            };
            wires.push(wire.unwrap_or_default());
        }
        graph.with_outputs([wires[top]])
    }
}
