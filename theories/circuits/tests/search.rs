//! Whole searches, against matrices.

mod unitary;

use std::collections::BTreeSet;
use std::time::Duration;

use cospan_circuits::{Basis, Circuit, Objective, Search};
use cospan_test_support::{Rng, for_all};
use unitary::{alike, matrix};

fn search(rounds: usize) -> Search<'static> {
    Search::new().time(Duration::MAX).rounds(rounds)
}

fn draw(rng: &mut Rng) -> Circuit {
    let gate = |_| {
        let (name, arity) = *rng.pick(&[
            ("h", 1),
            ("x", 1),
            ("t", 1),
            ("sdg", 1),
            ("ry(0.3)", 1),
            ("cx", 2),
            ("cx", 2),
            ("cz", 2),
            ("swap", 2),
            ("ccx", 3),
        ]);
        // Only neighbours, so that some pairs are never coupled.
        let first = rng.below(5 - arity);
        let qubits: Vec<_> = rng
            .sample(arity, first..first + arity)
            .iter()
            .map(|qubit| format!("q[{qubit}]"))
            .collect();
        format!("{name} {};", qubits.join(","))
    };
    format!("qreg q[4]; {}", (0..10).map(gate).collect::<String>())
        .parse()
        .unwrap()
}

fn pairs(circuit: &Circuit) -> BTreeSet<BTreeSet<String>> {
    let text = circuit.to_string();
    let operands = text
        .lines()
        .filter_map(|line| line.strip_prefix("cx ").or(line.strip_prefix("cz ")));
    operands
        .map(|both| {
            both.split([',', ';'])
                .map(|qubit| qubit.trim().to_owned())
                .collect()
        })
        .collect()
}

#[test]
fn every_setting_keeps_the_matrix_and_its_own_promise() {
    for_all(16, |rng| {
        let before = draw(rng);
        let objective = *rng.pick(&[
            Objective::Balanced,
            Objective::Gates,
            Objective::TwoQubit,
            Objective::TCount,
        ]);
        let (basis, keeps) = (
            *rng.pick(&[Basis::HXRzCx, Basis::RzSxXCx, Basis::RzSxXCz]),
            rng.one_in(2),
        );
        let search = search(3)
            .objective(objective)
            .basis(basis)
            .keep_coupling(keeps)
            .exact_angles(rng.one_in(3));
        let found = search.run(&before).unwrap();
        let after = found.circuit();
        assert!(
            alike(&matrix(before.diagram()), &matrix(after.diagram())),
            "{before}"
        );
        let counted = basis
            .to_string()
            .split(',')
            .map(|name| after.count(name))
            .sum::<usize>();
        assert_eq!(counted, after.diagram().edge_count(), "{after}");
        assert!(
            !keeps || pairs(after).is_subset(&pairs(&before)),
            "{before}"
        );
        if matches!(objective, Objective::Balanced | Objective::TwoQubit) {
            assert!(
                after.two_qubit_count() <= before.two_qubit_count(),
                "{before}"
            );
        }
    });
}

#[test]
fn only_the_count_of_gates_pays_for_fewer_with_a_cx() {
    let before: Circuit =
        "qreg q[2]; sdg q[0]; t q[1]; h q[0]; x q[0]; t q[1]; cx q[1], q[0]; h q[0];"
            .parse()
            .unwrap();
    for objective in [Objective::Balanced, Objective::TwoQubit] {
        assert_eq!(
            search(10)
                .objective(objective)
                .run(&before)
                .unwrap()
                .circuit()
                .two_qubit_count(),
            1
        );
    }
}

#[test]
fn toffolis_that_compute_and_uncompute_lose_half_their_cx() {
    let before: Circuit =
        "qreg q[5]; ccx q[0], q[1], q[3]; ccx q[3], q[2], q[4]; ccx q[0], q[1], q[3];"
            .parse()
            .unwrap();
    let found = search(60)
        .objective(Objective::TwoQubit)
        .run(&before)
        .unwrap();
    assert!(
        found.circuit().two_qubit_count() <= 3 + 6 + 3,
        "{}",
        found.circuit()
    );
    let found = search(30)
        .objective(Objective::TCount)
        .run(&before)
        .unwrap();
    assert!(
        found.circuit().to_string().matches("/4").count() <= 4 + 7 + 4,
        "{}",
        found.circuit()
    );
}

#[test]
fn one_seed_gives_one_result_on_any_threads_and_its_proof_checks() {
    let before = draw(&mut Rng::new(3));
    let [one, two] = [1, 2].map(|threads| {
        search(4)
            .threads(threads)
            .seed(5)
            .prove(true)
            .run(&before)
            .unwrap()
    });
    assert_eq!(one.circuit(), two.circuit());
    assert!(one.circuit().gate_count() < before.gate_count() && one.check().unwrap() > 0);
}

#[test]
fn a_stage_that_is_left_out_for_want_of_time_is_reported() {
    let circuit = draw(&mut Rng::new(1));
    let stop = |search: Search<'_>| search.run(&circuit).unwrap().stop();
    assert_eq!(stop(search(0)), cospan::Stop::RoundLimit);
    assert_eq!(
        stop(search(0).time(Duration::ZERO)),
        cospan::Stop::TimeLimit
    );
}
