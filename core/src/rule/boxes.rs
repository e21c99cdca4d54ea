//! Matching a box whole.
//!
//! The order of a box's ports and alternatives does not count, so one box can match another in very
//! many ways. They are found one at a time, by backtracking over the vertices of the two boxes.
//!
//! Two candidates are *twins* if a symmetry of the found box swaps them and moves nothing that is
//! already matched. What failed for one fails for its twin, and if the symmetry also keeps the ports
//! then what succeeded gives the same ways again. Twins are skipped, so equal parts are not permuted
//! and no way comes twice. So `join(f, f, g)` matches itself in one way, and not in two.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use itertools::Itertools;

use super::Binding;
use crate::diagram::{Detail, Incidence, Link, Part, Vertex};
use crate::id::{Id, IdVec};
use crate::model::Op;
use crate::run::Meter;

/// One way in which a box matches: the host's port for each port of the pattern.
#[derive(Clone, Debug)]
pub(crate) struct BoxMatch {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    pub binding: Binding,
}

/// The links that have this label, out of the sorted `links` of a vertex.
fn labelled(links: &[Link], label: u32) -> &[Link] {
    let later = &links[links.partition_point(|link| link.0 < label)..];
    &later[..later.partition_point(|link| link.0 == label)]
}

/// The order in which to match the vertices, starting from the box itself. Wires are followed as
/// far as they lead before another component is begun, and that begins at the label rarest in `found`.
fn plan(pattern: &Incidence, root: Vertex, found: &Incidence) -> Vec<Instruction> {
    let counts = |detail| found.parts.iter().counts_by(|part| part.seen_in(detail));
    let (exact, outline) = (counts(Detail::Exact), counts(Detail::Outline));
    let candidates = |part: &Part| match part {
        Part::Wire(ty) if ty.is_generic() => outline.get(&part.seen_in(Detail::Outline)),
        Part::Edge(op) if op.is_generic() => outline.get(&part.seen_in(Detail::Outline)),
        _ => exact.get(&part.seen_in(Detail::Exact)),
    };
    let mut planned = IdVec::filled(pattern.links.len(), false);
    let (mut plan, mut frontier) = (Vec::new(), BinaryHeap::new());
    frontier.push(Reverse(((false, false, 0), root, root, 0)));
    while let Some(Reverse((_, to, from, label))) = frontier.pop() {
        if std::mem::replace(&mut planned[to], true) {
            continue;
        }
        plan.extend((to != root).then_some(Instruction { from, label, to }));
        for group in pattern.links[to].chunk_by(|a, b| a.0 == b.0) {
            for &(label, next) in group.iter().filter(|link| !planned[link.1]) {
                let part = &pattern.parts[next];
                // A wire that could be any of several tells less than an edge or a body does.
                let is_guess = group.len() > 1 && matches!(part, Part::Wire(_));
                let is_new_component = group.len() > 1 && pattern.parts[to] == Part::Body;
                let choices = group.len().min(*candidates(part).unwrap_or(&0));
                let cost = (is_guess, is_new_component, choices);
                frontier.push(Reverse((cost, next, to, label)));
            }
        }
    }
    plan
}

/// A link of the pattern, from a vertex that is matched to the one to match next.
#[derive(Clone, Copy)]
struct Instruction {
    from: Vertex,
    label: u32,
    to: Vertex,
}

/// How far one instruction has got through its candidates.
#[derive(Clone, Default)]
struct Frame {
    /// The binding before this instruction.
    binding: Binding,
    tried: usize,
    /// The trials made, and the ways found, when the present candidate was taken.
    since: (usize, usize),
    /// The earlier candidates that took enough work for their twins to be worth looking for, each with the ports
    /// that a twin must leave in place: all of them if the candidate led to a way, and otherwise the fixed ones.
    finished: Vec<(Vertex, Range<usize>)>,
}

impl Frame {
    fn new(binding: Binding) -> Self {
        Self {
            binding,
            ..Self::default()
        }
    }
}

/// The ways in which one box is an instance of another, each once.
#[derive(Clone)]
pub(crate) struct BoxSearch {
    pattern: Incidence,
    found: Incidence,
    inputs: usize,
    /// The ports are the vertices below this, on both sides, and this one is the box.
    ports: usize,
    /// The ports that must keep their place.
    fixed: Range<usize>,
    plan: Vec<Instruction>,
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
        let (pattern, found) = (Incidence::of_box(pattern), Incidence::of_box(found));
        let links = |side: &Incidence| side.links.iter().map(|links| links.len()).sum::<usize>();
        let size = |side: &Incidence| (side.parts.len(), links(side));
        if size(&pattern) != size(&found) {
            return None;
        }
        let mut images = IdVec::filled(pattern.links.len(), None);
        let mut taken = IdVec::filled(found.links.len(), false);
        let root = Vertex::new(ports);
        (images[root], taken[root]) = (Some(root), true);
        Some(Self {
            plan: plan(&pattern, root, &found),
            frames: vec![Frame::new(binding.clone())],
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
    pub fn keeping_outputs(mut self) -> Self {
        self.fixed = self.inputs..self.ports;
        self
    }

    /// The next way. There is none if all have been given, or if the meter has ended the run.
    pub fn next(&mut self, meter: &mut Meter) -> Option<BoxMatch> {
        while !self.frames.is_empty() && meter.tick() {
            let depth = self.frames.len() - 1;
            if depth == self.plan.len() {
                return Some(self.take_way());
            }
            self.release(depth);
            if self.outlines_agree == Some(false) {
                return None;
            }
            let Instruction { from, label, .. } = self.plan[depth];
            let candidates = labelled(&self.found.links[self.image(from)], label);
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
        let vertex = self.plan[depth].to;
        self.frames[depth].tried += 1;
        self.trials += 1;
        let (ours, theirs) = (&self.pattern.parts[vertex], &self.found.parts[candidate]);
        if !self.taken[candidate]
            && self.is_linked_alike(vertex, candidate)
            && let Some(binding) = self.frames[depth].binding.with_part(ours, theirs)
            && !self.has_tried_twin(depth, candidate, meter)
        {
            (self.images[vertex], self.taken[candidate]) = (Some(candidate), true);
            self.frames[depth].since = (self.trials, self.ways);
            self.frames.push(Frame::new(binding));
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
            && itertools::equal(ours.iter().map(|it| it.0), theirs.iter().map(|it| it.0))
            && ours.iter().all(is_kept)
    }

    fn has_tried_twin(&self, depth: usize, candidate: Vertex, meter: &mut Meter) -> bool {
        let (found, parts) = (&self.found, &self.found.parts);
        self.frames[depth].finished.iter().any(|(earlier, ports)| {
            let is_fixed = |vertex: &Vertex| self.taken[*vertex] || ports.contains(&vertex.index());
            if is_fixed(earlier) || is_fixed(&candidate) || parts[*earlier] != parts[candidate] {
                return false;
            }
            let fixed = parts.ids().filter(is_fixed).map(|vertex| (vertex, vertex));
            let pins = fixed.chain([(*earlier, candidate)]).collect_vec();
            meter.spend(parts.len()) && found.maps_onto(found, Detail::Exact, &pins)
        })
    }

    /// Gives up the present candidate of an instruction, if it has one.
    fn release(&mut self, depth: usize) {
        let Some(candidate) = self.images[self.plan[depth].to].take() else {
            return;
        };
        self.taken[candidate] = false;
        let frame = &mut self.frames[depth];
        if self.ways > frame.since.1 {
            frame.finished.push((candidate, 0..self.ports));
        } else if self.trials - frame.since.0 > self.plan.len() {
            // A failure that cost less than a comparison of the whole boxes is cheaper to repeat.
            frame.finished.push((candidate, self.fixed.clone()));
            let compare = || self.pattern.maps_onto(&self.found, Detail::Outline, &[]);
            self.outlines_agree.get_or_insert_with(compare);
        }
    }

    /// The way that has just been completed. The search then goes back to the last instruction that chose a
    /// port or bound a variable, since those after it can only lead to this way again.
    fn take_way(&mut self) -> BoxMatch {
        let last = self.frames.pop().expect("a frame follows the plan");
        let port = |port| self.image(Vertex::new(port)).index();
        let way = BoxMatch {
            inputs: (0..self.inputs).map(port).collect(),
            outputs: Vec::from_iter((self.inputs..self.ports).map(|at| port(at) - self.inputs)),
            binding: last.binding,
        };
        self.ways += 1;
        while let Some(frame) = self.frames.last() {
            let depth = self.frames.len() - 1;
            if self.plan[depth].to.index() < self.ports || frame.binding != way.binding {
                break;
            }
            self.release(depth);
            self.frames.pop();
        }
        way
    }
}
