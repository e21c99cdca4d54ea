//! Costs that are ready to use, and costs made of closures.

use std::marker::PhantomData;

use super::{Cost, Counting, Site};

/// The number of edges, with a shared one counted once. It is what extraction minimises by default.
#[derive(Clone, Copy, Debug, Default)]
pub struct SharedSize;

impl Cost for SharedSize {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, inputs: &[u64]) -> u64 {
        TreeSize.edge(edge, inputs)
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::summed(true, None)
    }
}

/// The number of edges, with a shared one counted at every use, up to `u64::MAX`.
#[derive(Clone, Copy, Debug, Default)]
pub struct TreeSize;

impl Cost for TreeSize {
    type Value = u64;

    fn edge(&self, _: Site<'_>, inputs: &[u64]) -> u64 {
        inputs.iter().copied().fold(1, u64::saturating_add)
    }

    fn both(&self, a: u64, b: u64) -> u64 {
        a.saturating_add(b)
    }
}

/// The number of edges on the longest path. A λ-box is one more than its body.
#[derive(Clone, Copy, Debug, Default)]
pub struct Depth;

impl Cost for Depth {
    type Value = u64;

    fn edge(&self, _: Site<'_>, inputs: &[u64]) -> u64 {
        let deepest = inputs.iter().max();
        deepest.map_or(1, |depth| depth.saturating_add(1))
    }
}

/// A [`Cost`] from a closure, which is given an edge (egg's node) and the cost of each of its inputs. As in egg,
/// the diagram is read as a tree, so a shared edge is paid for at each use.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Signature, cost};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; neg: N -> N;")?;
/// let size = cost::from_fn(|_, inputs: &[u64]| 1 + inputs.iter().sum::<u64>());
/// let program = sig.diagram("|a| let b = neg(a) in add(b, b)")?;
/// assert_eq!(program.cost(size)?, 3);
/// # Ok::<(), cospan::Error>(())
/// ```
pub fn from_fn<V: Clone + Default + PartialOrd>(
    edge: impl Fn(Site<'_>, &[V]) -> V,
) -> impl Cost<Value = V> {
    FromFn(edge, PhantomData)
}

struct FromFn<F, V>(F, PhantomData<fn() -> V>);

impl<F: Fn(Site<'_>, &[V]) -> V, V: Clone + Default + PartialOrd> Cost for FromFn<F, V> {
    type Value = V;

    fn edge(&self, edge: Site<'_>, inputs: &[V]) -> V {
        self.0(edge, inputs)
    }
}

/// A [`Cost`] that adds up a `price` for each edge (egg's node), and pays for a shared edge once.
///
/// A λ-box, the edge that holds the body of a function, is priced apart from that body.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, Limits, Signature, cost};
///
/// let sig = Signature::parse(
///     "cartesian; type N; add, mul: N * N -> N; #[literal] num[i64]: I -> N;",
/// )?;
/// let rules = sig.rules("double: |x| mul(x, 2) => add(x, x)")?;
/// let cycles = cost::per_edge(|edge| if edge.op().name() == "mul" { 4 } else { 1 });
/// let mut egraph = EGraph::new(&sig);
/// let root = egraph.add(&sig.diagram("|a| mul(mul(a, 2), 2)")?)?;
/// egraph.saturate(&rules, &Limits::default())?;
///
/// let best = egraph.extract_under(root, &cycles)?;
/// assert_eq!(best, sig.diagram("|a| let b = add(a, a) in add(b, b)")?);
/// assert_eq!(best.cost(&cycles)?, 2);
/// # Ok::<(), cospan::Error>(())
/// ```
pub fn per_edge(price: impl Fn(Site<'_>) -> u64) -> impl Cost<Value = u64> {
    PerEdge(price)
}

struct PerEdge<F>(F);

impl<F: Fn(Site<'_>) -> u64> Cost for PerEdge<F> {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, _: &[u64]) -> u64 {
        self.0(edge)
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::shared()
    }
}
