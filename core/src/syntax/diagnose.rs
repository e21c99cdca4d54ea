//! Placing a mistake in its text.

use std::ops::Range;

use super::{Mistake, Token};
use crate::model::Diagnostic;

/// The characters shown on each side of a mistake in a long line.
const CONTEXT: usize = 60;

/// A text with the starts of its lines.
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    /// Finds the lines, which may end in LF, CRLF or CR.
    pub fn new(text: &'a str) -> Self {
        let ends = text
            .match_indices(['\n', '\r'])
            .filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        let first = if text.starts_with('\u{feff}') {
            '\u{feff}'.len_utf8()
        } else {
            0
        };
        Self {
            text,
            starts: std::iter::once(first)
                .chain(ends.map(|(at, _)| at + 1))
                .collect(),
        }
    }

    /// The line of a byte, counted from 1, and what stands before the byte in it.
    fn locate(&self, byte: usize) -> (usize, &'a str) {
        let line = self.starts.partition_point(|&start| start <= byte).max(1);
        (
            line,
            self.text.get(self.starts[line - 1]..byte).unwrap_or(""),
        )
    }

    /// The line and column of a byte, both counted from 1.
    pub fn position(&self, byte: usize) -> (usize, usize) {
        let (line, before) = self.locate(byte);
        (line, before.chars().count() + 1)
    }

    /// `message`, with a caret under these bytes.
    pub(crate) fn diagnostic(&self, bytes: Range<usize>, message: String) -> Diagnostic {
        let Range { start, end } = bytes;
        let ((line, column), (_, before)) = (self.position(start), self.locate(start));
        let shown = |next: char| if next.is_control() { ' ' } else { next };
        let before: String = before
            .chars()
            .skip(column.saturating_sub(CONTEXT + 1))
            .map(shown)
            .collect();
        let after: String = self.text[start..]
            .chars()
            .take_while(|&next| next != '\n' && next != '\r')
            .take(CONTEXT)
            .map(shown)
            .collect();
        let width = self.text[start..end]
            .chars()
            .take(after.chars().count())
            .count()
            .max(1);
        let excerpt = format!(
            "  {before}{after}\n  {}{}",
            " ".repeat(before.chars().count()),
            "^".repeat(width)
        );
        Diagnostic {
            message,
            line,
            column,
            excerpt,
        }
    }
}

impl Mistake {
    /// Where it is in the text of `tokens`.
    pub(crate) fn bytes(&self, tokens: &[Token]) -> Range<usize> {
        let last = tokens.last().map_or(0, |token| token.bytes.end);
        let first = tokens.get(self.span.start);
        let start = first.map_or(last, |token| token.bytes.start);
        let last = tokens.get(self.span.clone()).and_then(<[_]>::last);
        start..last.map_or(start, |token| token.bytes.end)
    }
}

/// The mistake with its line, its column, and a caret under the offending part.
pub fn diagnose(lines: &Lines<'_>, tokens: &[Token], mistake: &Mistake) -> Diagnostic {
    lines.diagnostic(mistake.bytes(tokens), mistake.message.clone())
}
