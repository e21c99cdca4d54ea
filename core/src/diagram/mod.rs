//! Diagrams: checked graphs with a signature, compared up to isomorphism.
//!
//! A [`Diagram`] is always valid, and a cartesian one is always in the normal form of [`term`]. So `==` is
//! only a comparison of digests and then of graphs up to isomorphism: `let y = f(x) in add(y, y)` and
//! `add(f(x), f(x))` are stored as the same graph.

mod builder;
pub mod cost;
mod digest;
pub(crate) mod effects;
mod iso;
pub(crate) mod laws;
mod monogamous;
mod print;
mod refine;
mod summands;
mod surgery;
pub(crate) mod term;
pub mod typed;
mod validate;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use builder::{Builder, Call, Wire};
pub(crate) use iso::{Detail, Incidence, Part, isomorphic};
pub(crate) use refine::{Link, Vertex};
pub(crate) use summands::is_join;
pub(crate) use surgery::{BodyId, Subgraph};
pub(crate) use validate::check_concrete;
#[cfg(feature = "serde")]
pub(crate) use validate::{check_linear, validate};
#[cfg(feature = "draw")]
pub(crate) use {monogamous::monogamous, print::print};

use crate::model::{Error, Graph, Kind, Op, Result, Signature, Type};

/// A well-typed program or circuit, in the place of egg's `RecExpr`. It is a *string diagram*: a graph of *edges*
/// (egg's nodes) joined by *wires* that carry values. Unlike a term, it has a list of inputs and a list of outputs,
/// and so does each edge. Immutable, and cheap to clone.
///
/// `==` and `Hash` are exact. In a monoidal [`Signature`] they mean isomorphism. In a cartesian one they also
/// ignore sharing, dead code, and whether an edge sits inside a λ-box (the body of a function) that it does not
/// depend on. `Display` writes text that parses back to an equal diagram.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::Signature;
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; neg: N -> N;")?;
/// let shared = sig.diagram("|a| let b = neg(a) in add(b, b)")?;
/// assert_eq!(shared.edge_count(), 2);
/// assert_eq!(shared, sig.diagram("|x| add(neg(x), neg(x))")?);
/// assert_eq!(shared, sig.diagram("neg ; copy ; add")?);
/// assert_eq!(shared, sig.diagram(&shared.to_string())?);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone)]
pub struct Diagram(Arc<Contents>);

struct Contents {
    signature: Signature,
    /// In normal form, if the signature is cartesian.
    graph: Graph,
    digest: u64,
    form: Form,
}

/// Whether a diagram is as users write it, or [lowered](effects). Only the inside of a proof has lowered ones.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Written,
    Lowered,
}

impl Diagram {
    /// The diagram of a graph that is known to be valid.
    pub(crate) fn from_graph(signature: Signature, graph: Graph) -> Result<Self> {
        Ok(match signature.kind() {
            Kind::Monoidal => Self::from_normal(signature, graph),
            Kind::Cartesian => Self::from_normal(signature, term::normal_form(&graph)?),
        })
    }

    /// The diagram of another valid graph over the same signature.
    pub(crate) fn with_graph(&self, graph: Graph) -> Result<Self> {
        match self.0.form {
            Form::Written => Self::from_graph(self.signature().clone(), graph),
            Form::Lowered => Self::from_lowered(self.signature().clone(), &graph),
        }
    }

    pub(crate) fn from_normal(signature: Signature, graph: Graph) -> Self {
        Self::with_form(signature, graph, Form::Written)
    }

    fn with_form(signature: Signature, graph: Graph, form: Form) -> Self {
        Self(Arc::new(Contents {
            digest: digest::digest(&graph),
            signature,
            graph,
            form,
        }))
    }

    /// Wires of these types, side by side.
    ///
    /// # Errors
    /// If a type is not of this signature.
    pub fn identity(signature: &Signature, types: &[Type]) -> Result<Self> {
        types.iter().try_for_each(|&ty| signature.check_type(ty))?;
        Self::from_graph(signature.clone(), Graph::identity(types))
    }

    /// Application, `function * arguments -> results`, for a wire of type `function`.
    ///
    /// # Errors
    /// If `function` is not a function type of this signature.
    pub fn ev(signature: &Signature, function: Type) -> Result<Self> {
        let ev = builder::ev_label(signature, function)?;
        Self::from_graph(signature.clone(), Graph::single(ev))
    }

    /// The signature that the diagram is over.
    pub fn signature(&self) -> &Signature {
        &self.0.signature
    }

    /// The edges and wires, for reading. In a cartesian diagram a wire may be read any number of
    /// times; see [`Self::monogamous`].
    pub fn graph(&self) -> &Graph {
        &self.0.graph
    }

    /// How many edges there are, counting boxes and all that they hold. A shared edge counts once.
    pub fn edge_count(&self) -> usize {
        self.graph().edge_count()
    }

    /// The paper's form, in which every wire is read exactly once: a cartesian diagram gains
    /// explicit copy and discard edges.
    pub fn monogamous(&self) -> Graph {
        monogamous::monogamous(self.graph())
    }

    /// Checks the paper's conditions: acyclic, monogamous, and well typed at every edge and box. Each wire of a
    /// linear type must also be used exactly once.
    ///
    /// # Errors
    /// Names the first condition that is broken. No diagram from this library breaks one.
    pub fn validate(&self) -> Result<()> {
        validate::validate(self.graph(), self.signature())?;
        validate::check_linear(self.graph(), self.signature())
    }

    /// `self ; next`.
    ///
    /// # Errors
    /// If the signatures do not fit, or the outputs of `self` are not the inputs of `next`.
    pub fn then(&self, next: &Self) -> Result<Self> {
        let signature = self.signature().fit(next.signature())?;
        let given = self.graph().output_types();
        Error::check_types("the second diagram", next.graph().input_types(), &given)?;
        Self::from_graph(signature, self.graph().clone().then(next.graph()))
    }

    /// `self * other`.
    ///
    /// # Errors
    /// If the signatures do not fit.
    pub fn tensor(&self, other: &Self) -> Result<Self> {
        let signature = self.signature().fit(other.signature())?;
        Self::from_graph(signature, self.graph().tensor(other.graph()))
    }

    /// `self + others[0] + ...`: one e-box. With no others it is `self`.
    ///
    /// # Errors
    /// If the signatures do not fit, the types differ, or boxes would nest too deep.
    pub fn join<'a>(&self, others: impl IntoIterator<Item = &'a Self>) -> Result<Self> {
        let (mut signature, first) = (self.signature().clone(), self.graph());
        let mut alternatives = vec![first.clone()];
        for other in others {
            signature = signature.fit(other.signature())?;
            first.check_parallel("an alternative", other.graph())?;
            alternatives.push(other.graph().clone());
        }
        Self::from_graph(signature, Graph::sum(alternatives)?)
    }

    /// `Λ(self)`: the λ-box that binds the last `bound` inputs.
    ///
    /// # Errors
    /// If there are fewer inputs, one that is left to be captured is linear, or boxes would nest too deep.
    pub fn lam(&self, bound: usize) -> Result<Self> {
        let inputs = self.graph().input_types().len();
        if bound > inputs {
            let reason = format!("cannot bind {bound} wires of a diagram with {inputs} inputs");
            return Err(Error::invalid(reason));
        }
        let graph = Graph::single(Op::lam(self.graph().clone(), bound)?);
        validate::check_linear(&graph, self.signature())?;
        self.with_graph(graph)
    }
}

impl PartialEq for Diagram {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.signature().kind() == other.signature().kind()
                && self.0.digest == other.0.digest
                && isomorphic(self.graph(), other.graph()))
    }
}

impl Eq for Diagram {}

impl Hash for Diagram {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.digest);
    }
}

impl fmt::Display for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&print::print(self.graph(), self.signature(), f.alternate()))
    }
}

impl fmt::Debug for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
