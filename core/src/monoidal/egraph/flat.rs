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
use crate::model::{Draft, DraftWire, Edge, EdgeId, Graph, Head, Op, Result, ScopeId, WireId};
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

/// The canonical flat form. E-boxes are left whole.
pub(super) fn form(nested: &Graph) -> Graph {
    canonical(&Net::new(&flatten(nested), false))
}

pub(super) fn flatten(nested: &Graph) -> Graph {
    let plain = dissolve(nested, None);
    if nest(&plain).is_some() {
        return plain;
    }
    // Depths are read after floating, so that they do not depend on where an edge happened to stand.
    let marked = dissolve(nested, Some(1));
    nest(&marked).map_or(marked, |floated| dissolve(&floated, Some(1)))
}

/// The flat graph, whose outermost `Bind`s carry `depth` if there is one.
pub(super) fn dissolve(nested: &Graph, depth: Option<u16>) -> Graph {
    nested.flat_map(|op| {
        (op.head() == Head::Lam).then(|| {
            let (body, function) = (&op.bodies()[0], op.outputs());
            let mut graph = Graph::new(op.inputs());
            let mut bound = graph.push(
                Op::plain(
                    Head::Bind(depth.unwrap_or(0)),
                    &[],
                    &[op.bound(), function].concat(),
                ),
                [],
            );
            let tie = bound.pop();
            let results = graph.append(
                &dissolve(body, depth.map(|depth| depth + 1)),
                graph.inputs().chain(bound),
            );
            let close = Op::plain(
                Head::Close,
                &[&body.output_types(), function].concat(),
                function,
            );
            let outputs = graph.push(close, results.into_iter().chain(tie));
            graph.with_outputs(outputs)
        })
    })
}

/// The nested graph, unless a bound wire leaves its box, the order of two boxes is open, or they nest too deeply.
pub(super) fn nest(flat: &Graph) -> Option<Graph> {
    try_nest(flat).ok().flatten()
}

/// As [`nest`], for a graph that may be ill scoped: nesting too deeply is told apart, as an error.
fn try_nest(flat: &Graph) -> Result<Option<Graph>> {
    if !flat.ops().any(is_frame) {
        return Ok(Some(flat.clone()));
    }
    Nesting::settled(flat).map_or(Ok(None), |nesting| nesting.build())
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
}

impl<'a> Nesting<'a> {
    fn new(flat: &'a Graph) -> Option<Self> {
        let made = flat
            .edges()
            .flat_map(|edge| edge.outputs().map(move |_| Some(edge.id())));
        let makers: IdVec<WireId, _> = flat.inputs().map(|_| None).chain(made).collect();
        let mut closes = FxHashMap::default();
        for close in flat.edges().filter(|edge| edge.op().head() == Head::Close) {
            let tie = *close.inputs().last()?;
            let bind = flat.edge(makers[tie]?);
            if !is_bind(bind.op()) || bind.outputs().next_back() != Some(tie) {
                return None;
            }
            closes.insert(bind.id(), close.id());
        }
        let binds = closes.iter().map(|(&bind, &close)| (close, bind)).collect();
        let inside = IdVec::filled(flat.edges().len(), VarSet::EMPTY);
        (closes.len() == flat.ops().filter(|op| is_bind(op)).count()).then(|| Self {
            flat,
            sets: VarSets::default(),
            closes,
            binds,
            inside,
            makers,
        })
    }

    fn settled(flat: &'a Graph) -> Option<Self> {
        let mut nesting = Self::new(flat)?;
        loop {
            nesting.spread();
            let unordered = nesting.unordered();
            if unordered.is_empty() {
                return Some(nesting);
            }
            for (a, b) in unordered {
                let [inner, outer] = nesting.inner_first(a, b)?;
                let (close, around) = (nesting.closes[&inner], nesting.sets.intern(&[outer]));
                nesting.inside[close] = nesting.sets.union(nesting.inside[close], around);
            }
        }
    }

    /// Puts each edge in every box that an edge which feeds it is in. A `Close` leaves its own box.
    fn spread(&mut self) {
        for edge in self.flat.edges() {
            let own = if is_bind(edge.op()) {
                self.sets.intern(&[edge.id()])
            } else {
                self.inside[edge.id()]
            };
            let all = edge
                .inputs()
                .iter()
                .filter_map(|&wire| self.makers[wire])
                .fold(own, |all, maker| self.sets.union(all, self.inside[maker]));
            self.inside[edge.id()] = self
                .sets
                .without(all, self.binds.get(&edge.id()).copied().as_slice());
        }
    }

    fn is_within(&self, inner: EdgeId, outer: EdgeId) -> bool {
        self.sets.contains(self.inside[self.closes[&inner]], outer)
    }

    fn depth(&self, bind: EdgeId) -> Option<u16> {
        match self.flat.edge(bind).op().head() {
            Head::Bind(depth @ 1..) => Some(depth),
            _ => None,
        }
    }

    /// Whether the function that one box makes flows into the results of another.
    fn feeds(&self, inner: EdgeId, outer: EdgeId) -> bool {
        let mut reached = IdVec::filled(self.flat.edges().len(), false);
        reached[self.closes[&inner]] = true;
        for edge in self.flat.edges() {
            reached[edge.id()] |= edge
                .inputs()
                .iter()
                .filter_map(|&wire| self.makers[wire])
                .any(|maker| reached[maker]);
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
        match self.depth(a).zip(self.depth(b)) {
            _ if self.feeds(a, b) => Some([a, b]),
            _ if self.feeds(b, a) => Some([b, a]),
            Some((first, second)) if first > second => Some([a, b]),
            Some((first, second)) if first < second => Some([b, a]),
            _ => None,
        }
    }

    /// The innermost box that each edge stands in.
    fn homes(&self) -> Option<IdVec<EdgeId, Option<EdgeId>>> {
        let mut known = FxHashMap::default();
        let innermost = |&set: &VarSet| {
            *known.entry(set).or_insert_with(|| {
                let boxes = self.sets.get(set);
                let found = boxes.iter().find(|&&inner| {
                    boxes.iter().all(|&outer| {
                        outer == inner
                            || self.is_within(inner, outer) && !self.is_within(outer, inner)
                    })
                });
                (found.is_some() || boxes.is_empty()).then_some(found.copied())
            })
        };
        self.inside.iter().map(innermost).collect()
    }

    /// The edges, each after those that feed it and each `Close` after its whole body.
    fn order(&self, homes: &IdVec<EdgeId, Option<EdgeId>>) -> Option<Vec<Edge<'a>>> {
        let (mut waiting, mut followers) = (
            IdVec::filled(homes.len(), 0),
            IdVec::filled(homes.len(), Vec::new()),
        );
        for edge in self.flat.edges() {
            let feeding = edge
                .inputs()
                .iter()
                .filter_map(|&wire| Some((self.makers[wire]?, edge.id())));
            for (first, then) in
                feeding.chain(homes[edge.id()].map(|home| (edge.id(), self.closes[&home])))
            {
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
        (order.len() == homes.len())
            .then(|| order.into_iter().map(|edge| self.flat.edge(edge)).collect())
    }

    fn build(&self) -> Result<Option<Graph>> {
        let Some(homes) = self.homes() else {
            return Ok(None);
        };
        let escapes =
            |&wire: &WireId| self.makers[wire].is_some_and(|maker| homes[maker].is_some());
        let is_scoped = !self.flat.outputs().iter().any(escapes);
        let Some(order) = self.order(&homes).filter(|_| is_scoped) else {
            return Ok(None);
        };
        let mut draft = Draft::new();
        let scopes: FxHashMap<EdgeId, ScopeId> = self
            .closes
            .keys()
            .ordered()
            .map(|&bind| (bind, draft.open()))
            .collect();
        let mut wires = IdVec::filled(self.flat.wire_count(), DraftWire::default());
        self.flat.inputs().for_each(|wire| {
            wires[wire] = draft.input(ScopeId::default(), self.flat.wire_type(wire))
        });
        for edge in order {
            let scope = homes[edge.id()].map_or(ScopeId::default(), |home| scopes[&home]);
            let arguments = edge.inputs().iter().map(|&wire| wires[wire]).collect_vec();
            let made = match edge.op().head() {
                Head::Bind(_) => edge
                    .op()
                    .outputs()
                    .iter()
                    .dropping_back(1)
                    .map(|&ty| draft.input(scope, ty))
                    .collect(),
                Head::Close => vec![draft.lam(
                    scope,
                    scopes[&self.binds[&edge.id()]],
                    &arguments[..arguments.len() - 1],
                )?],
                _ => draft.edge(scope, edge.op().clone(), &arguments).into_vec(),
            };
            edge.outputs()
                .zip(made)
                .for_each(|(wire, made)| wires[wire] = made);
        }
        let outputs = self.flat.outputs().iter().map(|&wire| wires[wire]);
        Ok(Some(draft.finish(&outputs.collect_vec())))
    }
}

/// The edges of the λ-box that `close` ends: its frame, and all that must stand in it.
pub(super) fn contents(flat: &Graph, close: EdgeId) -> Option<Vec<EdgeId>> {
    let nesting = Nesting::settled(flat)?;
    let (homes, bind) = (nesting.homes()?, *nesting.binds.get(&close)?);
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
    let homes = Nesting::settled(&net.graph_in(&cells))?.homes()?;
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
