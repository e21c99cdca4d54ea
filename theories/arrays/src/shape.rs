//! Bounds on the lengths of arrays.

use cospan::{Analysis, Op, Type};

use crate::gens::Gen;

/// The most elements that an array can have at each depth, as far as is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape(Vec<Option<u64>>);

impl Shape {
    /// A bound on the length of the array itself at depth 0, on that of its rows at depth 1, and so on.
    pub fn length(&self, depth: usize) -> Option<u64> {
        self.0.get(depth).copied().flatten()
    }

    /// Unknown lengths at the end are left off, so that equal knowledge compares equal.
    fn new(outer: &[Option<u64>], inner: &[Option<u64>]) -> Option<Self> {
        let mut lengths = [outer, inner].concat();
        lengths.truncate(lengths.iter().rposition(Option::is_some)? + 1);
        Some(Self(lengths))
    }
}

fn least(a: Option<u64>, b: Option<u64>) -> Option<u64> {
    a.into_iter().chain(b).min()
}

/// The analysis that finds each [`Shape`]. A function has the shape of its result.
#[derive(Clone, Copy, Debug)]
pub struct Shapes;

impl Analysis for Shapes {
    type Fact = Shape;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&Shape>]) -> Option<Shape> {
        let length = |port: usize, depth| inputs[port]?.length(depth);
        let from = |port: usize, depth| {
            let lengths = inputs[port].and_then(|shape| shape.0.get(depth..));
            lengths.unwrap_or_default()
        };
        match Gen::of(op)? {
            Gen::Array => {
                let longest = |depth| {
                    (0..inputs.len()).try_fold(0, |most, port| Some(length(port, depth)?.max(most)))
                };
                let inner: Vec<_> = (0..from(0, 0).len()).map(longest).collect();
                Shape::new(&[Some(inputs.len() as u64)], &inner)
            }
            Gen::Map => Shape::new(&[length(1, 0)], from(0, 0)),
            Gen::Zip => Shape::new(&[least(length(1, 0), length(2, 0))], from(0, 0)),
            Gen::Slide(size @ 1..) => {
                let windows = length(0, 0).map(|all| all.saturating_sub(size as u64 - 1));
                Shape::new(&[windows, Some(size as u64)], from(0, 1))
            }
            Gen::Split(size @ 1..) => {
                let blocks = length(0, 0).map(|all| all.div_ceil(size as u64));
                Shape::new(&[blocks, Some(size as u64)], from(0, 1))
            }
            Gen::Flatten => {
                let both = length(0, 0).zip(length(0, 1));
                let all = both.and_then(|(rows, each)| rows.checked_mul(each));
                Shape::new(&[all], from(0, 2))
            }
            Gen::Transpose => Shape::new(&[length(0, 1), length(0, 0)], from(0, 2)),
            _ => None,
        }
    }

    fn lam(&self, _: Type, results: &[Option<&Shape>]) -> Option<Shape> {
        results.first()?.cloned()
    }

    fn merge(&self, a: &Shape, b: &Shape) -> Shape {
        let depths = 0..a.0.len().max(b.0.len());
        Shape(depths.map(|at| least(a.length(at), b.length(at))).collect())
    }
}
