//! Other tools' formats: egg's s-expressions, and the JSON of egraph-serialize.

#[cfg(feature = "serde")]
mod serialized;
mod sexp;

use std::ops::Range;

#[cfg(feature = "serde")]
pub use serialized::{Imported, ImportedNode};
pub use sexp::Sexps;

use crate::model::{Diagnostic, Error};
use crate::syntax::{Lines, Mistake, Token, TokenKind, diagnose};

/// Something wrong with some bytes of a text.
struct Fault {
    bytes: Range<usize>,
    message: String,
}

impl Fault {
    fn new(bytes: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            bytes,
            message: message.into(),
        }
    }

    fn diagnose(self, lines: &Lines<'_>) -> Diagnostic {
        let token = Token {
            kind: TokenKind::Mark(' '),
            bytes: self.bytes,
            is_raw: false,
        };
        diagnose(
            lines,
            &[token],
            &Mistake {
                message: self.message,
                span: 0..1,
            },
        )
    }

    fn in_text(self, text: &str) -> Error {
        Error::Text {
            diagnostics: vec![self.diagnose(&Lines::new(text))],
        }
    }
}
