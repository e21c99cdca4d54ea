//! The regions of each root, for drawing.

use super::forest::Orientation;
use super::skeleton::Skeleton;
use super::{Regions, flat};
use crate::cartesian::egraph::Store;
use crate::model::{Graph, Head, Result};
use crate::monoidal::in_place::{CellId, End};

/// One cell of a skeleton.
pub(crate) struct CellSketch {
    pub cell: CellId,
    pub contents: Contents,
    pub sources: Vec<End>,
}

pub(crate) enum Contents {
    /// A cell of the interface, or half of a λ-box's frame.
    Named(&'static str),
    Alternatives(Vec<Graph>),
}

impl Regions {
    /// The classes of shared trees, and whether those are mirrored.
    pub fn shared_classes(&self) -> Option<(&Store, bool)> {
        (self.forest()).map(|it| (it.classes(), it.orientation() == Orientation::FanOut))
    }

    /// The cells of each root.
    pub fn sketches(&self) -> Result<Vec<Vec<CellSketch>>> {
        let cells = |skeleton: &Skeleton| {
            let interface = [CellId::INPUTS, CellId::OUTPUTS].into_iter();
            let cells = interface.chain(skeleton.net().edges());
            cells.map(|cell| sketch(skeleton, cell)).collect()
        };
        self.skeletons.iter().map(cells).collect()
    }
}

fn sketch(skeleton: &Skeleton, cell: CellId) -> Result<CellSketch> {
    let (op, sources) = (&skeleton.net()[cell].op, &skeleton.net()[cell].sources);
    let contents = match cell {
        CellId::INPUTS => Contents::Named("inputs"),
        CellId::OUTPUTS => Contents::Named("outputs"),
        _ if flat::is_bind(op) => Contents::Named("bound wires"),
        _ if op.head() == Head::Close => Contents::Named("lam"),
        _ => Contents::Alternatives(skeleton.all_nested(cell)?),
    };
    Ok(CellSketch {
        cell,
        contents,
        sources: sources.to_vec(),
    })
}
