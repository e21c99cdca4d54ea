//! The steps of a walk on a net.

use std::sync::Arc;

use super::plan::{Heading, Place, Reach, Step, Walk};
use super::step::Right;
use super::{CellId, Cut, End, Net, Plans, Redex};
use crate::engine::{Account, Choice, Fault, Matcher, MissKind, Trial, Walker};
use crate::id::Id;
use crate::model::{Op, Type};
use crate::rule::{Binding, RuleId};
use crate::run::Meter;

pub(crate) type NetMatcher = Matcher<Net>;

impl NetMatcher {
    /// Starts on the matches around `anchor` of the rules that `keep` accepts, in a random order.
    /// With a heading, they are only those that lie ahead of it.
    pub fn start_shuffled(
        &mut self,
        net: &Net,
        plans: &Plans,
        anchor: CellId,
        heading: Option<Heading>,
        random: &mut fastrand::Rng,
        keep: impl Fn(RuleId) -> bool,
    ) {
        self.start_with(anchor, |candidates| {
            plans.candidates(net, anchor, candidates);
            candidates.retain(|&plan| {
                heading.is_none_or(|heading| plans.anchoring(plan).faces(heading))
                    && keep(plans.table()[plan].rule)
            });
            random.shuffle(candidates);
        });
    }
}

#[derive(Default)]
pub(crate) struct NetWalker {
    anchor: CellId,
    choices: Vec<Choice>,
    /// What each step has chosen: the cell of an edge, or the source of an idle wire.
    ends: Vec<End>,
    binding: Binding,
}

impl Walker<Net> for NetWalker {
    #[inline]
    fn steps(walk: &Walk) -> usize {
        walk.steps.len()
    }

    #[inline]
    fn parts(walk: &Walk) -> &[Walk] {
        &walk.parts
    }

    fn places(net: &Net, part: &Walk) -> (usize, impl Fn(usize) -> CellId) {
        let shelf = part
            .anchor()
            .map_or(&[][..], |op| net.shelf(op.keys().head));
        (shelf.len(), |place| shelf[place])
    }

    fn has_enough_edges(net: &Net, walk: &Walk) -> bool {
        let has = |&(head, needed): &_| net.shelf(head).len() >= needed;
        walk.census.iter().all(has)
    }

    #[inline]
    fn begin(&mut self, walk: &Walk, anchor: CellId) {
        if self.choices.len() <= walk.steps.len() {
            self.choices.resize(walk.steps.len() + 1, Choice::default());
            self.ends.resize(walk.steps.len() + 1, End::default());
        }
        self.anchor = anchor;
        self.binding.reset(&walk.equation);
    }

    #[inline]
    fn rewind(&mut self, depth: usize) {
        self.choices[depth].rewind();
    }

    #[inline]
    fn try_next(&mut self, net: &Net, walk: &Walk, depth: usize, meter: &mut Meter) -> Trial {
        match &walk.steps[depth] {
            Step::Idle { ty, fresh } => {
                self.binding.forget(fresh);
                match self.next_wire(net, depth) {
                    Some(source) if self.is_spare(net, walk, depth, source, *ty) => Trial::Fits,
                    Some(_) => Trial::Skipped,
                    None => Trial::Exhausted,
                }
            }
            Step::Edge {
                op,
                reach,
                links,
                twin,
                fresh,
            } => {
                if !self.choices[depth].next_way(fresh, &mut self.binding, meter) {
                    let Some(cell) = self.next_cell(net, op, *reach, depth) else {
                        return Trial::Exhausted;
                    };
                    self.ends[depth] = End::new(cell, 0);
                    let taken = (0..depth).any(|step| self.cell(step) == cell)
                        || twin.is_some_and(|twin| cell < self.cell(twin));
                    if taken || !cell.is_edge() {
                        return Trial::Fails(Fault::NoEdge);
                    }
                    if !self.choices[depth].bind(op, &net[cell].op, &mut self.binding, meter) {
                        return Trial::Fails(Fault::Label);
                    }
                }
                let joined = |&(from, to): &_| net.target(self.output(from)) == self.input(to);
                if links.iter().all(joined) {
                    Trial::Fits
                } else {
                    Trial::Fails(Fault::Wiring)
                }
            }
        }
    }

    /// A part that is not convex with those before it stays so, whatever follows.
    #[inline]
    fn is_doomed(&self, net: &Net, walk: &Walk, depth: usize) -> bool {
        let Some(Step::Edge { reach, .. }) = walk.steps.get(depth + 1) else {
            return false;
        };
        matches!(reach, Reach::Scan) && !Self::is_convex(net, &self.cut(net, walk, depth + 1))
    }

    #[inline]
    fn finish(
        &self,
        net: &Net,
        walk: &Arc<Walk>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Result<Redex, MissKind> {
        let cut = self.cut(net, walk, walk.steps.len());
        if !walk.convex && !Self::is_convex(net, &cut) {
            return Err(MissKind::NotConvex);
        }
        let binding = self.binding.complete(&walk.equation, None, meter);
        let binding = binding.ok_or(MissKind::Guard)?;
        let right = Right::Rule(walk.clone(), binding);
        Ok(Redex { rule, cut, right })
    }

    fn describe(&self, net: &Net, walk: &Walk, depth: usize, fault: Fault) -> Account {
        let label = |step: usize| &net[self.cell(step)].op;
        let edges = (0..depth).filter(|&step| matches!(walk.steps[step], Step::Edge { .. }));
        let detail = match (fault, walk.steps.get(depth)) {
            (Fault::Label, Some(Step::Edge { op, .. })) => Some(format!(
                "then it needs `{op:?}` and finds `{:?}`",
                label(depth)
            )),
            (Fault::NoEdge, Some(Step::Edge { op, .. })) => Some(format!(
                "the wire on which it then needs `{op:?}` leaves the scope, or comes back to the \
                 match"
            )),
            _ => None,
        };
        let matched = edges.map(|step| label(step).to_string()).collect();
        Account { matched, detail }
    }
}

impl NetWalker {
    fn cell(&self, step: usize) -> CellId {
        self.ends[step].cell
    }

    fn input(&self, Place { step, port }: Place) -> End {
        End::new(self.cell(step), self.choices[step].input(port))
    }

    fn output(&self, Place { step, port }: Place) -> End {
        End::new(self.cell(step), self.choices[step].output(port))
    }

    fn next_cell(&mut self, net: &Net, op: &Op, reach: Reach, depth: usize) -> Option<CellId> {
        let position = self.choices[depth].next_position();
        match reach {
            Reach::Scan => net.shelf(op.keys().head).get(position).copied(),
            _ if position > 0 => None,
            Reach::Anchor => Some(self.anchor),
            Reach::Before(place) => Some(net.source(self.input(place)).cell),
            Reach::After(place) => Some(net.target(self.output(place)).cell),
        }
    }

    /// Moves an idle step on to the source of the next wire, in the order of cells and ports.
    fn next_wire(&mut self, net: &Net, depth: usize) -> Option<End> {
        let mut end = match self.choices[depth].next_position() {
            0 => End::default(),
            _ => End::new(self.cell(depth), self.ends[depth].port() + 1),
        };
        while end.cell.index() < net.capacity() {
            if net.is_live(end.cell) && end.port() < net[end.cell].targets.len() {
                self.ends[depth] = end;
                return Some(end);
            }
            end = End::new(CellId::new(end.cell.index() + 1), 0);
        }
        None
    }

    /// Whether the wire from `source` can be an idle wire: it must be no part of the match so far.
    fn is_spare(&mut self, net: &Net, walk: &Walk, depth: usize, source: End, ty: Type) -> bool {
        let clashes = |step: usize| match walk.steps[step] {
            Step::Idle { .. } => self.ends[step] == source,
            Step::Edge { .. } => [source.cell, net.target(source).cell].contains(&self.cell(step)),
        };
        !(0..depth).any(clashes) && self.binding.bind_type(ty, net.wire_type(source))
    }

    /// What the first `steps` steps have matched. They must end at the end of a part.
    #[inline]
    fn cut(&self, net: &Net, walk: &Walk, steps: usize) -> Cut {
        let is_idle = |step: usize| matches!(walk.steps[step], Step::Idle { .. });
        let source = |&place: &Place| {
            if is_idle(place.step) {
                self.ends[place.step]
            } else {
                net.source(self.input(place))
            }
        };
        let target = |&place: &Place| {
            net.target(if is_idle(place.step) {
                self.ends[place.step]
            } else {
                self.output(place)
            })
        };
        let matched = |place: &&Place| place.step < steps;
        Cut {
            cells: (0..steps)
                .filter(|&step| !is_idle(step))
                .map(|step| self.cell(step))
                .collect(),
            sources: walk.inputs.iter().filter(matched).map(source).collect(),
            targets: walk.outputs.iter().filter(matched).map(target).collect(),
        }
    }

    fn is_convex(net: &Net, cut: &Cut) -> bool {
        !cut.targets.iter().any(|end| cut.cells.contains(&end.cell))
            && net.is_convex(&cut.sources, &cut.targets)
    }
}
