//! Every rule against matrices, up to a nonzero scalar, and every lemma against the rules before it.

use cospan::{Builder, Diagram, Graph, Limits, Op, diagram};
use cospan_test_support::{Rng, for_all};
use cospan_zx::gens::Gen;
use cospan_zx::*;
use num_complex::Complex64;

/// The entry of an edge's tensor at these values of its legs.
fn entry(op: &Op, legs: &[usize]) -> Complex64 {
    let phase = Complex64::cis(op.value::<Phase>().map_or(0., Phase::radians));
    let ones: usize = legs.iter().sum();
    match Gen::of(op).expect("the calculus has no boxes") {
        Gen::H => (if ones == 2 { -1. } else { 1. }).into(),
        Gen::Z(_) | Gen::ZMerge | Gen::ZSplit | Gen::ZUnit | Gen::ZCounit => {
            f64::from(ones == 0) + phase * f64::from(ones == legs.len())
        }
        Gen::X(_) | Gen::XMerge | Gen::XSplit | Gen::XUnit | Gen::XCounit => {
            1. + phase * (1. - 2. * (ones % 2) as f64)
        }
    }
}

/// The sum over every value of every wire.
fn matrix(diagram: &Diagram) -> Vec<Complex64> {
    let graph = diagram.graph();
    let boundary: Vec<_> = graph
        .inputs()
        .chain(graph.outputs().iter().copied())
        .collect();
    let mut matrix = vec![Complex64::ZERO; 1 << boundary.len()];
    for values in 0..1usize << graph.wire_count() {
        let value = |wire: cospan::WireId| (values >> wire.index()) & 1;
        let weight = |edge: cospan::Edge<'_>| {
            entry(
                edge.op(),
                &edge
                    .inputs()
                    .iter()
                    .copied()
                    .chain(edge.outputs())
                    .map(value)
                    .collect::<Vec<_>>(),
            )
        };
        matrix[boundary
            .iter()
            .fold(0, |index, &wire| 2 * index + value(wire))] +=
            graph.edges().map(weight).product::<Complex64>();
    }
    matrix
}

fn proportional(a: &Diagram, b: &Diagram) -> bool {
    let (a, b) = (matrix(a), matrix(b));
    let dot = |a: &[Complex64], b: &[Complex64]| {
        a.iter()
            .zip(b)
            .map(|(a, b)| a.conj() * b)
            .sum::<Complex64>()
            .norm()
    };
    dot(&a, &b) > 1e-9 && (dot(&a, &b).powi(2) / dot(&a, &a) / dot(&b, &b) - 1.).abs() < 1e-12
}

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
        let call = match Gen::of(op) {
            // The rule leaves its phase open.
            None => op
                .as_generator()
                .unwrap()
                .with(format!("{}*pi/12", rng.below(24)).parse::<Phase>().unwrap()),
            Some(generator) => generator.into(),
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
fn every_rule_keeps_the_matrix_up_to_a_nonzero_scalar() {
    let rules = cospan::rules! { ..CNOT_LAWS, ..PHASES }.to_vec().unwrap();
    for_all(8, |rng| {
        for rule in &rules {
            let host = instance(rule.sides().unwrap().unwrap()[0], rng);
            let result = host
                .rewrite(&rule.matches(&host).unwrap().next().unwrap())
                .unwrap();
            assert!(
                proportional(&host, &result),
                "{}: {host}",
                rule.name().unwrap()
            );
        }
    });
}

#[test]
fn the_matrices_tell_near_misses_apart() {
    assert!(!proportional(
        &diagram! { z_split ; x_merge },
        &diagram! { x_counit ; z_unit }
    ));
    assert!(!proportional(
        &diagram! { z["pi/4"] },
        &diagram! { z["-pi/4"] }
    ));
    assert!(
        !proportional(
            &diagram! { x_unit ; x["pi"] ; z_split ; x_counit * x_counit },
            &diagram! { empty }
        ),
        "zero is no scalar"
    );
    assert!(proportional(
        &cnot().then(&cnot()).unwrap(),
        &diagram! { id<Q * Q> }
    ));
}

#[test]
fn the_lemmas_follow_and_three_cnots_are_a_swap() -> Result<(), cospan::Error> {
    let proofs = CNOT_LAWS.check_lemmas(&Limits::default())?;
    let names: Vec<_> = proofs.iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["hopf", "dual_hopf", "two_cnots", "three_cnots"]);

    let swap = diagram! { sym<Q, Q> };
    let notc = swap.then(&cnot())?.then(&swap)?;
    let proof = &proofs[3].1;
    assert_eq!(proof.start(), &cnot().then(&notc)?.then(&cnot())?);
    assert_eq!(proof.end(), &swap);
    Ok(())
}
