//! The checks on the checkers: the laws hold in the models, and the models tell diagrams apart.

use cospan::OpKind;
use cospan_test_support::{Shape, Tally, Theory, for_all, miswire};

crate::in_both_theories!(
    the_sides_of_each_law_have_one_value,
    miswiring_often_changes_the_value,
    random_diagrams_are_valid_and_varied,
);

fn the_sides_of_each_law_have_one_value(theory: &Theory) {
    for law in &theory.laws {
        if let Some((left, right)) = &law.sides {
            assert_eq!(theory.values(left), theory.values(right), "{}", law.name);
        }
    }
}

fn miswiring_often_changes_the_value(theory: &Theory) {
    let tally = Tally::default();
    for_all(100, |rng| {
        let diagram = Shape::new(theory, 8).draw(rng);
        if miswire(&diagram, rng)
            .is_some_and(|other| theory.values(&other) != theory.values(&diagram))
        {
            tally.hit("changed");
        }
    });
    tally.require("changed", 30);
}

fn random_diagrams_are_valid_and_varied(theory: &Theory) {
    let tally = Tally::default();
    for_all(200, |rng| {
        let diagram = Shape::new(theory, 8).draw(rng);
        diagram.validate().unwrap();
        for op in crate::ops(diagram.graph()) {
            tally.hit(op.name());
            if op
                .bodies()
                .iter()
                .flat_map(crate::ops)
                .any(|inner| !inner.bodies().is_empty())
            {
                tally.hit("nested box");
            }
            if op.bound().len() > 1 {
                tally.hit("wide binder");
            }
            if op.kind() == OpKind::Generator && op.outputs().len() > 1 {
                tally.hit("several outputs");
            }
        }
    });
    for feature in [
        "lam",
        "ev",
        "join",
        "nested box",
        "wide binder",
        "several outputs",
    ] {
        tally.require(feature, 10);
    }
}
