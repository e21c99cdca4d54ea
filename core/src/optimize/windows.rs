//! Improving a monoidal diagram a window at a time.
//!
//! Each window is kept or put back on its own, so one bad turn does not spoil the gains elsewhere.

use std::ops::RangeInclusive;

use super::anneal::Course;
use super::{Reached, Run};
use crate::diagram::Diagram;
use crate::model::Result;
use crate::monoidal::in_place::{CellId, Net};
use crate::proof::Link;

/// The edges that a window's e-graph may have, for each edge of the window.
const BUDGET: usize = 200;

impl Run<'_> {
    /// Replaces small windows by their cheapest forms. With `sparingly` they cover a fraction of the diagram.
    pub(super) fn saturate_windows(
        &mut self,
        diagram: &Diagram,
        sparingly: bool,
    ) -> Result<Reached> {
        let edges = diagram.graph().edges().len() / if sparingly { 32 } else { 1 };
        self.windows(diagram, 4..=16, edges, |run, window| {
            Ok(run.saturate(window, BUDGET * window.edge_count(), None)?.0)
        })
    }

    /// Takes a walk in each of some larger windows. They follow the guide to different degrees, as no one degree suits all.
    pub(super) fn walk_windows(&mut self, diagram: &Diagram, sweeps: usize) -> Result<Reached> {
        self.windows(
            diagram,
            10..=64,
            diagram.graph().edges().len(),
            |run, window| {
                let course = Course {
                    sweeps,
                    truth: run.random.f64(),
                };
                run.anneal(window, course)
            },
        )
    }

    /// Tries `improve` on random windows that hold about `edges` edges together.
    fn windows(
        &mut self,
        diagram: &Diagram,
        widths: RangeInclusive<usize>,
        edges: usize,
        improve: impl Fn(&mut Self, &Diagram) -> Result<Reached>,
    ) -> Result<Reached> {
        let (mut net, mut covered, mut trail) = (Net::new(diagram.graph(), false), 0, Vec::new());
        while covered <= edges && self.meter.glance() {
            covered += 1;
            let Some(start) = CellId::random(&net, &mut self.random) else {
                continue;
            };
            let cut = net.window(start, self.random.usize(widths.clone()), &mut self.random);
            let window = Diagram::from_normal(diagram.signature().clone(), net.left(&cut));
            let (found, links) = improve(self, &window)?;
            if found.graph().cost(&self.cost).0 <= window.graph().cost(&self.cost).0 {
                trail.extend(
                    (!links.is_empty()).then(|| Link::Within(net.context(&cut).into(), links)),
                );
                net.replace_by(&cut, found.graph());
            }
            covered += cut.cells.len();
            self.keep_telling();
        }
        Ok((
            Diagram::from_normal(diagram.signature().clone(), net.graph()),
            trail,
        ))
    }
}
