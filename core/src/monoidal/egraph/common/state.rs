//! How far a comparison has come: the alternatives chosen, the edges paired, and the wires yet to follow.
//!
//! Every change is an [`Event`] on one trail, which both undoes it and tells the memo how two states differ.
//! For example, choosing `f ; g` for a region leaves two elements to account for. Once each has a partner
//! the region is done, and rewinding past the second pairing makes it owe one again.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::id::IdVec;
use crate::model::Key;
use crate::monoidal::egraph::position::{Choice, InnerCell, WireEnd};
use crate::monoidal::egraph::skeleton::Choices;
use crate::monoidal::in_place::{CellId, Heading, Net};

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

impl<T> IndexMut<Side> for [T; 2] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

/// A wire of each skeleton. The two must lead to edges that are partners, or to the same port of the interface.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct WirePair {
    pub far_ends: [WireEnd; 2],
    pub way: Heading,
}

impl WirePair {
    /// The regions that the wires have come to and not entered, ours first.
    pub fn obstacles(self) -> impl Iterator<Item = (Side, CellId)> {
        let obstacle = move |side| match self.far_ends[side] {
            WireEnd::Outer(end) if end.cell.is_edge() => Some((side, end.cell)),
            _ => None,
        };
        Side::BOTH.into_iter().filter_map(obstacle)
    }
}

/// What must be accounted for in a chosen alternative: an edge with 0, or else its inputs with the port of an idle wire.
pub(super) type Element = (InnerCell, usize);

/// The input ports of an alternative whose wires touch no edge.
pub(super) fn idle_ports(alternative: &Net) -> impl Iterator<Item = usize> {
    (alternative[CellId::INPUTS].targets.iter()).positions(|end| !end.cell.is_edge())
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Chose(Side, CellId, Choice),
    /// An element, and its partner.
    Accounted(Side, Element, InnerCell),
    /// The first edge of a scalar to have a partner.
    BeganScalar(Side, InnerCell),
    /// A pair began to wait.
    Parked(WirePair),
    /// The pair at this position among the waiters ceased to.
    Woke(WirePair, usize),
    /// An entry of [`State::skipped`] grew from this.
    Skipped(Key, usize),
}

/// A pair that was set aside until an alternative is chosen.
struct ParkedPair {
    pair: WirePair,
    /// Whether that choice puts an earlier one to the test, and so should be made first.
    is_urgent: bool,
    is_woken: bool,
}

/// How far each of several scans has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursors {
    /// How many of the independent parts have been begun.
    pub parts: usize,
    /// Our regions numbered below this have no edge left to pair.
    pub regions: usize,
    /// No urgent pair waits before the first of these positions, and none at all before the second.
    waiters: [usize; 2],
}

/// A moment at which no pair was ready: the length of the trail, and the cursors.
pub(super) type Mark = (usize, Cursors);

#[derive(Default)]
pub(super) struct State {
    /// The pairs that can be compared now.
    pub ready: VecDeque<WirePair>,
    pub cursors: Cursors,
    /// The alternative of each region, and how many of its elements are yet to be accounted for.
    chosen: [IdVec<CellId, Option<(Choice, usize)>>; 2],
    /// The elements accounted for, and each edge's partner.
    partners: FxHashMap<(Side, Element), InnerCell>,
    waiters: Vec<ParkedPair>,
    waiters_by_region: FxHashMap<(Side, CellId), Vec<usize>>,
    /// For each label, how many of their regions that hold it are known to be done.
    skipped: FxHashMap<Key, usize>,
    trail: Vec<Event>,
}

impl State {
    pub fn new(region_counts: [usize; 2]) -> Self {
        Self {
            chosen: region_counts.map(|count| IdVec::filled(count, None)),
            ..Self::default()
        }
    }

    pub fn choice(&self, side: Side, region: CellId) -> Option<Choice> {
        Some(self.chosen[side][region]?.0)
    }

    /// The choices of both sides, with the first alternative where none is made.
    pub fn choices(&self) -> [Choices; 2] {
        let choice = |chosen: &Option<(Choice, _)>| chosen.map_or(Choice::FIRST, |it| it.0);
        Side::BOTH.map(|side| self.chosen[side].iter().map(choice).collect())
    }

    /// Whether the region's alternative is chosen, and all of it accounted for.
    pub fn is_done(&self, side: Side, region: CellId) -> bool {
        matches!(self.chosen[side][region], Some((_, 0)))
    }

    pub fn partner(&self, side: Side, edge: InnerCell) -> Option<InnerCell> {
        self.partners.get(&(side, (edge, 0))).copied()
    }

    /// Chooses an alternative, and makes ready the pairs that wait for its region.
    pub fn choose(&mut self, side: Side, region: CellId, choice: Choice, alternative: &Net) {
        let idle = idle_ports(alternative).count();
        self.chosen[side][region] = Some((choice, alternative.len() + idle));
        self.trail.push(Event::Chose(side, region, choice));
        let waiters = self.waiters_by_region.get(&(side, region));
        for &position in waiters.into_iter().flatten() {
            let ParkedPair { pair, is_woken, .. } = &mut self.waiters[position];
            if !std::mem::replace(is_woken, true) {
                self.trail.push(Event::Woke(*pair, position));
                self.ready.push_back(*pair);
            }
        }
    }

    pub fn account(&mut self, side: Side, element: Element, partner: InnerCell) {
        let known = self.partners.insert((side, element), partner);
        if let (None, Some((_, left))) = (known, &mut self.chosen[side][element.0.region]) {
            *left -= 1;
            self.trail.push(Event::Accounted(side, element, partner));
        }
    }

    pub fn begin_scalars(&mut self, edges: [InnerCell; 2]) {
        (self.trail).extend(Side::BOTH.map(|side| Event::BeganScalar(side, edges[side])));
    }

    /// Sets a pair aside until an alternative is chosen for one of its obstacles.
    pub fn park(&mut self, pair: WirePair, is_urgent: bool) {
        for obstacle in pair.obstacles() {
            let waiters = self.waiters_by_region.entry(obstacle).or_default();
            waiters.push(self.waiters.len());
        }
        self.trail.push(Event::Parked(pair));
        self.waiters.push(ParkedPair {
            pair,
            is_urgent,
            is_woken: false,
        });
    }

    /// The region to choose for next, if any pair waits.
    pub fn most_urgent(&mut self) -> Option<(Side, CellId)> {
        let mut cursors = self.cursors.waiters.iter_mut().zip([false, true]);
        cursors.find_map(|(cursor, takes_any)| {
            let passes = |it: &&ParkedPair| it.is_woken || !(it.is_urgent || takes_any);
            *cursor += self.waiters[*cursor..].iter().take_while(passes).count();
            self.waiters.get(*cursor)?.pair.obstacles().next()
        })
    }

    /// How many at the front of their `regions` that hold a label are done. Remembering that keeps many
    /// equal scalars from taking quadratic time.
    pub fn skip_done(&mut self, label: Key, regions: &[(usize, CellId)]) -> usize {
        let before = self.skipped.get(&label).copied().unwrap_or(0);
        let is_done = |it: &&(usize, CellId)| self.is_done(Side::Theirs, it.1);
        let count = before + regions[before..].iter().take_while(is_done).count();
        self.skipped.insert(label, count);
        self.trail.push(Event::Skipped(label, before));
        count
    }

    pub fn mark(&self) -> Mark {
        (self.trail.len(), self.cursors)
    }

    pub fn events_since(&self, (length, _): Mark) -> &[Event] {
        &self.trail[length..]
    }

    pub fn rewind(&mut self, (length, cursors): Mark) {
        self.ready.clear();
        self.cursors = cursors;
        for event in self.trail.drain(length..).rev() {
            match event {
                Event::Chose(side, region, _) => self.chosen[side][region] = None,
                Event::Accounted(side, element, _) => {
                    self.partners.remove(&(side, element));
                    if let Some((_, left)) = &mut self.chosen[side][element.0.region] {
                        *left += 1;
                    }
                }
                Event::BeganScalar(..) => {}
                Event::Parked(pair) => {
                    self.waiters.pop();
                    for obstacle in pair.obstacles() {
                        self.waiters_by_region.entry(obstacle).or_default().pop();
                    }
                }
                Event::Woke(_, position) => self.waiters[position].is_woken = false,
                Event::Skipped(label, before) => _ = self.skipped.insert(label, before),
            }
        }
    }
}
