//! Extraction as a choice among ways to fill places: an AND-OR graph.
//!
//! A *place* is a class within one λ-box of the diagram being chosen, or at its top level. A *way* to fill it is a
//! member, which needs places for its arguments; or, within a box, the same class one box further out. In
//! `sum(|i| mult(i, f(a)))`, the class of `mult` has a place in the box, and that of `f(a)` one at the top level.
//! So an edge is paid for exactly as often as it stands in the diagram, and every solution is in scope.
//!
//! If the cost is the work done, a way costs its price for each time that its place runs. Classes can hold boxes that
//! hold those classes, so there may be no end of places. They are made as the search meets them.

use std::ops::{Index, Range};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::{Call, Caller, Calls, PlaceId};
use super::estimates::{Estimates, VarMask};
use crate::bounds::MAX_BOX_DEPTH;
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::store::{ClassId, NodeId, Var};
use crate::engine::Amount;
use crate::id::{Id, IdVec};
use crate::run::Meter;
use crate::sort::Order;

id! {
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
    binds: VarMask,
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
    pub view: View<'a>,
    /// The place of each output.
    pub roots: Vec<PlaceId>,
    estimates: &'a Estimates,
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
    pub fn new(view: View<'a>, estimates: &'a Estimates, roots: &[ClassId]) -> Self {
        let top = Frame {
            runs: Vec::from_iter(view.is_work().then_some(1)),
            ..Frame::default()
        };
        let mut problem = Self {
            view,
            roots: Vec::new(),
            estimates,
            places: IdVec::default(),
            ways: IdVec::default(),
            frames: vec![top].into(),
            place_ids: FxHashMap::default(),
            frame_ids: FxHashMap::default(),
            calls: Calls::default(),
            heap_bytes: 0,
        };
        for (position, &root) in roots.iter().enumerate() {
            let place = problem.place(root, FrameId::default(), Caller::Root(position));
            problem.roots.push(place.expect("a root has a closed term"));
        }
        problem
    }

    pub fn place_count(&self) -> usize {
        self.places.len()
    }

    /// About how much memory the extraction takes. A search keeps about as much again for each place and way as is kept here.
    pub fn bytes(&self) -> usize {
        let own = self.places.len() * (size_of::<Place>() + 16)
            + self.ways.len() * size_of::<Way>()
            + self.frames.len() * (size_of::<Frame>() + 16)
            + self.calls.len() * (size_of::<Call>() + size_of::<Caller>());
        self.estimates.bytes() + self.heap_bytes + 2 * own
    }

    pub fn call_count(&self) -> usize {
        self.calls.len()
    }

    /// The place of an argument of `node`, when that fills `place` with its arguments in `inner`.
    pub fn argument(
        &mut self,
        (place, node): (PlaceId, NodeId),
        inner: FrameId,
        port: usize,
    ) -> Option<PlaceId> {
        let class = self.view.store().args(node)[port];
        self.place(class, inner, Caller::Node(place, node, port))
    }

    /// The place of `class` as seen from `frame`, unless the class has no term in that scope.
    fn place(&mut self, class: ClassId, mut frame: FrameId, caller: Caller) -> Option<PlaceId> {
        let is_called = self.view.is_called(class);
        if is_called && let Some(known) = self.calls.place_for(caller) {
            return Some(known);
        }
        let times = if is_called { self.calls_by(caller) } else { 0 };
        let Frame { scope, runs, .. } = &self.frames[frame];
        let estimate = self.estimates.estimate(class, scope, runs, times)?;
        while frame != FrameId::default()
            && !self.estimates.mentions(class, self.frames[frame].binds)
        {
            frame = self.frames[frame].parent;
        }
        let place = self.places.next_id();
        if is_called {
            let is_alike =
                |&other: &PlaceId| (self[other].class, self[other].frame) == (class, frame);
            let repeats =
                std::iter::successors(caller.place(), |&part| self.whole(part)).find(is_alike);
            let call = Call {
                caller,
                times,
                repeats,
            };
            self.calls.insert(place, call);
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
            let least = self.estimates.least(self.view, class);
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

    fn calls_by(&self, caller: Caller) -> u128 {
        match caller {
            Caller::Root(_) => 1,
            Caller::Inside(place) => self.runs(place),
            Caller::Node(place, node, port) => {
                let each = self.view.runs(node, port);
                self.runs(place).saturating_mul(each.into())
            }
        }
    }

    /// The place without which `part` would not be needed, if there is one.
    fn whole(&self, part: PlaceId) -> Option<PlaceId> {
        match self.calls.at(part) {
            Some(call) => call.caller.place(),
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
            let mut seen = outer.to_vec();
            seen.retain(|var| !own.contains(var));
            self.estimates.estimate(class, &seen, &[], 0).is_some()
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
        let outside = self.place(class, inner, Caller::Inside(place))?;
        Some(Way {
            node: None,
            inner,
            cost: Amount::ZERO,
            needs: SmallVec::from_slice(&[outside]),
        })
    }

    /// The way that puts `node` in `place`, if it can stand there.
    pub fn way_by(&mut self, place: PlaceId, node: NodeId) -> Option<Way> {
        let (store, frame) = (self.view.store(), self[place].frame);
        let (cost, info) = (self.view.price(node)?, &store.symbols()[store.sym(node)]);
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
            && self.view.store().symbol(node).is_lam()
    }

    fn enter(&mut self, place: PlaceId, lam: NodeId, vars: &[Var]) -> FrameId {
        let (parent, times) = (self[place].frame, self.runs(place));
        *self.frame_ids.entry((place, lam)).or_insert_with(|| {
            let Frame { depth, scope, .. } = &self.frames[parent];
            let mut runs = self.frames[parent].runs.clone();
            if let Some(&outer) = runs.last() {
                let symbols = self.view.store().symbols();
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
                binds: VarMask::of(vars),
                runs,
            };
            self.heap_bytes +=
                size_of_val(&frame.scope[..]) + frame.runs.capacity() * size_of::<u128>();
            self.frames.add(frame)
        })
    }

    /// About what a way costs, with all that it needs.
    fn estimate(&self, way: &Way) -> Amount {
        way.cost + way.needs.iter().map(|&need| self[need].estimate).sum()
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
        let known = self[place].ways.clone();
        let ways = known.unwrap_or_else(|| self.list(place, meter));
        ways.map(|way| WayId::new(way as usize))
    }

    fn list(&mut self, place: PlaceId, meter: &mut Meter) -> Range<u32> {
        if self.repeated(place).is_some() {
            return 0..0;
        }
        let Place { class, frame, .. } = self[place];
        let (estimates, binds) = (self.estimates, self.frames[frame].binds);
        let members = estimates.members.get(class.index());
        meter.spend(4 * members.len());
        let mut ways = Vec::from_iter(self.way_out(place));
        for &node in members {
            // A member that mentions none of this box's variables is a way to fill the place outside it.
            if frame == FrameId::default() || estimates.mentions_at(self.view.store(), node, binds)
            {
                let way = self.way_by(place, node);
                ways.extend(way.filter(|way| !way.needs.contains(&place)));
                self.places[place].is_cut |= self.is_too_deep(place, node);
            }
        }
        if self.view.is_work() {
            ways.retain(|way| way.needs.iter().all(|&need| self.repeated(need).is_none()));
        }
        let mut order: Vec<_> = ways.iter().map(|way| (self.estimate(way), way)).collect();
        order.order_by_key(|&(estimate, _)| estimate);
        let first = self.ways.len();
        for (_, way) in order {
            let kept = &self.ways.as_slice()[first..];
            let mut rivals = kept
                .iter()
                .take(RIVALS)
                .chain(kept.iter().rev().take(RIVALS));
            if !rivals.any(|other| other.beats(way)) {
                self.keep(way.clone());
            }
        }
        meter.check_size(0, self.bytes());
        let listed = first as u32..self.ways.len() as u32;
        self.places[place].ways = Some(listed.clone());
        listed
    }
}
