//! Ordinary e-classes for the parts of roots that are trees.
//!
//! A tree has one end, and its edges have one result each. It is always convex, and a rule between two
//! trees keeps its leaves. So a class can be a set of trees over the same leaves, and any of them can
//! stand for any other. No two wires are merged because of what stands beside them.
//!
//! Every other edge is *opaque*. No such rule can match it, and its results are leaves. A class holds
//! terms, not wires: a state that occurs twice is one node, and is written out at each use.

mod course;
mod explain;
mod extract;
mod grow;
mod laws;
mod matcher;
mod plot;
#[cfg(feature = "serde")]
mod save;
mod store;
mod unfold;

use rustc_hash::FxHashSet;

pub(super) use course::Facing;
pub(super) use extract::Ports;
pub(super) use grow::TreeRules;
use laws::{Ground, Law, Laws, Template};
use plot::{Plot, can_plant};
use store::{NodeId, Store, Symbol, Why};

use super::explain::{first_summand, steps_within};
use super::region::{Choice, Extent};
use super::skeleton::{Skeleton, fill};
use crate::engine::RootId;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Op, Result};
use crate::monoidal::in_place::CellId;
use crate::proof::Reason;

#[derive(Clone)]
pub(super) struct Forest {
    store: Store,
    laws: Laws,
    /// The first summand of each root, unless it cannot be planted.
    plots: IdVec<RootId, Option<Plot>>,
}

/// Whether a forest can hold all the summands of a root: it has a choice only between trees.
pub(super) fn can_hold(facing: Facing, skeleton: &Skeleton) -> bool {
    let has_only_trees = |region| {
        let all = skeleton.region(region).alternatives();
        all.len() == 1 || all.iter().all(|it| facing.is_tree(&it.graph()))
    };
    skeleton.boxes().all(has_only_trees) && plantable(facing, skeleton).is_some()
}

fn plantable(facing: Facing, skeleton: &Skeleton) -> Option<Graph> {
    let graph = first_summand(skeleton).ok();
    graph.filter(|graph| can_plant(facing, graph))
}

impl Forest {
    /// A forest of the first summands of these roots.
    pub fn new(facing: Facing, recording: bool, skeletons: &[Skeleton]) -> Self {
        let mut forest = Self {
            store: Store::new(facing, recording),
            laws: Laws::default(),
            plots: IdVec::default(),
        };
        skeletons.iter().for_each(|root| _ = forest.add(root));
        forest
    }

    pub fn facing(&self) -> Facing {
        self.store.facing()
    }

    pub fn extent(&self) -> Extent {
        Extent {
            edges: self.store.members().len(),
            classes: self.store.class_count(),
            bytes: self.store.bytes() + self.laws.bytes(),
            version: self.store.version() as u64,
        }
    }

    pub fn labels(&self) -> impl Iterator<Item = &Op> {
        let symbols = self.store.symbols().iter();
        symbols.filter_map(|symbol| match symbol {
            Symbol::Edge(op) => Some(op),
            _ => None,
        })
    }

    /// Whether some class contains itself, and so holds infinitely many trees.
    pub fn is_cyclic(&self) -> bool {
        self.store.cyclic().contains(&true)
    }

    /// The instances of rules that have matched.
    pub fn instances(&self) -> impl Iterator<Item = (&[Graph; 2], &Reason)> {
        self.laws.all().iter().filter_map(|law| match &law.ground {
            Ground::Instance(reason) => Some((&law.sides, reason)),
            Ground::Steps(_) => None,
        })
    }

    /// Whether each instance has also matched the other way, so that they lead to every member of a class.
    pub fn is_reversible(&self) -> bool {
        let forms = |(sides, _): (&[Graph; 2], _)| sides.each_ref().map(super::flat::form);
        let all: FxHashSet<_> = self.instances().map(forms).collect();
        all.iter()
            .all(|[left, right]| all.contains(&[right.clone(), left.clone()]))
    }

    fn plot(&self, root: RootId) -> Option<&Plot> {
        self.plots[root].as_ref()
    }

    /// The plot of one root, and that of another in the same order, if they are equal.
    fn aligned(&self, a: RootId, b: RootId) -> Option<(&Plot, Plot)> {
        let plot = self.plot(a)?;
        Some((plot, plot.aligned(self.plot(b)?, &self.store)?))
    }

    pub fn equal(&self, a: RootId, b: RootId) -> bool {
        self.aligned(a, b).is_some()
    }

    /// Plants the first summand of the next root, and says whether it could.
    pub fn add(&mut self, skeleton: &Skeleton) -> bool {
        self.store.rebuild();
        let plot = plantable(self.facing(), skeleton).and_then(|graph| {
            let no_holes = |_: &mut Store, _, _: &[NodeId]| unreachable!("a summand has no holes");
            Plot::new(&mut self.store, &graph, no_holes).ok()
        });
        let root = self.plots.add(plot);
        self.plots[root].is_some()
    }

    /// Takes in all the alternatives of a root that it [can hold](can_hold). Rules alone must have made them.
    pub fn absorb(&mut self, skeleton: &Skeleton) -> Result<()> {
        let choices = fill(
            &skeleton.outline()?,
            &mut |region| match skeleton.region(region).len() {
                1 => skeleton.nested(region, Choice::FIRST),
                _ => Ok(Graph::single(skeleton.net()[region].op.clone())),
            },
        )?;
        let outcome = Plot::new(&mut self.store, &choices, |store, hole, leaves| {
            let region = CellId::new(hole.index());
            absorb_region(store, &mut self.laws, skeleton, region, leaves)
        });
        self.store.rebuild();
        outcome.map(drop)
    }

    /// Every member of every class.
    #[cfg(feature = "draw")]
    pub fn sketch(&self) -> Vec<super::sketch::SharedNode> {
        let store = &self.store;
        let class = |&node: &NodeId| store.find(node).index();
        let member = |member: &NodeId| super::sketch::SharedNode {
            number: member.index(),
            class: class(member),
            label: match (store.symbol(*member), self.facing()) {
                (Symbol::Edge(op), _) => op.to_string(),
                (Symbol::Port(port), _) => format!("port {port}"),
                (Symbol::Rim(position, _), Facing::FanIn) => format!("input {position}"),
                (Symbol::Rim(position, _), Facing::FanOut) => format!("output {position}"),
            },
            arguments: store.arguments(*member).iter().map(class).collect(),
        };
        store.members().iter().map(member).collect()
    }
}

/// Adds the alternatives of a region over `leaves` as one class, and gives the first.
fn absorb_region(
    store: &mut Store,
    laws: &mut Laws,
    skeleton: &Skeleton,
    region: CellId,
    leaves: &[NodeId],
) -> Result<NodeId> {
    let first = skeleton.nested(region, Choice::FIRST)?;
    let top = Template::new(store, &first).add(store, leaves);
    for choice in skeleton.region(region).choices().skip(1) {
        let tree = skeleton.nested(region, choice)?;
        let template = Template::new(store, &tree);
        if template.is_with(store, leaves, top) {
            continue;
        }
        let why = if store.is_recording() {
            let ground = Ground::Steps(steps_within(skeleton, region, choice)?);
            let sides = [first.clone(), tree];
            Why::Law(laws.add(Law { sides, ground }), leaves.into())
        } else {
            Why::Unrecorded
        };
        let other = template.add(store, leaves);
        store.merge([top, other], why);
    }
    Ok(top)
}
