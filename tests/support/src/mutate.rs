//! Changes to a diagram that should, and should not, leave it equal.

use cospan::Diagram;
use itertools::Itertools;

use crate::Rng;
use crate::plain::{Label, Scope};

/// The same diagram, built with its edges, alternatives and box crossings in another order.
pub fn shuffle(diagram: &Diagram, rng: &mut Rng) -> Diagram {
    let mut scope = Scope::of(diagram);
    reorder(&mut scope, rng);
    scope
        .build(diagram.signature())
        .expect("order does not affect validity")
}

fn reorder(scope: &mut Scope, rng: &mut Rng) {
    rng.shuffle(&mut scope.nodes);
    for node in &mut scope.nodes {
        rng.shuffle(&mut node.bodies);
        if node.label == Label::Join {
            let same_order = rng.clone();
            rng.shuffle(&mut node.outputs);
            for body in &mut node.bodies {
                same_order.clone().shuffle(&mut body.outputs);
            }
        }
        node.bodies.iter_mut().for_each(|body| reorder(body, rng));
    }
}

/// The diagram with two ports' wires exchanged or, if it is cartesian, perhaps one port given the
/// other's wire. By a symmetry the result may still be equal. `None` if no valid change was found.
pub fn miswire(diagram: &Diagram, rng: &mut Rng) -> Option<Diagram> {
    let original = Scope::of(diagram);
    (0..20).find_map(|_| {
        let mut scope = original.clone();
        let (first, second) = rng.sample(2, scope.uses()).into_iter().collect_tuple()?;
        if first == second || first.ty != second.ty {
            return None;
        }
        if diagram.signature().is_cartesian() && rng.one_in(2) {
            *first = *second;
        } else {
            std::mem::swap(first, second);
        }
        scope.build(diagram.signature())
    })
}
