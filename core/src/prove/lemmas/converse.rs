//! Reading a one-way rule from right to left.
//!
//! Nothing here is trusted: a step by a converse is checked against the rule as it was written.

use itertools::Itertools;

use crate::bounds::MAX_PATTERN_EDGES;
use crate::diagram::is_join;
use crate::id::Id;
use crate::model::{self, Direction, Equation, Graph, Head, HoleId, Kind, Op, Slot, WireId};

/// The other direction of `rule`, if its right side can be matched and determines its left.
pub(super) fn converse(rule: &Equation, kind: Kind) -> Option<Equation> {
    let Equation { lhs, rhs, .. } = rule;
    let is_computed =
        |op: &Op| matches!(op.slot(), Slot::Var(slot) if slot.index() >= rule.bound_values);
    let is_pattern = rule.premises.is_none()
        && !rule.builds()
        && !rhs.contains(&|op| is_join(op) || is_computed(op))
        && rhs.edge_count() + rhs.inputs().len() <= MAX_PATTERN_EDGES
        && !has_cut(lhs)
        && holes_can_match(rhs, &[], &mut Vec::new());
    (is_pattern && determines(rhs, lhs, kind)).then(|| Equation {
        lhs: rhs.clone(),
        rhs: lhs.clone(),
        direction: match rule.direction {
            Direction::Forward => Direction::Backward,
            Direction::Backward => Direction::Forward,
        },
        ..rule.clone()
    })
}

/// Whether a match of `pattern` binds every variable of `other`.
fn determines(pattern: &Graph, other: &Graph, kind: Kind) -> bool {
    let is_linear = kind == Kind::Monoidal;
    model::needed_variables(other, is_linear).is_subset(&model::live_variables(pattern, is_linear))
}

/// Whether each hole stands once, on distinct wires that λ-boxes bind. `bound` tells which inputs are such wires.
fn holes_can_match(graph: &Graph, bound: &[bool], seen: &mut Vec<HoleId>) -> bool {
    let is_bound = |wire: &WireId| bound.get(wire.index()) == Some(&true);
    graph.edges().all(|edge| match edge.op().head() {
        Head::Hole(hole) if seen.contains(&hole) => false,
        Head::Hole(hole) => {
            seen.push(hole);
            edge.inputs().iter().all(is_bound) && edge.inputs().iter().all_unique()
        }
        Head::Lam => {
            let own = edge.op().bound().iter().map(|_| true);
            let inner = edge.inputs().iter().map(is_bound).chain(own).collect_vec();
            holes_can_match(&edge.op().bodies()[0], &inner, seen)
        }
        _ => true,
    })
}

/// Whether a left side applies a hole to a hole.
pub(super) fn has_cut(side: &Graph) -> bool {
    let is_hole = |op: &Op| matches!(op.head(), Head::Hole(_));
    let is_from_hole = |&wire| {
        side.producer(wire)
            .is_some_and(|(edge, _)| is_hole(edge.op()))
    };
    side.edges().any(|edge| {
        is_hole(edge.op()) && edge.inputs().iter().any(is_from_hole)
            || edge.op().bodies().iter().any(has_cut)
    })
}
