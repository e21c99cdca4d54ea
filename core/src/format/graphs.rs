//! The records of types, labels and graphs.

use serde::{Deserialize, Serialize};

use crate::model::{Signature, TokenOp};

id! {
    /// A position in the table of types.
    pub(crate) struct TypeId;
    /// A position in the table of labels.
    pub(crate) struct OpId;
    /// A wire of a graph. Its inputs are numbered first, and then the outputs of each edge in turn.
    pub(crate) struct SavedWireId;
    /// A region of a monoidal e-graph, within its root.
    pub(crate) struct RegionId;
}

/// What the contents of a file refer to. Each entry refers only to earlier ones.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    pub(super) cartesian: bool,
    /// The signature, as [`declarations`] writes it.
    pub(super) declarations: Vec<String>,
    pub(super) types: Vec<SavedType>,
    pub(super) ops: Vec<SavedOp>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum SavedType {
    /// A declared type, applied to its arguments.
    Named(String, Vec<TypeId>),
    Function(Boundary),
    /// The type of a token. Since version 4.
    Token,
}

/// The label of an edge. A box is used by one edge only.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum SavedOp {
    /// A generator, with its type arguments and the `Display` text of its value.
    Generator {
        name: String,
        types: Vec<TypeId>,
        value: Option<String>,
        /// The type of each input that a variadic generator has past its fixed ones. They are listed,
        /// and not counted, so that a small file cannot stand for a vast label.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        repeated: Vec<TypeId>,
    },
    /// The application of a function of this type.
    Ev(TypeId),
    /// A λ-box, which binds the last `bound` inputs of its body.
    Lam { bound: usize, body: SavedGraph },
    /// An e-box of these alternatives.
    Join(Vec<SavedGraph>),
    /// The place in a context where a step is taken.
    Gap(Boundary),
    /// The place of a region in an outline.
    Region(RegionId, Boundary),
    /// The half of a dissolved λ-box that makes its bound wires. `depth` is 0 where the wiring tells how boxes nest.
    Bind { depth: u16, function: TypeId },
    /// The half that takes its results, and makes a function of this type.
    Close(TypeId),
    /// An edge that carries tokens. Since version 4.
    Token(TokenOp, Boundary),
    /// A generator that ends a linear wire, with its token as one more output. Since version 4.
    Sink(OpId),
}

/// A graph whose edges each read only earlier wires.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedGraph {
    pub(super) inputs: Vec<TypeId>,
    pub(super) edges: Vec<SavedEdge>,
    pub(super) outputs: Vec<SavedWireId>,
}

row! {
    /// The types that a function or an edge takes and makes.
    pub(super) struct Boundary {
        pub inputs: Vec<TypeId>,
        pub outputs: Vec<TypeId>,
    }

    /// A label, and the wires that it reads.
    pub(super) struct SavedEdge {
        pub op: OpId,
        pub inputs: Vec<SavedWireId>,
    }
}

/// One line for each type and each generator.
pub(super) fn declarations(signature: &Signature) -> Vec<String> {
    let types = signature.types().iter();
    let types = types.map(|ty| format!("{}type {}/{}", ty.attribute(), ty.name, ty.arity));
    let generators = signature.generators().map(|it| it.to_string());
    types.chain(generators).collect()
}
