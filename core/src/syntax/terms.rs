//! The grammar of diagrams, in both notations.
//!
//! A diagram that starts with its inputs is in named notation, as `|x| neg(plus(x, x))` is, and any other
//! is in combinator notation, as `copy ; plus ; neg` is. There `*` binds tightest, then `;`, then `+`.
//! Chains of those, and of `let`, are read by loops, so only brackets count as nesting.

use super::TokenKind;
use super::parser::{Parse, Parser};
use super::tree::{Binder, Let, Term, TermId, TermKind, Word};

type Combine = fn(Vec<TermId>) -> TermKind;

impl<'a> Parser<'a> {
    pub fn term(&mut self, start: usize, kind: TermKind) -> Option<TermId> {
        let span = start..self.at;
        Some(self.terms.add(Term { kind, span }))
    }

    /// The named inputs, if there are any, and the body.
    pub fn diagram(&mut self) -> Option<(Option<Vec<Binder>>, TermId)> {
        let inputs = self.optional("|", |parser| parser.list("|", Self::binder))?;
        let body = self.side(inputs.is_some())?;
        Some((inputs, body))
    }

    pub fn side(&mut self, named: bool) -> Option<TermId> {
        if named { self.named() } else { self.sum() }
    }

    fn chain(&mut self, mark: &str, part: Parse<'a, TermId>, kind: Combine) -> Option<TermId> {
        let (start, first) = (self.start(), part(self)?);
        if !self.sees(mark) {
            return Some(first);
        }
        let mut parts = vec![first];
        while self.eat(mark) {
            parts.push(part(self)?);
        }
        self.term(start, kind(parts))
    }

    fn sum(&mut self) -> Option<TermId> {
        self.nested(|parser| parser.chain("+", Self::sequence, TermKind::Sum))
    }

    fn sequence(&mut self) -> Option<TermId> {
        self.chain(";", Self::tensor, TermKind::Sequence)
    }

    fn tensor(&mut self) -> Option<TermId> {
        self.chain("*", Self::combinator, TermKind::Tensor)
    }

    fn bracketed_sum(&mut self) -> Option<TermId> {
        self.expect("(")?;
        let inner = self.sum()?;
        self.expect(")")?;
        Some(inner)
    }

    fn combinator(&mut self) -> Option<TermId> {
        let start = self.start();
        if self.sees("(") {
            return self.bracketed_sum();
        }
        if self.eat_word("lam") || self.eat_word("Λ") {
            let bound = self.type_arguments()?;
            if bound.as_ref().is_some_and(|rows| rows.len() != 1) {
                let message = "`lam` takes the wires that it binds as one type, as in `lam<A * B>`";
                return self.fail(start..self.at, message);
            }
            let bound = bound.and_then(|mut rows| rows.pop()).map(Box::new);
            let body = self.bracketed_sum()?;
            return self.term(start, TermKind::Curry(bound, body));
        }
        let atom = self.atom("a diagram")?;
        if self.sees("(") && self.sexp_hint(self.at).is_some() {
            return self.expected("`;`, `*` or `+`");
        } else if self.sees("(") {
            let message = "arguments belong to named notation, which starts with its inputs: \
                           `|x, y| ...`, or `|| ...` for none";
            return self.fail_at(self.at, message);
        }
        Some(atom)
    }

    fn atom(&mut self, what: &str) -> Option<TermId> {
        let start = self.start();
        let signed =
            self.sees("-") && matches!(self.kind_at(start + 1), Some(TokenKind::Number(_)));
        if signed || matches!(self.peek(), Some(TokenKind::Number(_) | TokenKind::Text(_))) {
            self.at += 1 + usize::from(signed);
            return self.term(start, TermKind::Literal);
        }
        if let word @ ("in" | "if" | "let") = self.name_at(start)
            && !self.is_raw(start)
        {
            if self.marks_at(start + 1, "{") {
                return self.expected(what);
            }
            let message = format!(
                "expected {what}, found `{word}`, which is reserved: as a name it is written `r#{word}`"
            );
            return self.fail_at(start, message);
        }
        let word = Word {
            name: self.name(what)?,
            types: self.type_arguments()?,
            value: self.optional("[", |parser| parser.enclosed("]"))?,
            dots: self.dots()?,
        };
        self.term(start, TermKind::Word(Box::new(word)))
    }

    fn binder(&mut self) -> Option<Binder> {
        let name = self.name("a name for a wire")?;
        self.eat("..");
        let ty = self.optional(":", Self::row)?;
        Some(Binder { name, ty })
    }

    pub fn named(&mut self) -> Option<TermId> {
        self.nested(|parser| {
            let (start, mut lets) = (parser.start(), Vec::new());
            while parser.eat_word("let") {
                lets.push(parser.binding()?);
            }
            let body = parser.application()?;
            if parser.sees("+") {
                let message =
                    "`+` would be misread as addition here: for an e-box write `join(t, u)`";
                return parser.fail_at(parser.at, message);
            }
            if lets.is_empty() {
                return Some(body);
            }
            parser.term(start, TermKind::Lets(lets, body))
        })
    }

    fn binding(&mut self) -> Option<Let> {
        let binders = if self.eat("(") {
            self.list(")", Self::binder)?
        } else {
            vec![self.binder()?]
        };
        self.expect("=")?;
        let value = self.named()?;
        if !self.eat_word("in") {
            return self.expected("`in`");
        }
        Some(Let { binders, value })
    }

    fn tuple(&mut self) -> Option<TermId> {
        let start = self.start();
        self.expect("(")?;
        let parts = self.list(")", Self::named)?;
        self.term(start, TermKind::Tuple(parts))
    }

    fn application(&mut self) -> Option<TermId> {
        let start = self.start();
        if self.eat("|") {
            let (binders, body) = (self.list("|", Self::binder)?, self.named()?);
            return self.term(start, TermKind::Lambda(binders, body));
        }
        let (head, mut calls) = (self.head()?, Vec::new());
        while self.sees("(") {
            calls.push(self.tuple()?);
        }
        if calls.is_empty() {
            return Some(head);
        }
        self.term(start, TermKind::Apply(head, calls))
    }

    fn head(&mut self) -> Option<TermId> {
        let start = self.start();
        if self.sees("(") {
            self.tuple()
        } else if self.eat("?") {
            let name = self.name("a name for the hole")?;
            let arguments = self.optional("(", |parser| parser.list(")", Self::named))?;
            self.term(start, TermKind::Hole(name, arguments.unwrap_or_default()))
        } else if self.eat_word("join") {
            if !self.eat("(") {
                let message =
                    "`join` needs its alternatives in brackets: as a name it is written `r#join`";
                return self.fail_at(start, message);
            }
            let alternatives = self.list(")", Self::named)?;
            self.term(start, TermKind::Join(alternatives))
        } else {
            self.atom("a term")
        }
    }
}
