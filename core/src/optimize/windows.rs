//! Improving a monoidal diagram a window at a time.
//!
//! Each window is kept or put back on its own, so one bad turn does not spoil the gains elsewhere.

use std::ops::RangeInclusive;

use super::Reached;
use crate::diagram::Diagram;
use crate::model::Signature;
use crate::monoidal::in_place::{CellId, Cut, Net};
use crate::proof::Link;

pub(super) struct Windows {
    signature: Signature,
    net: Net,
    covered: usize,
    trail: Vec<Link>,
}

impl Windows {
    pub fn new(diagram: &Diagram) -> Self {
        Self {
            signature: diagram.signature().clone(),
            net: Net::new(diagram.graph(), false),
            covered: 0,
            trail: Vec::new(),
        }
    }

    /// The edges of all windows so far, and one more for each try at picking one.
    pub fn covered(&self) -> usize {
        self.covered
    }

    /// A random window and what it holds, unless no edge was hit to start it from.
    pub fn pick(
        &mut self,
        widths: RangeInclusive<usize>,
        random: &mut fastrand::Rng,
    ) -> Option<(Cut, Diagram)> {
        self.covered += 1;
        let start = CellId::random(&self.net, random)?;
        let cut = self.net.window(start, random.usize(widths), random);
        self.covered += cut.cells.len();
        let window = Diagram::from_normal(self.signature.clone(), self.net.left(&cut));
        Some((cut, window))
    }

    pub fn replace(&mut self, cut: &Cut, Reached { diagram, links }: Reached) {
        if !links.is_empty() {
            let context = self.net.context(cut).into();
            self.trail.push(Link::Within(context, links));
        }
        self.net.replace_by(cut, diagram.graph());
    }

    pub fn finish(self) -> Reached {
        Reached {
            diagram: Diagram::from_normal(self.signature, self.net.graph()),
            links: self.trail,
        }
    }
}
