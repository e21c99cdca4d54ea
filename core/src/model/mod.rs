//! What the front end produces and every engine consumes: types, signatures, graphs and rules.

mod blank;
mod draft;
mod edition;
mod equation;
mod error;
mod float;
mod fold;
mod generator;
mod graph;
mod intern;
mod op;
mod signature;
mod types;
mod value;

pub(crate) use blank::Blank;
pub(crate) use draft::{Draft, DraftWire, ScopeId};
pub(crate) use edition::Edition;
pub use equation::{Bindings, Direction, Equation, Facts, HoleFacts, Made, SourcePosition};
pub(crate) use equation::{Compute, FactSource, HoleSummary, Premises, RuleId, Title};
pub use error::{Diagnostic, Error};
pub(crate) use error::{Result, nearest};
pub(crate) use float::ByBits;
pub use generator::Generator;
pub(crate) use generator::{Declaration, LiteralKind};
pub use graph::{Edge, Graph, WireId};
pub(crate) use graph::{EdgeId, Wires};
pub(crate) use intern::{hash_of, symbol};
pub(crate) use op::{Head, HoleId, Key, Keys, Slot, SlotId};
pub use op::{Op, OpKind};
pub use signature::Signature;
pub(crate) use signature::{Kind, TypeDeclaration};
pub use types::Type;
pub(crate) use types::{Shape, TypeVar, Types};
pub use value::{Carried, Payload, Value, ValueType};
