//! The labels that a rule set mentions, and what they are called in one e-graph.
//!
//! Queries are compiled once for a rule set, in its own numbering. An e-graph learns that numbering
//! only for the labels that it holds, so a small run pays nothing for the rules that it never meets.

use std::ops::BitOrAssign;

use rustc_hash::FxHashMap;

use crate::cartesian::egraph::store::{FamilyKey, Sym, Symbol, Symbols};
use crate::diagram::term::Label;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Slot};

id! {
    /// The labels of one [`FamilyKey`]. The first stands for all those that no left side asks for.
    pub(crate) struct Family;
    /// A label with no variable in it that some rule has.
    pub(crate) struct LabelId;
}

pub(super) fn family_key(label: &Label, arity: usize) -> Option<FamilyKey> {
    match label {
        Label::Edge(op) if !label.is_wildcard() => Some(FamilyKey::Edge(op.head(), arity)),
        Label::Port(port, _) => Some(FamilyKey::Port(*port)),
        Label::Lam(..) => Some(FamilyKey::Lam(arity)),
        _ => None,
    }
}

/// A Bloom filter of families, and of labels that carry a value. Each has one bit, and past 64 they
/// share bits, so it can tell that one is absent but not that it is present.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct LabelFilter(u64);

/// The position of each bit that is set, in order.
#[inline]
pub(super) fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

impl LabelFilter {
    /// The position of each bit that it has.
    #[inline]
    pub fn bits(self) -> impl Iterator<Item = usize> {
        set_bits(self.0)
    }

    /// Those of its bits that `other` lacks.
    #[inline]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub fn has(self, wanted: Self) -> bool {
        wanted.0 & !self.0 == 0
    }
}

/// The label filters of an edge's first two arguments, each folded to 32 bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct ChildFilter([u32; 2]);

impl ChildFilter {
    /// Adds the labels of the argument at `port`, if that is one of the first two.
    #[inline]
    pub fn add(&mut self, port: usize, LabelFilter(bits): LabelFilter) {
        if let Some(folded) = self.0.get_mut(port) {
            *folded |= (bits | bits >> 32) as u32;
        }
    }

    #[inline]
    pub fn has(self, wanted: Self) -> bool {
        (wanted.0[0] & !self.0[0]) | (wanted.0[1] & !self.0[1]) == 0
    }
}

impl BitOrAssign for LabelFilter {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    families: FxHashMap<FamilyKey, (Family, LabelFilter)>,
    labels: FxHashMap<Op, (LabelId, LabelFilter)>,
    /// How many edges of left sides are of each family.
    occurrences: IdVec<Family, u32>,
    bits_used: u32,
}

impl Vocabulary {
    fn new_bit(&mut self) -> LabelFilter {
        self.bits_used += 1;
        LabelFilter(1u64.rotate_left(self.bits_used))
    }

    pub fn family_count(&self) -> usize {
        self.families.len() + 1
    }

    fn add_family(&mut self, key: FamilyKey) -> (Family, LabelFilter) {
        if let Some(&known) = self.families.get(&key) {
            return known;
        }
        let fresh = (Family::new(self.family_count()), self.new_bit());
        *self.families.entry(key).or_insert(fresh)
    }

    fn add_label(&mut self, op: &Op) -> &mut (LabelId, LabelFilter) {
        let fresh = (LabelId::new(self.labels.len()), LabelFilter::default());
        self.labels.entry(op.clone()).or_insert(fresh)
    }

    /// Adds the labels of a right side.
    pub fn add_right(&mut self, right: &Graph) {
        for op in right.ops().filter(|op| !op.is_box() && !op.is_generic()) {
            self.add_label(op);
        }
    }

    /// Adds a label of a left side, with all that it holds. Gives its family, and what a class with it must have.
    pub fn add_left(&mut self, op: &Op) -> (Family, LabelFilter) {
        match op.head() {
            Head::Hole(_) => return Default::default(),
            Head::Lam => {
                let body = &op.bodies()[0];
                body.ops().for_each(|op| _ = self.add_left(op));
                return self.add_family(FamilyKey::Lam(body.outputs().len()));
            }
            _ => {}
        }
        if op.outputs().len() != 1 {
            for port in 0..op.outputs().len() as u32 {
                self.add_family(FamilyKey::Port(port));
            }
        }
        let (family, mut filter) = self.add_family(FamilyKey::Edge(op.head(), op.inputs().len()));
        self.occurrences.resize(self.families.len() + 1, 0);
        self.occurrences[family] += 1;
        if !op.is_generic() {
            let (_, mut own) = *self.add_label(op);
            // Only a label that carries a value has a bit of its own.
            if *op.slot() != Slot::Empty && own == LabelFilter::default() {
                own = self.new_bit();
                self.add_label(op).1 = own;
            }
            filter |= own;
        }
        (family, filter)
    }

    /// Whether just one edge of all the left sides is of this family.
    pub fn occurs_once(&self, family: Family) -> bool {
        self.occurrences.get(family.index()) == Some(&1)
    }

    /// A family that was added, and its bit.
    pub fn family(&self, key: FamilyKey) -> (Family, LabelFilter) {
        self.families[&key]
    }

    /// A label that was added, and its bit if it has one.
    pub fn label(&self, op: &Op) -> (LabelId, LabelFilter) {
        self.labels[op]
    }
}

/// One label of an e-graph, in a vocabulary's numbering.
#[derive(Clone, Copy, Default)]
pub(crate) struct MappedLabel {
    pub sym: Sym,
    pub family: Family,
    pub id: Option<LabelId>,
    pub filter: LabelFilter,
    pub arity: u32,
    /// Whether it is the label of one node, which has variables.
    pub is_open: bool,
    /// For a λ-box, where a snapshot lists the classes of its variables.
    pub first_bound: u32,
}

/// The translation between one vocabulary and one e-graph.
#[derive(Clone, Default)]
pub(crate) struct LabelMap(IdVec<LabelId, Option<Sym>>);

impl LabelMap {
    pub fn new(known: &Vocabulary) -> Self {
        Self(IdVec::filled(known.labels.len(), None))
    }

    /// Maps one label of the e-graph.
    #[inline]
    pub fn map(&mut self, known: &Vocabulary, symbols: &Symbols, sym: Sym) -> MappedLabel {
        let (symbol, mut id) = (&symbols[sym].symbol, None);
        let family = match symbol.family_key() {
            FamilyKey::Other => None,
            key => known.families.get(&key),
        };
        let (family, mut filter) = family.copied().unwrap_or_default();
        if let Symbol::Edge(op) = symbol
            && let Some(&(label, own)) = known.labels.get(op)
        {
            (id, self.0[label]) = (Some(label), Some(sym));
            filter |= own;
        }
        MappedLabel {
            sym,
            family,
            id,
            filter,
            arity: symbols[sym].arity as u32,
            ..MappedLabel::default()
        }
    }

    /// The e-graph's number for a label, if it is known to have one.
    #[inline]
    pub fn find(&self, label: LabelId) -> Option<Sym> {
        self.0[label]
    }

    /// The e-graph's number for the label `op`, which is given one if need be.
    #[inline(always)]
    pub fn intern(&mut self, label: LabelId, op: &Op, symbols: &mut Symbols) -> Sym {
        self.0[label].unwrap_or_else(|| self.add(label, op, symbols))
    }

    #[cold]
    fn add(&mut self, label: LabelId, op: &Op, symbols: &mut Symbols) -> Sym {
        *self.0[label].insert(symbols.intern_edge(op))
    }
}
