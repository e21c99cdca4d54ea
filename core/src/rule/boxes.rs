//! Matching a box whole.
//!
//! The order of a box's ports and alternatives does not count, so one box can match another in very
//! many ways. They are found one at a time, by backtracking over the vertices of the two boxes.
//!
//! Two candidates are *twins* if a symmetry of the found box swaps them and moves nothing that is
//! already matched. What failed for one fails for its twin, and if the symmetry also keeps the ports
//! then what succeeded gives the same ways again. Twins are skipped, so equal parts are not permuted
//! and no way comes twice.

use std::ops::Range;

use itertools::Itertools;

use super::Binding;
use crate::diagram::{Detail, Flat, Part, Vertex};
use crate::id::{Id, IdVec};
use crate::model::Op;
use crate::run::Meter;
use crate::sort::Order;

/// One way in which a box matches: the host's port for each port of the pattern.
#[derive(Clone, Debug)]
pub(crate) struct BoxMatch {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    pub binding: Binding,
}

/// A link as one of its ends sees it: its label and direction, and the other end.
type Link = (u64, Vertex);

/// A box, with the links of each vertex in order.
#[derive(Clone)]
struct Side {
    flat: Flat,
    links: IdVec<Vertex, Vec<Link>>,
}

impl Side {
    fn new(op: &Op) -> Self {
        let flat = Flat::of_box(op);
        let mut links = IdVec::filled(flat.parts.len(), Vec::new());
        for &(from, to, label) in &flat.links {
            links[from].push((2 * label, to));
            links[to].push((2 * label + 1, from));
        }
        flat.parts.ids().for_each(|vertex| links[vertex].order());
        Self { flat, links }
    }

    fn along(&self, vertex: Vertex, label: u64) -> &[Link] {
        let links = &self.links[vertex];
        let rest = &links[links.partition_point(|link| link.0 < label)..];
        &rest[..rest.partition_point(|link| link.0 == label)]
    }

    /// The order in which to match the vertices, starting from the box itself. Wires are followed as
    /// far as they lead before another part is begun, and that begins at the label rarest in `found`.
    fn route(&self, root: Vertex, found: &Self) -> Vec<Leg> {
        let census = |detail| {
            found
                .flat
                .parts
                .iter()
                .counts_by(|part| part.seen_in(detail))
        };
        let (exact, outline) = (census(Detail::Exact), census(Detail::Outline));
        let likes = |part: &Part<Op>| {
            let count = if part.is_generic() {
                outline.get(&part.seen_in(Detail::Outline))
            } else {
                exact.get(&part.seen_in(Detail::Exact))
            };
            count.copied().unwrap_or(0)
        };
        let mut placed = IdVec::filled(self.links.len(), false);
        let (mut route, mut frontier) = (Vec::new(), std::collections::BTreeSet::new());
        let mut next = Some(root);
        placed[root] = true;
        while let Some(from) = next.take() {
            for group in self.links[from].chunk_by(|a, b| a.0 == b.0) {
                for &(label, to) in group.iter().filter(|link| !placed[link.1]) {
                    let part = &self.flat.parts[to];
                    // A wire that could be any of several tells less than an edge or a body does.
                    let is_blind = group.len() > 1 && matches!(part, Part::Wire(_));
                    let is_new_part = group.len() > 1 && self.flat.parts[from] == Part::Body;
                    let cost = (is_blind, is_new_part, group.len().min(likes(part)));
                    frontier.insert((cost, to, from, label));
                }
            }
            while let (None, Some((_, to, from, label))) = (next, frontier.first().copied()) {
                frontier.pop_first();
                if !std::mem::replace(&mut placed[to], true) {
                    route.push(Leg { from, label, to });
                    next = Some(to);
                }
            }
        }
        route
    }
}

/// A link of the pattern, from a vertex that is matched to the one to match next.
#[derive(Clone, Copy)]
struct Leg {
    from: Vertex,
    label: u64,
    to: Vertex,
}

/// How far one leg has got through its candidates.
#[derive(Clone, Default)]
struct Frame {
    /// The binding before this leg.
    binding: Binding,
    tried: usize,
    /// The trials made, and the ways found, when the present candidate was taken.
    since: (usize, usize),
    /// The earlier candidates that took enough work for their twins to be worth looking for.
    spent: Vec<(Vertex, Yield)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Yield {
    Nothing,
    Ways,
}

/// The ways in which one box is an instance of another, each once.
#[derive(Clone)]
pub(crate) struct BoxSearch {
    pattern: Side,
    found: Side,
    inputs: usize,
    /// The ports are the vertices below this, on both sides, and this one is the box.
    ports: usize,
    /// The ports that must keep their place.
    fixed: Range<usize>,
    route: Vec<Leg>,
    frames: Vec<Frame>,
    images: IdVec<Vertex, Option<Vertex>>,
    taken: IdVec<Vertex, bool>,
    trials: usize,
    ways: usize,
    outlines_agree: Option<bool>,
}

impl BoxSearch {
    /// There is no search if the two plainly differ.
    pub fn new(pattern: &Op, found: &Op, binding: &Binding) -> Option<Self> {
        let shape = |op: &Op| {
            let ports = [op.inputs().len(), op.outputs().len(), op.bound().len()];
            (op.head(), op.size(), op.bodies().len(), ports)
        };
        if shape(pattern) != shape(found) {
            return None;
        }
        let inputs = pattern.inputs().len();
        let ports = inputs + pattern.outputs().len();
        let (pattern, found, root) = (Side::new(pattern), Side::new(found), Vertex::new(ports));
        let size = |side: &Side| (side.flat.parts.len(), side.flat.links.len());
        if size(&pattern) != size(&found) {
            return None;
        }
        let mut images = IdVec::filled(pattern.links.len(), None);
        let mut taken = IdVec::filled(found.links.len(), false);
        (images[root], taken[root]) = (Some(root), true);
        Some(Self {
            route: pattern.route(root, &found),
            frames: vec![Frame {
                binding: binding.clone(),
                ..Frame::default()
            }],
            pattern,
            found,
            inputs,
            ports,
            fixed: 0..0,
            images,
            taken,
            trials: 0,
            ways: 0,
            outlines_agree: None,
        })
    }

    /// Leaves out the ways that reorder the outputs.
    pub fn keeping_outputs(self) -> Self {
        Self {
            fixed: self.inputs..self.ports,
            ..self
        }
    }

    /// The next way. There is none if all have been given, or if the meter has ended the run.
    pub fn next(&mut self, meter: &mut Meter) -> Option<BoxMatch> {
        while !self.frames.is_empty() && meter.tick() {
            let depth = self.frames.len() - 1;
            if depth == self.route.len() {
                return Some(self.take_way());
            }
            self.release(depth);
            if self.outlines_agree == Some(false) {
                return None;
            }
            let Leg { from, label, .. } = self.route[depth];
            let candidates = self.found.along(self.image(from), label);
            match candidates.get(self.frames[depth].tried) {
                Some(&(_, candidate)) => self.try_candidate(depth, candidate, meter),
                None => _ = self.frames.pop(),
            }
        }
        None
    }

    fn image(&self, vertex: Vertex) -> Vertex {
        self.images[vertex].expect("the vertex is matched")
    }

    fn try_candidate(&mut self, depth: usize, candidate: Vertex, meter: &mut Meter) {
        let vertex = self.route[depth].to;
        self.frames[depth].tried += 1;
        self.trials += 1;
        if self.taken[candidate] || !self.is_linked_alike(vertex, candidate) {
            return;
        }
        let mut binding = self.frames[depth].binding.clone();
        let (ours, theirs) = (
            &self.pattern.flat.parts[vertex],
            &self.found.flat.parts[candidate],
        );
        let fits = match (ours, theirs) {
            (Part::Wire(ours), Part::Wire(theirs)) => binding.bind_type(*ours, *theirs),
            (Part::Edge(ours), Part::Edge(theirs)) => binding.bind_label(ours, theirs),
            _ => ours == theirs,
        };
        if fits && !self.has_spent_twin(depth, candidate, meter) {
            (self.images[vertex], self.taken[candidate]) = (Some(candidate), true);
            self.frames[depth].since = (self.trials, self.ways);
            self.frames.push(Frame {
                binding,
                ..Frame::default()
            });
        }
    }

    /// Whether `candidate` has the links that `vertex` has, as far as their other ends are matched.
    fn is_linked_alike(&self, vertex: Vertex, candidate: Vertex) -> bool {
        let (ours, theirs) = (&self.pattern.links[vertex], &self.found.links[candidate]);
        let is_kept = |&(label, other): &Link| {
            self.images[other].is_none_or(|image| theirs.binary_search(&(label, image)).is_ok())
        };
        (vertex.index() < self.ports) == (candidate.index() < self.ports)
            && (vertex == candidate || !self.fixed.contains(&vertex.index()))
            && ours
                .iter()
                .map(|link| link.0)
                .eq(theirs.iter().map(|link| link.0))
            && ours.iter().all(is_kept)
    }

    fn has_spent_twin(&self, depth: usize, candidate: Vertex, meter: &mut Meter) -> bool {
        let flat = &self.found.flat;
        self.frames[depth].spent.iter().any(|&(earlier, gave)| {
            let ports = if gave == Yield::Ways {
                0..self.ports
            } else {
                self.fixed.clone()
            };
            let is_still = |vertex: &Vertex| self.taken[*vertex] || ports.contains(&vertex.index());
            if is_still(&earlier)
                || is_still(&candidate)
                || flat.parts[earlier] != flat.parts[candidate]
            {
                return false;
            }
            let still = flat
                .parts
                .ids()
                .filter(is_still)
                .map(|vertex| (vertex, vertex));
            let pins = still.chain([(earlier, candidate)]).collect_vec();
            meter.spend(flat.parts.len()) && flat.maps_onto(flat, Detail::Exact, &pins)
        })
    }

    /// Gives up the present candidate of a leg, if it has one.
    fn release(&mut self, depth: usize) {
        let Some(candidate) = self.images[self.route[depth].to].take() else {
            return;
        };
        self.taken[candidate] = false;
        let frame = &mut self.frames[depth];
        if self.ways > frame.since.1 {
            frame.spent.push((candidate, Yield::Ways));
        } else if self.trials - frame.since.0 > self.route.len() {
            // A failure that cost less than a comparison of the whole boxes is cheaper to repeat.
            frame.spent.push((candidate, Yield::Nothing));
            let (ours, theirs) = (&self.pattern.flat, &self.found.flat);
            self.outlines_agree
                .get_or_insert_with(|| ours.maps_onto(theirs, Detail::Outline, &[]));
        }
    }

    /// The way that has just been completed. The search then goes back to the last leg that chose a
    /// port or bound a variable, since those after it can only lead to this way again.
    fn take_way(&mut self) -> BoxMatch {
        let binding = self
            .frames
            .pop()
            .expect("a frame follows the last leg")
            .binding;
        let port = |port| self.image(Vertex::new(port)).index();
        let way = BoxMatch {
            inputs: (0..self.inputs).map(port).collect(),
            outputs: (self.inputs..self.ports)
                .map(|at| port(at) - self.inputs)
                .collect(),
            binding,
        };
        self.ways += 1;
        while let Some(frame) = self.frames.last() {
            let depth = self.frames.len() - 1;
            if self.route[depth].to.index() < self.ports || frame.binding != way.binding {
                break;
            }
            self.release(depth);
            self.frames.pop();
        }
        way
    }
}
