//! The regions of each root, for drawing.

use super::forest::Forest;
use super::skeleton::Skeleton;
use super::{Regions, flat};
use crate::model::{Graph, Head, Result};
use crate::monoidal::in_place::{CellId, End};

/// One cell of a skeleton.
pub(crate) struct Sketch {
    pub cell: CellId,
    pub contents: Contents,
    pub sources: Vec<End>,
}

pub(crate) enum Contents {
    /// A cell of the interface, or half of a λ-box's frame.
    Named(&'static str),
    Alternatives(Vec<Graph>),
}

/// One member of a class of shared trees.
pub(crate) struct SharedNode {
    pub number: usize,
    /// A class has the number of one of its members.
    pub class: usize,
    pub label: String,
    pub arguments: Vec<usize>,
}

impl Regions {
    pub fn shared_nodes(&self) -> Vec<SharedNode> {
        self.forest().map_or_else(Vec::new, Forest::sketch)
    }

    /// The cells of each root.
    pub fn sketches(&self) -> Result<Vec<Vec<Sketch>>> {
        let cells = |skeleton: &Skeleton| {
            let interface = [CellId::INPUTS, CellId::OUTPUTS].into_iter();
            let cells = interface.chain(skeleton.net().edges());
            cells.map(|cell| sketch(skeleton, cell)).collect()
        };
        self.skeletons.iter().map(cells).collect()
    }
}

fn sketch(skeleton: &Skeleton, cell: CellId) -> Result<Sketch> {
    let (op, sources) = (
        &skeleton.net()[cell].op,
        skeleton.net()[cell].sources.to_vec(),
    );
    let contents = match cell {
        CellId::INPUTS => Contents::Named("inputs"),
        CellId::OUTPUTS => Contents::Named("outputs"),
        _ if flat::is_bind(op) => Contents::Named("bound wires"),
        _ if op.head() == Head::Close => Contents::Named("lam"),
        _ => Contents::Alternatives(skeleton.all_nested(cell)?),
    };
    Ok(Sketch {
        cell,
        contents,
        sources,
    })
}
