//! What the front end produces and every engine consumes: types, signatures, graphs and rules.

mod bindings;
mod blank;
mod draft;
mod edition;
mod equation;
mod error;
mod generator;
mod graph;
mod intern;
mod linear;
mod look;
mod position;
mod signature;
mod types;
mod unproved;
mod value;
mod variables;

pub use bindings::{Bindings, Facts, HoleFacts};
pub(crate) use bindings::{FactSource, HoleSummary};
pub(crate) use blank::Blank;
pub(crate) use draft::{Draft, DraftWire, ScopeId};
pub(crate) use edition::Edition;
pub(crate) use equation::{Compute, Lemma, Premises, RuleId, Title};
pub use equation::{Direction, Equation, Made};
pub use error::Error;
pub(crate) use error::{Result, nearest};
pub(crate) use generator::LiteralKind;
pub use generator::{Declaration, Generator};
pub(crate) use graph::op::{Head, HoleId, Key, Keys, Slot, SlotId};
pub use graph::op::{Op, OpKind};
pub(crate) use graph::role::{Role, TokenOp};
pub use graph::{Edge, Graph, WireId};
pub(crate) use graph::{EdgeId, Wires};
pub(crate) use intern::{Interner, hash_of, symbol};
pub(crate) use linear::{LINEAR_ONCE, NEVER_CAPTURED};
pub(crate) use look::{Colour, Glyph, Look};
pub use position::{Diagnostic, SourcePosition};
pub use signature::Signature;
pub(crate) use signature::{Kind, TypeDeclaration};
pub use types::Type;
pub(crate) use types::{Shape, TypeVar, Types};
pub use unproved::Unproved;
pub(crate) use value::ByBits;
pub use value::{Carried, Payload, Value, ValueType};
pub(crate) use variables::{RuleVariable, Variables, live_variables, needed_variables};

macro_rules! debug_as_display {
    ($($name:ident),*) => {$(
        /// As it displays, since a test that fails shows this form.
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    )*};
}

debug_as_display!(Generator, Type, Unproved, Value);

/// The items as they display, with `separator` between them.
pub(crate) fn joined(items: &[impl std::fmt::Display], separator: &str) -> String {
    let each: Vec<_> = items.iter().map(ToString::to_string).collect();
    each.join(separator)
}
