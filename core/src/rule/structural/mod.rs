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
use crate::model::{Edge, Graph, Head, Kind, Op, Result, WireId};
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
    pub part: Subgraph,
    pub right: Result<Graph>,
}

impl LawMatch {
    /// The part that is replaced. A lone edge gets an input for each port, as the right side does,
    /// even where two ports read one wire.
    pub fn left(&self, scope: &Graph) -> Graph {
        match self.part.edges[..] {
            [edge] if self.part == alone(scope.edge(edge)) => {
                Graph::single(scope.edge(edge).op().clone())
            }
            _ => scope.extract(&self.part),
        }
    }
}

type LawMatches = Box<dyn Iterator<Item = LawMatch> + Send>;

impl Law {
    /// The matches in one scope, lazily and in a fixed order.
    pub(crate) fn matches(self, scope: &Graph, kind: Kind) -> LawMatches {
        let whole = (self == Self::Duplicate).then(|| sums::duplicate_scope(scope));
        let (edges, scope) = (scope.edges().map(Edge::id).collect_vec(), scope.clone());
        let at_edge = move |edge| self.matches_at(&scope, scope.edge(edge), kind);
        let at_edges = edges.into_iter().flat_map(at_edge);
        Box::new(at_edges.chain(whole.unwrap_or_default()))
    }

    fn matches_at(self, scope: &Graph, edge: Edge<'_>, kind: Kind) -> LawMatches {
        let (op, part) = (edge.op(), alone(edge));
        let replace = move |right| LawMatch {
            part: part.clone(),
            right,
        };
        let rights = match (self, op.head(), kind) {
            (Self::Distribute, Head::Join, _) => return distribute::distribute(scope, edge, kind),
            (Self::FloatIn, Head::Lam, Kind::Monoidal) => return float::float_in(scope, edge),
            (Self::Nest, Head::Join, _) => return Box::new(sums::nest(op.clone()).map(replace)),
            (Self::Factor, Head::Join, _) => {
                return Box::new(factor::factor(op, kind).map(replace));
            }
            (Self::Flatten, Head::Join, _) => sums::flatten(op, kind),
            (Self::Merge, Head::Join, _) => sums::merge(op),
            (Self::Duplicate, ..) => sums::duplicate(op),
            (Self::DistributeLam, Head::Lam, _) => Vec::from_iter(float::distribute_lam(op)),
            (Self::FactorLam, Head::Join, _) => Vec::from_iter(float::factor_lam(op, kind)),
            (Self::FloatOut, Head::Lam, Kind::Monoidal) => float::float_out(op),
            _ => Vec::new(),
        };
        Box::new(rights.into_iter().map(replace))
    }
}

/// The part that is one edge, with an input for each port.
fn alone(edge: Edge<'_>) -> Subgraph {
    Subgraph {
        edges: vec![edge.id()],
        inputs: edge.inputs().to_vec(),
        outputs: edge.outputs().collect(),
    }
}

/// The graph that applies `edge`, which starts a body of the box `op`, to the inputs of the box. Its outputs are
/// the `kept` inputs, and then those of the edge.
fn in_front(op: &Op, edge: Edge<'_>, kept: &[WireId]) -> Graph {
    let mut graph = Graph::new(op.inputs());
    let made = graph.push(edge.op().clone(), edge.inputs().iter().copied());
    graph.with_outputs(kept.iter().copied().chain(made))
}

/// Whether an edge in a body of the box `op` reads only inputs of the box.
fn starts(op: &Op, edge: Edge<'_>) -> bool {
    let count = op.inputs().len();
    edge.inputs().iter().all(|wire| wire.index() < count)
}

impl Graph {
    /// The one edge, if there is just one and it has this head.
    fn sole(&self, head: Head) -> Option<Edge<'_>> {
        let edge = self.edges().exactly_one().ok()?;
        (edge.op().head() == head).then_some(edge)
    }

    /// This graph with each alternative of its e-box `join` in place of that.
    pub(crate) fn settle(&self, join: Edge<'_>) -> Vec<Self> {
        let settle = |alternative| self.inline(join.id(), alternative);
        join.op().bodies().iter().map(settle).collect()
    }
}
