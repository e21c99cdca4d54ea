//! Tokens, one at a time.

use super::{Dialect, Place, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    /// A qubit of the hardware, such as `$0`.
    Physical,
    Number,
    Text,
    Mark,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// Empty at the end.
    pub text: &'a str,
    pub place: Place,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub next: Token<'a>,
    /// Unknown until the text shows it.
    pub dialect: Option<Dialect>,
    /// The text from the start of the next token.
    pub ahead: &'a str,
    rest: &'a str,
    place: Place,
}

/// A token as a message names it.
pub(super) fn quoted(text: &str) -> String {
    match text.chars().count() {
        0 => "the end of the text".to_owned(),
        1..=40 => format!("`{text}`"),
        _ => format!("`{}…`", text.chars().take(40).collect::<String>()),
    }
}

fn length_while(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + length_while(&text[from..], |c| c.is_ascii_digit());
    let whole = digits(0);
    let mantissa = if text[whole..].starts_with('.') {
        digits(whole + 1)
    } else {
        whole
    };
    let exponent = text[mantissa..]
        .strip_prefix(['e', 'E'])
        .map(|rest| mantissa + 1 + usize::from(rest.starts_with(['+', '-'])));
    exponent
        .filter(|&start| digits(start) > start)
        .map_or(mantissa, digits)
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        let place = Place { line: 1, column: 1 };
        let mut tokens = Self {
            next: Token {
                kind: Kind::End,
                text: "",
                place,
            },
            dialect: None,
            ahead: text,
            rest: text.strip_prefix('\u{feff}').unwrap_or(text),
            place,
        };
        tokens.take()?;
        Ok(tokens)
    }

    pub fn is_three(&self) -> bool {
        self.dialect == Some(Dialect::Three)
    }

    /// The tokens up to the end, or to the first that is malformed.
    pub fn all(text: &'a str) -> impl Iterator<Item = Token<'a>> {
        let mut tokens = Self::new(text).ok();
        std::iter::from_fn(move || {
            tokens
                .as_mut()?
                .take()
                .ok()
                .filter(|token| token.kind != Kind::End)
        })
    }

    fn skip(&mut self, length: usize) -> &'a str {
        let (skipped, rest) = self.rest.split_at(length);
        for (at, c) in skipped.char_indices() {
            self.place = match c {
                '\r' if self.rest[at + 1..].starts_with('\n') => self.place,
                '\n' | '\r' => Place {
                    line: self.place.line + 1,
                    column: 1,
                },
                _ => Place {
                    column: self.place.column + 1,
                    ..self.place
                },
            };
        }
        self.rest = rest;
        skipped
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.skip(length_while(self.rest, |c| {
                c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
            }));
            if self.rest.starts_with("//") {
                self.skip(length_while(self.rest, |c| c != '\n' && c != '\r'));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                self.skip(
                    comment
                        .find("*/")
                        .ok_or_else(|| self.place.error("this comment has no end"))?
                        + 4,
                );
            } else {
                return Ok(());
            }
        }
    }

    /// Moves on, and gives the token that was next.
    pub fn take(&mut self) -> Result<Token<'a>> {
        self.skip_blanks()?;
        let (rest, place) = (self.rest, self.place);
        self.ahead = rest;
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            Some(c) if c.is_alphabetic() || c == '_' => (
                Kind::Name,
                length_while(rest, |c| c.is_alphanumeric() || c == '_'),
            ),
            Some(_)
                if rest
                    .strip_prefix('.')
                    .unwrap_or(rest)
                    .starts_with(|c: char| c.is_ascii_digit()) =>
            {
                (Kind::Number, number_length(rest))
            }
            Some('$') if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => (
                Kind::Physical,
                1 + length_while(&rest[1..], |c| c.is_ascii_digit()),
            ),
            Some('"') => {
                let end = rest[1..]
                    .find(['"', '\n'])
                    .filter(|&end| rest[1 + end..].starts_with('"'));
                (
                    Kind::Text,
                    end.ok_or_else(|| place.error("this string has no end"))? + 2,
                )
            }
            Some(_)
                if matches!(
                    rest.get(..2),
                    Some("->" | "==" | "**" | "!=" | "<=" | ">=" | "&&" | "||" | "<<" | ">>")
                ) =>
            {
                (Kind::Mark, 2)
            }
            Some(c) if "()[]{},;+-*/^=!~&|<>%:".contains(c) => (Kind::Mark, 1),
            Some('\0') => {
                return Err(
                    place.error("the text holds a zero byte; if it is UTF-16, save it as UTF-8")
                );
            }
            Some(c) => {
                return Err(place.error(format!(
                    "`{}` (U+{:04X}) has no meaning in the OpenQASM that is read",
                    c.escape_debug(),
                    u32::from(c)
                )));
            }
        };
        let token = Token {
            kind,
            text: self.skip(length),
            place,
        };
        Ok(std::mem::replace(&mut self.next, token))
    }

    /// Takes the next token if it is `text`, and says whether it was.
    pub fn eat(&mut self, text: &str) -> Result<bool> {
        let found = self.next.text == text;
        if found {
            self.take()?;
        }
        Ok(found)
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        Err(self.next.place.error(format!(
            "expected {wanted}, but found {}",
            quoted(self.next.text)
        )))
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text)? {
            Ok(())
        } else {
            self.unexpected(&quoted(text))
        }
    }

    pub fn name(&mut self) -> Result<Token<'a>> {
        if self.next.kind == Kind::Name {
            self.take()
        } else {
            self.unexpected("a name")
        }
    }

    /// One or more items with commas between them. As in Qiskit, one may also follow the last.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",")? && !matches!(self.next.text, ";" | ")" | "{") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list in round brackets, which may be empty or left out.
    pub fn parameters<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if !self.eat("(")? || self.eat(")")? {
            return Ok(Vec::new());
        }
        let items = self.list(item)?;
        self.expect(")")?;
        Ok(items)
    }
}
