//! The grammar of `..`: a repeated input `N..`, a length `list..3`, and a rest `xs..`.

use super::TokenKind;
use super::parser::Parser;
use super::tree::{Binder, Dots, TypeRow};
use crate::bounds::MAX_WRITTEN_LENGTH;

const ONLY_LAST: &str = "only the last input of a generator can be repeated with `..`";

impl Parser<'_> {
    /// Reads the `..` after the `inputs` of a declaration, and says whether there was one.
    pub fn repeats(&mut self, inputs: &TypeRow) -> Option<bool> {
        if !self.eat("..") {
            return Some(false);
        }
        let dots = self.at - 2..self.at;
        if self.sees("*") {
            return self.fail(dots, ONLY_LAST);
        }
        if !self.ends_in_one_wire(inputs) {
            let message = "`..` repeats the type of one wire, as in `N..` or `(A -o B)..`";
            return self.fail(dots, message);
        }
        Some(true)
    }

    /// Whether what stands last in `row`, a name or a bracket, is the type of exactly one wire.
    fn ends_in_one_wire(&mut self, row: &TypeRow) -> bool {
        let last = row.span.end - 1;
        if !self.marks_at(last, ")") {
            return self.name_at(last) != "I";
        }
        let mut depth = 0;
        let opening = row.span.clone().rfind(|&at| {
            depth += usize::from(self.marks_at(at, ")"));
            depth -= usize::from(self.marks_at(at, "("));
            depth == 0
        });
        let resume = std::mem::replace(&mut self.at, opening.unwrap_or(row.span.start));
        let bracket = self.row();
        self.at = resume;
        bracket.is_some_and(|bracket| bracket.types.len() == 1)
    }

    /// Fails if `..` comes next, after the outputs of a declaration.
    pub fn refuse_dots(&mut self) -> Option<()> {
        if self.sees("..") {
            return self.fail(self.at..self.at + 2, ONLY_LAST);
        }
        Some(())
    }

    /// Whether `..` follows the name that `binder` declares.
    pub fn is_rest(&self, binder: &Binder) -> bool {
        self.marks_at(binder.name + 1, "..")
    }

    /// Reads what `..` says after a word, if it comes next.
    pub fn dots(&mut self) -> Option<Option<Dots>> {
        if !self.eat("..") {
            return Some(None);
        }
        let Some(TokenKind::Number(digits)) = self.peek() else {
            return Some(Some(Dots::Rest));
        };
        self.at += 1;
        if let Ok(length @ ..=MAX_WRITTEN_LENGTH) = digits.parse() {
            return Some(Some(Dots::Length(length)));
        }
        let message =
            format!("a length is a whole number, up to the limit of {MAX_WRITTEN_LENGTH}");
        self.fail_at(self.at - 1, message)
    }
}
