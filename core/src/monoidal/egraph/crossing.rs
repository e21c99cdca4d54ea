//! Finding a redex that lies across regions.
//!
//! A plan is followed along the wires. An alternative is chosen for a region only when a wire enters
//! it, so only the regions that a match touches are multiplied out, and none is built. The answer is
//! just which regions to merge: the ordinary matcher then finds the redex within the merged one.

use rustc_hash::FxHashSet;

use super::flat;
use super::program::Program;
use super::region::Choice;
use super::skeleton::Skeleton;
use super::spot::{Spot, Tip, Way};
use crate::id::Id;
use crate::model::{Head, Key};
use crate::monoidal::in_place::{CellId, Instruction, MatchPlan, PatternPort, Reach};
use crate::rule::Binding;
use crate::run::Meter;

/// Which matches will do.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// Any, even within one region.
    Occurrence,
    /// One that leaves its region and may be convex.
    Crossing,
}

/// A wire that idles through more regions than this could do so in very many ways. They are merged as
/// they are, which can cost room but loses no match.
const MOST_IDLED: usize = 64;

/// What a trace does next.
#[derive(Clone, Copy)]
enum Task {
    /// Matches the next step to this edge.
    Try(Spot),
    /// Checks the links of the last step, from this one on.
    Link(usize),
    /// Finds an edge for the next step.
    Reach,
    /// Tries every edge with this head in the regions from this one on, for a step that no wire leads to.
    Scan(Key, CellId),
    /// Tries the edges with this head in one region, from this position on its shelf.
    Shelf(Key, CellId, usize),
}

/// A task to come back to, with the length that the trace had.
struct Branch {
    task: Task,
    /// A choice to make first. Those after it in its region follow.
    choice: Option<(CellId, Choice)>,
    chosen: usize,
    spots: usize,
}

/// What a task came to.
enum Outcome {
    Go(Task),
    Back,
    Merge(Vec<CellId>),
}

/// A match of a walk, as far as it has been followed. It does not recurse, as a side of a union can be of any size.
struct Trace<'a> {
    skeleton: &'a Skeleton,
    walk: &'a MatchPlan,
    goal: Goal,
    chosen: Vec<(CellId, Choice)>,
    /// The edge that each step has matched.
    spots: Vec<Spot>,
    /// What is bound before each step, and after the last.
    bindings: Vec<Binding>,
    branches: Vec<Branch>,
}

/// The regions of a match of `walk` that starts at `anchor`. There are none if the meter halts.
pub(super) fn trace(
    skeleton: &Skeleton,
    walk: &MatchPlan,
    anchor: Spot,
    goal: Goal,
    meter: &mut Meter,
) -> Option<Vec<CellId>> {
    let mut trace = Trace {
        skeleton,
        walk,
        goal,
        chosen: vec![(anchor.region, anchor.choice)],
        spots: Vec::new(),
        bindings: vec![Binding::new(&walk.equation)],
        branches: Vec::new(),
    };
    let mut task = Task::Try(anchor);
    while meter.tick() {
        task = match trace.perform(task, meter) {
            Outcome::Go(next) => next,
            Outcome::Back => trace.backtrack()?,
            Outcome::Merge(regions) => return Some(regions),
        };
    }
    None
}

/// The regions of a β-redex or η-redex at `anchor`, if it may have one that leaves its region.
pub(super) fn closed_crossing(
    skeleton: &Skeleton,
    anchor: Spot,
    program: &Program,
) -> Option<Vec<CellId>> {
    let beta = program.beta.and_then(|_| beta_crossing(skeleton, anchor));
    beta.or_else(|| program.eta.and_then(|_| eta_crossing(skeleton, anchor)))
}

fn beta_crossing(skeleton: &Skeleton, anchor: Spot) -> Option<Vec<CellId>> {
    let (way, wanted) = match skeleton.op(anchor).head() {
        Head::Ev => (Way::Backward, Head::Close),
        Head::Close => (Way::Forward, Head::Ev),
        _ => return None,
    };
    let fits = |spot, port| port == 0 && skeleton.op(spot).head() == wanted;
    let other = leads_to(skeleton, anchor, 0, way, &fits)?;
    (other != anchor.region).then(|| vec![anchor.region, other])
}

fn eta_crossing(skeleton: &Skeleton, ev: Spot) -> Option<Vec<CellId>> {
    let op = skeleton.op(ev);
    let function = op.inputs().first().filter(|_| op.head() == Head::Ev)?;
    let frame = |port, way, frame_port| {
        leads_to(skeleton, ev, port, way, &|spot, at| {
            let op = skeleton.op(spot);
            at == frame_port && flat::is_frame(op) && op.outputs().last() == Some(function)
        })
    };
    let arguments = (1..op.inputs().len()).map(|port| frame(port, Way::Backward, port - 1));
    let results = (0..op.outputs().len()).map(|port| frame(port, Way::Forward, port));
    let regions: Vec<_> = arguments
        .chain(results)
        .chain([Some(ev.region)])
        .collect::<Option<_>>()?;
    regions
        .iter()
        .any(|&region| region != ev.region)
        .then_some(regions)
}

/// The region of an edge that `fits`, and that the wire at a port leads to under some choice of alternatives.
fn leads_to(
    skeleton: &Skeleton,
    from: Spot,
    port: usize,
    way: Way,
    fits: &dyn Fn(Spot, usize) -> bool,
) -> Option<CellId> {
    let (mut todo, mut seen) = (vec![skeleton.follow(from, port, way)], FxHashSet::default());
    while let Some(tip) = todo.pop() {
        match tip {
            Tip::Edge(spot, port) if fits(spot, port) => return Some(spot.region),
            Tip::Outer(end) if seen.insert(end) => {
                let choices = skeleton.region(end.cell).choices();
                todo.extend(choices.map(|choice| skeleton.enter(end, choice, way)));
            }
            _ => {}
        }
    }
    None
}

/// Follows the wire at a port to an edge, to the interface, or to a region for which there is no `choice`.
fn arrive(
    skeleton: &Skeleton,
    from: Spot,
    port: usize,
    way: Way,
    choice: impl Fn(CellId) -> Option<Choice>,
) -> Tip {
    let mut tip = skeleton.follow(from, port, way);
    while let Tip::Outer(end) = tip
        && let Some(choice) = choice(end.cell)
    {
        tip = skeleton.enter(end, choice, way);
    }
    tip
}

impl Trace<'_> {
    fn choice(&self, region: CellId) -> Option<Choice> {
        self.chosen
            .iter()
            .find(|(chosen, _)| *chosen == region)
            .map(|&(_, choice)| choice)
    }

    /// The choice for a region, if it is made or there is only one to make.
    fn settled(&self, region: CellId) -> Option<Choice> {
        self.choice(region)
            .or((self.skeleton.region(region).len() == 1).then_some(Choice::FIRST))
    }

    fn perform(&mut self, task: Task, meter: &mut Meter) -> Outcome {
        match task {
            Task::Try(spot) => self.try_spot(spot),
            Task::Link(link) => self.check_link(link),
            Task::Reach => self.next_step(meter),
            Task::Scan(head, from) => self.scan(head, from),
            Task::Shelf(head, region, position) => self.scan_region(head, region, position),
        }
    }

    fn postpone(&mut self, task: Task, choice: Option<(CellId, Choice)>) {
        let (chosen, spots) = (self.chosen.len(), self.spots.len());
        self.branches.push(Branch {
            task,
            choice,
            chosen,
            spots,
        });
    }

    fn backtrack(&mut self) -> Option<Task> {
        let branch = self.branches.pop()?;
        self.chosen.truncate(branch.chosen);
        self.spots.truncate(branch.spots);
        self.bindings.truncate(branch.spots + 1);
        if let Some((region, choice)) = branch.choice {
            self.choose(region, choice, branch.task);
        }
        Some(branch.task)
    }

    /// Makes a choice that `task` needs, and leaves the next choice for later.
    fn choose(&mut self, region: CellId, choice: Choice, task: Task) -> Outcome {
        let next = choice.index() + 1;
        if next < self.skeleton.region(region).len() {
            self.postpone(task, Some((region, Choice::new(next))));
        }
        self.chosen.push((region, choice));
        Outcome::Go(task)
    }

    /// Calls `then` with the edge that the wire at a place leads to. If that takes a choice, `task` is done again after it.
    fn follow(
        &mut self,
        place: PatternPort,
        way: Way,
        task: Task,
        then: impl FnOnce(Spot, usize) -> Outcome,
    ) -> Outcome {
        let (from, choice) = (self.spots[place.edge], |region| self.choice(region));
        match arrive(self.skeleton, from, place.port, way, choice) {
            Tip::Edge(spot, port) => then(spot, port),
            Tip::Outer(end) if !end.cell.is_edge() => Outcome::Back,
            Tip::Outer(_) if self.chosen.len() > self.spots.len() + MOST_IDLED => {
                self.merge_chosen()
            }
            Tip::Outer(end) => self.choose(end.cell, Choice::FIRST, task),
        }
    }

    fn binding(&self) -> &Binding {
        &self.bindings[self.spots.len()]
    }

    fn try_spot(&mut self, spot: Spot) -> Outcome {
        let Some(Instruction::Edge { op, .. }) = self.walk.instructions.get(self.spots.len())
        else {
            return Outcome::Back;
        };
        let found = self.skeleton.op(spot);
        if op.keys().head != found.keys().head || self.spots.contains(&spot) {
            return Outcome::Back;
        }
        let mut binding = self.binding().clone();
        if !binding.bind_label(op, found) {
            return Outcome::Back;
        }
        self.spots.push(spot);
        self.bindings.push(binding);
        Outcome::Go(Task::Link(0))
    }

    fn check_link(&mut self, link: usize) -> Outcome {
        let Instruction::Edge { links, .. } = &self.walk.instructions[self.spots.len() - 1] else {
            return Outcome::Back;
        };
        let Some(&(from, to)) = links.get(link) else {
            return Outcome::Go(Task::Reach);
        };
        let wanted = (self.spots[to.edge], to.port);
        self.follow(from, Way::Forward, Task::Link(link), |spot, port| {
            if (spot, port) == wanted {
                Outcome::Go(Task::Link(link + 1))
            } else {
                Outcome::Back
            }
        })
    }

    fn next_step(&mut self, meter: &mut Meter) -> Outcome {
        let net = self.skeleton.net();
        let try_spot = |spot, _| Outcome::Go(Task::Try(spot));
        match self.walk.instructions.get(self.spots.len()) {
            Some(Instruction::Edge { op, reach, .. }) => match *reach {
                Reach::Before(place) => self.follow(place, Way::Backward, Task::Reach, try_spot),
                Reach::After(place) => self.follow(place, Way::Forward, Task::Reach, try_spot),
                _ => self.scan(op.keys().head, CellId::INPUTS),
            },
            // An idle wire can be any wire at all.
            Some(Instruction::Idle { .. }) if net.len() > 1 => {
                Outcome::Merge(net.edges().collect())
            }
            None if self.goal == Goal::Occurrence || self.is_crossing(meter) => self.merge_chosen(),
            _ => Outcome::Back,
        }
    }

    fn scan(&mut self, head: Key, from: CellId) -> Outcome {
        let mut regions = (from.index()..self.skeleton.regions().len()).map(CellId::new);
        let Some(region) = regions.find(|&region| self.skeleton.region(region).has_head(head))
        else {
            return Outcome::Back;
        };
        self.postpone(Task::Scan(head, CellId::new(region.index() + 1)), None);
        Outcome::Go(Task::Shelf(head, region, 0))
    }

    fn scan_region(&mut self, head: Key, region: CellId, position: usize) -> Outcome {
        let Some(choice) = self.choice(region) else {
            return self.choose(region, Choice::FIRST, Task::Shelf(head, region, position));
        };
        let Some(&cell) = self
            .skeleton
            .inner(region, choice)
            .shelf(head)
            .get(position)
        else {
            return Outcome::Back;
        };
        self.postpone(Task::Shelf(head, region, position + 1), None);
        Outcome::Go(Task::Try(Spot::new(region, choice, cell)))
    }

    fn is_crossing(&self, meter: &mut Meter) -> bool {
        self.chosen.len() > 1
            && self.may_be_convex()
            && self
                .binding()
                .complete(&self.walk.equation, None, meter)
                .is_some()
    }

    fn merge_chosen(&self) -> Outcome {
        Outcome::Merge(self.chosen.iter().map(|&(region, _)| region).collect())
    }

    /// Whether no path is certain to lead out of the match and back in.
    fn may_be_convex(&self) -> bool {
        let last = self
            .chosen
            .iter()
            .map(|&(region, _)| self.skeleton.net().rank(region))
            .max();
        let mut todo: Vec<_> = self
            .walk
            .outputs
            .iter()
            .filter(|_| !self.walk.convex)
            .map(|place| (self.spots[place.edge], place.port))
            .collect();
        let mut seen = FxHashSet::default();
        while let Some((spot, port)) = todo.pop() {
            let settled = |region| self.settled(region);
            let Tip::Edge(next, _) = arrive(self.skeleton, spot, port, Way::Forward, settled)
            else {
                continue;
            };
            if self.spots.contains(&next) {
                return false;
            }
            if Some(self.skeleton.net().rank(next.region)) <= last && seen.insert(next) {
                todo.extend((0..self.skeleton.op(next).outputs().len()).map(|port| (next, port)));
            }
        }
        true
    }
}
