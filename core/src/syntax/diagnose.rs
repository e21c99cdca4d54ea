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
        let after_bom = text.strip_prefix('\u{feff}').unwrap_or(text);
        let mut starts = vec![text.len() - after_bom.len()];
        for (at, _) in text.match_indices(['\n', '\r']) {
            if !text[at..].starts_with("\r\n") {
                starts.push(at + 1);
            }
        }
        Self { text, starts }
    }

    /// The line of a byte, counted from 1, and what stands before the byte in it.
    fn locate(&self, byte: usize) -> (usize, &'a str) {
        let line = self.starts.partition_point(|&start| start <= byte).max(1);
        let before = self.text.get(self.starts[line - 1]..byte);
        (line, before.unwrap_or(""))
    }

    /// The line and column of a byte, both counted from 1.
    pub fn position(&self, byte: usize) -> (usize, usize) {
        let (line, before) = self.locate(byte);
        (line, before.chars().count() + 1)
    }

    /// `message`, with a caret under these bytes.
    pub(crate) fn diagnostic(&self, bytes: Range<usize>, message: String) -> Diagnostic {
        let Range { start, end } = bytes;
        let (line, column) = self.position(start);
        let shown = |next: char| if next.is_control() { ' ' } else { next };
        let hidden = column.saturating_sub(CONTEXT + 1);
        let before = self.locate(start).1.chars().skip(hidden);
        let before: String = before.map(shown).collect();
        let after = self.text[start..].chars().take(CONTEXT);
        let after = after.take_while(|&next| next != '\n' && next != '\r');
        let after: String = after.map(shown).collect();
        let marked = self.text[start..end].chars().take(after.chars().count());
        let indent = " ".repeat(before.chars().count());
        let carets = "^".repeat(marked.count().max(1));
        let excerpt = format!("  {before}{after}\n  {indent}{carets}");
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
