//! A macro's body as the checker's tokens, and the way back from those to Rust's.

use cospan_core::syntax::{self, Lines, Mistake, Mode, Token, TokenKind};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::Lit;

pub struct Source {
    pub tokens: Vec<Token>,
    origin: Origin,
}

enum Origin {
    String(String, Span),
    /// One entry for each token.
    Tokens(Vec<TokenOrigin>),
}

struct TokenOrigin {
    span: Span,
    /// The Rust trees that start here, innermost first, each with the token after its last.
    trees: Vec<(TokenTree, usize)>,
}

impl Source {
    pub fn new(body: TokenStream) -> Self {
        if let Ok(literal) = syn::parse2::<syn::LitStr>(body.clone()) {
            let text = literal.value();
            return Self {
                tokens: syntax::lex(&text),
                origin: Origin::String(text, literal.span()),
            };
        }
        let mut flat = Flat::default();
        flat.stream(body);
        Self {
            tokens: flat.tokens,
            origin: Origin::Tokens(flat.places),
        }
    }

    pub fn mode(&self) -> Mode {
        match self.origin {
            Origin::String(..) => Mode::String,
            Origin::Tokens(_) => Mode::Tokens,
        }
    }

    /// Where a token is. The end of the input is at the last token.
    pub fn span(&self, token: usize) -> Span {
        match &self.origin {
            Origin::String(_, span) => *span,
            Origin::Tokens(places) => places
                .get(token)
                .or(places.last())
                .map_or_else(Span::call_site, |place| place.span),
        }
    }

    pub fn name(&self, token: usize) -> &str {
        match &self.tokens[token].kind {
            TokenKind::Name(name) => name,
            _ => "",
        }
    }

    /// The file, line and column of a token.
    pub fn position(&self, token: usize) -> (String, usize, usize) {
        let span = self.span(token).unwrap();
        let below = match &self.origin {
            Origin::String(text, _) => text[..self.tokens[token].bytes.start].matches('\n').count(),
            Origin::Tokens(_) => 0,
        };
        (span.file(), span.line() + below, span.column())
    }

    /// The user's Rust in `span`, as it was written.
    pub fn rust(&self, span: &syntax::Span) -> TokenStream {
        let places = match &self.origin {
            Origin::Tokens(places) => places,
            Origin::String(text, at) => {
                let text =
                    &text[self.tokens[span.start].bytes.start..self.tokens[span.end - 1].bytes.end];
                return syn::LitStr::new(text, *at)
                    .parse()
                    .unwrap_or_else(syn::Error::into_compile_error);
            }
        };
        let (mut code, mut next) = (TokenStream::new(), span.start);
        while next < span.end {
            let whole = places[next].trees.iter().rfind(|(_, end)| *end <= span.end);
            code.extend(whole.map(|(tree, _)| tree.clone()));
            next = whole.map_or(next + 1, |(_, end)| *end);
        }
        code
    }

    /// One `compile_error!` for each mistake.
    pub fn errors(&self, mistakes: &[Mistake]) -> TokenStream {
        let error = |mistake: &Mistake| {
            let message = self.message(mistake);
            let syntax::Span { start, end } = mistake.span;
            let name = quote_spanned!(self.span(start)=> ::core::compile_error!);
            quote_spanned!(self.span(end.saturating_sub(1).max(start))=> #name { #message })
        };
        mistakes.iter().map(error).collect()
    }

    /// Statements that give each warning once. On stable Rust a macro can warn only by using a deprecated item.
    pub fn warnings(&self, mut warnings: Vec<Mistake>) -> TokenStream {
        warnings.sort_by_key(|warning| (warning.span.start, warning.message.clone()));
        warnings.dedup();
        let warning = |warning: &Mistake| {
            let note = self.message(warning);
            let name = quote_spanned!(self.span(warning.span.start)=> Warning);
            quote!({ #[deprecated(note = #note)] struct Warning; let _ = #name; })
        };
        warnings.iter().map(warning).collect()
    }

    fn message(&self, mistake: &Mistake) -> String {
        match &self.origin {
            // Stable Rust cannot point inside a literal, so the message draws its own caret.
            Origin::String(text, _) => {
                syntax::diagnose(&Lines::new(text), &self.tokens, mistake).to_string()
            }
            Origin::Tokens(_) => mistake.message.clone(),
        }
    }
}

#[derive(Default)]
struct Flat {
    tokens: Vec<Token>,
    places: Vec<TokenOrigin>,
}

impl Flat {
    fn push(&mut self, kind: TokenKind, span: Span) {
        self.tokens.push(Token {
            kind,
            bytes: 0..0,
            is_raw: false,
        });
        self.places.push(TokenOrigin {
            span,
            trees: Vec::new(),
        });
    }

    fn stream(&mut self, stream: TokenStream) {
        for tree in stream {
            let start = self.tokens.len();
            match &tree {
                TokenTree::Group(group) => self.group(group),
                TokenTree::Ident(name) => {
                    let written = name.to_string();
                    self.push(
                        TokenKind::Name(written.trim_start_matches("r#").into()),
                        name.span(),
                    );
                    self.tokens[start].is_raw = written.starts_with("r#");
                }
                TokenTree::Punct(mark) => self.push(TokenKind::Mark(mark.as_char()), mark.span()),
                TokenTree::Literal(literal) => self.literal(&Lit::new(literal.clone())),
            }
            let end = self.tokens.len();
            if let Some(place) = self.places.get_mut(start) {
                place.trees.push((tree, end));
            }
        }
    }

    fn group(&mut self, group: &Group) {
        let (open, close) = match group.delimiter() {
            Delimiter::Parenthesis => ('(', ')'),
            Delimiter::Bracket => ('[', ']'),
            Delimiter::Brace => ('{', '}'),
            Delimiter::None => return self.stream(group.stream()),
        };
        let start = self.tokens.len();
        self.push(TokenKind::Mark(open), group.span_open());
        self.stream(group.stream());
        self.push(TokenKind::Mark(close), group.span_close());
        self.fold_doc_comment(start.saturating_sub(1));
    }

    /// Rust hands over `/// text` as `#[doc = "text"]`.
    fn fold_doc_comment(&mut self, start: usize) {
        use TokenKind::{Doc, Mark, Name, Text};
        let kinds: Vec<_> = self.tokens[start..]
            .iter()
            .take(7)
            .map(|token| &token.kind)
            .collect();
        if let [
            Mark('#'),
            Mark('['),
            Name(word),
            Mark('='),
            Text(line),
            Mark(']'),
        ] = kinds[..]
            && &**word == "doc"
        {
            self.tokens[start].kind = Doc(line.clone());
            self.tokens.truncate(start + 1);
            self.places.truncate(start + 1);
            self.places[start].trees.clear();
        }
    }

    fn literal(&mut self, literal: &Lit) {
        let digits = match literal {
            Lit::Int(number) => number.base10_digits().to_owned(),
            Lit::Float(number) => number.base10_digits().to_owned(),
            Lit::Byte(byte) => byte.value().to_string(),
            Lit::Str(text) => {
                return self.push(TokenKind::Text(text.value().into()), literal.span());
            }
            Lit::Char(letter) => {
                return self.push(
                    TokenKind::Text(letter.value().to_string().into()),
                    literal.span(),
                );
            }
            _ => {
                return self.push(
                    TokenKind::Bad("expected a number or a plain string".into()),
                    literal.span(),
                );
            }
        };
        if digits.starts_with('-') {
            self.push(TokenKind::Mark('-'), literal.span());
        }
        self.push(
            TokenKind::Number(digits.trim_start_matches('-').into()),
            literal.span(),
        );
    }
}
