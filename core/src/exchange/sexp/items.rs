//! The grammar of a file of s-expressions. A term is a flat list, so nothing here recurses.
//!
//! A term lists its words in the order that they are written, each with the number of its arguments:
//! `(+ ?a (neg 1))` is `+`/2, `?a`/0, `neg`/1, `1`/0. No term is empty, and each word keeps its bytes in the text.

use std::borrow::Cow;
use std::iter::Peekable;
use std::ops::Range;

use crate::exchange::Fault;
use crate::syntax::unquote;

/// An operator, a leaf, a variable, an arrow, a rule's name or a bracket.
pub(super) struct Word<'a> {
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
    pub bytes: Range<usize>,
}

impl<'a> Word<'a> {
    fn unquoted(text: &'a str, bytes: Range<usize>) -> Self {
        Self {
            text: text[bytes.clone()].into(),
            is_quoted: false,
            bytes,
        }
    }

    fn is(&self, mark: &str) -> bool {
        !self.is_quoted && self.text == mark
    }

    fn is_bracket(&self) -> bool {
        self.is("(") || self.is(")")
    }

    pub fn is_variable(&self) -> bool {
        !self.is_quoted && self.text.len() > 1 && self.text.starts_with('?')
    }

    fn is_arrow(&self) -> bool {
        self.is("=>") || self.is("<=>")
    }

    fn is_name(&self) -> bool {
        !self.is_quoted && self.text.len() > 1 && self.text.ends_with(':')
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.bytes.clone(), message)
    }
}

/// A word with the number of its arguments. In a [`FlatTerm`] they follow it.
pub(super) struct TermNode<'a> {
    pub word: Word<'a>,
    pub arity: usize,
    /// The byte after its closing bracket, or else after its word.
    pub end: usize,
}

pub(super) type FlatTerm<'a> = Vec<TermNode<'a>>;

/// `term`, or `left => right` with an optional `name:` before it.
pub(super) struct Statement<'a> {
    pub start: usize,
    pub name: Option<Word<'a>>,
    pub left: FlatTerm<'a>,
    pub right: Option<(Word<'a>, FlatTerm<'a>)>,
}

impl Statement<'_> {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.start..self.left[0].end, message)
    }
}

fn is_space(next: char) -> bool {
    next.is_whitespace() || matches!(next, '\u{feff}' | '\u{200b}')
}

fn ends_word(next: char) -> bool {
    is_space(next) || next.is_control() || matches!(next, '(' | ')' | ';' | '"' | '\u{fffd}')
}

/// Whether `text` reads as itself without quotes, wherever it stands.
pub(super) fn is_plain(text: &str) -> bool {
    let word = Word::unquoted(text, 0..text.len());
    let is_special = text.starts_with('?') || word.is_arrow() || word.is_name();
    !(text.is_empty() || text.contains(ends_word) || is_special)
}

/// The string that `text` starts with, and its length. One with a backslash that starts none of Rust's escapes
/// is taken as it is written, which is how egg takes every string.
fn string(text: &str) -> Result<(String, usize), &'static str> {
    unquote(text).or_else(|cause| {
        let is_end = |&end: &usize| text[end..].starts_with('"') && !text[..end].ends_with('\\');
        let mut starts = text.char_indices().skip(1).map(|(at, _)| at);
        let end = starts.find(is_end).ok_or(cause)?;
        Ok((text[1..end].to_owned(), end + 1))
    })
}

/// Whether egg would take the `;` or `"` that `ahead` starts with as part of a word, given the one that it touches.
fn is_ambiguous(touched: &Word<'_>, ahead: &str, depth: usize) -> bool {
    let comment = ahead.strip_prefix(';');
    if touched.is_quoted || touched.is_bracket() {
        return touched.is("(") && comment.is_some();
    }
    depth > 0 || comment.is_some_and(|comment| comment.starts_with(|next| !ends_word(next)))
}

fn lex(text: &str) -> Result<Vec<Word<'_>>, Fault> {
    let (mut words, mut start, mut depth) = (Vec::new(), 0, 0usize);
    while let Some(first) = text[start..].chars().next() {
        let (ahead, mut end) = (&text[start..], start + first.len_utf8());
        let touched = || words.last().filter(|_| !text[..start].ends_with(is_space));
        match first {
            '(' | ')' => {
                depth = depth.saturating_add_signed(if first == '(' { 1 } else { -1 });
                words.push(Word::unquoted(text, start..end));
            }
            ';' | '"' if touched().is_some_and(|last| is_ambiguous(last, ahead, depth)) => {
                let message = format!(
                    "this `{first}` is ambiguous, since egg reads it as part of a word: put that \
                     word in quotes, or a space before the `{first}`"
                );
                return Err(Fault::new(start..end, message));
            }
            ';' => end = start + ahead.find(['\n', '\r']).unwrap_or(ahead.len()),
            '"' => {
                let (quoted, length) = string(ahead).map_err(|why| Fault::new(start..end, why))?;
                end = start + length;
                words.push(Word {
                    text: quoted.into(),
                    is_quoted: true,
                    bytes: start..end,
                });
            }
            _ if is_space(first) => {}
            _ if ends_word(first) => {
                let message = format!("unexpected character {first:?}: the text must be UTF-8");
                return Err(Fault::new(start..end, message));
            }
            _ => {
                end = start + ahead.find(ends_word).unwrap_or(ahead.len());
                words.push(Word::unquoted(text, start..end));
            }
        }
        start = end;
    }
    Ok(words)
}

type Words<'a> = Peekable<std::vec::IntoIter<Word<'a>>>;

pub(super) const NO_TERM: &str = "expected a term, found the end of the input";

/// All that `text` holds, or its first mistake.
pub(super) fn items(text: &str) -> Result<Vec<Statement<'_>>, Fault> {
    let words = &mut lex(text)?.into_iter().peekable();
    let end = text.trim_end().len();
    let mut items = Vec::new();
    while let Some(first) = words.peek() {
        items.push(Statement {
            start: first.bytes.start,
            name: words.next_if(Word::is_name),
            left: term(words, end)?,
            right: match words.next_if(Word::is_arrow) {
                Some(arrow) => Some((arrow, term(words, end)?)),
                None => None,
            },
        });
    }
    Ok(items)
}

/// The next term of a text whose last word ends at `text_end`.
fn term<'a>(words: &mut Words<'a>, text_end: usize) -> Result<FlatTerm<'a>, Fault> {
    let mut nodes: FlatTerm<'a> = Vec::new();
    // Each bracket that is open, with the position of its operator in `nodes`.
    let mut open: Vec<(Word<'a>, usize)> = Vec::new();
    while nodes.is_empty() || !open.is_empty() {
        let mut word = match (words.next(), open.last()) {
            (Some(word), _) if !word.is_arrow() => word,
            (_, Some((bracket, _))) => return Err(bracket.fault("this `(` is not closed")),
            (Some(arrow), None) => {
                return Err(arrow.fault(format!("expected a term, found `{}`", arrow.text)));
            }
            (None, None) => return Err(Fault::new(text_end..text_end, NO_TERM)),
        };
        if word.is(")") {
            let unopened = || word.fault("this `)` closes nothing");
            nodes[open.pop().ok_or_else(unopened)?.1].end = word.bytes.end;
            continue;
        }
        if let Some(&(_, parent)) = open.last() {
            nodes[parent].arity += 1;
        }
        if word.is("(") {
            let Some(operator) = words.next_if(|next| !next.is_bracket()) else {
                return Err(word.fault("expected an operator after this `(`"));
            };
            if operator.is_variable() {
                let message = "expected an operator after this `(`, found a variable: put an \
                               operator that starts with `?` in quotes";
                return Err(word.fault(message));
            }
            open.push((std::mem::replace(&mut word, operator), nodes.len()));
        }
        let (arity, end) = (0, word.bytes.end);
        nodes.push(TermNode { word, arity, end });
    }
    Ok(nodes)
}
