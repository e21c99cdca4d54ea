//! Which alternatives are chosen, and how much of each has found its counterpart.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::id::IdVec;
use crate::model::hash_of;
use crate::monoidal::egraph::region::Choice;
use crate::monoidal::egraph::skeleton::Choices;
use crate::monoidal::egraph::spot::Spot;
use crate::monoidal::in_place::{CellId, Net};

/// One of the two skeletons that are compared. It indexes a pair.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Ours,
    Theirs,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Ours, Self::Theirs];
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

/// What must be accounted for in a chosen alternative: each edge, and the idle wire at an input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Edge(CellId),
    Idle(usize),
}

#[derive(Clone, Copy, Default)]
struct Progress {
    choice: Option<Choice>,
    /// How many elements are yet to be accounted for.
    left: usize,
    digest: u64,
}

enum Undo {
    Progress(Side, CellId, Progress),
    Element(Side, CellId, Element),
}

/// Every change is logged, so that it can be undone.
pub(super) struct Ledger {
    progress: [IdVec<CellId, Progress>; 2],
    /// The elements accounted for, and each edge's partner.
    partners: FxHashMap<(Side, CellId, Element), Spot>,
    /// The sum of the regions' digests.
    digest: u64,
    trail: Vec<Undo>,
}

impl Ledger {
    pub fn new(region_counts: [usize; 2]) -> Self {
        Self {
            progress: region_counts.map(|count| IdVec::filled(count, Progress::default())),
            partners: FxHashMap::default(),
            digest: 0,
            trail: Vec::new(),
        }
    }

    pub fn digest(&self) -> u64 {
        self.digest
    }

    pub fn choice(&self, side: Side, region: CellId) -> Option<Choice> {
        self.progress[side][region].choice
    }

    /// The choices of both sides, with the first alternative where none is made.
    pub fn choices(&self) -> [Choices; 2] {
        let choice = |progress: &Progress| progress.choice.unwrap_or(Choice::FIRST);
        Side::BOTH.map(|side| self.progress[side].iter().map(choice).collect())
    }

    /// Whether the region's alternative is chosen, and all of it accounted for.
    pub fn is_done(&self, side: Side, region: CellId) -> bool {
        let Progress { choice, left, .. } = self.progress[side][region];
        choice.is_some() && left == 0
    }

    pub fn partner(&self, side: Side, edge: Spot) -> Option<Spot> {
        let key = (side, edge.region, Element::Edge(edge.cell));
        self.partners.get(&key).copied()
    }

    /// In no particular order.
    pub fn their_paired_edges(&self) -> impl Iterator<Item = Spot> {
        self.partners.iter().filter_map(|(key, &partner)| {
            matches!(key, (Side::Ours, _, Element::Edge(_))).then_some(partner)
        })
    }

    pub fn choose(&mut self, side: Side, region: CellId, choice: Choice, alternative: &Net) {
        let inputs = alternative[CellId::INPUTS].targets.iter();
        let progress = Progress {
            choice: Some(choice),
            left: alternative.len() + inputs.filter(|end| !end.cell.is_edge()).count(),
            digest: hash_of((side, region, choice)),
        };
        self.set(side, region, progress);
    }

    pub fn pair(&mut self, [ours, theirs]: [Spot; 2]) {
        self.account(Side::Ours, ours.region, Element::Edge(ours.cell), theirs);
        self.account(
            Side::Theirs,
            theirs.region,
            Element::Edge(theirs.cell),
            ours,
        );
    }

    pub fn account(&mut self, side: Side, region: CellId, element: Element, partner: Spot) {
        let key = (side, region, element);
        if self.partners.insert(key, partner).is_none() {
            self.trail.push(Undo::Element(side, region, element));
            let mut progress = self.progress[side][region];
            progress.left -= 1;
            progress.digest = progress.digest.wrapping_add(hash_of(key));
            self.set(side, region, progress);
        }
    }

    fn set(&mut self, side: Side, region: CellId, mut progress: Progress) {
        // Once a region is done, it no longer matters to the rest which alternative was chosen.
        if progress.left == 0 {
            progress.digest = hash_of((side, region));
        }
        let old = self.swap(side, region, progress);
        self.trail.push(Undo::Progress(side, region, old));
    }

    fn swap(&mut self, side: Side, region: CellId, new: Progress) -> Progress {
        let old = std::mem::replace(&mut self.progress[side as usize][region], new);
        self.digest = self
            .digest
            .wrapping_add(new.digest.wrapping_sub(old.digest));
        old
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        while self.trail.len() > mark
            && let Some(undo) = self.trail.pop()
        {
            match undo {
                Undo::Progress(side, region, old) => _ = self.swap(side, region, old),
                Undo::Element(side, region, element) => {
                    _ = self.partners.remove(&(side, region, element))
                }
            }
        }
    }
}
