//! The cursor over the tokens, and the grammar of types.
//!
//! A function that returns `None` has already reported a mistake, so its callers report nothing more.
//! Parsing resumes at the next declaration or rule.

use super::tree::{Name, Row, Term, TermId, TypeId, TypeSyntax};
use super::{Mention, Mistake, Mode, Sort, Span, Token, TokenKind};
use crate::id::IdVec;
use crate::sort::Order;

pub(super) struct Parser<'a> {
    tokens: &'a [Token],
    pub at: usize,
    end: usize,
    pub mode: Mode,
    depth: usize,
    most_depth: usize,
    pub too_deep: bool,
    pub mistakes: Vec<Mistake>,
    mentions: Vec<Mention>,
    pub terms: IdVec<TermId, Term>,
    pub types: IdVec<TypeId, TypeSyntax>,
}

/// Later mistakes are dropped: by then the text is likely not of this language at all.
pub(crate) const MOST_MISTAKES: usize = 50;

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token], mode: Mode, most_depth: usize) -> Self {
        let is = |token: Option<&Token>, mark| {
            token.is_some_and(|token| token.kind == TokenKind::Mark(mark))
        };
        let wrapped = usize::from(is(tokens.first(), '<') && is(tokens.last(), '>'));
        let (mistakes, terms, types) = Default::default();
        Self {
            tokens,
            at: wrapped,
            end: tokens.len() - wrapped,
            mode,
            depth: 0,
            most_depth,
            too_deep: false,
            mentions: Vec::new(),
            mistakes,
            terms,
            types,
        }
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
        self.tokens[..self.end]
            .get(position)
            .map(|token| &token.kind)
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
        marks
            .chars()
            .zip(position..)
            .all(|(mark, at)| self.kind_at(at) == Some(&TokenKind::Mark(mark)))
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

    /// Reads `marks`, which must come next, and returns where they stand.
    pub fn expect(&mut self, marks: &str) -> Option<Span> {
        if self.eat(marks) {
            Some(self.at - marks.len()..self.at)
        } else {
            self.expected(&format!("`{marks}`"))
        }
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

    /// The mentions so far, in order. A token that was checked twice is there once.
    pub fn take_mentions(&mut self) -> Vec<Mention> {
        let mut mentions = std::mem::take(&mut self.mentions);
        mentions.order();
        mentions.dedup();
        mentions
    }

    pub fn report(&mut self, span: Span, message: impl Into<String>) {
        if self.mistakes.len() < MOST_MISTAKES {
            self.mistakes.push(Mistake {
                message: message.into(),
                span,
            });
        }
    }

    pub fn fail<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.report(span, message);
        None
    }

    pub fn expected<T>(&mut self, what: &str) -> Option<T> {
        let start = self.start();
        if let Some((span, message)) = self.hyphenated_name(start) {
            return self.fail(span, message);
        }
        match self.peek() {
            Some(TokenKind::Bad(message)) => self.fail(self.at..self.at + 1, &**message),
            Some(_) => self.fail(
                self.at..self.at + 1,
                format!(
                    "expected {what}, found `{}`{}",
                    self.spell(&(self.at..self.at + 1)),
                    self.sexp_hint(self.at).unwrap_or_default()
                ),
            ),
            None => self.fail(
                self.at..self.at,
                format!("expected {what}, found the end of the input"),
            ),
        }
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
                    let apart = text.ends_with(|last: char| last.is_alphanumeric() || last == '_');
                    text.extend(
                        apart
                            .then_some(' ')
                            .into_iter()
                            .chain(word.chars().take(200)),
                    );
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

    /// Parses something that must be all that is left.
    pub fn whole<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let parsed = parse(self)?;
        if self.at_end() {
            Some(parsed)
        } else {
            self.expected("the end of the input")
        }
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth > self.most_depth {
            self.too_deep = true;
            return self.fail(
                self.at..self.at + 1,
                format!("the nesting here is past the limit of {}", self.most_depth),
            );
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

    /// Moves on to the first token outside brackets that `stop` accepts, or to an unmatched closer.
    pub fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) -> Span {
        let (start, mut depth) = (self.at, 0usize);
        while let Some(kind) = self.kind_at(self.at).filter(|_| depth > 0 || !stop(self)) {
            match kind {
                TokenKind::Mark('(' | '[' | '{') => depth += 1,
                TokenKind::Mark(')' | ']' | '}') if depth == 0 => break,
                TokenKind::Mark(')' | ']' | '}') => depth -= 1,
                _ => {}
            }
            self.at += 1;
        }
        start..self.at
    }

    /// Reads up to and including the bracket `close`, and returns the tokens before it. The caller has
    /// read the opening bracket.
    pub fn enclosed(&mut self, close: &str) -> Option<Span> {
        let span = self.skip_until(|_| false);
        self.expect(close)?;
        Some(span)
    }

    /// `A * B -o C`, `I` and the like.
    pub fn row(&mut self) -> Option<Row> {
        self.nested(|parser| {
            let (start, mut types) = (parser.start(), Vec::new());
            loop {
                types.extend(parser.factor()?);
                if !parser.eat("*") {
                    break;
                }
            }
            let inputs = Row {
                types,
                span: start..parser.at,
            };
            if !parser.sees("-") || parser.name_at(parser.at + 1) != "o" {
                return Some(inputs);
            }
            parser.at += 2;
            let outputs = parser.row()?;
            Some(Row {
                types: vec![parser.types.add(TypeSyntax::Function(inputs, outputs))],
                span: start..parser.at,
            })
        })
    }

    fn factor(&mut self) -> Option<Vec<TypeId>> {
        if self.eat("(") {
            let row = self.row()?;
            self.expect(")")?;
            return Some(row.types);
        }
        if self.eat_word("I") {
            return Some(Vec::new());
        }
        let name = self.name("a type")?;
        let arguments = self.type_arguments()?.unwrap_or_default();
        Some(vec![self.types.add(TypeSyntax::Named(name, arguments))])
    }

    /// `<A, B * C>`, if it comes next.
    pub fn type_arguments(&mut self) -> Option<Option<Vec<Row>>> {
        if !self.sees("<=") && self.eat("<") {
            self.list(">", Self::row).map(Some)
        } else {
            Some(None)
        }
    }
}
