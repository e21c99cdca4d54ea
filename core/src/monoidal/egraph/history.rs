//! How each alternative came about.

use std::sync::Arc;

use crate::id::IdVec;
use crate::model::Graph;
use crate::monoidal::in_place::CellId;
use crate::proof::Raw;

id! { pub(crate) struct OriginId; }

/// Each origin refers only to earlier ones. They outlive the regions that are merged away.
pub(super) type History = IdVec<OriginId, Origin>;

/// An alternative in nested form, and how it descends from the first of its region.
#[derive(Clone)]
pub(super) struct Origin {
    pub graph: Graph,
    pub descent: Descent,
}

#[derive(Clone)]
pub(super) enum Descent {
    First,
    /// One step from an earlier alternative.
    Step(OriginId, Raw),
    /// The outline of the regions that were merged, and one alternative from each.
    Product(Arc<Graph>, Vec<Factor>),
}

/// A region, with its first alternative and the chosen one.
#[derive(Clone, Copy)]
pub(super) struct Factor {
    pub region: CellId,
    pub first: OriginId,
    pub chosen: OriginId,
}
