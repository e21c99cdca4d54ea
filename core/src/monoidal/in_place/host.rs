//! A net as a host for matching and normalising.

use super::{Cell, CellId, Net, NetMatcher, Plans, Redex};
use crate::engine::{Coverage, Host, Nearest};
use crate::model::{Graph, Op, Result};
use crate::rule::{RuleId, RuleSet};
use crate::run::Meter;

impl Host for Net {
    type Plans = Plans;
    type Anchor = CellId;
    type Matcher = NetMatcher;
    type Redex = Redex;

    const CLOSING_NANOS: u64 = 200;

    fn plans(set: &RuleSet) -> Result<&Plans> {
        Ok(set.compiled(|| Plans::new(set.iter())))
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

    fn size(&self) -> (usize, usize) {
        (self.edge_count, self.cells.capacity() * size_of::<Cell>())
    }

    fn anchors(&self) -> Vec<CellId> {
        self.edges().chain([CellId::INPUTS]).collect()
    }

    fn take_changed(&mut self, plans: &Plans) -> Vec<CellId> {
        let mut changed = std::mem::take(&mut self.touched);
        changed.retain(|&cell| cell.is_edge() && self.is_live(cell));
        changed.sort_unstable_by_key(|&cell| (self.rank(cell), cell));
        changed.dedup();
        changed.extend((!plans.edgeless.is_empty()).then_some(CellId::INPUTS));
        changed
    }

    fn start(&self, plans: &Plans, search: &mut NetMatcher, anchor: CellId, coverage: Coverage) {
        search.start(self, plans, anchor, coverage);
    }

    fn next(&self, plans: &Plans, search: &mut NetMatcher, meter: &mut Meter) -> Option<Redex> {
        search.next(self, plans, meter)
    }

    fn nearest(&self, plans: &Plans, nearest: Nearest, meter: &mut Meter) -> Nearest {
        NetMatcher::nearest(self, plans, nearest, meter)
    }

    fn rule(redex: &Redex) -> RuleId {
        redex.rule
    }

    fn apply(&mut self, redex: &Redex, depth: usize) -> Result<bool> {
        let labels = redex.labels(self)?;
        labels
            .iter()
            .try_for_each(|op| Op::check_depth(depth + op.depth()))?;
        let fresh = self.replace(&redex.cut, redex.shape(), labels);
        self.touched.extend(fresh);
        self.touched.extend(
            redex
                .cut
                .sources
                .iter()
                .chain(&redex.cut.targets)
                .map(|end| end.cell),
        );
        Ok(true)
    }

    fn sides(&self, redex: &Redex) -> Result<[Graph; 2]> {
        Ok([self.left(&redex.cut), redex.right()?])
    }

    fn context(&self, redex: &Redex) -> Result<Graph> {
        Ok(self.context(&redex.cut))
    }
}
