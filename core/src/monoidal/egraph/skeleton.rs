//! A root: how its regions are wired together.
//!
//! Each cell of the net is a region. It is labelled as a hole, numbered by the cell, unless it is half
//! of a λ-box's frame. With every region taken as one edge the net is acyclic and well scoped, so any
//! choice of alternatives is too.
//!
//! For example, `f ; g ; h` starts as three regions in a row. The rule `f ; g => k` merges the first two,
//! which leaves the outline `?2 ; ?4`, with the alternatives `f ; g` and `k` in its first hole.

use std::sync::Arc;

use itertools::Itertools;
use once_cell::sync::OnceCell;
use rustc_hash::FxHashMap;

use super::convex::CellSet;
use super::flat;
use super::history::{Descent, Factor, History, Origin, OriginId};
use super::position::{Choice, InnerCell, WireEnd};
use super::region::{Alternative, Region, Searched, Size};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::diagram::is_join;
use crate::id::{Id, IdVec};
use crate::model::{Error, Graph, Head, HoleId, Op, Result, WireId};
use crate::monoidal::in_place::{CellId, Cut, End, Heading, Net};
use crate::proof::{Assumption, RawStep, Reason};

/// An alternative for each region.
pub(super) type Choices = IdVec<CellId, Choice>;

#[derive(Clone)]
pub(super) struct Skeleton {
    net: Net,
    regions: IdVec<CellId, Region>,
    has_frames: bool,
    /// What [`flat::plain_homes`] gives, once that has been asked for.
    homes: OnceCell<Option<IdVec<CellId, Option<CellId>>>>,
    /// If there is one, every alternative of an e-box has its origin in it.
    history: Option<History>,
}

/// The label of the region at `cell`, which has the type of `op`.
pub(super) fn hole(cell: CellId, op: &Op) -> Op {
    let head = Head::Hole(HoleId::new(cell.index()));
    Op::plain(head, op.inputs(), op.outputs())
}

/// The region that a [`hole`] stands for.
pub(super) fn region_of(hole: &Op) -> CellId {
    match hole.head() {
        Head::Hole(hole) => CellId::new(hole.index()),
        _ => unreachable!("a region is labelled as a hole"),
    }
}

impl Skeleton {
    pub fn new(nested: &Graph, size: &mut Size) -> Result<Self> {
        let mut net = Net::new(&pad(&flat::flatten(nested)), false);
        let mut regions = IdVec::filled(net.capacity(), Region::default());
        let mut singles: FxHashMap<Op, Arc<Alternative>> = FxHashMap::default();
        for cell in net.edges().collect::<Vec<_>>() {
            let op = net[cell].op.clone();
            match op.head() {
                Head::Join => add_summands(&mut regions[cell], Graph::single(op.clone()), size)?,
                Head::Gap => _ = regions[cell].insert(&Graph::identity(op.inputs()), size),
                _ => {
                    let single = |op: &Op| Alternative::new(&Graph::single(op.clone()));
                    let single = singles.entry(op.clone()).or_insert_with_key(single);
                    regions[cell].push(single.clone(), size);
                }
            }
            if !flat::is_frame(&op) {
                net.relabel(cell, hole(cell, &op));
            }
        }
        Ok(Self::from_parts(net, regions, None))
    }

    pub fn from_parts(net: Net, regions: IdVec<CellId, Region>, history: Option<History>) -> Self {
        let has_frames = net.edges().any(|cell| flat::is_frame(&net[cell].op));
        Self {
            net,
            regions,
            has_frames,
            homes: OnceCell::new(),
            history,
        }
    }

    pub fn net(&self) -> &Net {
        &self.net
    }

    /// One for each cell of the net, live or not.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    pub fn region(&self, cell: CellId) -> &Region {
        &self.regions[cell]
    }

    pub fn history(&self) -> Option<&History> {
        self.history.as_ref()
    }

    pub fn is_frame(&self, cell: CellId) -> bool {
        flat::is_frame(&self.net[cell].op)
    }

    /// The regions that are e-boxes, which is all but the frames.
    pub fn boxes(&self) -> impl Iterator<Item = CellId> {
        self.net.edges().filter(|&cell| !self.is_frame(cell))
    }

    pub fn alternative(&self, region: CellId, choice: Choice) -> &Alternative {
        &self.regions[region].alternatives()[choice]
    }

    pub fn inner(&self, region: CellId, choice: Choice) -> &Net {
        &self.alternative(region, choice).net
    }

    /// The edges of an alternative.
    pub fn inner_cells(&self, region: CellId, choice: Choice) -> impl Iterator<Item = InnerCell> {
        let cells = self.inner(region, choice).edges();
        cells.map(move |cell| InnerCell::new(region, choice, cell))
    }

    /// The edges of every alternative of a region.
    pub fn all_spots(&self, region: CellId) -> impl Iterator<Item = InnerCell> {
        let choices = self.regions[region].choices();
        choices.flat_map(move |choice| self.inner_cells(region, choice))
    }

    /// Follows the wire at a port to the next edge of its alternative, or else to the next region.
    pub fn follow(&self, spot: InnerCell, port: usize, way: Heading) -> WireEnd {
        let far = way.ends(self.inner(spot.region, spot.choice), spot.cell)[port];
        let cell = far.cell;
        match cell.is_edge() {
            true => WireEnd::Edge(InnerCell { cell, ..spot }, far.port()),
            false => WireEnd::Outer(way.ends(&self.net, spot.region)[far.port()]),
        }
    }

    /// Follows a wire that has come to a port of a region on into one of its alternatives.
    pub fn enter(&self, end: End, choice: Choice, way: Heading) -> WireEnd {
        let entrance = InnerCell::new(end.cell, choice, way.entrance());
        self.follow(entrance, end.port(), way)
    }

    pub fn op(&self, spot: InnerCell) -> &Op {
        &self.inner(spot.region, spot.choice)[spot.cell].op
    }

    /// One alternative, with its λ-boxes.
    pub fn nested(&self, region: CellId, choice: Choice) -> Result<Graph> {
        flat::nest(&self.alternative(region, choice).graph())
    }

    pub fn all_nested(&self, region: CellId) -> Result<Vec<Graph>> {
        let choices = self.regions[region].choices();
        choices.map(|choice| self.nested(region, choice)).collect()
    }

    /// How the regions are wired, with λ-boxes.
    pub fn outline(&self) -> Result<Graph> {
        flat::nest(&self.net.graph())
    }

    pub fn summand(&self, choices: &Choices) -> Result<Graph> {
        fill(&self.outline()?, &mut |it| self.nested(it, choices[it]))
    }

    pub fn first_summand(&self) -> Result<Graph> {
        self.summand(&Choices::filled(self.regions.len(), Choice::FIRST))
    }

    pub fn unfold(&self) -> Result<Graph> {
        fill(&self.outline()?, &mut |it| Graph::sum(self.all_nested(it)?))
    }

    pub fn factor(&self, region: CellId, choice: Choice) -> Factor {
        let origins = [Choice::FIRST, choice].map(|it| self.regions[region].origins[it]);
        Factor { region, origins }
    }
}

/// Changes.
impl Skeleton {
    pub fn searched_mut(&mut self, region: CellId) -> &mut Searched {
        &mut self.regions[region].searched
    }

    /// Has every alternative searched again.
    pub fn search_afresh(&mut self) {
        (self.regions.iter_mut()).for_each(|it| it.searched = Searched::default());
    }

    /// Has every alternative searched again for redexes that reach into other regions.
    pub fn search_crossings_afresh(&mut self) {
        (self.regions.iter_mut()).for_each(|it| it.searched.crossing = 0);
    }

    /// Adds a graph in canonical flat form to a region, and says whether it was new. If there is a history,
    /// `step` leads to it from the `parent` alternative.
    pub fn insert(
        &mut self,
        (region, parent): (CellId, Choice),
        form: &Graph,
        step: &dyn Fn() -> Result<RawStep>,
        size: &mut Size,
    ) -> Result<bool> {
        if self.history.is_some() && !self.regions[region].holds(form) {
            let descent = Descent::Step(self.regions[region].origins[parent], step()?);
            let origin = self.log(flat::nest(form)?, descent, size);
            self.regions[region].origins.push(origin);
        }
        Ok(self.regions[region].insert(form, size))
    }

    /// Adds an alternative in nested form to the history, which is started if there is none.
    pub fn log(&mut self, graph: Graph, descent: Descent, size: &mut Size) -> OriginId {
        let origin = Origin { graph, descent };
        size.history_bytes += origin.bytes();
        self.history.get_or_insert_default().add(origin)
    }

    /// Starts a history, in which the summands of a join are assumed equal to its first.
    pub fn start_history(&mut self, size: &mut Size) -> Result<()> {
        self.history = Some(History::default());
        for region in self.boxes().collect_vec() {
            let graphs = self.all_nested(region)?;
            let mut origins = vec![self.log(graphs[0].clone(), Descent::First, size)];
            for graph in &graphs[1..] {
                let sides = [graphs[0].clone(), graph.clone()];
                let step = RawStep::whole(sides, Reason::Assumed(Assumption::Join));
                origins.push(self.log(graph.clone(), Descent::Step(origins[0], step), size));
            }
            self.regions[region].origins = origins.into();
        }
        Ok(())
    }

    /// Whether a convex part can be merged as it is: it holds no frame, it stands in one λ-box, and no box holds an effect.
    ///
    /// If so, the merged region takes the id and so the home of one of these cells, and the homes stay
    /// right. Any other merge may move them, so they are dropped.
    pub fn prepare_plain_merge(&mut self, cells: &CellSet) -> bool {
        if !self.has_frames {
            return true;
        }
        let homes = self.homes.get_or_init(|| flat::plain_homes(&self.net));
        let one_home = |homes: &IdVec<_, _>| cells.iter().map(|&cell| homes[cell]).all_equal();
        let is_plain =
            homes.as_ref().is_some_and(one_home) && !cells.iter().any(|&cell| self.is_frame(cell));
        if !is_plain {
            self.homes.take();
        }
        is_plain
    }

    /// Puts one region in the place of a convex part, whose graph is `part`.
    pub fn replace(&mut self, cut: &Cut, part: &Graph, merged: Region) -> CellId {
        for &cell in &cut.cells {
            self.regions[cell] = Region::default();
        }
        let cell = self.net.replace_by(cut, &part.gap())[0];
        self.net.relabel(cell, hole(cell, &self.net[cell].op));
        self.regions[cell] = merged;
        cell
    }
}

/// Part of an outline, with `contents` for each region.
pub(super) fn fill(
    outline: &Graph,
    contents: &mut dyn FnMut(CellId) -> Result<Graph>,
) -> Result<Graph> {
    let mut failure = None;
    let filled = outline.flat_map(|op| {
        let graph = match op.head() {
            Head::Hole(_) => contents(region_of(op)),
            Head::Lam => fill(&op.bodies()[0], contents)
                .and_then(|body| op.with_bodies(vec![body]))
                .map(Graph::single),
            _ => return None,
        };
        graph.map_err(|error| failure = Some(error)).ok()
    });
    failure.map_or(Ok(filled), Err)
}

/// The graph with a gap on each wire that touches no edge, so that every wire has a region to be in.
fn pad(flat: &Graph) -> Graph {
    let mut bare = IdVec::filled(flat.wire_count(), true);
    for edge in flat.edges() {
        let ports = edge.inputs().iter().copied().chain(edge.outputs());
        match edge.op().head() {
            Head::Bind(_) => ports.last().into_iter().for_each(|tie| bare[tie] = false),
            Head::Close => {}
            _ => ports.for_each(|wire| bare[wire] = false),
        }
    }
    let mut graph = Graph::new(flat.input_types());
    let padded = |graph: &mut Graph, (old, new): (WireId, WireId)| {
        let ty = [flat.wire_type(old)];
        match bare[old] {
            true => graph.push(Op::plain(Head::Gap, &ty, &ty), [new])[0],
            false => new,
        }
    };
    let mut wires: IdVec<WireId, WireId> = IdVec::default();
    wires.extend(flat.inputs().map(|wire| padded(&mut graph, (wire, wire))));
    for edge in flat.edges() {
        let made = graph.push(edge.op().clone(), edge.inputs().iter().map(|&it| wires[it]));
        wires.extend(edge.outputs().zip(made).map(|it| padded(&mut graph, it)));
    }
    if graph.edges().len() == 0 {
        graph.push(Op::plain(Head::Gap, &[], &[]), []);
    }
    graph.with_outputs(flat.outputs().iter().map(|&wire| wires[wire]))
}

fn add_summands(region: &mut Region, join: Graph, size: &mut Size) -> Result<()> {
    let (mut todo, mut work) = (vec![join], 0);
    while let Some(graph) = todo.pop() {
        work += graph.edge_count();
        let what = "an e-box with the e-boxes inside it multiplied out";
        Error::check_size(what, work, MAX_UNFOLDED_EDGES)?;
        if graph.contains(&is_join) {
            todo.extend(graph.settle_first_join().into_iter().rev());
        } else {
            region.insert(&flat::form(&graph), size);
        }
    }
    Ok(())
}
