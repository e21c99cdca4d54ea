//! Extraction as a choice among ways to fill places: an AND-OR graph.
//!
//! A *place* is a class, with its variables, within one λ-box of the diagram being chosen, or at its top level. A *way* to fill it is a
//! member, which needs places for its arguments; or, if an erased member could read the box's variables, the same class one box further out. In
//! `sum(|i| mult(i, f(a)))`, the class of `mult` has a place in the box, and that of `f(a)` one at the top level.
//! So an edge is paid for exactly as often as it stands in the diagram, and every solution is in scope.
//!
//! If the cost is the work done, a way costs its price for each time that its place runs. Classes can hold boxes that
//! hold those classes, so there may be no end of places. They are made as the search meets them.

use std::ops::{Index, Range};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::{Call, Caller, PlaceId};
use super::estimates::{Estimates, own_port};
use super::frames::{FrameId, Frames};
use crate::bounds::MAX_BOX_DEPTH;
use crate::cartesian::egraph::extract::View;
use crate::cartesian::egraph::extract::greedy::Needs;
use crate::cartesian::egraph::store::{Applied, AppliedList, ClassId, NodeId, Var, Vars};
use crate::diagram::term::{VarSet, VarSets};
use crate::engine::Amount;
use crate::id::{Id, IdVec};
use crate::run::{Cause, Meter};
use crate::sort::Order;

id! {
    pub(super) struct WayId;
}

/// A member is tried in a place under at most so many namings.
const MOST_NAMINGS: usize = 1_024;

/// A way is checked against this many better ones for being no use. More found few others.
const RIVALS: usize = 8;

/// A class, the list of its variables, and the box that it stands in.
type PlaceKey = (ClassId, VarSet, FrameId);

pub(super) struct Place {
    class: ClassId,
    vars: VarSet,
    frame: FrameId,
    /// Absent until the place is opened.
    ways: Option<Range<u32>>,
    /// No way costs less by itself.
    pub least: Amount,
    /// About what it costs to fill, with all that it needs.
    pub estimate: Amount,
    /// Why a way was left out that might be of use, if one was.
    pub cut: Option<Cause>,
}

#[derive(Clone)]
pub(super) struct Way {
    /// Absent if the way is to look one box further out.
    pub node: Option<NodeId>,
    /// The box in which its arguments stand.
    pub inner: FrameId,
    /// The list of the variables of its arguments, end to end, or of the one that it is.
    vars: VarSet,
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
    pub frames: Frames,
    lists: VarSets<Var>,
    place_ids: FxHashMap<PlaceKey, PlaceId>,
    /// The place of each function that is called, and its call.
    called_by: FxHashMap<Caller, PlaceId>,
    calls: FxHashMap<PlaceId, Call>,
    /// What the ways hold on the heap.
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
        let mut problem = Self {
            view,
            roots: Vec::new(),
            estimates,
            places: IdVec::default(),
            ways: IdVec::default(),
            frames: Frames::default(),
            lists: VarSets::default(),
            place_ids: FxHashMap::default(),
            called_by: FxHashMap::default(),
            calls: FxHashMap::default(),
            heap_bytes: 0,
        };
        for (position, &root) in roots.iter().enumerate() {
            let caller = Caller::Root(position);
            let place = problem.place((root, VarSet::EMPTY, FrameId::default()), caller);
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
            + self.calls.len() * (size_of::<Call>() + size_of::<Caller>());
        let held = self.estimates.bytes() + self.frames.bytes() + self.lists.bytes();
        held + self.heap_bytes + 2 * own
    }

    pub fn call_count(&self) -> usize {
        self.calls.len()
    }

    /// The variables of a place.
    pub fn vars(&self, place: PlaceId) -> &[Var] {
        self.lists.get(self[place].vars)
    }

    /// The variables that a way binds, or the one that it is.
    pub fn own_vars(&self, way: &Way) -> &[Var] {
        match way.node.map(|node| self.view.store().symbol(node)) {
            Some(symbol) if symbol.is_lam() => &self.frames[way.inner].bound,
            Some(symbol) if symbol.is_var() => self.lists.get(way.vars),
            _ => &[],
        }
    }

    /// The place of each argument of the node of a way that fills `place`, unless one has no term there.
    pub fn arguments(&mut self, place: PlaceId, way: &Way) -> Option<SmallVec<[PlaceId; 4]>> {
        let (store, node, mut first) = (self.view.store(), way.node?, 0);
        let argument = |(port, &class)| {
            let mut vars = VarSet::EMPTY;
            if let count @ 1.. = store.slots(class).len() {
                let own = Vars::from_slice(&self.lists.get(way.vars)[first..first + count]);
                (vars, first) = (self.lists.intern(&own), first + count);
            }
            let caller = Caller::Node(place, node, port, vars);
            self.place((class, vars, way.inner), caller)
        };
        store.args(node).iter().enumerate().map(argument).collect()
    }

    /// About what a class costs in a box, unless it has no term there.
    #[inline]
    fn estimate_in(&self, (class, vars, frame): PlaceKey, calls: u128) -> Option<Amount> {
        let (vars, mut further) = (self.lists.get(vars), Needs::new());
        if self.estimates.may_read_more(class) {
            let scope = self.frames.scope(frame);
            further.extend(scope.filter(|it| !vars.contains(it)).map(|it| it.sym));
        }
        let runs = |slot: Option<usize>| {
            self.frames[slot.map_or(frame, |it| self.frames.home(&[vars[it]]))].runs
        };
        self.estimates.estimate(class, &further, &runs, calls)
    }

    /// The place of a class with a list of variables as seen from `frame`, unless it has no term in that scope.
    fn place(&mut self, (class, vars, mut frame): PlaceKey, caller: Caller) -> Option<PlaceId> {
        let is_called = self.view.is_called(class);
        if is_called && let Some(&known) = self.called_by.get(&caller) {
            return Some(known);
        }
        if frame != FrameId::default() && !self.estimates.may_read_more(class) {
            frame = self.frames.home(self.lists.get(vars));
        }
        let times = if is_called { self.calls_by(caller) } else { 0 };
        let estimate = self.estimate_in((class, vars, frame), times)?;
        let place = self.places.next_id();
        if is_called {
            let mut wholes = std::iter::successors(caller.place(), |&part| self.whole(part));
            let repeats = wholes.find(|&other| self.key(other) == (class, vars, frame));
            let call = Call {
                caller,
                times,
                repeats,
            };
            self.called_by.insert(caller, place);
            self.calls.insert(place, call);
        } else {
            let known = *self.place_ids.entry((class, vars, frame)).or_insert(place);
            if known != place {
                return Some(known);
            }
        }
        self.places.push(Place {
            class,
            vars,
            frame,
            ways: None,
            least: Amount::ZERO,
            estimate,
            cut: None,
        });
        if self.outside(place).is_none() {
            let least = self.estimates.least(self.view, class);
            self.places[place].least = least.times(self.runs(place));
        }
        Some(place)
    }

    /// How many times what fills `place` is paid for.
    #[inline]
    fn runs(&self, place: PlaceId) -> u128 {
        let called = self.calls.get(&place).map(|call| call.times);
        called.unwrap_or(self.frames[self[place].frame].runs)
    }

    fn calls_by(&self, caller: Caller) -> u128 {
        match caller {
            Caller::Root(_) => 1,
            Caller::Inside(place) => self.runs(place),
            Caller::Node(place, node, port, _) => {
                let each = self.view.runs(node, port);
                self.runs(place).saturating_mul(each.into())
            }
        }
    }

    /// The place without which `part` would not be needed, if there is one.
    fn whole(&self, part: PlaceId) -> Option<PlaceId> {
        match self.calls.get(&part) {
            Some(call) => call.caller.place(),
            None => self.frames[self[part].frame].place,
        }
    }

    /// As [`Call::repeats`].
    #[inline]
    pub fn repeated(&self, place: PlaceId) -> Option<PlaceId> {
        self.calls.get(&place)?.repeats
    }

    fn key(&self, place: PlaceId) -> PlaceKey {
        (self[place].class, self[place].vars, self[place].frame)
    }

    /// The same class one box further out, if it has a term that can stand there.
    fn outside(&self, place: PlaceId) -> Option<PlaceKey> {
        let (class, vars, frame) = self.key(place);
        let outside = (class, vars, self.frames[frame].parent);
        let is_free = frame != FrameId::default() && self.frames.home(self.vars(place)) != frame;
        (is_free && self.estimate_in(outside, 0).is_some()).then_some(outside)
    }

    /// The variables that the box around `place` binds. There is no box around the top level.
    pub fn bound_around(&self, place: PlaceId) -> Option<&[Var]> {
        let frame = &self.frames[self[place].frame];
        (frame.depth > 0).then_some(&frame.bound)
    }

    /// The way that looks one box further out.
    pub fn way_out(&mut self, place: PlaceId) -> Option<Way> {
        let key @ (.., inner) = self.outside(place)?;
        let outside = self.place(key, Caller::Inside(place))?;
        Some(Way {
            node: None,
            inner,
            vars: VarSet::EMPTY,
            cost: Amount::ZERO,
            needs: SmallVec::from_slice(&[outside]),
        })
    }

    /// The way to fill a place whose class is a variable.
    pub fn way_as_variable(&mut self, place: PlaceId) -> Option<Way> {
        let node = self.estimates.variable(self[place].class)?;
        self.way_by((place, node), self[place].frame, self[place].vars)
    }

    /// The box in which the arguments of `node` stand when it fills `place`, unless that would nest too deep.
    pub fn inner(&mut self, place: PlaceId, node: NodeId) -> Option<FrameId> {
        let (store, frame) = (self.view.store(), self[place].frame);
        let bound = store.bound(node);
        if !store.symbol(node).is_lam() {
            return Some(frame);
        }
        let is_work = self.view.is_work();
        let runs = if is_work { self.runs(place) } else { 1 };
        let has_room = self.frames[frame].depth < MAX_BOX_DEPTH;
        has_room.then(|| self.frames.enter((place, node), frame, bound, runs))
    }

    /// The list that a way has for these arguments, or else for the variable `own`.
    pub fn list_of(&mut self, own: &[Var], args: &[Applied]) -> VarSet {
        let args_vars = |arg| self.view.store().canonical(arg).vars;
        let vars: Vars = args.iter().flat_map(args_vars).collect();
        self.lists.intern(if args.is_empty() { own } else { &vars })
    }

    /// The way that puts `node` in `place`, with its arguments in `inner`, if it can stand there.
    pub fn way_by(
        &mut self,
        (place, node): (PlaceId, NodeId),
        inner: FrameId,
        vars: VarSet,
    ) -> Option<Way> {
        let mut way = Way {
            node: Some(node),
            inner,
            vars,
            cost: self.view.price(node)?.times(self.runs(place)),
            needs: SmallVec::new(),
        };
        for need in self.arguments(place, &way)? {
            if let Err(position) = way.needs.binary_search(&need) {
                way.needs.insert(position, need);
            }
        }
        Some(way)
    }

    /// Adds the ways that put `node` in `place`, one for each naming of its variables.
    fn ways_by(&mut self, place: PlaceId, node: NodeId, ways: &mut Vec<Way>, meter: &mut Meter) {
        let (store, (class, _, frame)) = (self.view.store(), self.key(place));
        let Some(inner) = self.inner(place, node) else {
            self.places[place].cut = Some(Cause::Nesting);
            return;
        };
        if store.open_node(node).is_none() {
            return ways.extend(self.way_by((place, node), inner, VarSet::EMPTY));
        }
        let (class, mut namings) = (Applied::new(class, self.vars(place).into()), Vec::new());
        let offers = &|_, _: &[Var]| self.frames.scope(frame).collect();
        let is_whole = store.instances(node, &class, offers, &mut |names| {
            namings.push(Vars::from_slice(names));
            namings.len() < MOST_NAMINGS
        });
        if !is_whole {
            self.places[place].cut = Some(Cause::Extraction);
        }
        meter.spend(4 * namings.len().saturating_sub(1));
        for names in namings {
            let args: AppliedList = store.args_at(node, &names, &self.frames[inner].bound);
            let vars = self.list_of(&names, &args);
            ways.extend(self.way_by((place, node), inner, vars));
        }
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
        let (store, estimates) = (self.view.store(), self.estimates);
        let mut ways = Vec::from_iter(self.way_as_variable(place));
        if ways.is_empty() {
            let members = estimates.members.get(self[place].class.index());
            meter.spend(4 * members.len());
            ways.extend(self.way_out(place));
            // A member that can read none of this box's variables is a way to fill the place outside it.
            let is_at_home = self.frames.home(self.vars(place)) == self[place].frame;
            let may_read_more = |&arg: &ClassId| estimates.may_read_more(arg);
            let reads_more = |it| store.is_erased(it) || store.args(it).iter().any(may_read_more);
            for &node in members {
                if (is_at_home || reads_more(node)) && own_port(store, node).is_none() {
                    self.ways_by(place, node, &mut ways, meter);
                }
            }
            ways.retain(|way| !way.needs.contains(&place));
        }
        if self.view.is_work() {
            ways.retain(|way| way.needs.iter().all(|&need| self.repeated(need).is_none()));
        }
        let needed = |way: &Way| way.needs.iter().map(|&need| self[need].estimate).sum();
        let mut order = Vec::from_iter(ways.iter().map(|it| (it.cost + needed(it), it)));
        order.order_by_key(|&(estimate, _)| estimate);
        let first = self.ways.len();
        for (_, way) in order {
            let kept = &self.ways.as_slice()[first..];
            let (best, latest) = (kept.iter().take(RIVALS), kept.iter().rev().take(RIVALS));
            if !best.chain(latest).any(|other| other.beats(way)) {
                self.keep(way.clone());
            }
        }
        meter.check_size(0, self.bytes());
        let listed = first as u32..self.ways.len() as u32;
        self.places[place].ways = Some(listed.clone());
        listed
    }
}
