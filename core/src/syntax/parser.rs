//! The cursor over the tokens, and the list of mistakes found so far.
//!
//! A function that returns `None` has already reported a mistake, so its callers report nothing more.
//! Parsing resumes at the next declaration or rule. For example, on `f: A => B; g: A -> B`, the call
//! `expect("->")` reports the `=` and returns `None`, and `g` is still read. The grammar is in `types`,
//! `terms`, `rules` and `items`.

use super::tree::{Name, Term, TermId, TypeId, TypeSyntax};
use super::{Mention, Mistake, Mode, Sort, Span, Token, TokenKind, count};
use crate::id::IdVec;
use crate::model::Result;

#[derive(Default)]
pub(super) struct Parser<'a> {
    tokens: &'a [Token],
    pub at: usize,
    end: usize,
    pub mode: Mode,
    depth: usize,
    most_depth: usize,
    pub too_deep: bool,
    pub mistakes: Vec<Mistake>,
    pub mentions: Vec<Mention>,
    pub terms: IdVec<TermId, Term>,
    pub types: IdVec<TypeId, TypeSyntax>,
}

pub(super) type Parse<'a, T> = fn(&mut Parser<'a>) -> Option<T>;

/// Later mistakes are dropped: by then the text is likely not of this language at all.
pub(crate) const MOST_MISTAKES: usize = 50;

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token], mode: Mode, most_depth: usize) -> Self {
        let mut parser = Self {
            tokens,
            end: tokens.len(),
            mode,
            most_depth,
            ..Self::default()
        };
        // The whole input may be wrapped in angle brackets.
        if parser.marks_at(0, "<") && parser.marks_at(parser.end - 1, ">") {
            (parser.at, parser.end) = (1, parser.end - 1);
        }
        parser
    }

    /// Whether Rust code may name local variables.
    pub fn captures(&self) -> bool {
        super::captures(self.tokens)
    }

    /// Leaves out the `move { ... }` around rules, if it is there.
    pub fn enter_move(&mut self) -> Option<()> {
        if self.captures() {
            if self.mode != Mode::Tokens {
                return self.fail(0..1, "`move` captures Rust variables, so it needs the token form of `rule!` or `rules!`");
            }
            (self.at, self.end) = (2, self.end - 1);
        }
        Some(())
    }

    pub fn kind_at(&self, position: usize) -> Option<&'a TokenKind> {
        Some(&self.tokens[..self.end].get(position)?.kind)
    }

    /// The next token that is not a doc comment.
    pub fn peek(&mut self) -> Option<&'a TokenKind> {
        while let Some(TokenKind::Doc(_)) = self.kind_at(self.at) {
            self.at += 1;
        }
        self.kind_at(self.at)
    }

    pub fn at_end(&mut self) -> bool {
        self.peek().is_none()
    }

    /// Where the next token is.
    pub fn start(&mut self) -> usize {
        self.peek();
        self.at
    }

    pub fn name_at(&self, position: Name) -> &'a str {
        match self.kind_at(position) {
            Some(TokenKind::Name(name)) => name,
            _ => "",
        }
    }

    pub fn is_raw(&self, position: Name) -> bool {
        self.tokens.get(position).is_some_and(|token| token.is_raw)
    }

    pub fn marks_at(&self, position: usize, marks: &str) -> bool {
        let mut marks = marks.chars().zip(position..);
        marks.all(|(mark, at)| self.kind_at(at) == Some(&TokenKind::Mark(mark)))
    }

    pub fn sees(&mut self, marks: &str) -> bool {
        let start = self.start();
        self.marks_at(start, marks)
    }

    pub fn eat(&mut self, marks: &str) -> bool {
        let seen = self.sees(marks);
        self.at += if seen { marks.len() } else { 0 };
        seen
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let seen = matches!(self.peek(), Some(TokenKind::Name(name)) if **name == *word)
            && !self.is_raw(self.at);
        self.at += usize::from(seen);
        seen
    }

    /// Reads `marks`, which must come next.
    pub fn expect(&mut self, marks: &str) -> Option<()> {
        if !self.eat(marks) {
            return self.expected(&format!("`{marks}`"));
        }
        Some(())
    }

    pub fn expect_end(&mut self) -> Option<()> {
        if !self.at_end() {
            return self.expected("the end of the input");
        }
        Some(())
    }

    /// Parses an optional part, which is there if the marks `opening` come next.
    pub fn optional<T>(&mut self, opening: &str, parse: Parse<'a, T>) -> Option<Option<T>> {
        if !self.eat(opening) {
            return Some(None);
        }
        parse(self).map(Some)
    }

    pub fn name(&mut self, what: &str) -> Option<Name> {
        let Some(TokenKind::Name(_)) = self.peek() else {
            return self.expected(what);
        };
        self.at += 1;
        Some(self.at - 1)
    }

    /// Notes that a token is a declared name. Only Rust's tokens can be linked to their declarations.
    pub fn mention(&mut self, token: Name, sort: Sort) {
        if self.mode == Mode::Tokens {
            self.mentions.push(Mention { token, sort });
        }
    }

    /// Whether further mistakes are dropped, so that it is not worth looking for a name to suggest.
    pub fn has_given_up(&self) -> bool {
        self.mistakes.len() >= MOST_MISTAKES
    }

    #[cold]
    pub fn report(&mut self, span: Span, message: impl Into<String>) {
        if !self.has_given_up() {
            let message = message.into();
            self.mistakes.push(Mistake { message, span });
        }
    }

    pub fn report_at(&mut self, token: usize, message: impl Into<String>) {
        self.report(token..token + 1, message);
    }

    pub fn fail<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.report(span, message);
        None
    }

    pub fn fail_at<T>(&mut self, token: usize, message: impl Into<String>) -> Option<T> {
        self.fail(token..token + 1, message)
    }

    /// The value of `made`, or else its error is reported at `span`.
    pub fn accept<T>(&mut self, made: Result<T>, span: &Span) -> Option<T> {
        made.map_or_else(|error| self.fail(span.clone(), error.to_string()), Some)
    }

    /// Fails at the next token, which is not `what` the grammar needs.
    pub fn expected<T>(&mut self, what: &str) -> Option<T> {
        self.report_expected(what);
        None
    }

    pub fn report_expected(&mut self, what: &str) {
        let at = self.start();
        if let Some((span, message)) = self.hyphenated_name(at) {
            return self.report(span, message);
        }
        match self.peek() {
            Some(TokenKind::Bad(message)) => self.report_at(at, &**message),
            Some(_) => {
                let found = self.spell(&(at..at + 1));
                let hint = self.sexp_hint(at).unwrap_or_default();
                self.report_at(at, format!("expected {what}, found `{found}`{hint}"));
            }
            None => {
                let message = format!("expected {what}, found the end of the input");
                self.report(at..at, message);
            }
        }
    }

    /// Fails unless `name`, which takes `wanted` type arguments, is given as many.
    pub fn check_arity(&mut self, at: Span, name: &str, wanted: usize, given: usize) -> Option<()> {
        if wanted != given {
            let wanted = count(wanted, "type argument");
            return self.fail(at, format!("`{name}` takes {wanted}, but is given {given}"));
        }
        Some(())
    }

    /// The tokens as a person would write them, cut short if they are many.
    pub fn spell(&self, span: &Span) -> String {
        const MOST: usize = 24;
        if span.len() > MOST {
            return format!("… {}", self.spell_all(span.end - MOST / 2..span.end));
        }
        self.spell_all(span.clone())
    }

    pub fn spell_all(&self, span: Span) -> String {
        let mut text = String::new();
        for kind in span.filter_map(|at| self.kind_at(at)) {
            match kind {
                TokenKind::Name(word) | TokenKind::Number(word) => {
                    if text.ends_with(|last: char| last.is_alphanumeric() || last == '_') {
                        text.push(' ');
                    }
                    text.extend(word.chars().take(200));
                }
                TokenKind::Text(quoted) => {
                    text += &format!("{:?}", quoted.chars().take(200).collect::<String>())
                }
                TokenKind::Mark(mark @ (';' | '*' | '+')) => text.extend([' ', *mark, ' ']),
                TokenKind::Mark(',') => text += ", ",
                TokenKind::Mark(mark) => text.push(*mark),
                TokenKind::Doc(_) | TokenKind::Bad(_) => {}
            }
        }
        text.trim().to_owned()
    }

    /// Parses one level deeper, unless that is past the limit on nesting.
    pub fn nested<T>(&mut self, parse: Parse<'a, T>) -> Option<T> {
        if self.depth > self.most_depth {
            self.too_deep = true;
            let message = format!("the nesting here is past the limit of {}", self.most_depth);
            return self.fail_at(self.at, message);
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Items separated by commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.sees(close) {
                return self.expected(&format!("`,` or `{close}`"));
            }
        }
        Some(items)
    }

    /// The position of the first `stop` outside brackets from `at` on, or of an unmatched closing bracket.
    pub fn find(&self, stop: &str, mut at: usize) -> usize {
        let mut depth = 0usize;
        while let Some(kind) = self.kind_at(at) {
            match kind {
                _ if depth == 0 && self.marks_at(at, stop) => break,
                TokenKind::Mark('(' | '[' | '{') => depth += 1,
                TokenKind::Mark(')' | ']' | '}') if depth == 0 => break,
                TokenKind::Mark(')' | ']' | '}') => depth -= 1,
                _ => {}
            }
            at += 1;
        }
        at
    }

    /// Moves on to where [`Self::find`] stops, and returns the tokens before that.
    pub fn skip_until(&mut self, stop: &str) -> Span {
        let start = self.at;
        self.at = self.find(stop, start);
        start..self.at
    }

    /// Reads up to and including the bracket `close`, and returns the tokens before it. The caller has
    /// read the opening bracket.
    pub fn enclosed(&mut self, close: &str) -> Option<Span> {
        let span = self.skip_until(close);
        self.expect(close)?;
        Some(span)
    }
}
