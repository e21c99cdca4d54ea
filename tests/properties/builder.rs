//! Misusing the builder gives an error, never a panic or an invalid diagram.

use cospan::bounds::MAX_BOX_DEPTH;
use cospan::{Builder, Error, Generator, Wire};
use cospan_test_support::Theory;

fn generator(theory: &Theory, name: &str) -> Generator {
    theory
        .signature
        .generators()
        .find(|generator| generator.name() == name)
        .unwrap()
}

fn gate(name: &str) -> Generator {
    generator(Theory::monoidal(), name)
}

/// A monoidal builder with one input of type `ty`.
fn start(ty: &str) -> (Builder, Wire) {
    let signature = &Theory::monoidal().signature;
    let mut builder = Builder::new(signature);
    let input = builder.input(signature.ty(ty).unwrap());
    (builder, input)
}

#[test]
fn inputs_of_the_wrong_number_or_type_are_refused() {
    let (mut builder, q) = start("Q");
    assert!(matches!(
        builder.call(gate("m"), &[q]),
        Err(Error::TypeMismatch { .. })
    ));
    assert!(matches!(
        builder.call(gate("decode"), &[q]),
        Err(Error::TypeMismatch { .. })
    ));
    assert!(builder.call(gate("n"), &[q]).is_err());
    assert!(builder.ev(q, &[]).is_err());
    assert!(
        builder
            .diagram(&Theory::monoidal().diagram("cx"), &[q])
            .is_err()
    );
}

#[test]
fn a_missing_or_unwanted_value_or_type_is_refused() {
    let (mut builder, q) = start("Q");
    for call in [
        gate("shear").into(),
        gate("shear").with(true),
        gate("f").with(1_i64),
    ] {
        assert!(matches!(builder.call(call, &[q]), Err(Error::Value { .. })));
    }
    assert!(builder.call(gate("source"), &[]).is_err());
    assert!(
        builder
            .call(gate("source").at(&[q.ty(), q.ty()]), &[])
            .is_err()
    );
}

#[test]
fn a_refused_call_leaves_the_builder_usable() {
    let (mut builder, q) = start("Q");
    builder.call(gate("m"), &[q]).unwrap_err();
    builder
        .lam(&[], |builder, _| builder.call_many(gate("m"), &[q]))
        .unwrap_err();
    let output = builder.call(gate("f"), &[q]).unwrap();
    assert_eq!(
        builder.finish(&[output]).unwrap(),
        Theory::monoidal().diagram("f")
    );
}

#[test]
fn a_linear_wire_must_be_used_exactly_once() {
    for uses in [0, 2] {
        let (builder, q) = start("Q");
        assert!(builder.finish(&vec![q; uses]).is_err());
    }
    let (mut builder, q) = start("Q");
    let one_sided = builder.join(2, |builder, number| match number {
        0 => Ok(vec![q]),
        _ => builder.call_many(gate("u"), &[]),
    });
    assert!(
        one_sided
            .and_then(|outputs| builder.finish(&outputs))
            .is_err()
    );
}

#[test]
fn what_belongs_elsewhere_is_refused() {
    let ((mut builder, q), (_, foreign)) = (start("Q"), start("Q"));
    assert!(matches!(
        builder.call(gate("f"), &[foreign]),
        Err(Error::Foreign { .. })
    ));
    assert!(
        builder
            .call(generator(Theory::cartesian(), "neg"), &[q])
            .is_err()
    );
    let number = builder.input(Theory::cartesian().signature.ty("N").unwrap());
    assert!(builder.finish(&[q, number]).is_err());
}

#[test]
fn a_bound_wire_cannot_leave_its_box() {
    let (mut builder, q) = start("Q");
    let mut escaped = Vec::new();
    let function = builder.lam(&[q.ty()], |_, bound| {
        escaped.extend(bound);
        Ok(bound.to_vec())
    });
    assert!(builder.call(gate("f"), &escaped).is_err());
    assert!(builder.finish(&[q, function.unwrap(), escaped[0]]).is_err());
}

#[test]
fn an_e_box_needs_two_alternatives_of_one_type() {
    let (mut builder, q) = start("Q");
    assert!(builder.join(1, |_, _| Ok(vec![q])).is_err());
    let mixed = builder.join(2, |builder, number| {
        builder.call_many(gate(["f", "encode"][number]), &[q])
    });
    assert!(matches!(mixed, Err(Error::TypeMismatch { .. })));
}

#[test]
fn nesting_past_the_limit_is_refused() {
    fn nest(builder: &mut Builder, wire: Wire, depth: usize) -> Result<Vec<Wire>, Error> {
        match depth {
            0 => Ok(vec![wire]),
            _ => builder.join(2, |builder, number| {
                nest(builder, wire, (depth - 1) * number)
            }),
        }
    }
    let build = |depth| {
        let (mut builder, q) = start("Q");
        nest(&mut builder, q, depth).and_then(|outputs| builder.finish(&outputs))
    };
    assert!(build(MAX_BOX_DEPTH).is_ok());
    assert!(matches!(
        build(MAX_BOX_DEPTH + 1),
        Err(Error::TooLarge { .. })
    ));
}
