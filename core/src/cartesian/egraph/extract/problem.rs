//! Extraction as a choice among ways to fill places.
//!
//! A *place* is a class within one λ-box of the diagram being chosen, or at its top level. A *way*
//! to fill it is a member, which needs places for its arguments; or, within a box, the same class
//! one box further out. So an edge is paid for exactly as often as it stands in the diagram.
//!
//! If the cost is the work done, a way costs its price for each time that its place runs.
//!
//! Classes can hold boxes that hold those classes, so there may be no end of places. They are made
//! as the search meets them.

use std::ops::{Index, Range};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::{Call, Calls, Reader};
use super::survey::Mentions;
use super::{Prices, Survey};
use crate::bounds::MAX_BOX_DEPTH;
use crate::cartesian::egraph::store::{ClassId, NodeId, Var};
use crate::engine::Amount;
use crate::id::{Id, IdVec};
use crate::run::Meter;
use crate::sort::Order;

id! {
    pub(super) struct PlaceId;
    pub(super) struct WayId;
    /// A λ-box of the diagram being chosen. The first is the top level.
    pub(super) struct FrameId;
}

/// A way is checked against this many better ones for being no use. More found few others.
const RIVALS: usize = 8;

#[derive(Default)]
struct Frame {
    /// The place that the box fills.
    place: Option<PlaceId>,
    parent: FrameId,
    depth: usize,
    /// The variables in scope, of which the box's own start at `own`.
    scope: Vec<Var>,
    own: usize,
    binds: Mentions,
    /// If the cost is the work done, how often the top level runs, and then the box of each level in scope.
    runs: Vec<u128>,
}

pub(super) struct Place {
    class: ClassId,
    frame: FrameId,
    /// Absent until the place is opened.
    ways: Option<Range<u32>>,
    /// No way costs less by itself.
    pub least: Amount,
    /// About what it costs to fill, with all that it needs.
    pub estimate: Amount,
    /// Whether a way was left out because it would nest too deep.
    pub is_cut: bool,
}

#[derive(Clone)]
pub(super) struct Way {
    /// Absent if the way is to look one box further out.
    pub node: Option<NodeId>,
    /// The box in which its arguments stand.
    pub inner: FrameId,
    pub cost: Amount,
    /// The places of its arguments, sorted and distinct.
    pub needs: SmallVec<[PlaceId; 4]>,
}

impl Way {
    /// Whether this way can stand in for `other` in any solution, at no more cost.
    pub fn beats(&self, other: &Self) -> bool {
        self.cost <= other.cost && self.needs.iter().all(|need| other.needs.contains(need))
    }
}

pub(super) struct Problem<'a> {
    pub prices: Prices<'a>,
    survey: &'a Survey,
    places: IdVec<PlaceId, Place>,
    ways: IdVec<WayId, Way>,
    frames: IdVec<FrameId, Frame>,
    place_ids: FxHashMap<(ClassId, FrameId), PlaceId>,
    frame_ids: FxHashMap<(PlaceId, NodeId), FrameId>,
    calls: Calls,
    /// What the frames and the ways hold on the heap.
    heap_bytes: usize,
}

impl Index<PlaceId> for Problem<'_> {
    type Output = Place;

    #[inline]
    fn index(&self, place: PlaceId) -> &Place {
        &self.places[place]
    }
}

impl Index<WayId> for Problem<'_> {
    type Output = Way;

    #[inline]
    fn index(&self, way: WayId) -> &Way {
        &self.ways[way]
    }
}

impl<'a> Problem<'a> {
    pub fn new(prices: Prices<'a>, survey: &'a Survey) -> Self {
        let top = Frame {
            runs: Vec::from_iter(prices.is_work().then_some(1)),
            ..Frame::default()
        };
        Self {
            prices,
            survey,
            places: IdVec::default(),
            ways: IdVec::default(),
            frames: vec![top].into(),
            place_ids: FxHashMap::default(),
            frame_ids: FxHashMap::default(),
            calls: Calls::default(),
            heap_bytes: 0,
        }
    }

    pub fn place_count(&self) -> usize {
        self.places.len()
    }

    /// About how much memory the extraction takes. A search keeps about as much again for each place and way as is kept here.
    pub fn bytes(&self) -> usize {
        let own = self.places.len() * (size_of::<Place>() + 16)
            + self.ways.len() * size_of::<Way>()
            + self.frames.len() * (size_of::<Frame>() + 16)
            + self.calls.len() * (size_of::<Call>() + size_of::<Reader>());
        self.survey.bytes() + self.heap_bytes + 2 * own
    }

    pub fn call_count(&self) -> usize {
        self.calls.len()
    }

    /// The place of the output at this `position`, unless its class has no closed term.
    pub fn root(&mut self, position: usize, class: ClassId) -> Option<PlaceId> {
        self.place(class, FrameId::default(), Reader::Root(position))
    }

    /// The place of an argument of `node`, when that fills `place` with its arguments in `inner`.
    pub fn argument(
        &mut self,
        (place, node): (PlaceId, NodeId),
        inner: FrameId,
        port: usize,
    ) -> Option<PlaceId> {
        let class = self.prices.store().args(node)[port];
        self.place(class, inner, Reader::Node(place, node, port))
    }

    /// The place of `class` as seen from `frame`, unless the class has no term in that scope.
    fn place(&mut self, class: ClassId, mut frame: FrameId, reader: Reader) -> Option<PlaceId> {
        let is_called = self.prices.is_called(class);
        if is_called && let Some(known) = self.calls.place_for(reader) {
            return Some(known);
        }
        let times = if is_called { self.calls_by(reader) } else { 0 };
        let Frame { scope, runs, .. } = &self.frames[frame];
        let estimate = self.survey.estimate(class, scope, runs, times)?;
        while frame != FrameId::default()
            && !self.survey.mentions(class).meets(self.frames[frame].binds)
        {
            frame = self.frames[frame].parent;
        }
        let place = self.places.next_id();
        if is_called {
            let is_alike =
                |&other: &PlaceId| (self[other].class, self[other].frame) == (class, frame);
            let repeats =
                std::iter::successors(reader.place(), |&part| self.whole(part)).find(is_alike);
            self.calls.insert(
                place,
                Call {
                    reader,
                    times,
                    repeats,
                },
            );
        } else {
            let known = *self.place_ids.entry((class, frame)).or_insert(place);
            if known != place {
                return Some(known);
            }
        }
        self.places.push(Place {
            class,
            frame,
            ways: None,
            least: Amount::ZERO,
            estimate,
            is_cut: false,
        });
        if !self.may_look_out(class, frame) {
            let least = self.survey.least(self.prices, class);
            self.places[place].least = least.times(self.runs(place));
        }
        Some(place)
    }

    /// How many times what fills `place` is paid for.
    #[inline]
    fn runs(&self, place: PlaceId) -> u128 {
        let standing = || self.frames[self[place].frame].runs.last().copied();
        let called = self.calls.at(place).map(|call| call.times);
        called.or_else(standing).unwrap_or(1)
    }

    fn calls_by(&self, reader: Reader) -> u128 {
        match reader {
            Reader::Root(_) => 1,
            Reader::Inside(place) => self.runs(place),
            Reader::Node(place, node, port) => {
                let each = self.prices.runs(node, port);
                self.runs(place).saturating_mul(each.into())
            }
        }
    }

    /// The place without which `part` would not be needed, if there is one.
    fn whole(&self, part: PlaceId) -> Option<PlaceId> {
        match self.calls.at(part) {
            Some(call) => call.reader.place(),
            None => self.frames[self[part].frame].place,
        }
    }

    /// As [`Call::repeats`].
    #[inline]
    pub fn repeated(&self, place: PlaceId) -> Option<PlaceId> {
        self.calls.at(place)?.repeats
    }

    /// Whether `class` has a term that can stand outside the box `frame`.
    fn may_look_out(&self, class: ClassId, frame: FrameId) -> bool {
        frame != FrameId::default() && {
            let (outer, own) = self.frames[frame].scope.split_at(self.frames[frame].own);
            let seen: Vec<_> = outer
                .iter()
                .copied()
                .filter(|var| !own.contains(var))
                .collect();
            self.survey.estimate(class, &seen, &[], 0).is_some()
        }
    }

    /// The variables that the box around `place` binds. There is no box around the top level.
    pub fn bound_around(&self, place: PlaceId) -> Option<&[Var]> {
        let frame = &self.frames[self[place].frame];
        (frame.depth > 0).then(|| &frame.scope[frame.own..])
    }

    /// The way that looks one box further out.
    pub fn way_out(&mut self, place: PlaceId) -> Option<Way> {
        let Place { class, frame, .. } = self[place];
        if !self.may_look_out(class, frame) {
            return None;
        }
        let inner = self.frames[frame].parent;
        Some(Way {
            node: None,
            inner,
            cost: Amount::ZERO,
            needs: [self.place(class, inner, Reader::Inside(place))?]
                .into_iter()
                .collect(),
        })
    }

    /// The way that puts `node` in `place`, if it can stand there.
    pub fn way_by(&mut self, place: PlaceId, node: NodeId) -> Option<Way> {
        let (store, frame) = (self.prices.store(), self[place].frame);
        let (cost, info) = (self.prices.of(node)?, &store.symbols()[store.sym(node)]);
        if info.symbol.is_var() && !self.bound_around(place)?.contains(&info.vars[0]) {
            return None;
        }
        if self.is_too_deep(place, node) {
            return None;
        }
        let inner = if info.symbol.is_lam() {
            self.enter(place, node, &info.vars)
        } else {
            frame
        };
        let mut needs = SmallVec::new();
        for port in 0..store.args(node).len() {
            let need = self.argument((place, node), inner, port)?;
            if let Err(position) = needs.binary_search(&need) {
                needs.insert(position, need);
            }
        }
        Some(Way {
            node: Some(node),
            inner,
            cost: cost.times(self.runs(place)),
            needs,
        })
    }

    fn is_too_deep(&self, place: PlaceId, node: NodeId) -> bool {
        self.frames[self[place].frame].depth == MAX_BOX_DEPTH
            && self.prices.store().symbol(node).is_lam()
    }

    fn enter(&mut self, place: PlaceId, lam: NodeId, vars: &[Var]) -> FrameId {
        let (parent, times) = (self[place].frame, self.runs(place));
        *self.frame_ids.entry((place, lam)).or_insert_with(|| {
            let Frame {
                depth, scope, runs, ..
            } = &self.frames[parent];
            let mut runs = runs.clone();
            if let Some(&outer) = runs.last() {
                let symbols = self.prices.store().symbols();
                let first = vars.first().map(|&var| symbols.level(var) as usize + 1);
                let (first, own) = (first.unwrap_or(runs.len()), vars.len().max(1));
                runs.reserve_exact((first + own).saturating_sub(runs.len()));
                runs.resize(first, outer);
                runs.resize(first + own, times);
            }
            let frame = Frame {
                place: Some(place),
                parent,
                depth: depth + 1,
                own: scope.len(),
                scope: [scope, vars].concat(),
                binds: Mentions::of(vars),
                runs,
            };
            self.heap_bytes +=
                size_of_val(&frame.scope[..]) + frame.runs.capacity() * size_of::<u128>();
            self.frames.add(frame)
        })
    }

    /// About what a way costs, with all that it needs.
    pub fn estimate(&self, way: &Way) -> Amount {
        way.cost + way.needs.iter().map(|&need| self[need].estimate).sum()
    }

    /// Gives the estimate that the place had.
    pub fn set_estimate(&mut self, place: PlaceId, cost: Amount) -> Amount {
        std::mem::replace(&mut self.places[place].estimate, cost)
    }

    /// Keeps a way that was made for one solution, apart from those that a place lists.
    pub fn keep(&mut self, way: Way) -> WayId {
        self.heap_bytes += usize::from(way.needs.spilled()) * size_of_val(&way.needs[..]);
        self.ways.add(way)
    }

    /// The ways to fill `place`, most promising first. Those that can never be better than another are left out.
    #[inline]
    pub fn open(
        &mut self,
        place: PlaceId,
        meter: &mut Meter,
    ) -> impl ExactSizeIterator<Item = WayId> + Clone + use<> {
        let ways = self[place]
            .ways
            .clone()
            .unwrap_or_else(|| self.list(place, meter));
        ways.map(|way| WayId::new(way as usize))
    }

    fn list(&mut self, place: PlaceId, meter: &mut Meter) -> Range<u32> {
        if self.repeated(place).is_some() {
            return 0..0;
        }
        let Place { class, frame, .. } = self[place];
        let (members, binds) = (self.survey.members(class), self.frames[frame].binds);
        meter.spend(4 * members.len());
        let mut ways = Vec::from_iter(self.way_out(place));
        for &node in members {
            // A member that mentions none of this box's variables is a way to fill the place outside it.
            if frame == FrameId::default()
                || self
                    .survey
                    .mentions_at(self.prices.store(), node)
                    .meets(binds)
            {
                ways.extend(
                    self.way_by(place, node)
                        .filter(|way| !way.needs.contains(&place)),
                );
                self.places[place].is_cut |= self.is_too_deep(place, node);
            }
        }
        if self.prices.is_work() {
            ways.retain(|way| way.needs.iter().all(|&need| self.repeated(need).is_none()));
        }
        let mut order: Vec<(Amount, u32)> =
            ways.iter().map(|way| self.estimate(way)).zip(0..).collect();
        order.order();
        let first = self.ways.len();
        for (_, position) in order {
            let (way, kept) = (&ways[position as usize], &self.ways.as_slice()[first..]);
            if !kept
                .iter()
                .take(RIVALS)
                .chain(kept.iter().rev().take(RIVALS))
                .any(|other| other.beats(way))
            {
                self.keep(way.clone());
            }
        }
        meter.check_size(0, self.bytes());
        self.places[place]
            .ways
            .insert(first as u32..self.ways.len() as u32)
            .clone()
    }
}
