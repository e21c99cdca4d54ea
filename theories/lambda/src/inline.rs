//! β only where it cannot make a program much larger.

use cospan::{Analysis, Op, Rule, Type, rule};

/// The edges of the smallest term known for a wire, read as a tree. An input or a bound wire has no size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(usize);

impl Size {
    /// The number of edges, with those in λ-boxes.
    pub fn edges(self) -> usize {
        self.0
    }

    fn above(parts: &[Option<&Self>]) -> Self {
        Self(
            parts
                .iter()
                .flatten()
                .fold(1, |sum, part| sum.saturating_add(part.0)),
        )
    }
}

/// The analysis that gives each wire its [`Size`].
#[derive(Clone, Copy, Debug)]
pub struct Sizes;

impl Analysis for Sizes {
    type Fact = Size;

    fn make(&self, _: &Op, _: usize, inputs: &[Option<&Size>]) -> Option<Size> {
        Some(Size::above(inputs))
    }

    fn lam(&self, _: Type, results: &[Option<&Size>]) -> Option<Size> {
        Some(Size::above(results))
    }

    fn merge(&self, a: &Size, b: &Size) -> Size {
        *a.min(b)
    }
}

const SMALL: Size = Size(3);

/// Inlines a value that is used at most once, or has at most three edges. Run it with [`Sizes`]: without
/// that, every value counts as small.
pub static INLINE: Rule = rule! { in crate:
    inline: |value| (|x| ?body(x))(value) => ?body(value)
        if { ?body.uses(0)? <= 1 || value.get::<Size>().is_none_or(|&size| size <= SMALL) }
};
