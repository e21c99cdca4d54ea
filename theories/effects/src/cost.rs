//! The work that a program is expected to do.

use cospan::Cost;
use cospan::cost::{Counting, Site};

use crate::gens::Gen;

/// A guess at how often a loop runs. Any count above one favours moving work out of it.
const TRIPS: u64 = 10;

/// Counts each edge once for every time that it runs, if every loop runs ten times. Constants are free.
#[derive(Clone, Copy, Debug)]
pub struct LoopCost;

impl Cost for LoopCost {
    type Value = u64;

    fn edge(&self, edge: Site<'_>, _: &[u64]) -> u64 {
        match Gen::of(edge.op()) {
            Some(Gen::Num(_)) => 0,
            _ => 1,
        }
    }

    fn counting(&self) -> Counting<'_, u64> {
        Counting::work(|edge, _| match Gen::of(edge.op()) {
            Some(Gen::Repeat) => TRIPS,
            _ => 1,
        })
    }
}
