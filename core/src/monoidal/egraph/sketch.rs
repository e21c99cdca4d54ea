//! The regions of each root, for drawing.

use super::skeleton::Skeleton;
use super::{Regions, flat};
use crate::model::{Graph, Result};
use crate::monoidal::in_place::{CellId, End};

/// A region, or a cell with a name: one of the interface, or half of a λ-box's frame.
pub(crate) struct Part {
    pub cell: CellId,
    pub name: Option<&'static str>,
    pub alternatives: Vec<Graph>,
    pub sources: Vec<End>,
}

impl Regions {
    pub fn parts(&self) -> Result<Vec<Vec<Part>>> {
        let part = |skeleton: &Skeleton, cell: CellId| {
            let op = &skeleton.net[cell].op;
            let name = match cell {
                CellId::INPUTS => Some("inputs"),
                CellId::OUTPUTS => Some("outputs"),
                _ => flat::is_frame(op).then(|| {
                    if flat::is_bind(op) {
                        "bound wires"
                    } else {
                        "lam"
                    }
                }),
            };
            let choices = skeleton.regions[cell]
                .alternatives
                .ids()
                .filter(|_| name.is_none());
            Ok(Part {
                cell,
                name,
                alternatives: choices
                    .map(|choice| skeleton.nested(cell, choice))
                    .collect::<Result<_>>()?,
                sources: skeleton.net[cell].sources.to_vec(),
            })
        };
        let cells = |skeleton: &Skeleton| {
            [CellId::INPUTS, CellId::OUTPUTS]
                .into_iter()
                .chain(skeleton.net.edges())
                .map(|cell| part(skeleton, cell))
                .collect()
        };
        self.skeletons.iter().map(cells).collect()
    }
}
