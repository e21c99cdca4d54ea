//! A net as a host for matching and normalising, with β and η for linear λ-boxes.

use std::sync::Arc;

use super::search::NetMatch;
use super::step::Right;
use super::{CellId, Cut, MatchPlan, Net, Plans, Redex};
use crate::engine::{Coverage, Host, Method, PlanId, PlanTable, Size};
use crate::model::{Edge, Edition, Graph, Head, Op, Result};
use crate::rule::{RuleId, RuleSet};

impl Host for Net {
    type Plans = Plans;
    type Anchor = CellId;
    type Plan = MatchPlan;
    type Partial = NetMatch;
    type Redex = Redex;

    const CLOSING_NANOS: u64 = 200;

    fn plans(set: &RuleSet) -> Result<&Plans> {
        Ok(set.compiled(|| Plans::new(set.iter())))
    }

    fn table(plans: &Plans) -> &PlanTable<MatchPlan> {
        &plans.table
    }

    fn holds_scopes(op: &Op) -> bool {
        op.is_box()
    }

    fn open(graph: &Graph, plans: &Plans) -> Result<Self> {
        Ok(Self::new(graph, plans.scans))
    }

    fn close(&self) -> Result<Graph> {
        Ok(self.graph())
    }

    fn size(&self) -> Size {
        Size {
            edges: self.edge_count(),
            label_bytes: self.label_bytes(),
            table_bytes: self.bytes(),
        }
    }

    fn label(&self, cell: CellId) -> Option<&Op> {
        self.is_live(cell).then(|| &self[cell].op)
    }

    fn arguments(&self, cell: CellId) -> impl Iterator<Item = CellId> {
        self[cell].sources.iter().map(|end| end.cell)
    }

    fn edition(&self) -> Edition {
        self.edition
    }

    fn edge_anchors(&self) -> impl Iterator<Item = CellId> {
        self.edges()
    }

    fn anchors(&self) -> Vec<CellId> {
        self.edges().chain([CellId::INPUTS]).collect()
    }

    fn take_changed(&mut self, plans: &Plans) -> Vec<CellId> {
        let mut changed = self.take_touched();
        changed.extend(plans.edgeless.first().map(|_| CellId::INPUTS));
        changed
    }

    #[inline]
    fn candidates(&self, plans: &Plans, at: CellId, coverage: Coverage, found: &mut Vec<PlanId>) {
        plans.candidates(self, at, found);
        if coverage == Coverage::Once {
            found
                .retain(|&id| !matches!(&plans.table[id].method, Method::Plan(it) if !it.is_first));
        }
    }

    /// An `ev` of a λ-box is the body of the box.
    fn beta(&self, ev: CellId, rule: RuleId) -> Option<Redex> {
        let (function, arguments) = self[ev].sources.split_first()?;
        let lam = &self[function.cell];
        (self[ev].op.head() == Head::Ev && lam.op.head() == Head::Lam).then(|| Redex {
            rule,
            cut: Cut {
                cells: [function.cell, ev].into_iter().collect(),
                sources: lam.sources.iter().chain(arguments).copied().collect(),
                targets: self[ev].targets.iter().copied().collect(),
            },
            right: Right::Body(lam.op.clone()),
        })
    }

    /// A λ-box that only applies a function to its bound wires is whatever makes that function.
    fn eta(&self, lam: CellId, rule: RuleId) -> Option<Redex> {
        let op = &self[lam].op;
        let body = op.bodies().first().filter(|_| op.head() == Head::Lam)?;
        let bound = body.inputs().skip(op.inputs().len());
        let applies = |edge: &Edge<'_>| {
            edge.op().head() == Head::Ev
                && edge.inputs()[1..].iter().copied().eq(bound.clone())
                && edge.outputs().eq(body.outputs().iter().copied())
        };
        let ev = body.edges().find(applies)?;
        let captured = body.inputs().take(op.inputs().len()).collect();
        let remainder = body.without(Some(ev.id()), captured, vec![ev.inputs()[0]]);
        Some(Redex {
            rule,
            cut: self.cut_at(lam),
            right: Right::Graph(Arc::new(remainder)),
        })
    }

    fn rule(redex: &Redex) -> RuleId {
        redex.rule
    }

    fn redex_bytes(redex: &Redex) -> usize {
        let own = match &redex.right {
            Right::Rule(_, binding) => binding.built.as_deref().map_or(0, Graph::bytes),
            _ => redex.shape().copy_bytes(),
        };
        own + redex.cut.bytes()
    }

    fn apply(&mut self, redex: &Redex, depth: usize) -> Result<bool> {
        let labels = redex.labels(self)?;
        let deepest = labels.iter().map(|op| depth + op.depth()).max();
        Op::check_depth(deepest.unwrap_or(0))?;
        let fresh = self.replace(&redex.cut, redex.shape(), labels);
        let boundary = redex.cut.sources.iter().chain(&redex.cut.targets);
        self.touched.extend(fresh);
        self.touched.extend(boundary.map(|end| end.cell));
        Ok(true)
    }

    fn sides(&self, redex: &Redex) -> Result<[Graph; 2]> {
        Ok([self.left(&redex.cut), redex.right()?])
    }

    fn context(&self, redex: &Redex) -> Result<Graph> {
        Ok(self.context(&redex.cut))
    }
}
