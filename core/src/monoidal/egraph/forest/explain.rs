//! The steps between two equal plots, read from the merges.
//!
//! The merges make a tree of each class, so there is one path between two of its nodes. A congruence on
//! that path stands for paths between arguments, which are made of older merges.

use std::rc::Rc;

use super::Forest;
use super::plot::{Plot, Top};
use super::store::{LawId, NodeId, Nodes, Store, Why};
use crate::engine::RootId;
use crate::id::IdVec;
use crate::model::{Error, Graph, Head, Op, Result};
use crate::proof::{ProofBuilder, RawStep};

/// A merge, by its position, as it is crossed from one of its nodes to the other.
#[derive(Clone, Copy)]
struct Hop {
    merge: usize,
    from: NodeId,
    to: NodeId,
}

/// For each node, its depth in the tree of its class and the hop towards the top.
struct Paths(IdVec<NodeId, Option<(usize, Hop)>>);

impl Paths {
    fn new(store: &Store) -> Self {
        let mut hops = IdVec::filled(store.nodes().len(), Vec::new());
        for (merge, it) in store.merges().iter().enumerate() {
            let [a, b] = it.nodes;
            for (from, to) in [(a, b), (b, a)] {
                hops[to].push(Hop { merge, from, to });
            }
        }
        let mut paths = Self(IdVec::filled(hops.len(), None));
        let mut todo: Vec<_> = hops.ids().filter(|&it| store.find(it) == it).collect();
        while let Some(node) = todo.pop() {
            let (depth, up) = (paths.depth(node) + 1, paths.0[node]);
            let leads_down = |hop: &&Hop| up.is_none_or(|(_, up)| up.merge != hop.merge);
            for &hop in hops[node].iter().filter(leads_down) {
                paths.0[hop.from] = Some((depth, hop));
                todo.push(hop.from);
            }
        }
        paths
    }

    fn depth(&self, node: NodeId) -> usize {
        self.0[node].map_or(0, |(depth, _)| depth)
    }

    /// The hops between two nodes of one class, last first.
    fn between(&self, mut ends: [NodeId; 2]) -> impl Iterator<Item = Hop> + use<> {
        let mut halves = [Vec::new(), Vec::new()];
        while ends[0] != ends[1] {
            let side = usize::from(self.depth(ends[1]) > self.depth(ends[0]));
            let (_, hop) = self.0[ends[side]].expect("the nodes are of one class");
            halves[side].push(hop);
            ends[side] = hop.to;
        }
        let [up, down] = halves;
        let turned = |Hop { merge, from, to }| Hop {
            merge,
            from: to,
            to: from,
        };
        down.into_iter().map(turned).chain(up.into_iter().rev())
    }
}

/// An edge above the part that is rewritten. Its arguments before that part are as in the second node.
struct Frame {
    nodes: [NodeId; 2],
    position: usize,
}

/// The frames from the top of a tree down to a part of it, as the innermost and the number of those above.
type Place = Option<(Rc<Frame>, usize)>;

/// A part of a context.
#[derive(Clone, Copy)]
enum Part {
    Term(NodeId),
    /// The frame at this depth, or the gap if there is none.
    Spine(usize),
}

/// A root on its way to another.
struct Passage<'a> {
    forest: &'a Forest,
    paths: Paths,
    plot: &'a Plot,
    trees: Vec<NodeId>,
    /// The position of the tree that is being rewritten.
    current: usize,
    frames: Vec<Rc<Frame>>,
}

impl Forest {
    /// Adds to `chain` the steps between two roots, and says whether they are equal here.
    pub fn explain(&self, from: RootId, to: RootId, chain: &mut ProofBuilder) -> Result<bool> {
        let Some((plot, target)) = self.aligned(from, to) else {
            return Ok(false);
        };
        let mut passage = Passage {
            forest: self,
            paths: Paths::new(&self.store),
            plot,
            trees: plot.trees(&self.store),
            current: 0,
            frames: Vec::new(),
        };
        for tree in target.trees(&self.store) {
            passage.rewrite_to(tree, chain)?;
        }
        Ok(true)
    }
}

impl Passage<'_> {
    /// Rewrites the current tree to the term of `target`, and goes on to the next.
    fn rewrite_to(&mut self, target: NodeId, chain: &mut ProofBuilder) -> Result<()> {
        let store = &self.forest.store;
        let first = self.paths.between([self.trees[self.current], target]);
        let mut todo: Vec<(Hop, Place)> = first.map(|hop| (hop, None)).collect();
        while let Some((hop, place)) = todo.pop() {
            chain.spend(1)?;
            self.frames.truncate(place.as_ref().map_or(0, |it| it.1));
            self.frames.extend(place.map(|(frame, _)| frame));
            let merge = &store.merges()[hop.merge];
            match &merge.why {
                Why::Law(law, leaves) => {
                    self.apply(*law, leaves, hop.from == merge.nodes[0], chain)?;
                }
                // The arguments of an opaque edge are trees of their own.
                Why::Congruence if store.leaf(hop.from).is_some() => {}
                Why::Congruence => self.descend([hop.from, hop.to], &mut todo),
                Why::Unrecorded => return Err(Error::invalid("a step was not recorded")),
            }
        }
        self.trees[self.current] = target;
        self.current += 1;
        Ok(())
    }

    /// Plans the hops between the arguments of two congruent nodes.
    fn descend(&self, nodes: [NodeId; 2], todo: &mut Vec<(Hop, Place)>) {
        let [ours, theirs] = nodes.map(|node| self.forest.store.arguments(node));
        for position in (0..ours.len()).rev() {
            let place = Some((Rc::new(Frame { nodes, position }), self.frames.len()));
            let hops = self.paths.between([ours[position], theirs[position]]);
            todo.extend(hops.map(|hop| (hop, place.clone())));
        }
    }

    fn apply(
        &self,
        law: LawId,
        leaves: &Nodes,
        is_forward: bool,
        chain: &mut ProofBuilder,
    ) -> Result<()> {
        let law = &self.forest.laws.all()[law];
        let side = &law.sides[0];
        let gap = Op::plain(Head::Gap, side.input_types(), &side.output_types());
        let (context, mut steps) = (self.context(&gap, leaves)?, law.steps());
        if !is_forward {
            steps = steps.into_iter().rev().map(RawStep::reversed).collect();
        }
        let mut steps = steps.into_iter();
        steps.try_for_each(|raw| chain.push(raw.within(&context)?))
    }

    /// The root as it now stands, with a gap over `leaves` below the frames.
    fn context(&self, gap: &Op, leaves: &[NodeId]) -> Result<Graph> {
        let store = &self.forest.store;
        let terms = |nodes: &[NodeId]| nodes.iter().copied().map(Part::Term).collect::<Vec<_>>();
        let open = |part| {
            Ok(match part {
                Part::Term(node) => store.top(node, terms(store.arguments(node)).into_iter()),
                Part::Spine(depth) => match self.frames.get(depth).map(Rc::as_ref) {
                    Some(&Frame { nodes, position }) => {
                        let [old, new] = nodes.map(|node| terms(store.arguments(node)));
                        let spine = [Part::Spine(depth + 1)];
                        let parts = [&new[..position], &spine, &old[position + 1..]].concat();
                        store.top(nodes[0], parts.into_iter())
                    }
                    None => Top::Edge(gap.clone(), terms(leaves)),
                },
            })
        };
        self.plot.graph(store, |writer, position, _| {
            if position == self.current {
                writer.tree(Part::Spine(0), open)
            } else {
                writer.tree(Part::Term(self.trees[position]), open)
            }
        })
    }
}
