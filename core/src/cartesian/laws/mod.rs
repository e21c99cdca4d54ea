//! Matching modulo associativity and commutativity, for both cartesian engines.
//!
//! Edges stay binary, and rules are applied by the ordinary matchers. What is here only finds how a sum must be
//! regrouped for a left side to stand in it as written. For `plus(x, neg(x))` and `(a + b) + neg(a)`, that is
//! `(a + neg(a)) + b`. A regrouping is an equation of the laws whatever it was made for, so nothing here can make a rule
//! apply where it should not. An associative operator's edges are called a *sum* here, and what they combine its *parts*.

mod assign;
pub(crate) mod grouping;
mod matcher;
mod pattern;
mod tree;

use std::any::{Any, TypeId};
use std::sync::Arc;

use smallvec::SmallVec;

pub(crate) use matcher::{Found, LawMatcher, Leaf, Placed, Splits};
pub(crate) use pattern::LawPattern;
pub(crate) use tree::SumBuilder;

use crate::diagram::term::Label;
use crate::model::Op;

id! {
    /// A wire of what is searched. Equal wires have one number.
    pub(crate) struct Part;
}

/// Parts with how often each occurs. They are sorted if the operator is commutative. Otherwise each count is one.
pub(crate) type Parts = Vec<(Part, u64)>;

/// A sum of a commutative operator stays binary where it would have more parts than this, and so does any other past
/// the second bound. A tower of doublings then has a flat form for every so many levels.
const LONGEST_MULTISET: u64 = 1 << 60;
const LONGEST_LIST: u64 = 1 << 16;

/// The most parts that a flat form of this operator has.
pub(crate) fn longest(op: &Op) -> u64 {
    match op.is_commutative() {
        true => LONGEST_MULTISET,
        false => LONGEST_LIST,
    }
}

/// One way to read a wire as a sum of parts that are not taken apart.
pub(crate) struct Flat {
    pub op: Op,
    pub parts: Parts,
    /// The number by which the engine knows how it came by this reading.
    pub source: usize,
}

pub(crate) type Flats = SmallVec<[Arc<Flat>; 2]>;

/// A stretch of a regrouped sum: a match, how often it comes, and the parts before it. The last piece has no match.
pub(crate) type Piece<M> = (Option<M>, u64, Parts);

impl Flat {
    pub fn new(op: &Op, mut parts: Parts, source: usize) -> Arc<Self> {
        if op.is_commutative() {
            gather(&mut parts);
        }
        let op = op.clone();
        Arc::new(Self { op, parts, source })
    }

    pub fn len(&self) -> u64 {
        self.parts.iter().map(|part| part.1).sum()
    }
}

/// Sorts parts, and adds up the counts of equal ones.
pub(crate) fn gather<T: Ord>(parts: &mut Vec<(T, u64)>) {
    parts.sort_unstable();
    parts.dedup_by(|next, first| {
        let is_same = next.0 == first.0;
        first.1 += if is_same { next.1 } else { 0 };
        is_same
    });
}

/// One way in which a wire is made.
pub(crate) struct Member {
    /// A port and a λ-box have none.
    pub op: Option<Op>,
    pub args: SmallVec<[Part; 3]>,
    /// The variables of a λ-box.
    pub bound: SmallVec<[Part; 1]>,
}

/// A term graph or an e-graph, as the matcher reads it.
pub(crate) trait Searched {
    /// The ways to make `wire` that have the head of a pattern's `label`, with a commutative edge in both orders.
    fn members(&self, wire: Part, label: &Label) -> SmallVec<[Member; 2]>;
    /// The readings of `wire` as a sum whose operator has the head of `op`.
    fn flats(&self, wire: Part, op: &Op) -> Flats;
    fn reads(&self, wire: Part, var: Part) -> bool;
    fn fact(&self, wire: Part, kind: TypeId) -> Option<&dyn Any>;
}
