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

/// The most characters on a line of a DOT label. Graphviz cannot lay out a node that is very wide.
const DOT_COLUMNS: usize = 160;

/// The bytes after which a quoted string in DOT is ended. Graphviz reads none of over 16,384.
const DOT_STRING_BYTES: usize = 4_096;

/// A quoted label for DOT, with `end` after each of the `lines`. Long lines are wrapped.
pub(super) fn dot_label(lines: &[String], end: &str) -> String {
    let mut strings = vec![String::new()];
    for line in lines {
        let line: Vec<char> = visible(line).chars().collect();
        let mut rows = line.chunks(DOT_COLUMNS).peekable();
        while let Some(row) = rows.next() {
            let open = strings.pop_if(|string| string.len() < DOT_STRING_BYTES);
            let end = if rows.peek().is_some() { "\\l" } else { end };
            strings.push(open.unwrap_or_default() + &escape_dot(&String::from_iter(row)) + end);
        }
    }
    format!("\"{}\"", strings.join("\" + \""))
}

/// For the inside of a quoted label in DOT, which also reads HTML's entities there.
fn escape_dot(text: &str) -> String {
    text.replace('\\', "\\\\")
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
