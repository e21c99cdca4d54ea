//! From text to tokens.

use std::iter::Peekable;
use std::ops::Range;
use std::str::CharIndices;

use crate::model::Kind;

/// One word, literal or mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// Its bytes, if it came from text.
    pub bytes: Range<usize>,
    /// Whether it is a name written after `r#`, and so no reserved word.
    pub is_raw: bool,
}

/// What a [`Token`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a reserved word.
    Name(Box<str>),
    /// A number without a sign, as `FromStr` is to read it.
    Number(Box<str>),
    /// A quoted string, with its escapes undone.
    Text(Box<str>),
    /// One mark or bracket. `=>` is two.
    Mark(char),
    /// A doc comment.
    Doc(Box<str>),
    /// Something that is none of these, and what to say about it.
    Bad(Box<str>),
}

/// Whether `name` is a word of the language. A generator takes such a name by writing `r#` before it.
pub(crate) fn is_reserved(name: &str, kind: Kind) -> bool {
    matches!(
        name,
        "id" | "sym" | "perm" | "empty" | "lam" | "Λ" | "ev" | "join" | "let" | "in" | "if" | "I"
    ) || kind == Kind::Cartesian && matches!(name, "copy" | "discard")
}

type Chars<'a> = Peekable<CharIndices<'a>>;

/// The tokens of `text`. What cannot be read becomes a [`TokenKind::Bad`].
pub fn lex(text: &str) -> Vec<Token> {
    use TokenKind::{Bad, Doc, Mark, Name, Number, Text};
    let mut chars = text.char_indices().peekable();
    let mut tokens = Vec::new();
    // One character may spell several tokens, as `⇒` does.
    let mut kinds = Vec::new();
    while let Some((start, first)) = chars.next() {
        let unread = &text[start..];
        let is_raw = unread.starts_with("r#") && unread["r#".len()..].starts_with(starts_name);
        chars.next_if(|_| is_raw);
        let mut read_while = |test: &dyn Fn(char) -> bool| {
            while chars.next_if(|&(_, next)| test(next)).is_some() {}
            &text[start..chars.peek().map_or(text.len(), |&(end, _)| end)]
        };
        match first {
            _ if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}') => {}
            '/' if unread.starts_with("//") => {
                let comment = read_while(&|next| next != '\n' && next != '\r');
                let doc = comment.strip_prefix("///");
                if let Some(doc) = doc.filter(|doc| !doc.starts_with('/')) {
                    kinds.push(Doc(doc.into()));
                }
            }
            '0'..='9' => {
                let end = start + number_length(unread);
                while chars.next_if(|&(at, _)| at < end).is_some() {}
                kinds.push(Number(text[start..end].replace('_', "").into()));
            }
            _ if is_raw => kinds.push(Name(read_while(&continues_name)["r#".len()..].into())),
            _ if starts_name(first) => kinds.push(Name(read_while(&continues_name).into())),
            '"' => match string(&mut chars) {
                Ok(contents) => kinds.push(Text(contents.into())),
                Err(message) => kinds.push(Bad(message.into())),
            },
            '⊸' => kinds.extend([Mark('-'), Name("o".into())]),
            '⊗' => kinds.push(Mark('*')),
            '⨾' => kinds.push(Mark(';')),
            '→' => kinds.extend("->".chars().map(Mark)),
            '⇒' => kinds.extend("=>".chars().map(Mark)),
            '⇔' => kinds.extend("<=>".chars().map(Mark)),
            _ if first.is_ascii_punctuation() => kinds.push(Mark(first)),
            _ => kinds.push(Bad(unexpected(first).into())),
        }
        let end = chars.peek().map_or(text.len(), |&(end, _)| end);
        tokens.extend(kinds.drain(..).map(|kind| Token {
            kind,
            bytes: start..end,
            is_raw,
        }));
    }
    tokens
}

/// The bytes of the number that starts `text`, with any fraction and exponent, as in `1.5e-7`.
fn number_length(text: &str) -> usize {
    let is_digit = |next: char| next.is_ascii_digit();
    let after_whole = text.trim_start_matches(|next| is_digit(next) || next == '_');
    let has_point = after_whole.starts_with('.') && after_whole[1..].starts_with(is_digit);
    let mut after =
        text.trim_start_matches(|next| continues_name(next) || has_point && next == '.');
    if let Some(exponent) = after.strip_prefix(['-', '+'])
        && exponent.starts_with(is_digit)
        && text[..text.len() - after.len()].ends_with(['e', 'E'])
    {
        after = exponent.trim_start_matches(continues_name);
    }
    text.len() - after.len()
}

fn starts_name(first: char) -> bool {
    first == '_' || first.is_alphabetic()
}

fn continues_name(next: char) -> bool {
    next == '_'
        || next.is_alphanumeric()
        || !next.is_ascii() && unicode_ident::is_xid_continue(next)
}

fn unexpected(character: char) -> String {
    let hint = match character {
        '\0' | '\u{fffd}' => ": the text must be UTF-8",
        '“' | '”' => ": write straight quotes",
        '−' | '–' | '—' => ": write a plain `-`",
        _ => "",
    };
    let code = u32::from(character);
    format!("unexpected character {character:?} (U+{code:04X}){hint}")
}

/// The contents of the string that starts `text`, and its length as written.
pub(crate) fn unquote(text: &str) -> Result<(String, usize), &'static str> {
    let mut chars = text.char_indices().peekable();
    chars.next();
    let contents = string(&mut chars)?;
    Ok((contents, chars.peek().map_or(text.len(), |&(end, _)| end)))
}

/// Reads a string from after its opening quote. Its escapes are Rust's.
fn string(chars: &mut Chars<'_>) -> Result<String, &'static str> {
    let mut text = Ok(String::new());
    loop {
        let next = match chars.next().ok_or("this string has no closing quote")?.1 {
            '"' => return text,
            '\\' => escape(chars),
            other => Some(other),
        };
        match (&mut text, next) {
            (Ok(text), Some(next)) => text.push(next),
            _ => text = Err("this string has an unknown escape"),
        }
    }
}

fn escape(chars: &mut Chars<'_>) -> Option<char> {
    Some(match chars.next()?.1 {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        'u' => {
            chars.next_if(|&(_, next)| next == '{')?;
            let digits = std::iter::from_fn(|| chars.next_if(|(_, next)| next.is_ascii_hexdigit()));
            let digits: String = digits.map(|(_, digit)| digit).collect();
            chars.next_if(|&(_, next)| next == '}')?;
            char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
        }
        same @ ('\\' | '"' | '\'') => same,
        _ => return None,
    })
}
