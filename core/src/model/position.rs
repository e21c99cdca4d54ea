//! Places in source text: where a rule was written, and where a mistake is.

use std::fmt;

/// Where a rule was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourcePosition {
    pub(crate) file: Option<&'static str>,
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl SourcePosition {
    /// The Rust source file. Run-time text has none.
    pub fn file(&self) -> Option<&str> {
        self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for SourcePosition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.unwrap_or("text");
        write!(f, "{file}:{}:{}", self.line, self.column)
    }
}

/// One mistake in a text, with its place. It displays with the line and a caret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub(crate) message: String,
    pub(crate) line: usize,
    pub(crate) column: usize,
    /// The offending part of the line, with a line of carets under it.
    pub(crate) excerpt: String,
}

impl Diagnostic {
    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}: ", self.line, self.column)?;
        write!(f, "{}\n{}", self.message, self.excerpt)
    }
}
