//! Hints for text that failed to parse because it is in egg's syntax.

use super::parser::Parser;
use super::{Span, TokenKind};

/// How many tokens are read on each side of a mistake. It decides only whether a hint is given.
const REACH: usize = 48;

const SEXP: &str = "; this looks like an s-expression: write `(plus ?x ?y) => ?x` as \
                    `|x, y| plus(x, y) => x`, or read it at run time with `Sexps`";

impl Parser<'_> {
    /// What to say of a rule name such as `comm-add:`, if it or its first hyphen is at `position`.
    pub fn hyphenated_name(&self, position: usize) -> Option<(Span, String)> {
        let start = position.checked_sub(usize::from(self.marks_at(position, "-")))?;
        let mut words = vec![self.word_at(start)?];
        let mut end = start + 1;
        while self.marks_at(end, "-") && words.len() < REACH {
            words.push(self.word_at(end + 1)?);
            end += 2;
        }
        (words.len() > 1 && self.marks_at(end, ":")).then(|| {
            let name = words.join("_");
            let message = format!("a rule's name cannot hold a hyphen: write `{name}`");
            (start..end, message)
        })
    }

    /// The end of a message about a mistake at `position`, if that is in or at an s-expression.
    pub fn sexp_hint(&self, position: usize) -> Option<&'static str> {
        let is_quoted =
            |at| matches!(self.kind_at(at), Some(TokenKind::Text(text)) if text.starts_with('('));
        // egg writes `"name"; "(left)" => "(right)"`.
        let follows_name = self.marks_at(position + 1, ";") && is_quoted(position + 2);
        let mut starts = position.saturating_sub(REACH)..=position;
        let encloses = |start| self.sexp_end(start).is_some_and(|end| position <= end);
        (is_quoted(position) || follows_name || starts.any(encloses)).then_some(SEXP)
    }

    fn word_at(&self, position: usize) -> Option<&str> {
        match self.kind_at(position)? {
            TokenKind::Name(word) | TokenKind::Number(word) => Some(word),
            _ => None,
        }
    }

    /// Where the brackets that open at `start` close, if they hold an operator and its arguments.
    fn sexp_end(&self, start: usize) -> Option<usize> {
        let is_call = self.word_at(start.wrapping_sub(1)).is_some();
        if is_call || !self.marks_at(start, "(") {
            return None;
        }
        let starts_argument =
            |at| self.word_at(at).is_some() || self.marks_at(at, "?") || self.marks_at(at, "(");
        let has_operator = match self.kind_at(start + 1)? {
            TokenKind::Name(word) => &**word != "let" && starts_argument(start + 2),
            TokenKind::Mark('|') => self.marks_at(start + 2, "|"),
            TokenKind::Mark(mark) => !"()?".contains(*mark),
            _ => false,
        };
        let mut depth = 0;
        for at in start..start + REACH {
            match self.kind_at(at) {
                Some(TokenKind::Mark(',' | ';' | ':')) => return None,
                Some(TokenKind::Mark('(')) => depth += 1,
                Some(TokenKind::Mark(')')) if depth == 1 => return has_operator.then_some(at),
                Some(TokenKind::Mark(')')) => depth -= 1,
                _ => {}
            }
        }
        has_operator.then_some(start + REACH)
    }
}
