//! Converting a forest to and from its saved records.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::laws::{Basis, TreeLaw};
use super::orientation::is_plain;
use super::store::Merge;
use super::{Forest, Orientation};
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::store::{InputKey, Sym, Symbol};
use crate::format::monoidal::{
    SavedForest, SavedLaw, SavedMerge, SavedNode, SavedNodeId, SavedSymbol, SavedWhy,
};
use crate::format::{Decoder, Encoder, damaged, ensure, lookup, recast, recast_all};
use crate::id::{Id, IdVec};
use crate::model::Result;
use crate::monoidal::egraph::skeleton::Skeleton;

impl Forest {
    pub(in super::super) fn save(&self, encoder: &mut Encoder) -> SavedForest {
        encoder.needs_version(2);
        let (store, known) = (&self.store, self.store.classes().symbols());
        let symbol = |sym| match &known[sym].symbol {
            Symbol::Input(InputKey::At(at), ty) => SavedSymbol::Rim(*at, encoder.ty(*ty)),
            Symbol::Port(port, _) => SavedSymbol::Port(*port),
            Symbol::Edge(op) => SavedSymbol::Edge(encoder.op(&store.orientation.op(op))),
            _ => unreachable!("a forest has no binders or named inputs"),
        };
        // A saved port has no type, so several symbols may become one.
        let all: IdVec<Sym, _> = known.ids().map(symbol).collect();
        let symbols = all.iter().copied().unique().collect_vec();
        let numbers: FxHashMap<_, _> = symbols.iter().copied().zip(0..).collect();
        let node = |term| SavedNode {
            symbol: Id::new(numbers[&all[store.terms()[term].sym]]),
            arguments: recast_all(store.args(term)),
        };
        let merge = |Merge { terms, law }: &Merge| SavedMerge {
            nodes: terms.map(recast),
            why: match law {
                Some((law, leaves)) => SavedWhy::Law(recast(*law), recast_all(leaves)),
                None => SavedWhy::Unrecorded,
            },
        };
        let law = |law: &TreeLaw| SavedLaw {
            sides: law.sides.each_ref().map(|side| encoder.graph(side)),
            steps: law.steps().iter().map(|raw| encoder.step(raw)).collect(),
            is_instance: law.reason().is_some(),
        };
        SavedForest {
            fans_out: store.orientation == Orientation::FanOut,
            symbols,
            nodes: store.terms().ids().map(node).collect(),
            laws: self.laws.all.iter().map(law).collect(),
            merges: store.merges().iter().map(merge).collect(),
        }
    }

    pub(in super::super) fn load(
        saved: &SavedForest,
        decoder: &mut Decoder,
        recording: bool,
        skeletons: &[Skeleton],
    ) -> Result<Self> {
        let orientation = match saved.fans_out {
            true => Orientation::FanOut,
            false => Orientation::FanIn,
        };
        let mut forest = Self::new(orientation, recording);
        for node in &saved.nodes {
            let (args, labels) = forest.known(&node.arguments)?;
            let symbol = *lookup(&saved.symbols, node.symbol)?;
            let sym = (forest.store).intern(forest.load_symbol(symbol, &args, decoder)?);
            (forest.store.classes().symbols()).check_arguments(sym, &labels)?;
            forest.store.push(sym, &args);
        }
        for law in &saved.laws {
            forest.load_law(law, decoder)?;
        }
        for merge in &saved.merges {
            forest.load_merge(merge)?;
        }
        forest.check_leaves()?;
        skeletons.iter().for_each(|root| forest.add(root));
        Ok(forest)
    }

    /// The trees of a class have the same leaves, which is checked by the sums of their hashes.
    fn check_leaves(&self) -> Result<()> {
        let (store, names) = (&self.store, self.store.snapshot().names);
        let hash = |leaf| BuildHasherDefault::<DefaultHasher>::new().hash_one(leaf);
        let mut sums: IdVec<TermId, u64> = IdVec::default();
        for term in names.ids() {
            let below = store.args(term).iter().map(|&it| sums[it]);
            let sum = below.fold(0, u64::wrapping_add);
            sums.push(store.leaf(term).map_or(sum, hash));
        }
        let agree = names.ids().all(|term| sums[term] == sums[names[term]]);
        ensure(agree, "equal trees have the same leaves")
    }

    /// The terms that a record refers to, and their labels.
    fn known(&self, nodes: &[SavedNodeId]) -> Result<(Vec<TermId>, Vec<Sym>)> {
        let (terms, ids) = (self.store.terms(), recast_all::<TermId>(nodes));
        let are_known = ids.iter().all(|id| id.index() < terms.ids().len());
        ensure(are_known, "its shared nodes refer to earlier ones")?;
        Ok(ids.iter().map(|&it| (it, terms[it].sym)).unzip())
    }

    fn load_symbol(
        &self,
        saved: SavedSymbol,
        args: &[TermId],
        decoder: &mut Decoder,
    ) -> Result<Symbol> {
        match saved {
            SavedSymbol::Rim(at, ty) => Ok(Symbol::Input(InputKey::At(at), decoder.ty(ty)?)),
            SavedSymbol::Edge(op) => {
                let op = self.orientation().op(&decoder.op(op)?);
                ensure(is_plain(&op), "shared trees hold no boxes").map(|()| Symbol::Edge(op))
            }
            SavedSymbol::Port(port) => {
                let edge = args.first().and_then(|&it| self.store.symbol(it).op());
                let ty = edge.and_then(|op| op.outputs().get(port as usize).copied());
                (ty.map(|ty| Symbol::Port(port, ty))).ok_or_else(|| damaged("a port is of no edge"))
            }
        }
    }

    fn load_law(&mut self, saved: &SavedLaw, decoder: &mut Decoder) -> Result<()> {
        let [left, right] = &saved.sides;
        let sides = [decoder.valid(left)?, decoder.valid(right)?];
        let steps = saved.steps.iter().map(|step| decoder.step(step));
        let steps: Vec<_> = steps.try_collect()?;
        let basis = match &steps[..] {
            [only] if saved.is_instance => Basis::Instance(only.reason.clone()),
            _ => Basis::Steps(steps),
        };
        let are_trees = sides.iter().all(|side| self.orientation().is_tree(side))
            && sides[0].check_parallel("", &sides[1]).is_ok();
        let next = self.laws.all.next_id();
        let is_new = are_trees && self.laws.add(sides, basis) == next;
        let expectation = "its laws are distinct, and each is between two trees of one type";
        ensure(is_new, expectation)
    }

    fn load_merge(&mut self, saved: &SavedMerge) -> Result<()> {
        let ((terms, labels), store) = (self.known(&saved.nodes)?, &self.store);
        let ([a, b], symbols) = ([terms[0], terms[1]], store.classes().symbols());
        let (law, fits) = match &saved.why {
            // The store finds every congruence by itself.
            SavedWhy::Congruence => (None, store.class(a) == store.class(b)),
            SavedWhy::Unrecorded => (None, store.symbol(a).ty().is_some()),
            SavedWhy::Law(law, leaves) => {
                let side = (store.orientation).graph(&lookup(&self.laws.all, *law)?.sides[0]);
                let (leaves, leaf_labels) = self.known(leaves)?;
                let fits = symbols.have_types(&leaf_labels, side.input_types())
                    && symbols.have_types(&labels[..1], &side.output_types());
                (Some((recast(*law), leaves.into())), fits)
            }
        };
        let fits = fits && symbols.agree(labels[0], labels[1]);
        ensure(fits, "each merge is of two classes of one type")?;
        self.store.merge([a, b], law);
        Ok(())
    }
}
