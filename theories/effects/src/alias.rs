//! Constants, and which addresses differ.

use cospan::{Analysis, Call, Op};

use crate::gens::Gen;

/// What is known of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Known {
    /// It is this constant.
    Constant(i64),
    /// It is the address of a cell in some block.
    Cell {
        /// The value of the `alloc` that made the block.
        site: u16,
        /// The position in the block.
        offset: u16,
    },
}

impl Known {
    /// Whether the two could be one address. Blocks of one site are not told apart, nor a block from a constant.
    pub fn may_alias(&self, other: &Self) -> bool {
        self == other || std::mem::discriminant(self) != std::mem::discriminant(other)
    }

    /// Nothing is known of an address that has left its block.
    fn plus(self, step: i64) -> Option<Self> {
        Some(match self {
            Self::Constant(number) => Self::Constant(number.wrapping_add(step)),
            Self::Cell { site, offset } => {
                let offset = step.checked_add(offset.into())?.try_into().ok()?;
                Self::Cell { site, offset }
            }
        })
    }
}

/// The analysis that finds what is [`Known`], and folds constants.
#[derive(Clone, Copy, Debug)]
pub struct Aliases;

impl Analysis for Aliases {
    type Fact = Known;

    fn make(&self, op: &Op, output: usize, inputs: &[Option<&Known>]) -> Option<Known> {
        use Known::{Cell, Constant};
        match (Gen::of(op)?, inputs) {
            (Gen::Num(number), _) => Some(Constant(number)),
            (Gen::Alloc(site), _) if output == 1 => Some(Cell { site, offset: 0 }),
            (
                Gen::Plus,
                [Some(base), Some(Constant(step))] | [Some(Constant(step)), Some(base)],
            ) => base.plus(*step),
            (Gen::Mult, [Some(Constant(a)), Some(Constant(b))]) => {
                Some(Constant(a.wrapping_mul(*b)))
            }
            (Gen::Less, [Some(Constant(a)), Some(Constant(b))]) => Some(Constant((a < b).into())),
            _ => None,
        }
    }

    /// A constant says more than a cell, and sorts first.
    fn merge(&self, a: &Known, b: &Known) -> Known {
        *a.min(b)
    }

    fn value(&self, fact: &Known) -> Option<Call> {
        match *fact {
            Known::Constant(number) => Some(Gen::Num(number).into()),
            Known::Cell { .. } => None,
        }
    }
}
