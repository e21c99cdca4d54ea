//! `==` is isomorphism, and `Hash` agrees with it.

use std::hash::{BuildHasher, RandomState};

use cospan_test_support::{Shape, Tally, Theory, for_all, isomorphic, miswire, shuffle};

crate::in_both_theories!(
    the_order_of_building_does_not_count,
    equality_agrees_with_brute_force_on_miswired_diagrams,
);

fn the_order_of_building_does_not_count(theory: &Theory) {
    let hasher = RandomState::new();
    for_all(300, |rng| {
        let diagram = Shape::new(theory, 10).draw(rng);
        let shuffled = shuffle(&diagram, rng);
        assert_eq!(diagram, shuffled);
        assert_eq!(
            hasher.hash_one(&diagram),
            hasher.hash_one(&shuffled),
            "{diagram}"
        );
        assert!(isomorphic(&diagram, &shuffled), "{diagram}\n{shuffled}");
    });
}

fn equality_agrees_with_brute_force_on_miswired_diagrams(theory: &Theory) {
    // Repeated parts make symmetries, so that some miswirings change nothing.
    let repeated: &[&str] = match theory.signature.is_cartesian() {
        true => &[
            "|| mix(join(0, 1), join(0, 1))",
            "neg + hash",
            "|x| join(x, x)",
        ],
        false => &[
            "u * u ; cx",
            "(u ; v) * (u ; v)",
            "cup * cup ; id * cap * id ; cap",
        ],
    };
    let shape = Shape::new(theory, 4).planting(repeated.iter().map(|text| theory.diagram(text)));
    let (hasher, tally) = (RandomState::new(), Tally::default());
    for_all(400, |rng| {
        let diagram = if rng.one_in(4) {
            theory.diagram(rng.pick::<&str>(repeated))
        } else {
            shape.draw(rng)
        };
        let Some(other) = miswire(&diagram, rng) else {
            return;
        };
        let other = shuffle(&other, rng);
        assert_eq!(
            diagram == other,
            isomorphic(&diagram, &other),
            "{diagram}\n{other}"
        );
        if diagram == other {
            assert_eq!(
                hasher.hash_one(&diagram),
                hasher.hash_one(&other),
                "{diagram}"
            );
            assert_eq!(
                theory.values(&diagram),
                theory.values(&other),
                "{diagram}\n{other}"
            );
        }
        tally.hit(if diagram == other {
            "equal"
        } else {
            "different"
        });
    });
    tally.require("different", 100);
    tally.require("equal", 3);
}
