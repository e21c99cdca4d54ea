//! The arithmetic that a program is expected to do.

use cospan::Cost;
use cospan::cost::{Counting, Site};

use crate::Shape;
use crate::gens::Gen;

/// Sums and products, each counted once for every time that it runs. Arranging elements is free.
///
/// A loop runs as often as [`Shapes`](crate::Shapes) says, if the e-graph has that analysis and it knows.
/// It knows nothing of an input, or of an array that is a bound wire, so there the cost is an estimate.
#[derive(Clone, Copy, Debug)]
pub struct LoopCost {
    unknown_length: u64,
}

impl LoopCost {
    /// Takes every array of unknown length to have this one. The default is 100.
    pub fn assuming(unknown_length: u64) -> Self {
        Self { unknown_length }
    }
}

impl Default for LoopCost {
    fn default() -> Self {
        Self::assuming(100)
    }
}

impl Cost for LoopCost {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, _: &[u64]) -> u64 {
        matches!(Gen::of(edge.op()), Some(Gen::Plus | Gen::Mult)).into()
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::work(|edge, port| {
            let array = match (Gen::of(edge.op()), port) {
                (Some(Gen::Map | Gen::Zip), 0) => edge.output(0),
                (Some(Gen::Reduce), 0) => edge.input(2),
                _ => return 1,
            };
            let known = array.get::<Shape>().and_then(|shape| shape.length(0));
            known.unwrap_or(self.unknown_length)
        })
    }
}
