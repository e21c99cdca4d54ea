//! Users' text, kept as text.

use unicode_width::UnicodeWidthStr;

/// The longest label that is drawn whole.
const LONGEST: usize = 28;

/// The text with its control characters spelt out, since XML forbids most and a label has one line.
fn visible(text: &str) -> String {
    let spell = |c: char| {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}' | '\u{2028}' | '\u{2029}') {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(spell).collect()
}

/// For the content or an attribute of an element, in SVG and HTML.
pub(super) fn escape(text: &str) -> String {
    visible(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// For the inside of a quoted label in DOT, which also reads HTML's entities there.
pub(super) fn escape_dot(text: &str) -> String {
    visible(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

/// A label cut to length, and how many columns it takes.
pub(super) fn shorten(text: &str) -> (String, usize) {
    let text = visible(text);
    let short = if text.chars().count() > LONGEST {
        text.chars().take(LONGEST - 1).chain(['…']).collect()
    } else {
        text
    };
    let columns = short.width();
    (short, columns)
}
