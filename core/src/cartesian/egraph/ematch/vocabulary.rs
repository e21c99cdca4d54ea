//! The labels that a rule set mentions, and what they are called in one e-graph.
//!
//! Queries are compiled once for a rule set, in its own numbering. An e-graph learns that numbering
//! only for the labels that it holds, so a small run pays nothing for the rules that it never meets.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;

use crate::cartesian::egraph::store::{FamilyKey, Sym, Symbol, Symbols};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Slot};

id! {
    /// The labels of one [`FamilyKey`]. The first stands for all those that no left side asks for.
    pub(crate) struct Family;
    /// One label that a rule spells out.
    pub(crate) struct LabelId;
}

/// A set of families and of words that carry a value, a bit for each. Past 64 they share bits, so
/// it can tell that one is absent but not that it is present.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct LabelFilter(u64);

impl LabelFilter {
    #[inline]
    pub fn has(self, wanted: Self) -> bool {
        wanted.0 & !self.0 == 0
    }
}

/// The labels of two classes in the room of one, by sharing more bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct ChildFilter([u32; 2]);

impl ChildFilter {
    #[inline]
    pub fn of(first: LabelFilter, second: LabelFilter) -> Self {
        Self([first, second].map(|LabelFilter(bits)| (bits | bits >> 32) as u32))
    }

    #[inline]
    pub fn has(self, wanted: Self) -> bool {
        (wanted.0[0] & !self.0[0]) | (wanted.0[1] & !self.0[1]) == 0
    }
}

impl BitOr for LabelFilter {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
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
    words: IdVec<LabelId, (Op, LabelFilter)>,
    word_ids: FxHashMap<Op, LabelId>,
    traits_made: u32,
}

impl Vocabulary {
    fn new_trait(&mut self) -> LabelFilter {
        self.traits_made += 1;
        LabelFilter(1u64.rotate_left(self.traits_made))
    }

    pub fn family_count(&self) -> usize {
        self.families.len() + 1
    }

    fn add_family(&mut self, key: FamilyKey) -> (Family, LabelFilter) {
        if let Some(&known) = self.families.get(&key) {
            return known;
        }
        let fresh = (Family::new(self.family_count()), self.new_trait());
        *self.families.entry(key).or_insert(fresh)
    }

    fn add_word(&mut self, op: &Op) -> LabelId {
        *self
            .word_ids
            .entry(op.clone())
            .or_insert_with(|| self.words.add((op.clone(), LabelFilter::default())))
    }

    /// Takes in the labels of a right side.
    pub fn spell_out(&mut self, right: &Graph) {
        for op in right.ops().filter(|op| !op.is_box() && !op.is_generic()) {
            self.add_word(op);
        }
    }

    /// Takes in a label of a left side, with all that it holds. Gives its family, and what a class with it must have.
    pub fn ask_for(&mut self, op: &Op) -> (Family, LabelFilter) {
        match op.head() {
            Head::Hole(_) => return Default::default(),
            Head::Lam => {
                let body = &op.bodies()[0];
                body.ops().for_each(|op| _ = self.ask_for(op));
                return self.add_family(FamilyKey::Lam(body.outputs().len()));
            }
            _ => {}
        }
        if op.outputs().len() != 1 {
            (0..)
                .zip(op.outputs())
                .for_each(|(port, _)| _ = self.add_family(FamilyKey::Port(port)));
        }
        let (family, mut labels) = self.add_family(FamilyKey::Edge(op.head(), op.inputs().len()));
        if !op.is_generic() {
            let word = self.add_word(op);
            // Only a word that carries a value has a trait of its own.
            if *op.slot() != Slot::Empty && self.words[word].1 == LabelFilter::default() {
                self.words[word].1 = self.new_trait();
            }
            labels |= self.words[word].1;
        }
        (family, labels)
    }

    /// A family that was [asked for](Self::ask_for), and its trait.
    pub fn family(&self, key: FamilyKey) -> (Family, LabelFilter) {
        self.families[&key]
    }

    /// A word that was taken in, and its trait.
    pub fn word(&self, op: &Op) -> (LabelId, LabelFilter) {
        let word = self.word_ids[op];
        (word, self.words[word].1)
    }
}

/// What a vocabulary makes of one label of an e-graph.
#[derive(Clone, Copy, Default)]
pub(crate) struct MappedLabel {
    pub family: Family,
    pub word: Option<LabelId>,
    pub labels: LabelFilter,
    pub arity: usize,
}

/// The translation between one vocabulary and one e-graph.
#[derive(Clone, Default)]
pub(crate) struct LabelMap {
    mapped: IdVec<Sym, MappedLabel>,
    syms: IdVec<LabelId, Option<Sym>>,
}

impl LabelMap {
    /// Takes in the labels that are new since the last call.
    pub fn update(&mut self, vocabulary: &Vocabulary, symbols: &Symbols) {
        self.syms.resize(vocabulary.words.len(), None);
        let new = symbols.ids().len() - self.mapped.len();
        self.mapped.reserve(new);
        for sym in symbols.ids().skip(self.mapped.len()) {
            let info = &symbols[sym];
            let (family, mut labels) = vocabulary
                .families
                .get(&info.symbol.family_key())
                .copied()
                .unwrap_or_default();
            let word = match &info.symbol {
                Symbol::Edge(op) => vocabulary.word_ids.get(op).copied(),
                _ => None,
            };
            if let Some(word) = word {
                self.syms[word] = Some(sym);
                labels |= vocabulary.words[word].1;
            }
            self.mapped.push(MappedLabel {
                family,
                word,
                labels,
                arity: info.arity,
            });
        }
    }

    pub fn mapped(&self) -> &IdVec<Sym, MappedLabel> {
        &self.mapped
    }

    /// The e-graph's name for a word, if it is known to have one.
    #[inline]
    pub fn find(&self, word: LabelId) -> Option<Sym> {
        self.syms[word]
    }

    /// The e-graph's name for a word, which is given one if need be.
    #[inline]
    pub fn sym(&mut self, word: LabelId, vocabulary: &Vocabulary, symbols: &mut Symbols) -> Sym {
        *self.syms[word]
            .get_or_insert_with(|| symbols.intern(Symbol::Edge(vocabulary.words[word].0.clone())))
    }
}
