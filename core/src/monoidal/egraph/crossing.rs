//! Finding a redex that lies across regions.
//!
//! A plan is followed along the wires. An alternative is chosen for a region only when a wire enters
//! it, so only the regions that a match touches are multiplied out, and none is built. The answer is
//! just which regions to merge: the ordinary matcher then finds the redex within the merged one.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashSet;

use super::flat;
use super::program::Program;
use super::region::Choice;
use super::skeleton::Skeleton;
use super::spot::{Spot, Tip, Way};
use crate::model::{Head, Key};
use crate::monoidal::in_place::{CellId, Place, Reach, Step, Walk};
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

/// Why a trace ends early.
enum Ending {
    Merge(Vec<CellId>),
    Halted,
}

type Outcome = ControlFlow<Ending>;

/// A match of a walk, as far as it has been followed.
struct Trace<'a> {
    skeleton: &'a Skeleton,
    walk: &'a Walk,
    goal: Goal,
    meter: &'a mut Meter,
    chosen: Vec<(CellId, Choice)>,
    /// The edge that each step has matched.
    spots: Vec<Spot>,
}

/// The regions of a match of `walk` that starts at `anchor`.
pub(super) fn trace(
    skeleton: &Skeleton,
    walk: &Walk,
    anchor: Spot,
    goal: Goal,
    meter: &mut Meter,
) -> Option<Vec<CellId>> {
    let mut trace = Trace {
        skeleton,
        walk,
        goal,
        meter,
        chosen: vec![(anchor.region, anchor.choice)],
        spots: Vec::new(),
    };
    match trace.try_spot(anchor, &Binding::new(&walk.equation)) {
        Break(Ending::Merge(regions)) => Some(regions),
        Break(Ending::Halted) | Continue(()) => None,
    }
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

    fn each_choice(
        &mut self,
        region: CellId,
        mut then: impl FnMut(&mut Self, Choice) -> Outcome,
    ) -> Outcome {
        if let Some(choice) = self.choice(region) {
            return then(self, choice);
        }
        for choice in self.skeleton.region(region).choices() {
            self.chosen.push((region, choice));
            then(self, choice)?;
            self.chosen.pop();
        }
        Continue(())
    }

    /// Calls `then` with each edge that the wire at a place can lead to.
    fn follow(
        &mut self,
        place: Place,
        way: Way,
        then: &mut dyn FnMut(&mut Self, Spot, usize) -> Outcome,
    ) -> Outcome {
        self.tick()?;
        let from = self.spots[place.step];
        match arrive(self.skeleton, from, place.port, way, |region| {
            self.choice(region)
        }) {
            Tip::Edge(spot, port) => then(self, spot, port),
            Tip::Outer(end) if !end.cell.is_edge() => Continue(()),
            // The trace recurses for each region that a wire idles through, so a long run of them is merged as it is.
            Tip::Outer(_) if self.chosen.len() > self.spots.len() + 64 => self.merge_chosen(),
            Tip::Outer(end) => {
                self.each_choice(end.cell, |trace, _| trace.follow(place, way, then))
            }
        }
    }

    fn tick(&mut self) -> Outcome {
        if self.meter.tick() {
            Continue(())
        } else {
            Break(Ending::Halted)
        }
    }

    fn try_spot(&mut self, spot: Spot, binding: &Binding) -> Outcome {
        let Some(Step::Edge { op, .. }) = self.walk.steps.get(self.spots.len()) else {
            return Continue(());
        };
        let found = self.skeleton.op(spot);
        if op.keys().head != found.keys().head || self.spots.contains(&spot) {
            return Continue(());
        }
        let mut binding = binding.clone();
        if binding.bind_label(op, found) {
            self.spots.push(spot);
            self.check_links(0, &binding)?;
            self.spots.pop();
        }
        Continue(())
    }

    fn check_links(&mut self, first: usize, binding: &Binding) -> Outcome {
        let Step::Edge { links, .. } = &self.walk.steps[self.spots.len() - 1] else {
            return Continue(());
        };
        let Some(&(from, to)) = links.get(first) else {
            return self.next_step(binding);
        };
        self.follow(from, Way::Forward, &mut |trace, spot, port| {
            if (spot, port) == (trace.spots[to.step], to.port) {
                trace.check_links(first + 1, binding)
            } else {
                Continue(())
            }
        })
    }

    fn next_step(&mut self, binding: &Binding) -> Outcome {
        let net = self.skeleton.net();
        let mut try_spot = |trace: &mut Self, spot, _| trace.try_spot(spot, binding);
        match self.walk.steps.get(self.spots.len()) {
            Some(Step::Edge { op, reach, .. }) => match reach {
                Reach::Before(place) => self.follow(*place, Way::Backward, &mut try_spot),
                Reach::After(place) => self.follow(*place, Way::Forward, &mut try_spot),
                _ => self.scan(op.keys().head, binding),
            },
            // An idle wire can be any wire at all.
            Some(Step::Idle { .. }) if net.len() > 1 => Break(Ending::Merge(net.edges().collect())),
            None if self.goal == Goal::Occurrence || self.is_crossing(binding) => {
                self.merge_chosen()
            }
            _ => Continue(()),
        }
    }

    /// Tries every edge with this head, for a step that no wire leads to.
    fn scan(&mut self, head: Key, binding: &Binding) -> Outcome {
        let skeleton = self.skeleton;
        let holds = |&region: &CellId| skeleton.region(region).has_head(head);
        skeleton.net().edges().filter(holds).try_for_each(|region| {
            self.each_choice(region, |trace, choice| {
                trace.tick()?;
                let mut cells = skeleton.inner(region, choice).shelf(head).iter();
                cells.try_for_each(|&cell| trace.try_spot(Spot::new(region, choice, cell), binding))
            })
        })
    }

    fn is_crossing(&mut self, binding: &Binding) -> bool {
        self.chosen.len() > 1
            && self.may_be_convex()
            && binding
                .complete(&self.walk.equation, None, self.meter)
                .is_some()
    }

    fn merge_chosen(&self) -> Outcome {
        Break(Ending::Merge(
            self.chosen.iter().map(|&(region, _)| region).collect(),
        ))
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
            .map(|place| (self.spots[place.step], place.port))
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
