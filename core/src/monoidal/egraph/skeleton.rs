//! A root: how its regions are wired together.
//!
//! Each cell of the net is a region. It is labelled as a hole, numbered by the cell, unless it is half
//! of a λ-box's frame. With every region taken as one edge the net is acyclic and well scoped, so any
//! choice of alternatives is too.

use std::sync::Arc;

use once_cell::sync::OnceCell;
use rustc_hash::FxHashMap;

use super::region::{Alternative, Choice, Region};
use super::{Size, flat};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::diagram::is_join;
use crate::engine::Cost;
use crate::id::{Id, IdVec};
use crate::model::{Error, Graph, Head, HoleId, Op, Result, WireId};
use crate::monoidal::in_place::{CellId, End, Net};

/// An alternative for each region.
pub(super) type Choices = IdVec<CellId, Choice>;

#[derive(Clone)]
pub(super) struct Skeleton {
    pub net: Net,
    pub regions: IdVec<CellId, Region>,
    pub has_frames: bool,
    /// What [`flat::plain_homes`] gives, once that has been asked for.
    pub homes: OnceCell<Option<IdVec<CellId, Option<CellId>>>>,
    pub history: Option<super::history::History>,
}

/// An edge within an alternative, or one of its two interface cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Spot {
    pub region: CellId,
    pub choice: Choice,
    pub cell: CellId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Way {
    Forward,
    Backward,
}

impl Way {
    /// The far end of the wire that leaves `end` this way.
    pub fn follow(self, net: &Net, end: End) -> End {
        if self == Self::Forward {
            net.target(end)
        } else {
            net.source(end)
        }
    }

    /// The interface cell through which a wire that runs this way comes in.
    pub fn entrance(self) -> CellId {
        if self == Self::Forward {
            CellId::INPUTS
        } else {
            CellId::OUTPUTS
        }
    }
}

pub(super) fn hole(cell: CellId, op: &Op) -> Op {
    Op::plain(
        Head::Hole(HoleId::new(cell.index())),
        op.inputs(),
        op.outputs(),
    )
}

pub(super) fn unscoped() -> Error {
    Error::TooLarge {
        what: "the nesting of boxes",
        limit: crate::bounds::MAX_BOX_DEPTH,
    }
}

impl Skeleton {
    pub fn new(nested: &Graph, size: &mut Size) -> Result<Self> {
        let flat = flat::flatten(nested);
        let mut net = Net::new(&pad(&flat), false);
        let mut regions = IdVec::filled(net.capacity(), Region::default());
        let mut singles: FxHashMap<Op, Arc<Alternative>> = FxHashMap::default();
        for cell in net.edges().collect::<Vec<_>>() {
            let op = net[cell].op.clone();
            match op.head() {
                Head::Join => add_summands(&mut regions[cell], Graph::single(op.clone()), size)?,
                Head::Gap => _ = regions[cell].insert(&Graph::identity(op.inputs()), size),
                _ => regions[cell].push(
                    singles
                        .entry(op.clone())
                        .or_insert_with(|| Alternative::new(&Graph::single(op.clone())))
                        .clone(),
                    size,
                ),
            }
            if !flat::is_frame(&op) {
                net.relabel(cell, hole(cell, &op));
            }
        }
        Ok(Self {
            net,
            regions,
            has_frames: flat.ops().any(flat::is_frame),
            homes: OnceCell::new(),
            history: None,
        })
    }

    /// Has every alternative searched again.
    pub fn forget(&mut self) {
        self.regions
            .iter_mut()
            .for_each(|region| (region.rewritten, region.crossed) = (0, 0));
    }

    pub fn inner(&self, region: CellId, choice: Choice) -> &Net {
        &self.regions[region].alternatives[choice].net
    }

    pub fn op(&self, spot: Spot) -> &Op {
        &self.inner(spot.region, spot.choice)[spot.cell].op
    }

    /// The cheapest alternative of every region, and what they cost together.
    pub fn cheapest(&self, cost: &dyn Fn(&Op) -> u64) -> (Cost, Choices) {
        let price = |op: &Op| match op.head() {
            Head::Bind(_) => Cost::default(),
            Head::Close => Cost::of_edge(cost(&Op::plain(Head::Lam, &[], op.outputs()))),
            _ => Cost::of_edge(cost(op)),
        };
        let best = |region: &Region| {
            let total = |net: &Net| net.edges().map(|cell| price(&net[cell].op)).sum::<Cost>();
            region
                .alternatives
                .ids()
                .map(|choice| (total(&region.alternatives[choice].net), choice))
                .min()
                .unwrap_or_default()
        };
        let (costs, choices): (Vec<Cost>, Vec<Choice>) = self.regions.iter().map(best).unzip();
        (costs.into_iter().sum(), choices.into())
    }

    /// One alternative, with its λ-boxes.
    pub fn nested(&self, region: CellId, choice: Choice) -> Result<Graph> {
        flat::nest(&self.regions[region].alternatives[choice].graph()).ok_or_else(unscoped)
    }

    /// How the regions are wired, with λ-boxes.
    pub fn outline(&self) -> Result<Graph> {
        flat::nest(&self.net.graph()).ok_or_else(unscoped)
    }

    pub fn summand(&self, choices: &Choices) -> Result<Graph> {
        fill(&self.outline()?, &mut |region| {
            self.nested(region, choices[region])
        })
    }

    pub fn unfold(&self) -> Result<Graph> {
        fill(&self.outline()?, &mut |region| {
            Graph::sum(
                self.regions[region]
                    .alternatives
                    .ids()
                    .map(|choice| self.nested(region, choice))
                    .collect::<Result<_>>()?,
            )
        })
    }
}

/// Part of an outline, with `contents` for each region.
pub(super) fn fill(
    outline: &Graph,
    contents: &mut impl FnMut(CellId) -> Result<Graph>,
) -> Result<Graph> {
    let mut failure = None;
    let filled = outline.flat_map(|op| {
        let graph = match op.head() {
            Head::Hole(hole) => contents(CellId::new(hole.index())),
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
    let padded = |graph: &mut Graph, old: WireId, new: WireId| {
        let ty = [flat.wire_type(old)];
        if bare[old] {
            graph.push(Op::plain(Head::Gap, &ty, &ty), [new])[0]
        } else {
            new
        }
    };
    let mut wires: IdVec<WireId, WireId> = flat
        .inputs()
        .map(|wire| padded(&mut graph, wire, wire))
        .collect();
    for edge in flat.edges() {
        let made = graph.push(
            edge.op().clone(),
            edge.inputs().iter().map(|&wire| wires[wire]),
        );
        wires.extend(
            edge.outputs()
                .zip(made)
                .map(|(old, new)| padded(&mut graph, old, new)),
        );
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
        if work > MAX_UNFOLDED_EDGES {
            return Err(Error::TooLarge {
                what: "an e-box with the e-boxes inside it multiplied out",
                limit: MAX_UNFOLDED_EDGES,
            });
        }
        if graph.contains(&is_join) {
            todo.extend(graph.settle_first_join().into_iter().rev());
        } else {
            region.insert(&flat::form(&graph), size);
        }
    }
    Ok(())
}
