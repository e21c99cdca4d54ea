//! Relations as terms that equal `true`, and rules over several of them at once.

use cospan::{Diagram, EGraph, Limits, Rules, Stop, diagram, rules};

cospan::signature! {
    cartesian;
    type T, B, Scope;
    edge, path: T * T -> B;
    holds: B -> B;
    /// A term as one scope sees it, and the fact that one scope lies within another.
    under: T * Scope -> T;
    within: Scope * Scope -> B;
    scope[u8]: I -> Scope;
    #[literal] node[i64]: I -> T;
    #[literal] truth[bool]: I -> B;
}

fn saturated(equalities: &[[Diagram; 2]], rules: &Rules) -> EGraph {
    let mut egraph = EGraph::new(signature());
    for sides in equalities {
        let [a, b] = sides.each_ref().map(|side| egraph.add(side).unwrap());
        egraph.union(a, b).unwrap();
    }
    assert_eq!(
        egraph.saturate(rules, &Limits::default()).unwrap().stop(),
        Stop::Saturated
    );
    egraph
}

fn are_equal(egraph: &mut EGraph, sides: [Diagram; 2]) -> bool {
    let [a, b] = sides.map(|side| egraph.add(&side).unwrap());
    egraph.equal(a, b)
}

#[test]
fn paths_follow_edges() {
    let rules = rules! {
        one: |a, b| true => path(a, b) where edge(a, b) = true,
        more: |a, b, c| true => path(a, c) where path(a, b) = true && edge(b, c) = true,
    };
    let edges = [1, 2, 3].map(|a| {
        [
            diagram! { || edge(node[a], node[a + 1]) },
            diagram! { || true },
        ]
    });
    let mut egraph = saturated(&edges, &rules);
    assert!(are_equal(
        &mut egraph,
        [diagram! { || path(1, 4) }, diagram! { || true }]
    ));
    assert!(!are_equal(
        &mut egraph,
        [diagram! { || path(4, 1) }, diagram! { || true }]
    ));
}

#[test]
fn an_inner_scope_inherits_the_equalities_of_an_outer_one() {
    let rules = rules! {
        inherit: |a, b, inner, outer| under(a, inner) => under(b, inner) where within(inner, outer) = true && under(a, outer) = under(b, outer),
    };
    let mut egraph = saturated(
        &[
            [
                diagram! { || within(scope[1], scope[0]) },
                diagram! { || true },
            ],
            [
                diagram! { || under(1, scope[0]) },
                diagram! { || under(2, scope[0]) },
            ],
            [
                diagram! { || under(1, scope[1]) },
                diagram! { || under(3, scope[1]) },
            ],
        ],
        &rules,
    );
    assert!(are_equal(
        &mut egraph,
        [
            diagram! { || under(2, scope[1]) },
            diagram! { || under(3, scope[1]) }
        ]
    ));
    assert!(!are_equal(
        &mut egraph,
        [
            diagram! { || under(2, scope[0]) },
            diagram! { || under(3, scope[0]) }
        ]
    ));
}

#[test]
fn a_relation_can_be_the_terms_that_are_present() {
    let rules = rules! {
        one: |a, b| true => holds(path(a, b)) where edge(a, b),
        more: |a, b, c| true => holds(path(a, c)) where path(a, b) && edge(b, c),
    };
    let present = [(1, 2), (2, 3), (3, 4), (1, 4)]
        .map(|(a, b)| [diagram! { || edge(node[a], node[b]) }, diagram! { || true }]);
    let mut egraph = saturated(&present, &rules);
    assert!(are_equal(
        &mut egraph,
        [diagram! { || holds(path(2, 4)) }, diagram! { || true }]
    ));
    assert!(!are_equal(
        &mut egraph,
        [diagram! { || holds(path(3, 1)) }, diagram! { || true }]
    ));
    assert!(!are_equal(
        &mut egraph,
        [diagram! { || path(2, 4) }, diagram! { || true }]
    ));
}
