//! The records of a monoidal e-graph.

use serde::{Deserialize, Serialize};

use super::graphs::RegionId;
use super::{OpId, SavedGraph, SavedStep, TypeId};

id! {
    /// A position among the roots of the e-graph.
    pub(crate) struct SavedRootId;
    /// A position in a skeleton's `history`.
    pub(crate) struct SavedOriginId;
    /// A position in a skeleton's `products`.
    pub(crate) struct ProductId;
    /// A position in a forest's `symbols`.
    pub(crate) struct SavedSymbolId;
    /// A position in a forest's `nodes`.
    pub(crate) struct SavedNodeId;
    /// A position in a forest's `laws`.
    pub(crate) struct SavedLawId;
}

/// The number of the first region. Those below it stand for the interface.
pub(crate) const FIRST_REGION: usize = 2;

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedRegions {
    /// One for each root.
    pub skeletons: Vec<SavedSkeleton>,
    /// The pairs of roots that were asserted equal.
    pub unions: Vec<[SavedRootId; 2]>,
    /// Since version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proved: Vec<SavedProved>,
    /// Since version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shared: Option<Box<(SavedStanding, SavedForest)>>,
}

/// Whether a forest holds all that the regions do, or they list all that its laws lead to, or neither.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedStanding {
    Whole,
    Ahead,
    Behind,
}

/// Classes of trees. The roots are looked up in them again.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedForest {
    /// Whether the arguments of an edge are its outputs, and not its inputs.
    pub fans_out: bool,
    pub symbols: Vec<SavedSymbol>,
    /// Each refers only to earlier ones.
    pub nodes: Vec<SavedNode>,
    pub laws: Vec<SavedLaw>,
    /// In the order that they were made.
    pub merges: Vec<SavedMerge>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedSymbol {
    /// The leaf of every root at this position.
    Rim(u32, TypeId),
    Edge(OpId),
    /// One result of an edge that has several.
    Port(u32),
}

/// An equation between two trees.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedLaw {
    pub sides: [SavedGraph; 2],
    pub steps: Vec<SavedStep>,
    /// Whether it is one step by a rule that has matched in the forest.
    pub is_instance: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedWhy {
    /// It may be left out, since loading finds every congruence.
    Congruence,
    /// The nodes spell the sides of a law over these leaves.
    Law(SavedLawId, Vec<SavedNodeId>),
    Unrecorded,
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
    /// Two roots that rules lead between, and the steps if proofs are recorded.
    pub(crate) struct SavedProved {
        pub roots: [SavedRootId; 2],
        pub steps: Vec<SavedStep>,
    }

    pub(crate) struct SavedNode {
        pub symbol: SavedSymbolId,
        pub arguments: Vec<SavedNodeId>,
    }

    /// Two nodes whose classes were merged.
    pub(crate) struct SavedMerge {
        pub nodes: [SavedNodeId; 2],
        pub why: SavedWhy,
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
        /// The first alternative of that region, and the one that was chosen.
        pub origins: [SavedOriginId; 2],
    }
}
