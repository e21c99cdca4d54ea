//! Merging regions by distributivity.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::history::{Descent, Origin};
use super::region::{Choice, Region};
use super::skeleton::{Skeleton, Way, fill, hole};
use super::{Size, flat};
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op};
use crate::monoidal::in_place::{CellId, Cut};
use crate::run::Meter;

type Cells = BTreeSet<CellId>;

impl Skeleton {
    /// The cells that `from` leads to one way, short of those that `stop` accepts.
    fn reach(&self, from: &Cells, way: Way, stop: impl Fn(CellId) -> bool) -> Cells {
        let (mut reached, mut todo) = (from.clone(), from.iter().copied().collect_vec());
        while let Some(cell) = todo.pop() {
            let ends = if way == Way::Forward {
                &self.net[cell].targets
            } else {
                &self.net[cell].sources
            };
            todo.extend(
                ends.iter()
                    .map(|end| end.cell)
                    .filter(|&next| next.is_edge() && !stop(next) && reached.insert(next)),
            );
        }
        reached
    }

    /// The least convex set that holds `cells`.
    fn hull(&self, cells: &Cells) -> Cells {
        let last = cells.iter().map(|&cell| self.net.rank(cell)).max();
        let after = self.reach(cells, Way::Forward, |cell| Some(self.net.rank(cell)) > last);
        self.reach(cells, Way::Backward, |cell| !after.contains(&cell))
    }

    /// Both halves of the frame that `cell` is half of, and all that must stand between them.
    fn whole_box(&self, cell: CellId) -> Cells {
        let (bind, close) = match self.net[cell].op.head() {
            Head::Close => (
                self.net[cell].sources.last().map(|end| end.cell),
                Some(cell),
            ),
            _ => (
                Some(cell),
                self.net[cell].targets.last().map(|end| end.cell),
            ),
        };
        let mut cells = self.reach(&bind.into_iter().collect(), Way::Forward, |cell| {
            Some(cell) == close
        });
        cells.extend(close);
        cells
    }

    /// The least part around `cells` that can be one region: convex, and holding a λ-box whole or not at all.
    fn close_over(&mut self, mut cells: Cells) -> Cut {
        if self.has_frames {
            let hull = self.hull(&cells);
            let homes = self.homes.get_or_init(|| flat::plain_homes(&self.net));
            let is_plain = |homes: &IdVec<_, _>| {
                hull.iter().map(|&cell| homes[cell]).all_equal()
                    && !hull.iter().any(|&cell| flat::is_frame(&self.net[cell].op))
            };
            let cut = self
                .net
                .cut(hull.iter().copied(), |cell| hull.contains(&cell));
            // The merged region takes the place, and so the home, of one of its parts.
            if homes.as_ref().is_some_and(is_plain) {
                return cut;
            }
            self.homes.take();
        }
        let whole = self.has_frames.then(|| {
            self.outline()
                .map_or_else(|_| self.net.graph(), |outline| flat::form(&outline))
        });
        loop {
            let count = cells.len();
            let frames = cells
                .iter()
                .filter(|&&cell| flat::is_frame(&self.net[cell].op));
            cells = self.hull(
                &frames
                    .flat_map(|&cell| self.whole_box(cell))
                    .chain(cells.iter().copied())
                    .collect(),
            );
            if cells.len() > count {
                continue;
            }
            let cut = self
                .net
                .cut(cells.iter().copied(), |cell| cells.contains(&cell));
            if whole
                .as_ref()
                .is_none_or(|whole| flat::split(&self.net, &cut, whole).is_some())
            {
                return cut;
            }
            let binds = self
                .net
                .edges()
                .filter(|&cell| flat::is_bind(&self.net[cell].op) && !cells.contains(&cell));
            let around = binds
                .filter(|&bind| !self.whole_box(bind).is_disjoint(&cells))
                .min_by_key(|&bind| self.whole_box(bind).len());
            match around {
                Some(bind) => _ = cells.insert(bind),
                None if count == self.net.edges().count() => return cut,
                None => cells = self.net.edges().collect(),
            }
        }
    }

    /// Makes one region of these, and of whatever must go with them. If that would pass a limit, the
    /// skeleton is left as it was.
    pub fn merge(
        &mut self,
        regions: Vec<CellId>,
        size: &mut Size,
        meter: &mut Meter,
    ) -> Option<CellId> {
        let cut = self.close_over(regions.into_iter().collect());
        let left = self.net.left(&cut);
        let outline =
            meter.within_bounds(flat::nest(&left).ok_or_else(super::skeleton::unscoped))?;
        let parts = cut
            .cells
            .iter()
            .copied()
            .filter(|&cell| !flat::is_frame(&self.net[cell].op))
            .collect_vec();
        let mut grown = *size;
        cut.cells
            .iter()
            .for_each(|&cell| self.regions[cell].retire(&mut grown));
        let merged = self.product(&outline, &parts, &mut grown, meter)?;
        *size = grown;
        cut.cells
            .iter()
            .for_each(|&cell| self.regions[cell] = Region::default());
        let gap = Op::plain(Head::Gap, left.input_types(), &left.output_types());
        let cell = self.net.replace(
            &cut,
            &Graph::single(gap.clone()),
            [gap.clone()].into_iter().collect(),
        )[0];
        self.net.relabel(cell, hole(cell, &gap));
        self.regions[cell] = merged;
        Some(cell)
    }

    fn product(
        &mut self,
        outline: &Graph,
        parts: &[CellId],
        size: &mut Size,
        meter: &mut Meter,
    ) -> Option<Region> {
        let mut contents: FxHashMap<CellId, (usize, Vec<Graph>)> = FxHashMap::default();
        for (position, &part) in parts.iter().enumerate() {
            let graphs = self.regions[part]
                .alternatives
                .ids()
                .map(|choice| self.nested(part, choice))
                .collect();
            contents.insert(part, (position, meter.within_bounds(graphs)?));
        }
        let (mut merged, shared) = (
            Region::default(),
            self.history
                .is_some()
                .then(|| std::sync::Arc::new(outline.clone())),
        );
        for choices in parts
            .iter()
            .map(|part| 0..contents[part].1.len())
            .multi_cartesian_product()
        {
            let summand = fill(outline, &mut |part| {
                Ok(contents[&part].1[choices[contents[&part].0]].clone())
            });
            let graph = meter.within_bounds(summand)?;
            if merged.insert(&flat::form(&graph), size)
                && let Some(outline) = &shared
            {
                let way = Descent::Product(
                    outline.clone(),
                    parts
                        .iter()
                        .zip(choices)
                        .map(|(&part, choice)| self.part(part, Choice::new(choice)))
                        .collect(),
                );
                merged.origins.extend(
                    self.history
                        .as_mut()
                        .map(|history| history.add(Origin { graph, way })),
                );
            }
            if !meter.admit(size.edges, size.bytes()) || !meter.tick() {
                return None;
            }
        }
        Some(merged)
    }
}
