//! Running the instructions of a plan on a net.
//!
//! The matcher in `engine` decides which instruction moves next. Here an instruction takes its next candidate, which must
//! be no earlier instruction's, have a label that fits, and be wired to the earlier ones as the pattern is. For `f ; g` anchored
//! at an `f`, the second instruction has one candidate: whatever reads that `f`. Convexity is checked last.

use std::sync::Arc;

use super::net::{CellId, Cut, End, Net};
use super::plan::{Instruction, MatchPlan, PatternPort, Reach};
use super::step::{Redex, Right};
use crate::engine::{Cursor, Mismatch, MissDetail, MissKind, PartialMatch, Trial};
use crate::id::Id;
use crate::model::{Op, Type};
use crate::rule::{Binding, RuleId};
use crate::run::Meter;

#[derive(Default)]
pub(crate) struct NetMatch {
    anchor: CellId,
    cursors: Vec<Cursor>,
    /// What each instruction has chosen: the cell of an edge, or the source of an idle wire.
    ends: Vec<End>,
    binding: Binding,
}

impl PartialMatch<Net> for NetMatch {
    fn instructions(plan: &MatchPlan) -> usize {
        plan.instructions.len()
    }

    fn parts(plan: &MatchPlan) -> &[MatchPlan] {
        &plan.parts
    }

    fn anchors(net: &Net, part: &MatchPlan) -> (usize, impl Fn(usize) -> CellId) {
        let first = part.instructions.first().and_then(Instruction::op);
        let cells = first.map_or(&[][..], |op| net.with_head(op.keys().head));
        (cells.len(), |position| cells[position])
    }

    fn has_enough_edges(net: &Net, plan: &MatchPlan) -> bool {
        let has = |&(needed, head): &_| net.with_head(head).len() >= needed;
        plan.head_counts.iter().all(has)
    }

    #[inline]
    fn begin(&mut self, plan: &MatchPlan, anchor: CellId) {
        let len = plan.instructions.len() + 1;
        if self.cursors.len() < len {
            self.cursors.resize(len, Cursor::default());
            self.ends.resize(len, End::default());
        }
        self.anchor = anchor;
        self.binding.reset(&plan.equation);
    }

    #[inline]
    fn rewind(&mut self, depth: usize) {
        self.cursors[depth].rewind();
    }

    #[inline]
    fn try_next(&mut self, net: &Net, plan: &MatchPlan, depth: usize, meter: &mut Meter) -> Trial {
        match &plan.instructions[depth] {
            Instruction::Idle { ty, fresh } => {
                self.binding.forget(fresh);
                self.next_wire(net, plan, depth, *ty)
            }
            Instruction::Edge {
                op,
                reach,
                links,
                twin,
                fresh,
            } => {
                if !self.cursors[depth].next_way(fresh, &mut self.binding, meter) {
                    let Some(cell) = self.next_cell(net, op, *reach, depth) else {
                        return Trial::Exhausted;
                    };
                    self.ends[depth] = End::new(cell, 0);
                    let taken = self.ends[..depth].iter().any(|end| end.cell == cell)
                        || twin.is_some_and(|twin| cell < self.cell(twin));
                    if taken || !cell.is_edge() {
                        return Trial::Fails(Mismatch::NoEdge);
                    }
                    if !self.cursors[depth].bind(op, &net[cell].op, &mut self.binding, meter) {
                        return Trial::Fails(Mismatch::Label);
                    }
                }
                let joined = |&(from, to): &_| net.target(self.output(from)) == self.input(to);
                match links.iter().all(joined) {
                    true => Trial::Fits,
                    false => Trial::Fails(Mismatch::Wiring),
                }
            }
        }
    }

    /// A part that is not convex with those before it stays so, whatever follows.
    #[inline]
    fn is_doomed(&self, net: &Net, plan: &MatchPlan, depth: usize) -> bool {
        let next = plan.instructions.get(depth + 1);
        matches!(next, Some(Instruction::Edge { reach, .. }) if *reach == Reach::Scan)
            && !net.is_convex_cut(&self.cut(net, plan, depth + 1))
    }

    #[inline]
    fn finish(
        &self,
        net: &Net,
        plan: &Arc<MatchPlan>,
        rule: RuleId,
        meter: &mut Meter,
    ) -> Result<Redex, MissKind> {
        let cut = self.cut(net, plan, plan.instructions.len());
        if !plan.convex && !net.is_convex_cut(&cut) {
            return Err(MissKind::NotConvex);
        }
        let binding = self.binding.complete(&plan.equation, None, meter);
        let right = Right::Rule(plan.clone(), binding.ok_or(MissKind::Guard)?);
        Ok(Redex { rule, cut, right })
    }

    fn describe(&self, net: &Net, plan: &MatchPlan, depth: usize, why: Mismatch) -> MissDetail {
        let label = |edge: usize| &net[self.cell(edge)].op;
        let edges = (0..depth).filter(|&edge| plan.instructions[edge].op().is_some());
        let needed = plan.instructions.get(depth).and_then(Instruction::op);
        let detail = needed.and_then(|op| match why {
            Mismatch::Label => Some(format!("then it needs `{op:?}` and finds `{:?}`", label(depth))),
            Mismatch::NoEdge => Some(format!(
                "the wire on which it then needs `{op:?}` leaves the scope, or comes back to the match"
            )),
            _ => None,
        });
        let matched = edges.map(|edge| label(edge).to_string()).collect();
        MissDetail { matched, detail }
    }
}

impl NetMatch {
    fn cell(&self, edge: usize) -> CellId {
        self.ends[edge].cell
    }

    fn input(&self, PatternPort { edge, port }: PatternPort) -> End {
        End::new(self.cell(edge), self.cursors[edge].input(port))
    }

    fn output(&self, PatternPort { edge, port }: PatternPort) -> End {
        End::new(self.cell(edge), self.cursors[edge].output(port))
    }

    fn next_cell(&mut self, net: &Net, op: &Op, reach: Reach, depth: usize) -> Option<CellId> {
        let position = self.cursors[depth].next_position();
        match reach {
            Reach::Scan => net.with_head(op.keys().head).get(position).copied(),
            _ if position > 0 => None,
            Reach::Anchor => Some(self.anchor),
            Reach::Before(port) => Some(net.source(self.input(port)).cell),
            Reach::After(port) => Some(net.target(self.output(port)).cell),
        }
    }

    /// Moves an idle wire on to the next wire, in the order of cells and ports. That must be no part of the match so far.
    fn next_wire(&mut self, net: &Net, plan: &MatchPlan, depth: usize, ty: Type) -> Trial {
        let mut source = match self.cursors[depth].next_position() {
            0 => End::default(),
            _ => End::new(self.cell(depth), self.ends[depth].port() + 1),
        };
        while !net.is_live(source.cell) || source.port() >= net[source.cell].targets.len() {
            source = End::new(CellId::new(source.cell.index() + 1), 0);
            if source.cell.index() == net.capacity() {
                return Trial::Exhausted;
            }
        }
        self.ends[depth] = source;
        let clashes = |earlier: usize| match plan.instructions[earlier].op() {
            None => self.ends[earlier] == source,
            Some(_) => [source.cell, net.target(source).cell].contains(&self.cell(earlier)),
        };
        match !(0..depth).any(clashes) && self.binding.bind_type(ty, net.wire_type(source)) {
            true => Trial::Fits,
            false => Trial::Skipped,
        }
    }

    /// What the first `done` instructions have matched. They must end at the end of a part.
    #[inline]
    fn cut(&self, net: &Net, plan: &MatchPlan, done: usize) -> Cut {
        let is_idle = |edge: usize| plan.instructions[edge].op().is_none();
        let source = |&port: &PatternPort| match is_idle(port.edge) {
            true => self.ends[port.edge],
            false => net.source(self.input(port)),
        };
        let target = |&port: &PatternPort| match is_idle(port.edge) {
            true => net.target(self.ends[port.edge]),
            false => net.target(self.output(port)),
        };
        let edges = (0..done).filter(|&edge| !is_idle(edge));
        let matched = |port: &&PatternPort| port.edge < done;
        Cut {
            cells: edges.map(|edge| self.cell(edge)).collect(),
            sources: plan.inputs.iter().filter(matched).map(source).collect(),
            targets: plan.outputs.iter().filter(matched).map(target).collect(),
        }
    }
}
