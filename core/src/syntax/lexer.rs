//! From text to tokens.

use std::iter::Peekable;
use std::ops::Range;
use std::str::CharIndices;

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

type Chars<'a> = Peekable<CharIndices<'a>>;

/// The tokens of `text`. What cannot be read becomes a [`TokenKind::Bad`].
pub fn lex(text: &str) -> Vec<Token> {
    let (mut tokens, mut chars) = (Vec::new(), text.char_indices().peekable());
    while let Some((start, first)) = chars.next() {
        let is_raw = text[start..]
            .strip_prefix("r#")
            .is_some_and(|name| name.starts_with(starts_name));
        if is_raw {
            chars.next();
        }
        let mut rest = |test: &dyn Fn(char) -> bool| {
            while chars.next_if(|&(_, next)| test(next)).is_some() {}
            &text[start..chars.peek().map_or(text.len(), |&(end, _)| end)]
        };
        let kind = match first {
            '\u{feff}' | '\u{200b}' => continue,
            _ if first.is_whitespace() => continue,
            '/' if text[start..].starts_with("//") => {
                match rest(&|next| next != '\n' && next != '\r').strip_prefix("///") {
                    Some(doc) if !doc.starts_with('/') => TokenKind::Doc(doc.into()),
                    _ => continue,
                }
            }
            '0'..='9' => {
                let number = &text[start..start + number_length(&text[start..])];
                while chars
                    .next_if(|&(at, _)| at < start + number.len())
                    .is_some()
                {}
                TokenKind::Number(number.replace('_', "").into())
            }
            _ if is_raw => TokenKind::Name(rest(&continues_name)["r#".len()..].into()),
            _ if starts_name(first) => TokenKind::Name(rest(&continues_name).into()),
            '"' => string(&mut chars).map_or_else(
                |message| TokenKind::Bad(message.into()),
                |text| TokenKind::Text(text.into()),
            ),
            _ => {
                tokens.extend(marks(first).into_iter().map(|kind| Token {
                    kind,
                    bytes: start..start + first.len_utf8(),
                    is_raw,
                }));
                continue;
            }
        };
        tokens.push(Token {
            kind,
            bytes: start..chars.peek().map_or(text.len(), |&(end, _)| end),
            is_raw,
        });
    }
    tokens
}

/// The bytes of the number that starts `text`, with any fraction and exponent, as in `1.5e-7`.
fn number_length(text: &str) -> usize {
    let is_digit = |next: char| next.is_ascii_digit();
    let fraction = text
        .trim_start_matches(|next| is_digit(next) || next == '_')
        .strip_prefix('.');
    let dotted = fraction.is_some_and(|digits| digits.starts_with(is_digit));
    let rest = text.trim_start_matches(|next| continues_name(next) || dotted && next == '.');
    let exponent = rest.strip_prefix(['-', '+']).filter(|digits| {
        digits.starts_with(is_digit) && text[..text.len() - rest.len()].ends_with(['e', 'E'])
    });
    text.len()
        - exponent
            .map_or(rest, |digits| digits.trim_start_matches(continues_name))
            .len()
}

fn starts_name(first: char) -> bool {
    first == '_' || first.is_alphabetic()
}

fn continues_name(next: char) -> bool {
    next == '_'
        || next.is_alphanumeric()
        || !next.is_ascii() && unicode_ident::is_xid_continue(next)
}

fn marks(mark: char) -> smallvec::SmallVec<[TokenKind; 3]> {
    let spelled = match mark {
        '⊸' => {
            return [TokenKind::Mark('-'), TokenKind::Name("o".into())]
                .into_iter()
                .collect();
        }
        '⊗' => "*",
        '⨾' => ";",
        '→' => "->",
        '⇒' => "=>",
        '⇔' => "<=>",
        _ if mark.is_ascii_punctuation() => {
            return std::iter::once(TokenKind::Mark(mark)).collect();
        }
        _ => {
            let hint = match mark {
                '\0' | '\u{fffd}' => ": the text must be UTF-8",
                '“' | '”' => ": write straight quotes",
                '−' | '–' | '—' => ": write a plain `-`",
                _ => "",
            };
            return std::iter::once(TokenKind::Bad(
                format!(
                    "unexpected character {mark:?} (U+{:04X}){hint}",
                    u32::from(mark)
                )
                .into(),
            ))
            .collect();
        }
    };
    spelled.chars().map(TokenKind::Mark).collect()
}

/// The contents of the string that starts `text`, and its length as written.
pub(crate) fn unquote(text: &str) -> Result<(String, usize), &'static str> {
    let mut chars = text.char_indices().peekable();
    chars.next();
    let contents = string(&mut chars)?;
    Ok((contents, chars.peek().map_or(text.len(), |&(end, _)| end)))
}

/// The rest of a string, whose escapes are Rust's.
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
            let digits: String =
                std::iter::from_fn(|| chars.next_if(|(_, next)| next.is_ascii_hexdigit()))
                    .map(|(_, digit)| digit)
                    .collect();
            chars.next_if(|&(_, next)| next == '}')?;
            char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
        }
        same @ ('\\' | '"' | '\'') => same,
        _ => return None,
    })
}
