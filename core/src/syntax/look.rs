//! The attribute `#[look(...)]`.

use super::parser::Parser;
use super::{Span, TokenKind, count, suggestion};
use crate::model::{Colour, Generator, Glyph, Look};

const GLYPHS: &[(&str, Glyph)] = &[
    ("box", Glyph::Box),
    ("dot", Glyph::Dot),
    ("spider", Glyph::Spider),
    ("triangle", Glyph::Triangle),
    ("control", Glyph::Control),
    ("target", Glyph::Target),
    ("cross", Glyph::Cross),
];

/// Green and red differ in lightness, so that they can be told apart in grey and by the colour-blind.
const COLOURS: &[(&str, Colour)] = &[
    ("white", Colour([0xff, 0xff, 0xff])),
    ("grey", Colour([0xbb, 0xbb, 0xbb])),
    ("gray", Colour([0xbb, 0xbb, 0xbb])),
    ("black", Colour([0x22, 0x22, 0x22])),
    ("red", Colour([0xf0, 0x8c, 0x8c])),
    ("orange", Colour([0xff, 0xc4, 0x80])),
    ("yellow", Colour([0xff, 0xf0, 0x70])),
    ("green", Colour([0xc8, 0xf5, 0xc8])),
    ("blue", Colour([0xc4, 0xdc, 0xff])),
    ("purple", Colour([0xd8, 0xbc, 0xf0])),
];

pub(super) const MISPLACED: &str = "only a generator can have a look";

/// A look, and where it was written.
#[derive(Clone)]
pub(super) struct WrittenLook {
    pub look: Look,
    pub span: Span,
}

/// Reads `look(...)`, which comes next.
pub(super) fn parse(parser: &mut Parser<'_>) -> Option<WrittenLook> {
    let start = parser.name("`look`")?;
    let mut look = Look::default();
    parser.expect("(")?;
    parser.list(")", |parser| part(parser, &mut look))?;
    if look.glyphs.is_empty() {
        look.glyphs.push(Glyph::Box);
    }
    let span = start..parser.at;
    Some(WrittenLook { look, span })
}

fn find<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    let entry = table.iter().find(|(name, _)| *name == word);
    entry.map(|&(_, found)| found)
}

fn part(parser: &mut Parser<'_>, look: &mut Look) -> Option<()> {
    let at = parser.name("a shape, a colour or `label = \"...\"`")?;
    let word = parser.name_at(at);
    if let Some(glyph) = find(GLYPHS, word) {
        look.glyphs.push(glyph);
        return Some(());
    }
    let (what, is_repeated) = match (word, find(COLOURS, word)) {
        (_, Some(colour)) => ("colour", look.colour.replace(colour).is_some()),
        ("colour" | "color", _) => ("colour", look.colour.replace(hex(parser)?).is_some()),
        ("label", _) => {
            let label = quoted(parser)?.to_owned();
            ("label", look.label.replace(label).is_some())
        }
        _ => return parser.fail_at(at, unknown(word)),
    };
    if is_repeated {
        return parser.fail(at..parser.at, format!("a look has only one {what}"));
    }
    Some(())
}

fn unknown(word: &str) -> String {
    let glyphs: Vec<_> = GLYPHS.iter().map(|(name, _)| *name).collect();
    let colours: Vec<_> = COLOURS.iter().map(|(name, _)| *name).collect();
    let mut help = suggestion(word, [&glyphs[..], &colours, &["label", "colour"]].concat());
    if help.is_empty() {
        let (glyphs, colours) = (glyphs.join(", "), colours.join(", "));
        help = format!(
            ": the shapes are {glyphs}, and the colours {colours} and `colour = \"#rrggbb\"`"
        );
    }
    format!("unknown shape or colour `{word}`{help}")
}

/// Reads `= "text"`.
fn quoted<'a>(parser: &mut Parser<'a>) -> Option<&'a str> {
    parser.expect("=")?;
    let Some(TokenKind::Text(text)) = parser.peek() else {
        return parser.expected("a string");
    };
    parser.at += 1;
    Some(text)
}

/// Reads `= "#rrggbb"`.
fn hex(parser: &mut Parser<'_>) -> Option<Colour> {
    let number = quoted(parser)?
        .strip_prefix('#')
        .filter(|digits| digits.len() == 6 && digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
        .and_then(|digits| u32::from_str_radix(digits, 16).ok());
    let Some([_, red, green, blue]) = number.map(u32::to_be_bytes) else {
        return parser.fail_at(parser.at - 1, "expected a colour of the form \"#rrggbb\"");
    };
    Some(Colour([red, green, blue]))
}

/// Why `generator` cannot be drawn with `look`, if it cannot.
pub(super) fn objection(look: &Look, generator: Generator) -> Option<String> {
    let (name, declared) = (generator.name(), generator.declaration());
    let wires = declared.inputs.len().max(declared.outputs.len());
    let has_text = look.label.is_some() || declared.value.is_some();
    let wants_value = look.label.iter().any(|label| label.contains("{}"));
    Some(if look.is_gate() && generator.is_variadic() {
        format!("`{name}` has any number of inputs, so it cannot have a shape for each wire")
    } else if look.is_gate() && look.glyphs.len() != wires {
        let (wires, shapes) = (count(wires, "wire"), count(look.glyphs.len(), "shape"));
        format!("a gate has one shape for each wire: `{name}` has {wires}, but is given {shapes}")
    } else if has_text && look.glyphs.iter().all(|glyph| glyph.is_mark()) {
        format!("this look has no room for the label or value of `{name}`: give one wire a `box`")
    } else if wants_value && declared.value.is_none() {
        format!("`{{}}` in a label stands for the value, but `{name}` carries none")
    } else {
        return None;
    })
}
