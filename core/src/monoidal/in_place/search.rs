//! The steps of a walk on a net.

use std::sync::Arc;

use super::plan::{Heading, Instruction, MatchPlan, PatternPort, Reach};
use super::step::Right;
use super::{CellId, Cut, End, Net, Plans, Redex};
use crate::engine::{Cursor, Matcher, Mismatch, MissDetail, MissKind, PartialMatch, Trial};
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
pub(crate) struct NetMatch {
    anchor: CellId,
    choices: Vec<Cursor>,
    /// What each step has chosen: the cell of an edge, or the source of an idle wire.
    ends: Vec<End>,
    binding: Binding,
}

impl PartialMatch<Net> for NetMatch {
    #[inline]
    fn instructions(walk: &MatchPlan) -> usize {
        walk.instructions.len()
    }

    #[inline]
    fn parts(walk: &MatchPlan) -> &[MatchPlan] {
        &walk.parts
    }

    fn anchors(net: &Net, part: &MatchPlan) -> (usize, impl Fn(usize) -> CellId) {
        let shelf = part
            .anchor()
            .map_or(&[][..], |op| net.shelf(op.keys().head));
        (shelf.len(), |place| shelf[place])
    }

    fn has_enough_edges(net: &Net, walk: &MatchPlan) -> bool {
        let has = |&(head, needed): &_| net.shelf(head).len() >= needed;
        walk.head_counts.iter().all(has)
    }

    #[inline]
    fn begin(&mut self, walk: &MatchPlan, anchor: CellId) {
        if self.choices.len() <= walk.instructions.len() {
            self.choices
                .resize(walk.instructions.len() + 1, Cursor::default());
            self.ends
                .resize(walk.instructions.len() + 1, End::default());
        }
        self.anchor = anchor;
        self.binding.reset(&walk.equation);
    }

    #[inline]
    fn rewind(&mut self, depth: usize) {
        self.choices[depth].rewind();
    }

    #[inline]
    fn try_next(&mut self, net: &Net, walk: &MatchPlan, depth: usize, meter: &mut Meter) -> Trial {
        match &walk.instructions[depth] {
            Instruction::Idle { ty, fresh } => {
                self.binding.forget(fresh);
                match self.next_wire(net, depth) {
                    Some(source) if self.is_spare(net, walk, depth, source, *ty) => Trial::Fits,
                    Some(_) => Trial::Skipped,
                    None => Trial::Exhausted,
                }
            }
            Instruction::Edge {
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
                    let taken = (0..depth).any(|edge| self.cell(edge) == cell)
                        || twin.is_some_and(|twin| cell < self.cell(twin));
                    if taken || !cell.is_edge() {
                        return Trial::Fails(Mismatch::NoEdge);
                    }
                    if !self.choices[depth].bind(op, &net[cell].op, &mut self.binding, meter) {
                        return Trial::Fails(Mismatch::Label);
                    }
                }
                let joined = |&(from, to): &_| net.target(self.output(from)) == self.input(to);
                if links.iter().all(joined) {
                    Trial::Fits
                } else {
                    Trial::Fails(Mismatch::Wiring)
                }
            }
        }
    }

    /// A part that is not convex with those before it stays so, whatever follows.
    #[inline]
    fn is_doomed(&self, net: &Net, walk: &MatchPlan, depth: usize) -> bool {
        let Some(Instruction::Edge { reach, .. }) = walk.instructions.get(depth + 1) else {
            return false;
        };
        matches!(reach, Reach::Scan) && !Self::is_convex(net, &self.cut(net, walk, depth + 1))
    }

    #[inline]
    fn finish(
        &self,
        net: &Net,
        walk: &Arc<MatchPlan>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Result<Redex, MissKind> {
        let cut = self.cut(net, walk, walk.instructions.len());
        if !walk.convex && !Self::is_convex(net, &cut) {
            return Err(MissKind::NotConvex);
        }
        let binding = self.binding.complete(&walk.equation, None, meter);
        let binding = binding.ok_or(MissKind::Guard)?;
        let right = Right::Rule(walk.clone(), binding);
        Ok(Redex { rule, cut, right })
    }

    fn describe(&self, net: &Net, walk: &MatchPlan, depth: usize, fault: Mismatch) -> MissDetail {
        let label = |edge: usize| &net[self.cell(edge)].op;
        let edges =
            (0..depth).filter(|&edge| matches!(walk.instructions[edge], Instruction::Edge { .. }));
        let detail = match (fault, walk.instructions.get(depth)) {
            (Mismatch::Label, Some(Instruction::Edge { op, .. })) => Some(format!(
                "then it needs `{op:?}` and finds `{:?}`",
                label(depth)
            )),
            (Mismatch::NoEdge, Some(Instruction::Edge { op, .. })) => Some(format!(
                "the wire on which it then needs `{op:?}` leaves the scope, or comes back to the \
                 match"
            )),
            _ => None,
        };
        let matched = edges.map(|edge| label(edge).to_string()).collect();
        MissDetail { matched, detail }
    }
}

impl NetMatch {
    fn cell(&self, edge: usize) -> CellId {
        self.ends[edge].cell
    }

    fn input(&self, PatternPort { edge, port }: PatternPort) -> End {
        End::new(self.cell(edge), self.choices[edge].input(port))
    }

    fn output(&self, PatternPort { edge, port }: PatternPort) -> End {
        End::new(self.cell(edge), self.choices[edge].output(port))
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
    fn is_spare(
        &mut self,
        net: &Net,
        walk: &MatchPlan,
        depth: usize,
        source: End,
        ty: Type,
    ) -> bool {
        let clashes = |edge: usize| match walk.instructions[edge] {
            Instruction::Idle { .. } => self.ends[edge] == source,
            Instruction::Edge { .. } => {
                [source.cell, net.target(source).cell].contains(&self.cell(edge))
            }
        };
        !(0..depth).any(clashes) && self.binding.bind_type(ty, net.wire_type(source))
    }

    /// What the first `steps` steps have matched. They must end at the end of a part.
    #[inline]
    fn cut(&self, net: &Net, walk: &MatchPlan, steps: usize) -> Cut {
        let is_idle = |edge: usize| matches!(walk.instructions[edge], Instruction::Idle { .. });
        let source = |&place: &PatternPort| {
            if is_idle(place.edge) {
                self.ends[place.edge]
            } else {
                net.source(self.input(place))
            }
        };
        let target = |&place: &PatternPort| {
            net.target(if is_idle(place.edge) {
                self.ends[place.edge]
            } else {
                self.output(place)
            })
        };
        let matched = |place: &&PatternPort| place.edge < steps;
        Cut {
            cells: (0..steps)
                .filter(|&edge| !is_idle(edge))
                .map(|edge| self.cell(edge))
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
