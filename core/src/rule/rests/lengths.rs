//! The lengths at which variadic generators occur.

use std::collections::BTreeSet;

use crate::model::{Head, Op};

/// Names of generators, each with a length. Within one signature a name means one generator.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Lengths(BTreeSet<(&'static str, usize)>);

impl Lengths {
    /// The lengths among these labels and inside them.
    pub fn of<'a>(ops: impl IntoIterator<Item = &'a Op>) -> Self {
        let mut lengths = Self::default();
        ops.into_iter().for_each(|op| lengths.note(op));
        lengths
    }

    /// Takes in a label, with all that it holds.
    pub fn note(&mut self, op: &Op) {
        if matches!(op.head(), Head::Generator(generator) if generator.is_variadic()) {
            self.0.insert((op.name(), op.repeated_inputs().len()));
        }
        for body in op.bodies() {
            body.ops().for_each(|inner| self.note(inner));
        }
    }

    /// Takes in the lengths of `other` up to `most`.
    pub(super) fn add_up_to(&mut self, other: &Self, most: usize) {
        self.0
            .extend(other.0.iter().filter(|&&(_, length)| length <= most));
    }

    pub(super) fn keep_only(mut self, names: &BTreeSet<&str>) -> Self {
        self.0.retain(|(name, _)| names.contains(name));
        self
    }

    pub(super) fn covers(&self, other: &Self) -> bool {
        self.0.is_superset(&other.0)
    }

    /// The lengths of one generator from `least` up, in order.
    pub(super) fn from(&self, name: &'static str, least: usize) -> impl Iterator<Item = usize> {
        let range = self.0.range((name, least)..=(name, usize::MAX));
        range.map(|&(_, length)| length)
    }
}
