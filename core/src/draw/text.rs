//! Users' text, kept as text.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::figure::Font;

/// The text with its control characters spelt out, since XML forbids most and a label has one line.
fn visible(text: &str) -> String {
    let mut shown = String::new();
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}' | '\u{2028}' | '\u{2029}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// For the content or an attribute of an element, in SVG and HTML.
pub(super) fn escape(text: &dyn fmt::Display) -> String {
    visible(&text.to_string())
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

/// A line of text that is cut to length, and the room that it takes on the page.
pub(super) struct TextLine {
    pub text: String,
    pub font: Font,
    pub width: f64,
}

impl TextLine {
    pub fn new(text: &str, font: Font, longest: usize) -> Self {
        let mut text = visible(text);
        if text.chars().count() > longest {
            text = text.chars().take(longest - 1).chain(['…']).collect();
        }
        let width = font.width(text.width());
        Self { text, font, width }
    }
}

/// A coordinate, to one decimal place.
pub(super) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The nudge keeps equal coordinates equal where they lie halfway between two tenths.
        ((self.0 * 10. + 1e-4).round() / 10. + 0.).fmt(f)
    }
}

/// As in CSS.
pub(super) const POINTS_PER_PIXEL: f64 = 0.75;

/// Characters that LaTeX sets in mathematics with no package, each before its command.
const MATHEMATICS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ιiota \
    κkappa λlambda μmu νnu ξxi πpi ρrho ςvarsigma σsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega \
    ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ⇒Rightarrow ⇔Leftrightarrow \
    →rightarrow ←leftarrow ⊗otimes ⊕oplus ×times ·cdot ∘circ †dagger ¬neg ∧wedge ∨vee ⊤top ⊥bot \
    ⟨langle ⟩rangle ≤leq ≥geq ≠neq ±pm ∞infty √surd ∂partial …ldots";

/// Text as LaTeX source, for a typewriter font.
///
/// Punctuation is set by its place in the font, alone in a group. So it is neither a command, nor
/// a shorthand of some package, nor half of a ligature.
pub(super) fn tex(text: &str, font: Font) -> String {
    let (mut source, mut commands, mut has_unknown) = (String::new(), 0, false);
    for c in visible(text).chars() {
        let number = u32::from(c);
        // These are the Latin-1 letters that are an accent on a plain one.
        let is_accented = matches!(c, 'À'..='ÿ') && !"ÐÞðþ×÷".contains(c);
        if c.is_ascii_alphanumeric() || "()[]/.+*".contains(c) || is_accented {
            source.push(c);
        } else if c == ' ' {
            source += "\\ ";
        } else if c.is_ascii() {
            source += &format!("{{\\char{number}}}");
        } else if let Some(command) = MATHEMATICS.split(' ').find_map(|it| it.strip_prefix(c)) {
            commands += 1;
            source += &format!("\\ensuremath{{\\{command}}}");
        } else {
            has_unknown = true;
            source += &format!("\\ifdefined\\Umathchar\\char{number}{{}}");
            source += &format!("\\else[U+{number:04X}]\\fi{{}}");
        }
    }
    // Much mathematics, or a character that is shown as its number, may outgrow the columns of the text.
    if commands > 3 || has_unknown {
        let room = Number(POINTS_PER_PIXEL * font.width(text.width().max(1)));
        return format!("\\resizebox{{{room}pt}}{{!}}{{\\strut{source}}}");
    }
    source
}
