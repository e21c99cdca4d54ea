//! Improving a monoidal diagram a few windows at a time.
//!
//! Each window is kept or put back on its own, so one bad turn does not spoil the gains elsewhere. While a window is
//! out, one gap stands in its place. So the next is convex together with it, and both can be worked on at once.

use std::ops::RangeInclusive;

use super::Reached;
use super::crew::Arrival;
use crate::diagram::Diagram;
use crate::model::{Graph, Head, Signature};
use crate::monoidal::in_place::{CellId, Net};
use crate::proof::Segment;
use crate::run::Meter;

/// A batch ends when so many tries in a row have found no room for a window.
const MOST_FAILURES: usize = 6;
/// Putting windows back may pass the time limit by one part in so many.
const PARTS_PER_GRACE: u32 = 50;

pub(super) struct Windows {
    signature: Signature,
    net: Net,
    covered: usize,
    /// The windows that are out, each with its gap.
    out: Vec<(CellId, Graph)>,
    trail: Vec<Segment>,
}

impl Windows {
    pub fn new(diagram: &Diagram) -> Self {
        Self {
            signature: diagram.signature().clone(),
            net: Net::new(diagram.graph(), false),
            covered: 0,
            out: Vec::new(),
            trail: Vec::new(),
        }
    }

    /// The edges of all windows so far, and one more for each try at picking one.
    pub fn covered(&self) -> usize {
        self.covered
    }

    /// Takes out up to `most` random windows.
    pub fn take(&mut self, most: usize, widths: RangeInclusive<usize>, random: &mut fastrand::Rng) {
        let mut failures = 0;
        while self.out.len() < most && failures < MOST_FAILURES {
            (self.covered, failures) = (self.covered + 1, failures + 1);
            let Some(start) = CellId::random(&self.net, random)
                .filter(|&cell| self.net[cell].op.head() != Head::Gap)
            else {
                continue;
            };
            let cut = self.net.window(start, random.usize(widths.clone()), random);
            if self.out.is_empty() || cut.cells.len() >= *widths.start() {
                let contents = self.net.left(&cut);
                let gap = contents.gap();
                let fresh = self.net.replace(&cut, &gap, gap.ops().cloned().collect());
                self.out.push((fresh[0], contents));
                (self.covered, failures) = (self.covered + cut.cells.len(), 0);
            }
        }
    }

    /// What each window that is out holds.
    pub fn contents(&self) -> impl ExactSizeIterator<Item = &Graph> {
        self.out.iter().map(|(_, contents)| contents)
    }

    /// Puts the windows back, each as it has become or else as it was.
    pub fn put_back(&mut self, mut arrivals: Vec<Option<Arrival>>, meter: &mut Meter) {
        // Steps are recorded with a copy of the whole diagram, so those that come too late, or find no bytes left, are dropped.
        let grace = meter.limits.time / PARTS_PER_GRACE;
        while let Some((gap, contents)) = self.out.pop() {
            let is_late = meter.elapsed().saturating_sub(grace) >= meter.limits.time;
            let fits = |arrival: &Arrival| {
                arrival.links.is_empty() || !is_late && arrival.bytes <= meter.limits.bytes
            };
            let arrival = arrivals.pop().flatten();
            let wanted = arrival.as_ref().map_or(0, |arrival| arrival.bytes);
            let (end, links) = arrival
                .filter(fits)
                .map_or((contents, Vec::new()), |it| (it.end, it.links));
            meter.set_aside(wanted);
            if !links.is_empty() {
                let mut context = self.net.clone();
                for (other, contents) in &self.out {
                    context.replace_by(&context.cut_at(*other), contents);
                }
                let context = context.graph();
                meter.set_aside(context.copy_bytes());
                self.trail.push(Segment::Within(context.into(), links));
            }
            self.net.replace_by(&self.net.cut_at(gap), &end);
        }
    }

    pub fn finish(self) -> Reached {
        Reached {
            diagram: Diagram::from_normal(self.signature, self.net.graph()),
            links: self.trail,
        }
    }
}
