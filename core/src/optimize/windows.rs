//! Saturating a monoidal diagram a window at a time.

use super::Run;
use crate::diagram::Diagram;
use crate::error::Result;
use crate::net::{CellId, Net};

/// The edges that a window's e-graph may have, for each edge of the window.
const BUDGET: usize = 200;

impl Run<'_> {
    /// Replaces windows by their cheapest forms. With `sparingly` they cover a fraction of the diagram.
    pub(super) fn windows(&mut self, diagram: &Diagram, sparingly: bool) -> Result<Diagram> {
        let mut net = Net::new(diagram.graph(), false);
        let width = self.random.usize(4..=16);
        for _ in 0..=diagram.graph().edges().len() / (width * if sparingly { 16 } else { 1 }) {
            let start = CellId::random(&net, &mut self.random);
            if !self.meter.glance() {
                break;
            }
            let Some(cut) = start.map(|start| net.window(start, width, &mut self.random)) else {
                continue;
            };
            let window = Diagram::from_normal(diagram.signature().clone(), net.left(&cut));
            let (found, _) = self.saturate(&window, BUDGET * window.edge_count(), None)?;
            if found.graph().cost(&self.cost) < window.graph().cost(&self.cost) {
                net.replace(&cut, found.graph(), found.graph().ops().cloned().collect());
            }
            self.keep_telling();
        }
        Ok(Diagram::from_normal(
            diagram.signature().clone(),
            net.graph(),
        ))
    }
}
