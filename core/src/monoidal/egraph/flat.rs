//! λ-boxes dissolved into their scope, and put back.
//!
//! A box becomes a `Bind` edge that makes its bound wires, the edges of its body, and a `Close` edge
//! that takes its results. One wire ties the two together. Graphs that differ only by floating then
//! have one flat form, and nesting puts each edge as far out as it can stand.
//!
//! The wiring alone tells how boxes nest, except where a body ends in effects: it cannot tell
//! `v(|x| v(|y| e(x, y)))` from the other order. Only then does each `Bind` carry its depth. So two
//! graphs with one flat form are always equal.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::canonical::canonical;
use crate::diagram::term::{VarSet, VarSets};
use crate::id::{Id, IdVec};
use crate::model::{
    Draft, DraftWire, Edge, EdgeId, Error, Graph, Head, Key, Op, Result, ScopeId, WireId,
};
use crate::monoidal::in_place::{CellId, Cut, Net};
use crate::sort::Ordered;

pub(super) fn is_bind(op: &Op) -> bool {
    matches!(op.head(), Head::Bind(_))
}

/// Whether the edge is half of a λ-box's frame.
pub(super) fn is_frame(op: &Op) -> bool {
    is_bind(op) || op.head() == Head::Close
}

/// Whether two edges are the same but for the depth on a `Bind`, which is relative to its own graph.
pub(super) fn alike(a: &Op, b: &Op) -> bool {
    a == b || is_bind(a) && is_bind(b) && a.outputs() == b.outputs()
}

/// A key that labels which are [`alike`] share.
pub(super) fn key(op: &Op) -> Key {
    match is_bind(op) {
        true => Key(0),
        false => op.keys().finest(),
    }
}

/// The half of a frame that is tied to `half`, if that is one.
pub(super) fn other_half(net: &Net, half: CellId) -> Option<CellId> {
    match net[half].op.head() {
        Head::Bind(_) => Some(net[half].targets.last()?.cell),
        Head::Close => Some(net[half].sources.last()?.cell),
        _ => None,
    }
}

/// Why a flat graph that is well scoped could not be nested.
pub(super) fn too_deep() -> Error {
    Error::TooLarge {
        what: "the nesting of boxes",
        limit: crate::bounds::MAX_BOX_DEPTH,
    }
}

/// The canonical flat form. E-boxes are left whole.
pub(super) fn form(nested: &Graph) -> Graph {
    canonical(&Net::new(&flatten(nested), false))
}

pub(super) fn flatten(nested: &Graph) -> Graph {
    let plain = dissolve(nested, None);
    if nest(&plain).is_ok() {
        return plain;
    }
    // Depths are read after floating, so that they do not depend on where an edge happened to stand.
    let marked = dissolve(nested, Some(1));
    nest(&marked).map_or(marked, |floated| dissolve(&floated, Some(1)))
}

/// The flat graph, whose outermost `Bind`s carry `depth` if there is one.
fn dissolve(nested: &Graph, depth: Option<u16>) -> Graph {
    nested.flat_map(|op| {
        let body = op.bodies().first().filter(|_| op.head() == Head::Lam)?;
        let (mut graph, function) = (Graph::new(op.inputs()), op.outputs());
        let made = [op.bound(), function].concat();
        let mut bound = graph.push(Op::plain(Head::Bind(depth.unwrap_or(0)), &[], &made), []);
        let tie = bound.pop();
        let inside = dissolve(body, depth.map(|depth| depth + 1));
        let results = graph.append(&inside, graph.inputs().chain(bound));
        let taken = [&body.output_types(), function].concat();
        let close = Op::plain(Head::Close, &taken, function);
        let outputs = graph.push(close, results.into_iter().chain(tie));
        Some(graph.with_outputs(outputs))
    })
}

/// The nested graph. It fails if a bound wire leaves its box, the order of two boxes is open, or they nest too deeply.
pub(super) fn nest(flat: &Graph) -> Result<Graph> {
    try_nest(flat).ok().flatten().ok_or_else(too_deep)
}

/// As [`nest`], for a graph that may be ill scoped: nesting too deeply is told apart, as an error.
fn try_nest(flat: &Graph) -> Result<Option<Graph>> {
    if !flat.ops().any(is_frame) {
        return Ok(Some(flat.clone()));
    }
    let build = |nesting: Nesting<'_>| Some(nesting.build(nesting.order()?));
    Nesting::settled(flat).and_then(build).transpose()
}

/// Which boxes each edge must stand in. A box is named by its `Bind`.
struct Nesting<'a> {
    flat: &'a Graph,
    sets: VarSets<EdgeId>,
    /// The `Close` of each `Bind`.
    closes: FxHashMap<EdgeId, EdgeId>,
    /// The `Bind` of each `Close`.
    binds: FxHashMap<EdgeId, EdgeId>,
    /// For a `Close`, these are the boxes around its own.
    inside: IdVec<EdgeId, VarSet>,
    makers: IdVec<WireId, Option<EdgeId>>,
    /// The innermost box that each edge stands in, once that is settled.
    homes: IdVec<EdgeId, Option<EdgeId>>,
}

impl<'a> Nesting<'a> {
    fn new(flat: &'a Graph) -> Option<Self> {
        let mut makers: IdVec<WireId, _> = flat.inputs().map(|_| None).collect();
        for edge in flat.edges() {
            makers.extend(edge.outputs().map(|_| Some(edge.id())));
        }
        let mut closes = FxHashMap::default();
        for close in flat.edges().filter(|edge| edge.op().head() == Head::Close) {
            let tie = *close.inputs().last()?;
            let bind = flat.edge(makers[tie]?);
            if !is_bind(bind.op()) || bind.outputs().next_back() != Some(tie) {
                return None;
            }
            closes.insert(bind.id(), close.id());
        }
        (closes.len() == flat.ops().filter(|op| is_bind(op)).count()).then(|| Self {
            flat,
            sets: VarSets::default(),
            binds: closes.iter().map(|(&bind, &close)| (close, bind)).collect(),
            closes,
            inside: IdVec::filled(flat.edges().len(), VarSet::EMPTY),
            makers,
            homes: IdVec::default(),
        })
    }

    fn settled(flat: &'a Graph) -> Option<Self> {
        let mut nesting = Self::new(flat)?;
        loop {
            nesting.spread();
            let unordered = nesting.unordered();
            if unordered.is_empty() {
                nesting.homes = nesting.find_homes()?;
                return Some(nesting);
            }
            for (a, b) in unordered {
                let [inner, outer] = nesting.inner_first(a, b)?;
                let (close, around) = (nesting.closes[&inner], nesting.sets.intern(&[outer]));
                nesting.inside[close] = nesting.sets.union(nesting.inside[close], around);
            }
        }
    }

    /// The edges whose outputs an edge reads.
    fn feeders(&self, edge: Edge<'_>) -> impl Iterator<Item = EdgeId> {
        edge.inputs().iter().filter_map(|&wire| self.makers[wire])
    }

    /// Puts each edge in every box that an edge which feeds it is in. A `Close` leaves its own box.
    fn spread(&mut self) {
        for edge in self.flat.edges() {
            let mut all = match is_bind(edge.op()) {
                true => self.sets.intern(&[edge.id()]),
                false => self.inside[edge.id()],
            };
            for maker in edge.inputs().iter().filter_map(|&wire| self.makers[wire]) {
                all = self.sets.union(all, self.inside[maker]);
            }
            let own = self.binds.get(&edge.id()).copied();
            self.inside[edge.id()] = self.sets.without(all, own.as_slice());
        }
    }

    fn is_within(&self, inner: EdgeId, outer: EdgeId) -> bool {
        self.sets.contains(self.inside[self.closes[&inner]], outer)
    }

    /// Whether the function that one box makes flows into the results of another.
    fn feeds(&self, inner: EdgeId, outer: EdgeId) -> bool {
        let mut reached = IdVec::filled(self.flat.edges().len(), false);
        reached[self.closes[&inner]] = true;
        for edge in self.flat.edges() {
            reached[edge.id()] |= self.feeders(edge).any(|maker| reached[maker]);
        }
        reached[self.closes[&outer]]
    }

    /// The pairs of boxes that share an edge, though neither is yet known to be within the other.
    fn unordered(&self) -> Vec<(EdgeId, EdgeId)> {
        let sets = self.inside.iter().copied().unique();
        sets.flat_map(|set| self.sets.get(set).iter().copied().tuple_combinations())
            .filter(|&(a, b)| !self.is_within(a, b) && !self.is_within(b, a))
            .unique()
            .collect()
    }

    /// How two boxes nest, if their wiring or their depths tell.
    fn inner_first(&self, a: EdgeId, b: EdgeId) -> Option<[EdgeId; 2]> {
        match [a, b].map(|bind| self.flat.edge(bind).op().head()) {
            _ if self.feeds(a, b) => Some([a, b]),
            _ if self.feeds(b, a) => Some([b, a]),
            // A depth of 0 is not known.
            [Head::Bind(first), Head::Bind(second @ 1..)] if first > second => Some([a, b]),
            [Head::Bind(first @ 1..), Head::Bind(second)] if first < second => Some([b, a]),
            _ => None,
        }
    }

    fn find_homes(&self) -> Option<IdVec<EdgeId, Option<EdgeId>>> {
        let mut known = FxHashMap::default();
        let encloses = |a, b| a == b || self.is_within(b, a) && !self.is_within(a, b);
        let innermost = |&set: &VarSet| {
            *known.entry(set).or_insert_with(|| {
                let boxes = self.sets.get(set);
                let is_innermost = |&&inner: &&EdgeId| boxes.iter().all(|&it| encloses(it, inner));
                let found = boxes.iter().find(is_innermost);
                (found.is_some() || boxes.is_empty()).then_some(found.copied())
            })
        };
        self.inside.iter().map(innermost).collect()
    }

    /// The edges, each after those that feed it and each `Close` after its whole body, if they are well scoped.
    fn order(&self) -> Option<Vec<EdgeId>> {
        let homes = &self.homes;
        let mut waiting = IdVec::filled(homes.len(), 0);
        let mut followers = IdVec::filled(homes.len(), Vec::new());
        for edge in self.flat.edges() {
            let close = homes[edge.id()].map(|home| (edge.id(), self.closes[&home]));
            for (first, then) in self.feeders(edge).map(|it| (it, edge.id())).chain(close) {
                waiting[then] += 1;
                followers[first].push(then);
            }
        }
        let mut order = homes.ids().filter(|&edge| waiting[edge] == 0).collect_vec();
        let mut next = 0;
        while let Some(&edge) = order.get(next) {
            for &follower in &followers[edge] {
                waiting[follower] -= 1;
                order.extend((waiting[follower] == 0).then_some(follower));
            }
            next += 1;
        }
        let mut makers = self.flat.outputs().iter().filter_map(|&it| self.makers[it]);
        (order.len() == homes.len() && makers.all(|it| homes[it].is_none())).then_some(order)
    }

    fn build(&self, order: Vec<EdgeId>) -> Result<Graph> {
        let mut draft = Draft::new();
        let binds = self.closes.keys().ordered();
        let scopes: FxHashMap<EdgeId, ScopeId> = binds.map(|&it| (it, draft.open())).collect();
        let mut wires = IdVec::filled(self.flat.wire_count(), DraftWire::default());
        for wire in self.flat.inputs() {
            wires[wire] = draft.input(ScopeId::default(), self.flat.wire_type(wire));
        }
        for edge in order.into_iter().map(|edge| self.flat.edge(edge)) {
            let scope = self.homes[edge.id()].map_or(ScopeId::default(), |home| scopes[&home]);
            let arguments = edge.inputs().iter().map(|&wire| wires[wire]).collect_vec();
            // The last port of either half of a frame is the tie between them.
            let made = match edge.op().head() {
                Head::Bind(_) => {
                    let bound = edge.op().outputs().iter().dropping_back(1);
                    bound.map(|&ty| draft.input(scope, ty)).collect()
                }
                Head::Close => {
                    let body = scopes[&self.binds[&edge.id()]];
                    vec![draft.lam(scope, body, &arguments[..arguments.len() - 1])?]
                }
                _ => draft.edge(scope, edge.op().clone(), &arguments).into_vec(),
            };
            for (wire, made) in edge.outputs().zip(made) {
                wires[wire] = made;
            }
        }
        let outputs = self.flat.outputs().iter().map(|&wire| wires[wire]);
        Ok(draft.finish(&outputs.collect_vec()))
    }
}

/// The edges of the λ-box that `close` ends: its frame, and all that must stand in it.
pub(super) fn contents(flat: &Graph, close: EdgeId) -> Option<Vec<EdgeId>> {
    let nesting = Nesting::settled(flat)?;
    let (homes, bind) = (&nesting.homes, *nesting.binds.get(&close)?);
    let is_inside = |&edge: &EdgeId| {
        std::iter::successors(homes[edge], |home| homes[nesting.closes[home]])
            .take(nesting.closes.len())
            .contains(&bind)
    };
    Some(homes.ids().filter(is_inside).chain([close]).collect())
}

/// The λ-box that each cell stands in, by its `Bind`, unless a box holds an effect. Without one, every
/// path through a box is a path of wires, so any convex part within one box can be merged.
pub(super) fn plain_homes(net: &Net) -> Option<IdVec<CellId, Option<CellId>>> {
    let cells = net.in_order();
    let homes = Nesting::settled(&net.graph_in(&cells))?.homes;
    let mut found = IdVec::filled(net.capacity(), None);
    for (&cell, home) in cells.iter().zip(homes.iter()) {
        found[cell] = home.map(|bind| cells[bind.index()]);
        if home.is_some() && net[cell].targets.is_empty() {
            return None;
        }
    }
    Some(found)
}

/// The nested context of a part of a flat net, and that part nested, if it can stand in one scope.
///
/// Taking a part out can turn the nesting of two boxes inside out, so the two are put together again and compared.
/// It fails if they nest too deeply for that.
pub(super) fn split(net: &Net, cut: &Cut, whole: &Graph) -> Result<Option<[Graph; 2]>> {
    let Some(context) = try_nest(&net.context(cut))? else {
        return Ok(None);
    };
    let Some(left) = try_nest(&net.left(cut))? else {
        return Ok(None);
    };
    Ok((form(&context.plug(&left)?) == *whole).then_some([context, left]))
}
