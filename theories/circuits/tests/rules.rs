//! Every rule against matrices, up to a global phase.

mod unitary;

use cospan::{Builder, Diagram, Graph, diagram};
use cospan_circuits::*;
use cospan_test_support::{Rng, for_all};
use unitary::{alike, matrix};

/// The side, with a random angle wherever it binds one.
fn instance(side: &Graph, rng: &mut Rng) -> Diagram {
    let mut builder = Builder::new(signature());
    let mut wires: Vec<_> = side
        .input_types()
        .iter()
        .map(|&ty| builder.input(ty))
        .collect();
    for edge in side.edges() {
        let (op, inputs): (_, Vec<_>) = (
            edge.op(),
            edge.inputs()
                .iter()
                .map(|wire| wires[wire.index()])
                .collect(),
        );
        let angle = [
            format!("{}*pi/8", rng.below(16)),
            format!("0.{}", rng.below(1_000)),
        ];
        let call = match op.value::<Phase>() {
            None if op.name().contains('z') => op
                .as_generator()
                .unwrap()
                .with(rng.pick(&angle).parse::<Phase>().unwrap()),
            _ => op.as_call().unwrap(),
        };
        wires.extend(builder.call_many(call, &inputs).unwrap());
    }
    builder
        .finish(
            &side
                .outputs()
                .iter()
                .map(|wire| wires[wire.index()])
                .collect::<Vec<_>>(),
        )
        .unwrap()
}

#[test]
fn every_rule_keeps_the_matrix_up_to_a_global_phase() {
    let rules = OPTIMIZE.to_vec().unwrap();
    for_all(6, |rng| {
        let mut wrong = Vec::new();
        for rule in &rules {
            let host = instance(rule.sides().unwrap().unwrap()[0], rng);
            let results: Vec<_> = rule
                .matches(&host)
                .unwrap()
                .map(|found| host.rewrite(&found).unwrap())
                .collect();
            if results.is_empty()
                || !results
                    .iter()
                    .all(|result| alike(&matrix(&host), &matrix(result)))
            {
                wrong.push(rule.name().unwrap());
            }
        }
        assert!(wrong.is_empty(), "{wrong:?}");
    });
}

#[test]
fn the_matrices_tell_near_misses_apart() {
    assert!(!alike(
        &matrix(&diagram! { id * rz["pi/4"] ; cx }),
        &matrix(&diagram! { cx ; id * rz["pi/4"] })
    ));
    assert!(!alike(
        &matrix(&diagram! { cx ; sym }),
        &matrix(&diagram! { cx })
    ));
    assert!(!alike(
        &matrix(&diagram! { rz["pi"] }),
        &matrix(&diagram! { x })
    ));
    assert!(alike(
        &matrix(&diagram! { cx ; sym ; cx ; sym ; cx }),
        &matrix(&diagram! { sym<Q, Q> })
    ));
}
