//! Every rule against matrices, up to a global phase.

mod unitary;

use cospan::{Builder, Diagram, Graph, diagram};
use cospan_circuits::*;
use cospan_test_support::{Rng, for_all};
use unitary::{alike, matrix};

/// The side, with a random angle wherever it binds one.
fn instance(side: &Graph, rng: &mut Rng) -> Diagram {
    let mut builder = Builder::new(extended::signature());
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
        let call = match gens::Gen::of(op) {
            // The rule leaves its angle open.
            None => op
                .as_generator()
                .unwrap()
                .with(rng.pick(&angle).parse::<Phase>().unwrap()),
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
fn every_rule_keeps_the_matrix_up_to_a_global_phase() {
    let rules = SEARCH.to_vec().unwrap();
    for_all(6, |rng| {
        let mut wrong = Vec::new();
        for rule in &rules {
            // A rule may decline some angles.
            let mut hosts = (0..500).map(|_| instance(rule.sides().unwrap().unwrap()[0], rng));
            let host = hosts
                .find(|host| rule.matches(host).unwrap().next().is_some())
                .expect("the rule matches its left side");
            let results: Vec<_> = rule
                .matches(&host)
                .unwrap()
                .map(|found| host.rewrite(&found).unwrap())
                .collect();
            if !results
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

#[test]
fn optimising_keeps_the_matrix_and_never_lengthens() {
    let saved = std::cell::Cell::new(0);
    for_all(6, |rng| {
        let gate = |_| {
            let (name, arity) = *rng.pick(&[
                ("h", 1),
                ("x", 1),
                ("t", 1),
                ("sdg", 1),
                ("rz(0.3)", 1),
                ("cx", 2),
                ("cx", 2),
                ("cz", 2),
                ("ccx", 3),
            ]);
            format!(
                "{name} {};",
                rng.sample(arity, 0..4)
                    .iter()
                    .map(|qubit| format!("q[{qubit}]"))
                    .collect::<Vec<_>>()
                    .join(",")
            )
        };
        let circuit: Circuit = format!("qreg q[4]; {}", (0..10).map(gate).collect::<String>())
            .parse()
            .unwrap();
        let run = || {
            optimizer()
                .limits(&cospan::Limits::default().rounds(1))
                .seed(7)
                .run(circuit.diagram())
                .unwrap()
                .0
        };
        let best = circuit.with_diagram(run()).unwrap();
        assert_eq!(
            best,
            circuit.with_diagram(run()).unwrap(),
            "one seed gives one result"
        );
        assert!(
            alike(
                &matrix(circuit.diagram()),
                &matrix(best.to_string().parse::<Circuit>().unwrap().diagram())
            ),
            "{circuit}"
        );
        saved.set(saved.get() + circuit.gate_count().checked_sub(best.gate_count()).unwrap());
    });
    assert!(saved.get() > 10);
}

mod own_gates {
    cospan::signature! { use cospan_circuits; cz, swap: Q * Q -> Q * Q; reset[u8]: Q -> Q; }

    #[test]
    fn a_signature_can_add_its_own_cz_and_rewrite_what_is_read() {
        let circuit: cospan_circuits::Circuit = "qreg q[2]; cz q[0], q[1];".parse().unwrap();
        let fuse = cospan::rules! { fuse: id * h ; cx ; id * h => cz };
        let (fused, _) = circuit
            .diagram()
            .normalize(&fuse, &Default::default())
            .unwrap();
        assert_eq!(fused, cospan::diagram! { cz });
    }
}
