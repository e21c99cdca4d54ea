//! The stated limits on input. Past one, the answer is an error and never a crash. A later release may raise them.

/// How deep λ-boxes and e-boxes may nest. Walks recurse once per box, and this many levels fit a
/// 2 MiB stack in an unoptimised build.
pub const MAX_BOX_DEPTH: usize = 256;

/// How deep brackets, arguments and binders may nest in text. Chains of `;`, `*` and `let` do not
/// nest.
pub const MAX_TEXT_DEPTH: usize = 10_000;

/// How many names and arrows one wire's type may hold when written out.
pub const MAX_TYPE_SIZE: usize = 1_024;

/// How many edges and inputs the left side of a rule may hold. Matching recurses once for each.
pub const MAX_PATTERN_EDGES: usize = 512;

/// How many edges and ports the equations that one rule with rests stands for may hold together, at the
/// lengths that occur. Ways to share a length among rests that come to nothing count too.
pub const MAX_REST_WORK: usize = 2_000_000;

/// The largest length that can be written as a number, as in `list..3`. Listed arguments have no such limit.
pub const MAX_WRITTEN_LENGTH: usize = 4_096;

/// Has no effect.
#[deprecated = "it bounds nothing: a box is matched in every way that there is"]
pub const MAX_BOX_MATCHES: usize = 4_096;

/// How many times the facts around one cycle of classes may be made again, beyond a fixed number for each
/// class below it. Past that, the analysis is taken not to settle.
pub const MAX_FACT_REVISIONS: usize = 200_000;

/// Has no effect.
#[deprecated = "it bounds nothing: give `Extractor::limits` a limit on steps"]
pub const EXTRACTION_STEPS: usize = 200_000;

/// How large a diagram an e-graph is unfolded into.
pub const MAX_UNFOLDED_EDGES: usize = 2_000_000;

/// Has no effect.
#[deprecated = "it bounds nothing: `EGraph::compare` takes limits"]
pub const EQUALITY_STEPS: usize = 20_000_000;

/// How many edges the diagrams along an e-graph's proof may hold together.
pub const MAX_PROOF_EDGES: usize = 10_000_000;

/// How deep the proofs of premises may nest.
pub const MAX_PREMISE_DEPTH: usize = 200;

/// How many edges and pieces of wire a picture may hold. Outside a circuit, a wire has a piece for each row that it passes.
pub const MAX_DRAWN_PARTS: usize = 500_000;

/// The most rounds of one run in which substitution makes copies that can call for more without end. The run is then
/// [incomplete](crate::Cause::Erasure).
pub const MAX_OPEN_ENDED_ROUNDS: usize = 3;

/// The most ways to arrange the variables of one edge of an e-graph that are compared at once, where its inputs have
/// symmetries. If more tie, equal edges may be kept apart, and a run is [incomplete](crate::Cause::Symmetry).
pub const MAX_TIED_ARRANGEMENTS: usize = 1_024;

/// How many edges a run without a goal adds to hold every grouping of the sums of associative operators, where it cannot
/// tell otherwise that it is saturated. If they need more, the run is [incomplete](crate::Cause::Laws).
pub const MAX_SUM_GROUPINGS: usize = 10_000;

/// The same for an operator that is not commutative, while no equation makes two different chains of it equal.
pub const MAX_CHAIN_GROUPINGS: usize = 200_000;
