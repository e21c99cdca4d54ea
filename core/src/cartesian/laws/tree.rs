//! Building the binary edges of a regrouped sum.

use super::{Leaf, Part, Piece};
use crate::model::Op;

/// What makes wires of some kind `W`, from parts and from other wires.
pub(crate) trait SumBuilder {
    type Wire: Clone;

    fn part(&mut self, part: Part) -> Self::Wire;
    fn edge(&mut self, op: &Op, inputs: [Self::Wire; 2]) -> Self::Wire;

    /// The sum of the wires that there are.
    fn join(
        &mut self,
        op: &Op,
        a: Option<Self::Wire>,
        b: Option<Self::Wire>,
    ) -> Option<Self::Wire> {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.edge(op, [a, b])),
            (a, b) => a.or(b),
        }
    }

    /// A wire so many times, by doubling.
    fn times(&mut self, op: &Op, mut wire: Self::Wire, mut count: u64) -> Option<Self::Wire> {
        let mut sum = None;
        while count > 0 {
            sum = self.join(op, sum, (count % 2 == 1).then(|| wire.clone()));
            count /= 2;
            if count > 0 {
                wire = self.edge(op, [wire.clone(), wire]);
            }
        }
        sum
    }

    /// Parts that are grouped to the right, so that sums which differ only at their starts share the rest.
    fn group(&mut self, op: &Op, parts: &[(Part, u64)]) -> Option<Self::Wire> {
        parts.iter().rev().fold(None, |sum, &(part, count)| {
            let wire = self.part(part);
            let first = self.times(op, wire, count);
            self.join(op, first, sum)
        })
    }

    /// What stands at a leaf, with a wire that is several parts as it is.
    fn leaf(&mut self, leaf: &Leaf) -> Self::Wire {
        match leaf {
            Leaf::Whole(part) | Leaf::Flattened(part, _) => self.part(*part),
            Leaf::Group(op, parts) => self.group(op, parts).expect("a group has parts"),
        }
    }

    /// Leaves that are grouped as a [shape](super::pattern::SumPattern::shape) says.
    fn shaped(&mut self, op: &Op, shape: &[bool], leaves: Vec<Self::Wire>) -> Self::Wire {
        let (mut leaves, mut stack) = (leaves.into_iter(), Vec::new());
        for &is_leaf in shape {
            let (b, a) = if is_leaf {
                (leaves.next(), None)
            } else {
                (stack.pop(), stack.pop())
            };
            stack.extend(self.join(op, a, b));
        }
        stack.pop().expect("a sum has leaves")
    }

    /// A whole sum, in which `build` makes each match. The parts before a match are grouped to the left, and the
    /// parts that come last to the right. So what stands on both sides of a match is shared with the next sum.
    fn whole<M>(
        &mut self,
        op: &Op,
        pieces: Vec<Piece<M>>,
        mut build: impl FnMut(&mut Self, M) -> Self::Wire,
    ) -> Self::Wire {
        let mut sum = None;
        for (matched, times, before) in pieces {
            let last = match matched.map(|it| build(self, it)) {
                None => self.group(op, &before),
                Some(wire) => {
                    for (part, _) in before {
                        let part = self.part(part);
                        sum = self.join(op, sum, Some(part));
                    }
                    self.times(op, wire, times)
                }
            };
            sum = self.join(op, sum, last);
        }
        sum.expect("a sum has parts")
    }
}
