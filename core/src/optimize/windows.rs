//! Improving a monoidal diagram a few windows at a time.
//!
//! Each window is kept or put back on its own, so one bad turn does not spoil the gains elsewhere. While a window is
//! out, one gap stands in its place. So the next is convex together with it, and both can be worked on at once.

use std::ops::RangeInclusive;

use super::Reached;
use crate::model::{Graph, Head};
use crate::monoidal::in_place::{CellId, Net};
use crate::proof::Segment;
use crate::run::Meter;

/// A batch ends when so many tries in a row have found no room for a window.
const MOST_FAILURES: usize = 6;
/// Putting windows back may pass the time limit by one part in so many.
const PARTS_PER_GRACE: u32 = 50;

pub(super) struct Windows {
    net: Net,
    /// The edges of all windows so far, and one more for each try at picking one.
    pub covered: usize,
    /// The windows that are out, each with its gap.
    out: Vec<(CellId, Graph)>,
    proof: Vec<Segment>,
}

impl Windows {
    pub fn new(graph: &Graph) -> Self {
        Self {
            net: Net::new(graph, false),
            covered: 0,
            out: Vec::new(),
            proof: Vec::new(),
        }
    }

    /// Takes out up to `most` random windows.
    pub fn take(&mut self, most: usize, widths: RangeInclusive<usize>, random: &mut fastrand::Rng) {
        let mut failures = 0;
        while self.out.len() < most && failures < MOST_FAILURES {
            (self.covered, failures) = (self.covered + 1, failures + 1);
            let start = CellId::random(&self.net, random);
            let Some(start) = start.filter(|&cell| self.net[cell].op.head() != Head::Gap) else {
                continue;
            };
            let cut = self.net.window(start, random.usize(widths.clone()), random);
            if self.out.is_empty() || cut.cells.len() >= *widths.start() {
                let contents = self.net.left(&cut);
                let fresh = self.net.replace_by(&cut, &contents.gap());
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
    pub fn put_back(&mut self, mut ends: Vec<Option<Reached>>, meter: &mut Meter) {
        // Steps are recorded with a copy of the whole diagram, so those that come too late, or find no bytes left, are dropped.
        let grace = meter.limits.time / PARTS_PER_GRACE;
        while let Some((gap, contents)) = self.out.pop() {
            let is_late = meter.elapsed().saturating_sub(grace) >= meter.limits.time;
            let end = ends.pop().flatten();
            let (wanted, room) = (end.as_ref().map_or(0, |end| end.bytes), meter.limits.bytes);
            let end = end.filter(|end| end.proof.is_empty() || !is_late && wanted <= room);
            let (end, links) = end.map_or((contents, Vec::new()), |end| (end.graph, end.proof));
            meter.set_aside(wanted);
            if !links.is_empty() {
                let mut context = self.net.clone();
                for (other, contents) in &self.out {
                    context.replace_by(&context.cut_at(*other), contents);
                }
                let context = context.graph();
                meter.set_aside(context.copy_bytes());
                self.proof.push(Segment::Within(context.into(), links));
            }
            self.net.replace_by(&self.net.cut_at(gap), &end);
        }
    }

    /// The whole diagram. The bytes of its proof have already been set aside.
    pub fn finish(self) -> Reached {
        Reached::new(self.net.graph(), self.proof, 0)
    }
}
