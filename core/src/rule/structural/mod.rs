//! The laws of e-boxes and λ-boxes, as rules in pairs of opposite directions.
//!
//! No step changes a diagram's summands, except that floating moves an edge across the frame of a
//! λ-box. A step moves one edge or wire at a time. E-graphs work modulo all of these laws, and need
//! none of them.

mod distribute;
mod factor;
mod float;
mod sums;

use itertools::Itertools;

use crate::diagram::Subgraph;
use crate::model::{Edge, Graph, Head, Kind, Result};
use crate::rule::{Rule, Schema, schema};

macro_rules! laws {
    ($($(#[$doc:meta])* $rule:ident = $law:ident, $name:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Law { $($law),* }

        impl Law {
            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$law => $name),* }
            }
        }

        $($(#[$doc])* pub static $rule: Rule = schema!(Schema::Structural(Law::$law));)*
    };
}

laws! {
    /// `(f + g) + h => f + g + h`.
    FLATTEN = Flatten, "flatten";
    /// `f + g + h => (f + g) + h`, for any two or more of the alternatives.
    NEST = Nest, "nest";
    /// `f + f => f`.
    MERGE = Merge, "merge";
    /// `f => f + f`, where `f` is an alternative, an edge, a wire or a whole scope.
    DUPLICATE = Duplicate, "duplicate";
    /// `(f + g) ; h => (f ; h) + (g ; h)`, and likewise for an edge before or beside an e-box, or a
    /// wire beside it.
    DISTRIBUTE = Distribute, "distribute";
    /// Takes out of an e-box an edge that starts or ends all its alternatives, or an idle wire.
    FACTOR = Factor, "factor";
    /// `Λ(f + g) => Λ(f) + Λ(g)`.
    DISTRIBUTE_LAM = DistributeLam, "distribute_lam";
    /// `Λ(f) + Λ(g) => Λ(f + g)`.
    FACTOR_LAM = FactorLam, "factor_lam";
    /// `Λ(f * id ; g) => f ; Λ(g)`. Cartesian diagrams are equal up to this, so it has no match there.
    FLOAT_OUT = FloatOut, "float_out";
    /// `f ; Λ(g) => Λ(f * id ; g)`. Cartesian diagrams are equal up to this, so it has no match there.
    FLOAT_IN = FloatIn, "float_in";
}

/// A part of a scope, and what a law puts in its place.
pub(crate) struct LawMatch {
    pub site: Subgraph,
    pub right: Result<Graph>,
}

impl LawMatch {
    /// The part that is replaced. A lone edge gets an input for each port, as the right side does,
    /// even where two ports read one wire.
    pub fn left(&self, scope: &Graph) -> Graph {
        let Subgraph {
            edges,
            inputs,
            outputs,
        } = &self.site;
        let is_whole =
            |edge: &Edge<'_>| edge.inputs() == inputs && edge.outputs().eq(outputs.iter().copied());
        let lone = edges
            .iter()
            .exactly_one()
            .ok()
            .map(|&edge| scope.edge(edge));
        lone.filter(is_whole).map_or_else(
            || scope.extract(&self.site),
            |edge| Graph::single(edge.op().clone()),
        )
    }
}

type LawMatches = Box<dyn Iterator<Item = LawMatch> + Send>;

impl Law {
    pub(crate) fn moves(
        self,
        scope: &Graph,
        kind: Kind,
    ) -> impl Iterator<Item = LawMatch> + Send + use<> {
        let whole = (self == Self::Duplicate)
            .then(|| sums::duplicate_scope(scope))
            .into_iter()
            .flatten();
        let scope = std::sync::Arc::new(scope.clone());
        let edges = scope.edges().map(Edge::id).collect_vec();
        edges
            .into_iter()
            .flat_map(move |edge| self.moves_at(&scope, scope.edge(edge), kind))
            .chain(whole)
    }

    fn moves_at(self, scope: &Graph, edge: Edge<'_>, kind: Kind) -> LawMatches {
        let site = Subgraph {
            edges: vec![edge.id()],
            inputs: edge.inputs().to_vec(),
            outputs: edge.outputs().collect(),
        };
        let op = edge.op();
        let rights: Box<dyn Iterator<Item = Result<Graph>> + Send> = match (self, op.head(), kind) {
            (Self::Distribute, Head::Join, _) => {
                return Box::new(distribute::distribute(scope, edge, kind).into_iter());
            }
            (Self::FloatIn, Head::Lam, Kind::Monoidal) => {
                return Box::new(float::float_in(scope, edge).into_iter());
            }
            (Self::Nest, Head::Join, _) => Box::new(sums::nest(op.clone())),
            (Self::Flatten, Head::Join, _) => Box::new(sums::flatten(op, kind).into_iter()),
            (Self::Merge, Head::Join, _) => Box::new(sums::merge(op).into_iter()),
            (Self::Duplicate, ..) => Box::new(sums::duplicate(op).into_iter()),
            (Self::Factor, Head::Join, _) => Box::new(factor::factor(op, kind)),
            (Self::DistributeLam, Head::Lam, _) => Box::new(float::distribute_lam(op).into_iter()),
            (Self::FactorLam, Head::Join, _) => Box::new(float::factor_lam(op, kind).into_iter()),
            (Self::FloatOut, Head::Lam, Kind::Monoidal) => {
                Box::new(float::float_out(op).into_iter())
            }
            _ => Box::new(std::iter::empty()),
        };
        Box::new(rights.map(move |right| LawMatch {
            site: site.clone(),
            right,
        }))
    }
}

impl Graph {
    /// The one edge, if there is just one and it has this head.
    fn sole(&self, head: Head) -> Option<Edge<'_>> {
        self.edges()
            .exactly_one()
            .ok()
            .filter(|edge| edge.op().head() == head)
    }
}
