//! The redexes of the rules that overlap no other, which a thorough substitution need not copy.

use super::admit::admit;
use super::matcher::{Ematch, Ematcher, Sink};
use super::naming::namings;
use super::{Program, Query, Snapshot};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::NodeId;
use crate::model::{Graph, Head, Op, Result};
use crate::run::Meter;

struct Tops<'a> {
    graph: &'a Classes,
    snapshot: &'a Snapshot,
    query: &'a Query,
    reduces: bool,
    meter: &'a mut Meter,
    nodes: &'a mut Vec<(NodeId, bool)>,
}

/// Whether a right side is a step of reduction, as β is: it makes a call, gives a hole a term, or only uncovers a function.
fn reduces(right: &Graph) -> bool {
    let is_filled = |op: &Op| matches!(op.head(), Head::Hole(_)) && !op.inputs().is_empty();
    let are_functions = || {
        right
            .output_types()
            .iter()
            .all(|ty| ty.as_function().is_some())
    };
    right.contains(&|op| op.head() == Head::Ev)
        || right.ops().any(is_filled)
        || right.edge_count() == 0 && are_functions()
}

impl Sink for Tops<'_> {
    fn take(&mut self, found: &mut Ematch) -> bool {
        let top = (self.snapshot.node(found.labels[0]), self.reduces);
        if self.nodes.last() != Some(&top) {
            let all = namings(
                (self.graph.store(), self.snapshot),
                self.query,
                found,
                self.meter,
            );
            let admits = |mut named| {
                admit(
                    self.graph,
                    self.query,
                    (&found.classes, &mut named),
                    self.meter,
                )
                .is_some()
            };
            self.nodes
                .extend(all.into_iter().any(admits).then_some(top));
        }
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
        let (search, nodes) = (Ematcher::new(snapshot, query, None), &mut nodes);
        let mut tops = Tops {
            graph,
            snapshot,
            query,
            reduces: reduces(query.right()),
            meter,
            nodes,
        };
        search.run(0..search.anchors(), &mut Ematch::new(query), &mut tops);
    }
    Ok(nodes)
}
