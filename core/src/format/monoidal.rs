//! The records of a monoidal e-graph.

use serde::{Deserialize, Serialize};

use super::graphs::RegionId;
use super::{SavedGraph, SavedStep};

id! {
    /// A position among the roots of the e-graph.
    pub(crate) struct SavedRootId;
    /// A position in a skeleton's `history`.
    pub(crate) struct SavedOriginId;
    /// A position in a skeleton's `products`.
    pub(crate) struct ProductId;
}

/// The number of the first region. Those below it stand for the interface.
pub(crate) const FIRST_REGION: usize = 2;

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedRegions {
    /// One for each root.
    pub skeletons: Vec<SavedSkeleton>,
    pub unions: Vec<SavedUnion>,
}

/// The regions of one root.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedSkeleton {
    /// How the regions are wired, with λ-boxes dissolved.
    pub outline: SavedGraph,
    /// One for each edge of the outline.
    pub regions: Vec<SavedRegion>,
    /// The numbers that will be used again, last first. With those of the regions they leave no gap.
    pub vacant: Vec<RegionId>,
    /// Empty unless proofs are recorded. Each entry refers only to earlier ones.
    pub history: Vec<SavedOrigin>,
    /// The outlines of products, which many alternatives share.
    pub products: Vec<SavedGraph>,
}

/// An e-box, or half of a λ-box's frame.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedRegion {
    pub cell: RegionId,
    /// Distinct graphs, with λ-boxes dissolved.
    pub alternatives: Vec<SavedGraph>,
    /// One for each alternative of an e-box, if proofs are recorded.
    pub origins: Vec<SavedOriginId>,
    /// How many alternatives have been searched for redexes that lie within them.
    pub rewritten: usize,
    /// How many have been searched for redexes that reach into other regions.
    pub crossed: usize,
}

/// How an alternative descends from the first of its region.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedDescent {
    First,
    Step(Box<SavedRewrite>),
    Product(SavedProduct),
}

row! {
    /// Two roots that were asserted equal.
    pub(crate) struct SavedUnion {
        pub first: SavedRootId,
        pub second: SavedRootId,
    }

    /// An alternative with its λ-boxes, and how it came about.
    pub(crate) struct SavedOrigin {
        pub graph: SavedGraph,
        pub descent: SavedDescent,
    }

    /// One step from an earlier alternative.
    pub(crate) struct SavedRewrite {
        pub parent: SavedOriginId,
        pub step: SavedStep,
    }

    /// One alternative from each of the regions that were merged.
    pub(crate) struct SavedProduct {
        pub outline: ProductId,
        pub factors: Vec<SavedFactor>,
    }

    /// What fills one hole of a product's outline.
    pub(crate) struct SavedFactor {
        pub region: RegionId,
        pub origins: FactorOrigins,
    }

    /// The first alternative of a merged region, and the one that was chosen.
    pub(crate) struct FactorOrigins {
        pub first: SavedOriginId,
        pub chosen: SavedOriginId,
    }
}
