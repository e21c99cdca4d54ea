//! Converting a forest to and from its saved records.

use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use super::laws::{Ground, Law, Laws};
use super::store::{Node, NodeId, Nodes, Store, Symbol, Why};
use super::{Facing, Forest};
use crate::format::monoidal::{
    SavedForest, SavedLaw, SavedMerge, SavedNode, SavedNodeId, SavedSymbol, SavedWhy,
};
use crate::format::{Decoder, Encoder, ensure, lookup, recast, recast_all};
use crate::id::IdVec;
use crate::model::{Op, Result, Type};
use crate::monoidal::egraph::forest::course::{Course, is_plain};
use crate::monoidal::egraph::skeleton::Skeleton;

impl Forest {
    pub(in super::super) fn save(&self, encoder: &mut Encoder) -> SavedForest {
        encoder.needs_version_2();
        let store = &self.store;
        let symbol = |symbol: &Symbol| match symbol {
            Symbol::Rim(position, ty) => SavedSymbol::Rim(*position, encoder.ty(*ty)),
            Symbol::Edge(op) => SavedSymbol::Edge(encoder.op(op)),
            Symbol::Port(port) => SavedSymbol::Port(*port),
        };
        let node = |node: &Node| SavedNode {
            symbol: recast(node.symbol),
            arguments: recast_all(&node.arguments),
        };
        let merges = store.merges().iter().map(|merge| SavedMerge {
            nodes: merge.nodes.map(recast),
            why: match &merge.why {
                Why::Congruence => SavedWhy::Congruence,
                Why::Law(law, leaves) => SavedWhy::Law(recast(*law), recast_all(leaves)),
                Why::Unrecorded => SavedWhy::Unrecorded,
            },
        });
        let symbols = store.symbols().iter().map(symbol).collect();
        let law = |law: &Law| SavedLaw {
            sides: law.sides.each_ref().map(|side| encoder.graph(side)),
            steps: law.steps().iter().map(|raw| encoder.step(raw)).collect(),
            is_instance: matches!(law.ground, Ground::Instance(_)),
        };
        SavedForest {
            fans_out: self.facing() == Facing::FanOut,
            symbols,
            nodes: store.nodes().iter().map(node).collect(),
            laws: self.laws.all().iter().map(law).collect(),
            merges: merges.collect(),
        }
    }

    pub(in super::super) fn load(
        saved: &SavedForest,
        decoder: &mut Decoder,
        recording: bool,
        skeletons: &[Skeleton],
    ) -> Result<Self> {
        let facing = match saved.fans_out {
            true => Facing::FanOut,
            false => Facing::FanIn,
        };
        let mut forest = Self {
            store: Store::new(facing, recording),
            laws: Laws::default(),
            plots: IdVec::default(),
        };
        for symbol in &saved.symbols {
            forest.load_symbol(symbol, decoder)?;
        }
        for node in &saved.nodes {
            forest.load_node(node)?;
        }
        for law in &saved.laws {
            forest.load_law(law, decoder)?;
        }
        for merge in &saved.merges {
            forest.load_merge(merge)?;
        }
        forest.store.rebuild();
        forest.check_leaves()?;
        skeletons.iter().for_each(|root| _ = forest.add(root));
        Ok(forest)
    }

    /// The trees of a class have the same leaves, which is checked by the sums of their hashes.
    fn check_leaves(&self) -> Result<()> {
        let store = &self.store;
        let mut sums: IdVec<NodeId, u64> = IdVec::default();
        for node in store.nodes().ids() {
            let below = store.arguments(node).iter().map(|&it| sums[it]);
            let sum = below.fold(0, u64::wrapping_add);
            sums.push(store.leaf(node).map_or(sum, |leaf| {
                let mut hasher = DefaultHasher::new();
                leaf.hash(&mut hasher);
                hasher.finish()
            }));
        }
        ensure(
            sums.ids().all(|node| sums[node] == sums[store.find(node)]),
            "equal trees have the same leaves",
        )
    }

    fn load_symbol(&mut self, saved: &SavedSymbol, decoder: &mut Decoder) -> Result<()> {
        let symbol = match *saved {
            SavedSymbol::Rim(position, ty) => Symbol::Rim(position, decoder.ty(ty)?),
            SavedSymbol::Edge(op) => Symbol::Edge(decoder.op(op)?),
            SavedSymbol::Port(port) => Symbol::Port(port),
        };
        let is_box = matches!(&symbol, Symbol::Edge(op) if !is_plain(op));
        let next = self.store.symbols().next_id();
        ensure(
            !is_box && self.store.intern(symbol) == next,
            "the symbols of shared trees are distinct, and no boxes",
        )
    }

    fn known(&self, nodes: &[SavedNodeId]) -> Result<Nodes> {
        let node = |&id| lookup(self.store.nodes(), id).map(|_| recast::<NodeId>(id));
        nodes.iter().map(node).collect()
    }

    fn have_types(&self, nodes: &[NodeId], types: &[Type]) -> bool {
        let found = nodes.iter().map(|&node| self.store.ty(node));
        found.eq(types.iter().copied().map(Some))
    }

    fn load_node(&mut self, saved: &SavedNode) -> Result<()> {
        let (arguments, facing) = (self.known(&saved.arguments)?, self.facing());
        let fits = match (lookup(self.store.symbols(), saved.symbol)?, &arguments[..]) {
            (Symbol::Rim(..), []) => true,
            (Symbol::Edge(op), _) => self.have_types(&arguments, facing.arguments(op)),
            (Symbol::Port(port), &[edge]) => {
                let has_port = |op: &Op| facing.results(op).len() > 1.max(*port);
                self.store.op(edge).is_some_and(has_port)
            }
            _ => false,
        };
        ensure(fits, "each shared node has arguments of the right types")?;
        let symbol = recast(saved.symbol);
        self.store.restore(Node { symbol, arguments });
        Ok(())
    }

    fn load_law(&mut self, saved: &SavedLaw, decoder: &mut Decoder) -> Result<()> {
        let [left, right] = &saved.sides;
        let sides = [decoder.valid(left)?, decoder.valid(right)?];
        let steps: Vec<_> = saved
            .steps
            .iter()
            .map(|it| decoder.step(it))
            .try_collect()?;
        let ground = match &steps[..] {
            [only] if saved.is_instance => Ground::Instance(only.reason.clone()),
            _ => Ground::Steps(steps),
        };
        let are_trees = sides.iter().all(|side| self.facing().is_tree(side))
            && sides[0].check_parallel("", &sides[1]).is_ok();
        let next = self.laws.all().next_id();
        ensure(
            are_trees && self.laws.add(Law { sides, ground }) == next,
            "its laws are distinct, and each is between two trees of one type",
        )
    }

    fn load_merge(&mut self, saved: &SavedMerge) -> Result<()> {
        let (nodes, store) = (self.known(&saved.nodes)?, &self.store);
        let [a, b] = [nodes[0], nodes[1]];
        let are_alike = store.ty(a).is_some() && store.ty(a) == store.ty(b);
        let (why, fits) = match &saved.why {
            SavedWhy::Congruence => {
                let classes = |node| store.arguments(node).iter().map(|&it| store.find(it));
                let fits = store.symbol(a) == store.symbol(b) && classes(a).eq(classes(b));
                (Why::Congruence, fits)
            }
            SavedWhy::Law(law, leaves) => {
                let side = &lookup(self.laws.all(), *law)?.sides[0];
                let (course, leaves) = (Course::read(self.facing(), side), self.known(leaves)?);
                let end = match self.facing() {
                    Facing::FanIn => side.output_types()[0],
                    Facing::FanOut => side.input_types()[0],
                };
                let fits = self.have_types(&leaves, course.leaves()) && store.ty(a) == Some(end);
                (Why::Law(recast(*law), leaves), fits && are_alike)
            }
            SavedWhy::Unrecorded => (Why::Unrecorded, are_alike),
        };
        ensure(
            fits && self.store.merge([a, b], why),
            "each merge is of two classes of one type",
        )
    }
}
