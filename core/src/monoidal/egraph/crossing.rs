//! Finding a redex that lies across regions.
//!
//! A plan is followed along the wires. An alternative is chosen for a region only when a wire enters
//! it, so only the regions that a match touches are multiplied out, and none is built. The answer is
//! just which regions to merge: the ordinary matcher then finds the redex within the merged one.
//!
//! For example, `f ; g` is found in `f ; (h + id) ; g` by choosing `id`, and so all three regions are merged.

use rustc_hash::FxHashSet;

use super::flat;
use super::position::{Choice, InnerCell, WireEnd};
use super::skeleton::Skeleton;
use crate::id::Id;
use crate::model::{Head, Key};
use crate::monoidal::in_place::{CellId, Heading, Instruction, MatchPlan, PatternPort, Reach};
use crate::rule::Binding;
use crate::run::Meter;

/// Which matches will do.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    /// Any, even within one region.
    Occurrence,
    /// One that leaves its region and may be convex.
    Crossing,
}

/// A wire that idles through more regions than this could do so in very many ways. They are merged as
/// they are, which can cost room but loses no match.
const MOST_IDLED: usize = 64;

/// What a trace does next. With none, it goes back to its last branch.
#[derive(Clone, Copy)]
enum Action {
    /// Matches the next instruction to this edge.
    Try(InnerCell),
    /// Checks the links of the last instruction, from this one on.
    Link(usize),
    /// Finds an edge for the next instruction.
    Reach,
    /// Tries every edge with this head in the regions from this one on, for an instruction that no wire leads to.
    Scan(Key, usize),
    /// Tries the edges with this head in one region, from this position among them.
    ScanRegion(Key, CellId, usize),
    /// Ends with the regions that have been entered.
    MergeChosen,
    /// Ends with all the regions.
    MergeAll,
}

/// An action to come back to.
struct Branch {
    action: Action,
    /// A choice to make first. Those after it in its region follow.
    choice: Option<(CellId, Choice)>,
    /// How many regions had been entered, and how many edges matched.
    lengths: (usize, usize),
}

/// A match of a plan, as far as it has been followed. It does not recurse, as a side of a union can be of any size.
struct Trace<'a> {
    skeleton: &'a Skeleton,
    plan: &'a MatchPlan,
    chosen: Vec<(CellId, Choice)>,
    /// The edge that each instruction has matched.
    inner_cells: Vec<InnerCell>,
    /// What is bound before each instruction, and after the last.
    bindings: Vec<Binding>,
    branches: Vec<Branch>,
}

/// The regions of a match of `plan` that starts at `anchor`. There are none if the meter halts.
pub(super) fn trace(
    skeleton: &Skeleton,
    plan: &MatchPlan,
    anchor: InnerCell,
    wanted: Wanted,
    meter: &mut Meter,
) -> Option<Vec<CellId>> {
    let mut trace = Trace {
        skeleton,
        plan,
        chosen: vec![(anchor.region, anchor.choice)],
        inner_cells: Vec::new(),
        bindings: vec![Binding::new(&plan.equation)],
        branches: Vec::new(),
    };
    let mut action = Action::Try(anchor);
    while meter.tick() {
        let next = match action {
            Action::Try(spot) => trace.try_spot(spot),
            Action::Link(link) => trace.check_link(link),
            Action::Reach => trace.reach(wanted, meter),
            Action::Scan(head, from) => trace.scan(head, from),
            Action::ScanRegion(head, region, position) => trace.scan_region(head, region, position),
            Action::MergeChosen => return Some(trace.chosen.iter().map(|it| it.0).collect()),
            Action::MergeAll => return Some(skeleton.net().edges().collect()),
        };
        action = next.or_else(|| trace.backtrack())?;
    }
    None
}

/// The regions of a β-redex at `anchor`, if it may have one.
pub(super) fn beta_regions(skeleton: &Skeleton, anchor: InnerCell) -> Option<Vec<CellId>> {
    let (way, wanted) = match skeleton.op(anchor).head() {
        Head::Ev => (Heading::Backward, Head::Close),
        Head::Close => (Heading::Forward, Head::Ev),
        _ => return None,
    };
    let fits = |spot, port| port == 0 && skeleton.op(spot).head() == wanted;
    let start = skeleton.follow(anchor, 0, way);
    leads_to(skeleton, start, way, &fits).map(|other| vec![anchor.region, other])
}

/// The regions of an η-redex at `ev`, if it may have one.
pub(super) fn eta_regions(skeleton: &Skeleton, ev: InnerCell) -> Option<Vec<CellId>> {
    let op = skeleton.op(ev);
    let function = op.inputs().first().filter(|_| op.head() == Head::Ev)?;
    let frame = |port, way, frame_port| {
        let fits = |spot, at| {
            let op = skeleton.op(spot);
            at == frame_port && flat::is_frame(op) && op.outputs().last() == Some(function)
        };
        leads_to(skeleton, skeleton.follow(ev, port, way), way, &fits)
    };
    let arguments = (1..op.inputs().len()).map(|port| frame(port, Heading::Backward, port - 1));
    let results = (0..op.outputs().len()).map(|port| frame(port, Heading::Forward, port));
    arguments.chain(results).chain([Some(ev.region)]).collect()
}

/// Whether it will do to arrive at this port of an edge.
type Fits<'a> = &'a dyn Fn(InnerCell, usize) -> bool;

/// The region of an edge that `fits`, and that a wire leads on to from `start` under some choice of alternatives.
fn leads_to(skeleton: &Skeleton, start: WireEnd, way: Heading, fits: Fits) -> Option<CellId> {
    let (mut todo, mut seen) = (vec![start], FxHashSet::default());
    while let Some(far_end) = todo.pop() {
        match far_end {
            WireEnd::Edge(spot, port) if fits(spot, port) => return Some(spot.region),
            WireEnd::Outer(end) if seen.insert(end) => {
                let choices = skeleton.region(end.cell).choices();
                todo.extend(choices.map(|choice| skeleton.enter(end, choice, way)));
            }
            _ => {}
        }
    }
    None
}

impl Trace<'_> {
    fn choice(&self, region: CellId) -> Option<Choice> {
        Some(self.chosen.iter().find(|it| it.0 == region)?.1)
    }

    /// Follows the wire at a port to an edge, to the interface, or to a region that has not been entered.
    /// If it `passes_plain`, it also goes on through the regions of one alternative.
    fn arrive(&self, from: InnerCell, port: usize, way: Heading, passes_plain: bool) -> WireEnd {
        let passes = |region| passes_plain && self.skeleton.region(region).len() == 1;
        let choice = |it| self.choice(it).or(passes(it).then_some(Choice::FIRST));
        let mut far_end = self.skeleton.follow(from, port, way);
        while let WireEnd::Outer(end) = far_end
            && let Some(choice) = choice(end.cell)
        {
            far_end = self.skeleton.enter(end, choice, way);
        }
        far_end
    }

    fn postpone(&mut self, action: Action, choice: Option<(CellId, Choice)>) {
        self.branches.push(Branch {
            action,
            choice,
            lengths: (self.chosen.len(), self.inner_cells.len()),
        });
    }

    fn backtrack(&mut self) -> Option<Action> {
        let branch = self.branches.pop()?;
        let (chosen, inner_cells) = branch.lengths;
        self.chosen.truncate(chosen);
        self.inner_cells.truncate(inner_cells);
        self.bindings.truncate(inner_cells + 1);
        if let Some((region, choice)) = branch.choice {
            self.choose(region, choice, branch.action);
        }
        Some(branch.action)
    }

    /// Makes a choice that `action` needs, and leaves the next choice for later.
    fn choose(&mut self, region: CellId, choice: Choice, action: Action) -> Action {
        let next = choice.index() + 1;
        if next < self.skeleton.region(region).len() {
            self.postpone(action, Some((region, Choice::new(next))));
        }
        self.chosen.push((region, choice));
        action
    }

    /// Calls `then` with the edge and port that a wire leads to. If that takes a choice, it is to `retry` after it.
    fn follow(
        &mut self,
        (from, way): (PatternPort, Heading),
        retry: Action,
        then: impl FnOnce(InnerCell, usize) -> Option<Action>,
    ) -> Option<Action> {
        let has_idled = self.chosen.len() > self.inner_cells.len() + MOST_IDLED;
        match self.arrive(self.inner_cells[from.edge], from.port, way, false) {
            WireEnd::Edge(spot, port) => then(spot, port),
            WireEnd::Outer(end) if !end.cell.is_edge() => None,
            WireEnd::Outer(_) if has_idled => Some(Action::MergeChosen),
            WireEnd::Outer(end) => Some(self.choose(end.cell, Choice::FIRST, retry)),
        }
    }

    fn try_spot(&mut self, spot: InnerCell) -> Option<Action> {
        let (next, found) = (self.inner_cells.len(), self.skeleton.op(spot));
        let Instruction::Edge { op, .. } = self.plan.instructions.get(next)? else {
            return None;
        };
        let may_fit = op.keys().head == found.keys().head && !self.inner_cells.contains(&spot);
        let mut binding = may_fit.then(|| self.bindings[next].clone())?;
        binding.bind_label(op, found).then(|| {
            self.inner_cells.push(spot);
            self.bindings.push(binding);
            Action::Link(0)
        })
    }

    fn check_link(&mut self, link: usize) -> Option<Action> {
        let last = self.inner_cells.len() - 1;
        let Instruction::Edge { links, .. } = &self.plan.instructions[last] else {
            return None;
        };
        let Some(&(from, to)) = links.get(link) else {
            return Some(Action::Reach);
        };
        let wanted = (self.inner_cells[to.edge], to.port);
        let check = |spot, port| ((spot, port) == wanted).then_some(Action::Link(link + 1));
        self.follow((from, Heading::Forward), Action::Link(link), check)
    }

    fn reach(&mut self, wanted: Wanted, meter: &mut Meter) -> Option<Action> {
        let Some(instruction) = self.plan.instructions.get(self.inner_cells.len()) else {
            let will_do = wanted == Wanted::Occurrence || self.is_crossing(meter);
            return will_do.then_some(Action::MergeChosen);
        };
        let Instruction::Edge { op, reach, .. } = instruction else {
            // An idle wire can be any wire at all.
            return (self.skeleton.net().len() > 1).then_some(Action::MergeAll);
        };
        let wire = match *reach {
            Reach::Before(port) => (port, Heading::Backward),
            Reach::After(port) => (port, Heading::Forward),
            _ => return self.scan(op.keys().head, 0),
        };
        self.follow(wire, Action::Reach, |spot, _| Some(Action::Try(spot)))
    }

    fn scan(&mut self, head: Key, from: usize) -> Option<Action> {
        let regions = self.skeleton.regions();
        let region = (from..regions.len()).find(|&it| regions[it].has_head(head))?;
        self.postpone(Action::Scan(head, region + 1), None);
        Some(Action::ScanRegion(head, CellId::new(region), 0))
    }

    fn scan_region(&mut self, head: Key, region: CellId, position: usize) -> Option<Action> {
        let scan = |position| Action::ScanRegion(head, region, position);
        let Some(choice) = self.choice(region) else {
            return Some(self.choose(region, Choice::FIRST, scan(position)));
        };
        let cells = self.skeleton.inner(region, choice).with_head(head);
        let spot = InnerCell::new(region, choice, *cells.get(position)?);
        self.postpone(scan(position + 1), None);
        Some(Action::Try(spot))
    }

    fn is_crossing(&self, meter: &mut Meter) -> bool {
        let binding = &self.bindings[self.inner_cells.len()];
        self.chosen.len() > 1
            && (self.plan.convex || self.may_be_convex())
            && binding.complete(&self.plan.equation, None, meter).is_some()
    }

    /// Whether no path is certain to lead out of the match and back in.
    fn may_be_convex(&self) -> bool {
        let rank = |region| self.skeleton.net().rank(region);
        let last = self.chosen.iter().map(|it| rank(it.0)).max();
        let matched = |it: &PatternPort| (self.inner_cells[it.edge], it.port);
        let mut todo: Vec<_> = self.plan.outputs.iter().map(matched).collect();
        let mut seen = FxHashSet::default();
        while let Some((spot, port)) = todo.pop() {
            match self.arrive(spot, port, Heading::Forward, true) {
                WireEnd::Edge(next, _) if self.inner_cells.contains(&next) => return false,
                WireEnd::Edge(next, _) if Some(rank(next.region)) <= last && seen.insert(next) => {
                    todo.extend((0..self.skeleton.op(next).outputs().len()).map(|it| (next, it)));
                }
                _ => {}
            }
        }
        true
    }
}
