//! Which alternatives are chosen, and how much of each has found its counterpart.

use std::ops::Index;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::id::IdVec;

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
    /// One of the alternative's scalars, once any edge of it has a partner.
    Scalar(usize),
}

impl Element {
    /// How much it counts towards its region. A scalar counts by its edges.
    fn weight(self) -> usize {
        usize::from(!matches!(self, Self::Scalar(_)))
    }
}

/// The edges and idle wires of an alternative.
pub(super) fn elements(alternative: &Net) -> impl Iterator<Item = Element> {
    let idle = alternative[CellId::INPUTS].targets.iter();
    let idle = idle.positions(|end| !end.cell.is_edge()).map(Element::Idle);
    alternative.edges().map(Element::Edge).chain(idle)
}

#[derive(Clone, Copy, Default)]
struct Progress {
    choice: Option<Choice>,
    /// How many elements are yet to be accounted for.
    left: usize,
}

/// One change to a region.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub side: Side,
    pub region: CellId,
    pub choice: Choice,
    /// What was accounted for, and its partner. If nothing, the alternative was chosen.
    pub element: Option<(Element, Spot)>,
}

/// Every change is logged, so that it can be undone.
pub(super) struct Ledger {
    progress: [IdVec<CellId, Progress>; 2],
    /// The elements accounted for, and each edge's partner.
    partners: FxHashMap<(Side, CellId, Element), Spot>,
    trail: Vec<Entry>,
}

impl Ledger {
    pub fn new(region_counts: [usize; 2]) -> Self {
        Self {
            progress: region_counts.map(|count| IdVec::filled(count, Progress::default())),
            partners: FxHashMap::default(),

            trail: Vec::new(),
        }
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
        self.progress[side as usize][region] = Progress {
            choice: Some(choice),
            left: alternative.len() + inputs.filter(|end| !end.cell.is_edge()).count(),
        };
        self.trail.push(Entry {
            side,
            region,
            choice,
            element: None,
        });
    }

    pub fn pair(&mut self, [ours, theirs]: [Spot; 2]) {
        self.account(Side::Ours, ours, Element::Edge(ours.cell), theirs);
        self.account(Side::Theirs, theirs, Element::Edge(theirs.cell), ours);
    }

    /// Accounts for an element of the alternative that `within` is in.
    pub fn account(&mut self, side: Side, within: Spot, element: Element, partner: Spot) {
        let Spot { region, choice, .. } = within;
        if self
            .partners
            .insert((side, region, element), partner)
            .is_none()
        {
            self.progress[side as usize][region].left -= element.weight();
            let element = Some((element, partner));
            self.trail.push(Entry {
                side,
                region,
                choice,
                element,
            });
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn entries(&self, mark: usize) -> &[Entry] {
        &self.trail[mark..]
    }

    pub fn rewind(&mut self, mark: usize) {
        for entry in self.trail.drain(mark..).rev() {
            let progress = &mut self.progress[entry.side as usize][entry.region];
            match entry.element {
                Some((element, _)) => {
                    self.partners.remove(&(entry.side, entry.region, element));
                    progress.left += element.weight();
                }
                None => *progress = Progress::default(),
            }
        }
    }
}
