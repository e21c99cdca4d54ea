//! How a signature asks for a generator to be drawn.
//!
//! A look belongs to the signature and not to the generator, so it plays no part in equality,
//! hashing, matching or saved files.

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Colour(pub [u8; 3]);

/// What is drawn for an edge, or for one wire of a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Glyph {
    Box,
    Dot,
    Spider,
    Triangle,
    Control,
    Target,
    Cross,
}

impl Glyph {
    /// Whether it sits on one wire of a gate, and so has no room for a label.
    pub fn is_mark(self) -> bool {
        matches!(self, Self::Control | Self::Target | Self::Cross)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Look {
    /// One for the whole edge or, for a gate, one for each wire.
    pub glyphs: Vec<Glyph>,
    pub colour: Option<Colour>,
    /// The text, in which `{}` stands for the edge's value.
    pub label: Option<String>,
}

impl Look {
    /// Whether each wire has a glyph of its own, with input `i` running on as output `i`.
    pub fn is_gate(&self) -> bool {
        self.glyphs.len() > 1 || self.glyphs.iter().any(|glyph| glyph.is_mark())
    }
}
