//! The labels that a rule set mentions, and what they are called in one e-graph.
//!
//! Queries are compiled once for a rule set, in its own numbering. An e-graph learns that numbering
//! only for the labels that it holds, so a small run pays nothing for the rules that it never meets.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;

use crate::cartesian::egraph::store::{Kin, Sym, Symbol, Symbols};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Slot};

id! {
    /// The labels of one [`Kin`]. The first stands for all those that no left side asks for.
    pub(crate) struct Family;
    /// One label that a rule spells out.
    pub(crate) struct Word;
}

/// A set of families and of words that carry a value, a bit for each. Past 64 they share bits, so
/// it can tell that one is absent but not that it is present.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Traits(u64);

impl Traits {
    #[inline]
    pub fn has(self, wanted: Self) -> bool {
        wanted.0 & !self.0 == 0
    }
}

/// The traits of two classes in the room of one, by sharing more bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Glimpse([u32; 2]);

impl Glimpse {
    #[inline]
    pub fn of(first: Traits, second: Traits) -> Self {
        Self([first, second].map(|Traits(bits)| (bits | bits >> 32) as u32))
    }

    #[inline]
    pub fn has(self, wanted: Self) -> bool {
        (wanted.0[0] & !self.0[0]) | (wanted.0[1] & !self.0[1]) == 0
    }
}

impl BitOr for Traits {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Traits {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    families: FxHashMap<Kin, (Family, Traits)>,
    words: IdVec<Word, (Op, Traits)>,
    word_ids: FxHashMap<Op, Word>,
    traits_made: u32,
}

impl Vocabulary {
    fn new_trait(&mut self) -> Traits {
        self.traits_made += 1;
        Traits(1u64.rotate_left(self.traits_made))
    }

    pub fn family_count(&self) -> usize {
        self.families.len() + 1
    }

    fn add_family(&mut self, kin: Kin) -> (Family, Traits) {
        if let Some(&known) = self.families.get(&kin) {
            return known;
        }
        let fresh = (Family::new(self.family_count()), self.new_trait());
        *self.families.entry(kin).or_insert(fresh)
    }

    fn add_word(&mut self, op: &Op) -> Word {
        *self
            .word_ids
            .entry(op.clone())
            .or_insert_with(|| self.words.add((op.clone(), Traits::default())))
    }

    /// Takes in the labels of a right side.
    pub fn spell_out(&mut self, right: &Graph) {
        for op in right.ops().filter(|op| !op.is_box() && !op.is_generic()) {
            self.add_word(op);
        }
    }

    /// Takes in a label of a left side, with all that it holds. Gives its family, and what a class with it must have.
    pub fn ask_for(&mut self, op: &Op) -> (Family, Traits) {
        match op.head() {
            Head::Hole(_) => return Default::default(),
            Head::Lam => {
                let body = &op.bodies()[0];
                body.ops().for_each(|op| _ = self.ask_for(op));
                return self.add_family(Kin::Lam(body.outputs().len()));
            }
            _ => {}
        }
        if op.outputs().len() != 1 {
            (0..)
                .zip(op.outputs())
                .for_each(|(port, _)| _ = self.add_family(Kin::Port(port)));
        }
        let (family, mut traits) = self.add_family(Kin::Edge(op.head(), op.inputs().len()));
        if !op.is_generic() {
            let word = self.add_word(op);
            // Only a word that carries a value has a trait of its own.
            if *op.slot() != Slot::Empty && self.words[word].1 == Traits::default() {
                self.words[word].1 = self.new_trait();
            }
            traits |= self.words[word].1;
        }
        (family, traits)
    }

    /// A family that was [asked for](Self::ask_for), and its trait.
    pub fn family(&self, kin: Kin) -> (Family, Traits) {
        self.families[&kin]
    }

    /// A word that was taken in, and its trait.
    pub fn word(&self, op: &Op) -> (Word, Traits) {
        let word = self.word_ids[op];
        (word, self.words[word].1)
    }
}

/// What a vocabulary makes of one label of an e-graph.
#[derive(Clone, Copy, Default)]
pub(crate) struct Meaning {
    pub family: Family,
    pub word: Option<Word>,
    pub traits: Traits,
    pub arity: usize,
}

/// The translation between one vocabulary and one e-graph.
#[derive(Clone, Default)]
pub(crate) struct Link {
    meanings: IdVec<Sym, Meaning>,
    syms: IdVec<Word, Option<Sym>>,
}

impl Link {
    /// Takes in the labels that are new since the last call.
    pub fn update(&mut self, vocabulary: &Vocabulary, symbols: &Symbols) {
        self.syms.resize(vocabulary.words.len(), None);
        let new = symbols.ids().len() - self.meanings.len();
        self.meanings.reserve(new);
        for sym in symbols.ids().skip(self.meanings.len()) {
            let info = &symbols[sym];
            let (family, mut traits) = vocabulary
                .families
                .get(&info.symbol.kin())
                .copied()
                .unwrap_or_default();
            let word = match &info.symbol {
                Symbol::Edge(op) => vocabulary.word_ids.get(op).copied(),
                _ => None,
            };
            if let Some(word) = word {
                self.syms[word] = Some(sym);
                traits |= vocabulary.words[word].1;
            }
            self.meanings.push(Meaning {
                family,
                word,
                traits,
                arity: info.arity,
            });
        }
    }

    pub fn meanings(&self) -> &IdVec<Sym, Meaning> {
        &self.meanings
    }

    /// The e-graph's name for a word, if it is known to have one.
    #[inline]
    pub fn find(&self, word: Word) -> Option<Sym> {
        self.syms[word]
    }

    /// The e-graph's name for a word, which is given one if need be.
    #[inline]
    pub fn sym(&mut self, word: Word, vocabulary: &Vocabulary, symbols: &mut Symbols) -> Sym {
        *self.syms[word]
            .get_or_insert_with(|| symbols.intern(Symbol::Edge(vocabulary.words[word].0.clone())))
    }
}
