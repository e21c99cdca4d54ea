//! Sets of cells in a net.

use rustc_hash::FxHashSet;

use crate::monoidal::in_place::{CellId, Cut, Heading, Net};
use crate::sort::Ordered;

pub(super) type CellSet = FxHashSet<CellId>;
type CellTest<'a> = &'a dyn Fn(CellId) -> bool;

/// A convex set with its boundary, in the order of the cells.
pub(super) fn cut(net: &Net, cells: &CellSet) -> Cut {
    net.cut(cells.iter().copied().ordered(), |it| cells.contains(&it))
}

/// These cells and all that they lead to one way, short of those that `stop` accepts.
pub(super) fn reach(net: &Net, mut cells: CellSet, way: Heading, stop: CellTest<'_>) -> CellSet {
    let mut todo = Vec::from_iter(cells.iter().copied());
    while let Some(cell) = todo.pop() {
        let next = way.ends(net, cell).iter().map(|end| end.cell);
        todo.extend(next.filter(|&next| next.is_edge() && !stop(next) && cells.insert(next)));
    }
    cells
}

/// The least convex set that holds `cells`.
pub(super) fn hull(net: &Net, cells: CellSet) -> CellSet {
    let last = cells.iter().map(|&cell| net.rank(cell)).max();
    let is_past = |cell| Some(net.rank(cell)) > last;
    let after = reach(net, cells.clone(), Heading::Forward, &is_past);
    let is_not_after = |cell| !after.contains(&cell);
    reach(net, cells, Heading::Backward, &is_not_after)
}
