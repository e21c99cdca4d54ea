//! Facts about classes of wires, in a lattice that the user defines.

use crate::diagram::Call;
use crate::model::{Op, Type};

/// An e-class analysis, as in egg: it works out a *fact*, such as a constant value or a sign, about each
/// [class](crate::Class) of equal values in a cartesian e-graph. A *wire* carries one value, and an *edge* is egg's
/// node, which may here have several outputs.
///
/// Nothing is known of an input unless it is [assumed](crate::EGraph::assume). Guards and costs read facts
/// through [`Facts`](crate::Facts), by their Rust type.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Analysis, EGraph, Op, Signature};
///
/// struct Constant;
///
/// impl Analysis for Constant {
///     type Fact = i64;
///
///     fn make(&self, op: &Op, _output: usize, inputs: &[Option<&i64>]) -> Option<i64> {
///         match op.name() {
///             "num" => op.value().copied(),
///             "add" => inputs[0]?.checked_add(*inputs[1]?),
///             _ => None,
///         }
///     }
///
///     // Sound rules never make two different constants equal.
///     fn merge(&self, a: &i64, _: &i64) -> i64 {
///         *a
///     }
/// }
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; #[literal] num[i64]: I -> N;")?;
/// let mut egraph = EGraph::new(&sig);
/// egraph.add_analysis(Constant)?;
/// let root = egraph.add(&sig.diagram("|| add(2, 3)")?)?;
/// let sum = egraph.outputs(root)?[0];
/// assert_eq!(egraph.facts(sum)?.get::<i64>(), Some(&5));
/// # Ok::<(), cospan::Error>(())
/// ```
pub trait Analysis: Send + Sync + 'static {
    /// What can be known of a wire.
    type Fact: Clone + PartialEq + Send + Sync + 'static;

    /// What follows about output port `output` of an edge from what is known of its inputs. Knowing
    /// more of the inputs must not give less.
    fn make(&self, op: &Op, output: usize, inputs: &[Option<&Self::Fact>]) -> Option<Self::Fact>;

    /// What follows about a λ-box of type `ty` from what is known of the results of its body.
    fn lam(&self, _ty: Type, _results: &[Option<&Self::Fact>]) -> Option<Self::Fact> {
        None
    }

    /// What holds of argument number `wire` whenever an edge calls the function at its input `port`,
    /// given what is known of the edge's inputs.
    ///
    /// If that function is a λ-box, its body is analysed again with this fact about the bound wire. Boxes
    /// and their parts are shared, so only two things see the result: [`Self::make`] for this edge, and the
    /// guard of a rule whose left side holds this edge, its box, and a hole inside.
    fn bound(
        &self,
        _op: &Op,
        _port: usize,
        _wire: usize,
        _inputs: &[Option<&Self::Fact>],
    ) -> Option<Self::Fact> {
        None
    }

    /// What is known of a wire of which both facts hold. It must be associative, commutative and
    /// idempotent.
    fn merge(&self, a: &Self::Fact, b: &Self::Fact) -> Self::Fact;

    /// A generator without inputs that any wire with this fact equals. It is added to the class,
    /// unless it is of another type than the wire. An ill-formed one is an [`Error::Analysis`](crate::Error::Analysis).
    fn value(&self, _fact: &Self::Fact) -> Option<Call> {
        None
    }

    /// Whether a class with this fact is to keep only its constant. Once it holds one, its members that
    /// have inputs are retired: they stay equal to it, but are no longer matched or extracted.
    fn prunes(&self, _fact: &Self::Fact) -> bool {
        false
    }
}
