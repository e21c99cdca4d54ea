//! The laws of a symmetric monoidal category, and of a cartesian one, hold under `==`.

use cospan::{Builder, Diagram, Type};
use cospan_test_support::{Shape, Theory, for_all};

crate::in_both_theories!(
    composition_is_associative_and_unital,
    tensor_is_associative_and_unital,
    tensor_and_composition_interchange,
    symmetry_is_natural_and_an_involution,
    join_is_commutative,
);

fn then(first: &Diagram, second: &Diagram) -> Diagram {
    first.then(second).unwrap()
}

fn beside(left: &Diagram, right: &Diagram) -> Diagram {
    left.tensor(right).unwrap()
}

/// Bare wires: output `i` is input `order[i]`.
fn wiring(theory: &Theory, types: &[Type], order: impl Iterator<Item = usize>) -> Diagram {
    let mut builder = Builder::new(&theory.signature);
    let inputs: Vec<_> = types.iter().map(|&ty| builder.input(ty)).collect();
    builder
        .finish(&order.map(|port| inputs[port]).collect::<Vec<_>>())
        .unwrap()
}

fn symmetry(theory: &Theory, left: &[Type], right: &[Type]) -> Diagram {
    let types = [left, right].concat();
    wiring(
        theory,
        &types,
        (left.len()..types.len()).chain(0..left.len()),
    )
}

fn ends(diagram: &Diagram) -> (Vec<Type>, Vec<Type>) {
    (
        diagram.graph().input_types().to_vec(),
        diagram.graph().output_types(),
    )
}

fn composition_is_associative_and_unital(theory: &Theory) {
    let shape = Shape::new(theory, 4);
    let identity = |types: &[Type]| Diagram::identity(&theory.signature, types).unwrap();
    for_all(100, |rng| {
        let f = shape.draw(rng);
        let g = shape.draw_after(rng, &f);
        let h = shape.draw_after(rng, &g);
        assert_eq!(then(&then(&f, &g), &h), then(&f, &then(&g, &h)));
        assert_eq!(then(&identity(&ends(&f).0), &f), f);
        assert_eq!(then(&f, &identity(&ends(&f).1)), f);
    });
}

fn tensor_is_associative_and_unital(theory: &Theory) {
    let empty = theory.diagram("empty");
    for_all(100, |rng| {
        let [f, g, h] = [(); 3].map(|()| Shape::new(theory, 4).draw(rng));
        assert_eq!(beside(&beside(&f, &g), &h), beside(&f, &beside(&g, &h)));
        assert_eq!(beside(&empty, &f), f);
        assert_eq!(beside(&f, &empty), f);
    });
}

fn tensor_and_composition_interchange(theory: &Theory) {
    let shape = Shape::new(theory, 4);
    for_all(100, |rng| {
        let [f, g] = [(); 2].map(|()| shape.draw(rng));
        let [h, k] = [&f, &g].map(|before| shape.draw_after(rng, before));
        assert_eq!(
            then(&beside(&f, &g), &beside(&h, &k)),
            beside(&then(&f, &h), &then(&g, &k))
        );
    });
}

fn symmetry_is_natural_and_an_involution(theory: &Theory) {
    for_all(100, |rng| {
        let [f, g] = [(); 2].map(|()| Shape::new(theory, 4).draw(rng));
        let ((a, b), (c, d)) = (ends(&f), ends(&g));
        let cross = symmetry(theory, &a, &c);
        assert_eq!(
            then(&beside(&f, &g), &symmetry(theory, &b, &d)),
            then(&cross, &beside(&g, &f))
        );
        let straight = Diagram::identity(&theory.signature, &ends(&cross).0).unwrap();
        assert_eq!(then(&cross, &symmetry(theory, &c, &a)), straight);
    });
}

fn join_is_commutative(theory: &Theory) {
    let shape = Shape::new(theory, 4);
    for_all(100, |rng| {
        let f = shape.draw(rng);
        let [g, h] = [(); 2].map(|()| shape.draw_parallel(rng, &f));
        assert_eq!(f.join([&g, &h]).unwrap(), h.join([&g, &f]).unwrap());
    });
}

#[test]
fn copy_and_discard_are_natural() {
    let theory = Theory::cartesian();
    let copy = |types: &[Type]| wiring(theory, types, (0..types.len()).chain(0..types.len()));
    let discard = |types: &[Type]| wiring(theory, types, 0..0);
    for_all(200, |rng| {
        let f = Shape::new(theory, 6).join_free().draw(rng);
        let (inputs, outputs) = ends(&f);
        assert_eq!(
            then(&f, &copy(&outputs)),
            then(&copy(&inputs), &beside(&f, &f))
        );
        assert_eq!(then(&f, &discard(&outputs)), discard(&inputs));
    });
}

#[test]
fn a_cartesian_lambda_is_natural_in_what_it_captures() {
    let theory = Theory::cartesian();
    let (shape, wire) = (Shape::new(theory, 5).join_free(), theory.diagram("id<N>"));
    for_all(200, |rng| {
        let outer = shape.draw(rng);
        let inner = beside(&outer, &wire);
        let body = shape.draw_after(rng, &inner);
        assert_eq!(
            then(&inner, &body).lam(1).unwrap(),
            then(&outer, &body.lam(1).unwrap())
        );
    });
}
