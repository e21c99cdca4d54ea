//! How each alternative came about.

use std::sync::Arc;

use crate::id::IdVec;
use crate::model::{Graph, Op};
use crate::monoidal::in_place::CellId;
use crate::proof::RawStep;

id! { pub(crate) struct OriginId; }

/// Each origin refers only to earlier ones. They outlive the regions that are merged away.
pub(super) type History = IdVec<OriginId, Origin>;

/// An alternative in nested form, and how it descends from the first of its region.
#[derive(Clone)]
pub(super) struct Origin {
    pub graph: Graph,
    pub descent: Descent,
}

impl Origin {
    /// An estimate, with the slack of the history.
    pub fn bytes(&self) -> usize {
        let descent = match &self.descent {
            Descent::First => 0,
            Descent::Step(_, raw) => step_bytes(raw),
            Descent::Product(product) => size_of_val(&*product.factors),
        };
        2 * size_of::<Self>() + graph_bytes(&self.graph) + descent
    }
}

/// An estimate, with the slack of the graph's tables and the contents of its boxes.
pub(super) fn graph_bytes(graph: &Graph) -> usize {
    let boxes = graph.ops().flat_map(Op::bodies);
    let inside: usize = boxes.map(|body| LABEL_BYTES + graph_bytes(body)).sum();
    128 + 32 * graph.wire_count() + 16 * graph.edges().len() + inside
}

pub(super) fn step_bytes(raw: &RawStep) -> usize {
    let graphs = raw.sides.iter().chain([&*raw.context]);
    let bytes = |graph| size_of::<Graph>() + graph_bytes(graph);
    LABEL_BYTES + graphs.map(bytes).sum::<usize>()
}

/// About what the label of an edge with few ports takes.
const LABEL_BYTES: usize = 200;

#[derive(Clone)]
pub(super) enum Descent {
    First,
    /// One step from an earlier alternative.
    Step(OriginId, RawStep),
    Product(Product),
}

/// The outline of some regions, and one alternative from each.
#[derive(Clone)]
pub(super) struct Product {
    pub outline: Arc<Graph>,
    pub factors: Vec<Factor>,
}

/// A region, with its first alternative and the chosen one.
#[derive(Clone, Copy)]
pub(super) struct Factor {
    pub region: CellId,
    pub origins: [OriginId; 2],
}

/// These steps, or the way back along them.
pub(super) fn directed(steps: Vec<RawStep>, is_backward: bool) -> Vec<RawStep> {
    match is_backward {
        true => steps.into_iter().rev().map(RawStep::reversed).collect(),
        false => steps,
    }
}
