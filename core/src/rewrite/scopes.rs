//! The scopes of a graph, outermost first.

use crate::diagram::Descent;
use crate::model::{Graph, Op};

/// The way to the top level, and to each body of a box that `opens` accepts.
pub(super) fn scopes(graph: &Graph, opens: fn(&Op) -> bool) -> Vec<Vec<Descent>> {
    let mut all = vec![(Vec::new(), graph, true)];
    let mut next = 0;
    while let Some((path, scope, _)) = all.get(next).cloned() {
        for edge in scope.edges() {
            for (body, inner) in edge.op().bodies().iter().enumerate() {
                all.push((
                    [
                        &path[..],
                        &[Descent {
                            edge: edge.id(),
                            body,
                        }],
                    ]
                    .concat(),
                    inner,
                    opens(edge.op()),
                ));
            }
        }
        next += 1;
    }
    all.into_iter()
        .filter(|(_, _, listed)| *listed)
        .map(|(path, ..)| path)
        .collect()
}
