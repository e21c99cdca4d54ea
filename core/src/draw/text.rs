//! Users' text, kept as text.

use std::fmt;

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
    shorten_to(text, LONGEST)
}

pub(super) fn shorten_to(text: &str, longest: usize) -> (String, usize) {
    let text = visible(text);
    let short = if text.chars().count() > longest {
        text.chars().take(longest - 1).chain(['…']).collect()
    } else {
        text
    };
    let columns = short.width();
    (short, columns)
}

/// A coordinate, to one decimal place.
pub(super) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The nudge keeps equal coordinates equal where they lie halfway between two tenths.
        ((self.0 * 10. + 1e-4).round() / 10. + 0.).fmt(f)
    }
}

/// Characters that LaTeX sets in mathematics with no package, each before its command.
const MATHEMATICS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ιiota \
    κkappa λlambda μmu νnu ξxi πpi ρrho ςvarsigma σsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega \
    ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ⇒Rightarrow ⇔Leftrightarrow \
    →rightarrow ←leftarrow ⊗otimes ⊕oplus ×times ·cdot ∘circ †dagger ¬neg ∧wedge ∨vee ⊤top ⊥bot \
    ⟨langle ⟩rangle ≤leq ≥geq ≠neq ±pm ∞infty √surd ∂partial …ldots";

/// Text as LaTeX source, for a typewriter font.
#[derive(Default)]
pub(super) struct Tex {
    pub source: String,
    /// Whether it may outgrow its columns, by much mathematics or by a character that is shown as its number.
    pub may_be_wider: bool,
}

impl Tex {
    /// Punctuation is set by its place in the font, alone in a group. So it is neither a command, nor
    /// a shorthand of some package, nor half of a ligature.
    pub fn new(text: &str) -> Self {
        let mut tex = Self::default();
        for c in visible(text).chars() {
            let command = || {
                MATHEMATICS
                    .split(' ')
                    .find_map(|entry| entry.strip_prefix(c))
            };
            match c {
                _ if c.is_ascii_alphanumeric() || "()[]/.+*".contains(c) => tex.source.push(c),
                ' ' => tex.source += "\\ ",
                _ if c.is_ascii() => tex.source += &format!("{{\\char{}}}", u32::from(c)),
                // Latin-1 letters that are an accent on a plain one.
                'À'..='ÿ' if !"ÐÞðþ×÷".contains(c) => tex.source.push(c),
                _ => match command() {
                    Some(command) => tex.source += &format!("\\ensuremath{{\\{command}}}"),
                    None => {
                        let number = u32::from(c);
                        tex.may_be_wider = true;
                        tex.source += &format!(
                            "\\ifdefined\\Umathchar\\char{number}{{}}\\else[U+{number:04X}]\\fi{{}}"
                        );
                    }
                },
            }
        }
        tex.may_be_wider |= tex.source.matches("\\ensuremath").count() > 3;
        tex
    }
}
