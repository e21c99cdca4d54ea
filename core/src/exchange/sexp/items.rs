//! The grammar of a file of s-expressions. A term is a flat list, so nothing here recurses.

use std::borrow::Cow;
use std::iter::Peekable;
use std::ops::Range;

use crate::exchange::Fault;
use crate::syntax::unquote;

/// An operator, a leaf or a variable.
#[derive(Clone)]
pub(super) struct Word<'a> {
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
    pub bytes: Range<usize>,
}

impl Word<'_> {
    pub fn is_variable(&self) -> bool {
        !self.is_quoted && self.text.len() > 1 && self.text.starts_with('?')
    }

    fn is_arrow(&self) -> bool {
        !self.is_quoted && matches!(&*self.text, "=>" | "<=>")
    }

    fn is_name(&self) -> bool {
        !self.is_quoted && self.text.len() > 1 && self.text.ends_with(':')
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.bytes.clone(), message)
    }
}

/// A word with the number of its arguments. In a [`Term`] they follow it.
pub(super) struct Node<'a> {
    pub word: Word<'a>,
    pub arity: usize,
    /// The byte after its closing bracket, or else after its word.
    pub end: usize,
}

pub(super) type Term<'a> = Vec<Node<'a>>;

/// `term`, or `left => right` with an optional `name:` before it.
pub(super) struct Item<'a> {
    pub start: usize,
    pub name: Option<Word<'a>>,
    pub left: Term<'a>,
    pub right: Option<(Word<'a>, Term<'a>)>,
}

impl<'a> Item<'a> {
    pub fn nodes(&self) -> impl Iterator<Item = &Node<'a>> {
        self.left
            .iter()
            .chain(self.right.iter().flat_map(|(_, right)| right))
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.start..self.left[0].end, message)
    }
}

enum Lexeme<'a> {
    Open(usize),
    Close(usize),
    Word(Word<'a>),
}

fn is_space(next: char) -> bool {
    next.is_whitespace() || matches!(next, '\u{feff}' | '\u{200b}')
}

fn ends_word(next: char) -> bool {
    is_space(next) || next.is_control() || matches!(next, '(' | ')' | ';' | '"' | '\u{fffd}')
}

/// Whether `text` reads as itself without quotes, wherever it stands.
pub(super) fn is_plain(text: &str) -> bool {
    let word = Word {
        text: text.into(),
        is_quoted: false,
        bytes: 0..0,
    };
    !(text.is_empty()
        || text.contains(ends_word)
        || text.starts_with('?')
        || word.is_arrow()
        || word.is_name())
}

/// The string that `text` starts with, and its length. One with a backslash that starts none of Rust's escapes
/// is taken as it is written, which is how egg takes every string.
fn string(text: &str) -> Result<(String, usize), &'static str> {
    unquote(text).or_else(|cause| {
        let is_end = |&end: &usize| text[end..].starts_with('"') && !text[..end].ends_with('\\');
        let mut places = text.char_indices().skip(1).map(|(at, _)| at);
        let end = places.find(is_end).ok_or(cause)?;
        Ok((text[1..end].to_owned(), end + 1))
    })
}

/// Whether egg would take the `;` or `"` that `rest` starts with as part of a word, given the lexeme that it touches.
fn is_ambiguous(touched: &Lexeme<'_>, rest: &str, depth: usize) -> bool {
    match (touched, rest.strip_prefix(';')) {
        (Lexeme::Open(_), comment) => comment.is_some(),
        (Lexeme::Word(word), _) if !word.is_quoted && depth > 0 => true,
        (Lexeme::Word(word), Some(comment)) if !word.is_quoted => {
            comment.starts_with(|next| !ends_word(next))
        }
        _ => false,
    }
}

fn lex(text: &str) -> Result<Vec<Lexeme<'_>>, Fault> {
    let (mut lexemes, mut start, mut depth) = (Vec::new(), 0, 0usize);
    while let Some(first) = text[start..].chars().next() {
        let (rest, mut end) = (&text[start..], start + first.len_utf8());
        let touched = || {
            lexemes
                .last()
                .filter(|_| !text[..start].ends_with(is_space))
        };
        match first {
            '(' => {
                depth += 1;
                lexemes.push(Lexeme::Open(start));
            }
            ')' => {
                depth = depth.saturating_sub(1);
                lexemes.push(Lexeme::Close(start));
            }
            ';' | '"' if touched().is_some_and(|last| is_ambiguous(last, rest, depth)) => {
                let message = format!(
                    "this `{first}` is ambiguous, since egg reads it as part of a word: put that \
                     word in quotes, or a space before the `{first}`"
                );
                return Err(Fault::new(start..end, message));
            }
            ';' => end = start + rest.find(['\n', '\r']).unwrap_or(rest.len()),
            '"' => {
                let (quoted, length) =
                    string(rest).map_err(|cause| Fault::new(start..end, cause))?;
                end = start + length;
                lexemes.push(Lexeme::Word(Word {
                    text: quoted.into(),
                    is_quoted: true,
                    bytes: start..end,
                }));
            }
            _ if is_space(first) => {}
            _ if ends_word(first) => {
                let message = format!("unexpected character {first:?}: the text must be UTF-8");
                return Err(Fault::new(start..end, message));
            }
            _ => {
                end = start + rest.find(ends_word).unwrap_or(rest.len());
                lexemes.push(Lexeme::Word(Word {
                    text: text[start..end].into(),
                    is_quoted: false,
                    bytes: start..end,
                }));
            }
        }
        start = end;
    }
    Ok(lexemes)
}

struct Reader<'a> {
    lexemes: Peekable<std::vec::IntoIter<Lexeme<'a>>>,
    /// The byte after the last thing in the text.
    end: usize,
}

/// All that `text` holds, or its first mistake.
pub(super) fn items(text: &str) -> Result<Vec<Item<'_>>, Fault> {
    let mut reader = Reader {
        lexemes: lex(text)?.into_iter().peekable(),
        end: text.trim_end().len(),
    };
    let mut items = Vec::new();
    while let Some(first) = reader.lexemes.peek() {
        let start = match first {
            Lexeme::Open(at) | Lexeme::Close(at) => *at,
            Lexeme::Word(word) => word.bytes.start,
        };
        let (name, left) = (reader.word_if(Word::is_name), reader.term()?);
        let right = match reader.word_if(Word::is_arrow) {
            Some(arrow) => Some((arrow, reader.term()?)),
            None => None,
        };
        items.push(Item {
            start,
            name,
            left,
            right,
        });
    }
    Ok(items)
}

impl<'a> Reader<'a> {
    fn word_if(&mut self, test: fn(&Word<'a>) -> bool) -> Option<Word<'a>> {
        match self
            .lexemes
            .next_if(|next| matches!(next, Lexeme::Word(word) if test(word)))?
        {
            Lexeme::Word(word) => Some(word),
            _ => None,
        }
    }

    fn term(&mut self) -> Result<Term<'a>, Fault> {
        let mut nodes: Term<'a> = Vec::new();
        // The node and the byte of each bracket that is open.
        let mut open: Vec<(usize, usize)> = Vec::new();
        let bracket = |at: usize, message| Err(Fault::new(at..at + 1, message));
        while nodes.is_empty() || !open.is_empty() {
            let parent = open.last().copied();
            let next = self.lexemes.next().filter(|next| {
                parent.is_none() || !matches!(next, Lexeme::Word(word) if word.is_arrow())
            });
            let word = match (next, parent) {
                (None, Some((_, at))) => return bracket(at, "this `(` is not closed"),
                (None, None) => {
                    return Err(Fault::new(
                        self.end..self.end,
                        "expected a term, found the end of the input",
                    ));
                }
                (Some(Lexeme::Close(at)), None) => return bracket(at, "this `)` closes nothing"),
                (Some(Lexeme::Close(at)), Some((node, _))) => {
                    nodes[node].end = at + 1;
                    open.pop();
                    continue;
                }
                (Some(Lexeme::Open(at)), _) => {
                    if self.word_if(Word::is_variable).is_some() {
                        let message = "expected an operator after this `(`, found a variable: put \
                                       an operator that starts with `?` in quotes";
                        return bracket(at, message);
                    }
                    let Some(operator) = self.word_if(|_| true) else {
                        return bracket(at, "expected an operator after this `(`");
                    };
                    open.push((nodes.len(), at));
                    operator
                }
                (Some(Lexeme::Word(word)), _) if word.is_arrow() => {
                    return Err(word.fault(format!("expected a term, found `{}`", word.text)));
                }
                (Some(Lexeme::Word(word)), _) => word,
            };
            if let Some((node, _)) = parent {
                nodes[node].arity += 1;
            }
            nodes.push(Node {
                end: word.bytes.end,
                word,
                arity: 0,
            });
        }
        Ok(nodes)
    }
}
