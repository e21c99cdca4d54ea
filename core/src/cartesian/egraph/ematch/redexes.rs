//! The redexes of the rules that overlap no other, which a thorough substitution need not copy.

use super::admit::admit;
use super::matcher::{Ematch, Ematcher, Sink};
use super::naming::namings;
use super::{Program, Snapshot};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::NodeId;
use crate::model::{Graph, Head, Op, Result, Type};
use crate::run::Meter;

/// Shows each match to a closure, for as long as the meter runs.
struct Visitor<'a> {
    meter: &'a mut Meter,
    visit: &'a mut dyn FnMut(&Ematch, &mut Meter),
}

/// Whether a right side is a step of reduction, as β is: it makes a call, gives a hole a term, or only uncovers a function.
fn reduces(right: &Graph) -> bool {
    let is_filled = |op: &Op| matches!(op.head(), Head::Hole(_)) && !op.inputs().is_empty();
    let is_function = |ty: &Type| ty.as_function().is_some();
    right.contains(&|op| op.head() == Head::Ev)
        || right.ops().any(is_filled)
        || right.edge_count() == 0 && right.output_types().iter().all(is_function)
}

impl Sink for Visitor<'_> {
    fn take(&mut self, found: &mut Ematch) -> bool {
        (self.visit)(found, self.meter);
        self.tick()
    }

    fn tick(&mut self) -> bool {
        self.meter.tick()
    }
}

/// The top node of each match of a rule that has no condition, and whose top operator is in no other left side.
/// Each comes with whether the rule [reduces].
pub(crate) fn lone_redexes(
    graph: &Classes,
    snapshot: &Snapshot,
    program: &Program,
    meter: &mut Meter,
) -> Result<Vec<(NodeId, bool)>> {
    let mut nodes = Vec::new();
    for rule in program.candidates(snapshot) {
        let Some(query) = program.query(rule)?.filter(|it| program.is_lone(it)) else {
            continue;
        };
        let reduces = reduces(query.right());
        let visit = &mut |found: &Ematch, meter: &mut Meter| {
            let top = (snapshot.node(found.labels[0]), reduces);
            if nodes.last() != Some(&top) {
                let mut all = namings((graph.store(), snapshot), query, found, meter);
                let admits = |named| admit(graph, query, found, named, meter).is_some();
                nodes.extend(all.iter_mut().any(admits).then_some(top));
            }
        };
        Ematcher::new(snapshot, query, None).run_all(&mut Visitor { meter, visit });
    }
    Ok(nodes)
}
