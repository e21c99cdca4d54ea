//! Other tools' formats: egg's s-expressions, and the JSON of egraph-serialize.

#[cfg(feature = "serde")]
mod serialized;
mod sexp;

use std::ops::Range;

#[cfg(feature = "serde")]
pub use serialized::{Imported, ImportedNode};
pub use sexp::Sexps;

use crate::model::Error;
use crate::syntax::Lines;

/// Something wrong with some bytes of a text.
struct Fault {
    bytes: Range<usize>,
    message: String,
}

impl Fault {
    fn new(bytes: Range<usize>, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { bytes, message }
    }

    fn in_text(self, text: &str) -> Error {
        Self::all_in_text(vec![self], text)
    }

    /// The error that gives each fault its line and column.
    fn all_in_text(faults: Vec<Self>, text: &str) -> Error {
        let lines = Lines::new(text);
        let diagnose = |fault: Self| lines.diagnostic(fault.bytes, fault.message);
        let diagnostics = faults.into_iter().map(diagnose).collect();
        Error::Text { diagnostics }
    }
}

impl From<Fault> for Vec<Fault> {
    fn from(fault: Fault) -> Self {
        vec![fault]
    }
}
