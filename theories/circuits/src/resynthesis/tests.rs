//! Resynthesis and changes of basis, against matrices.

#[path = "../../tests/unitary/mod.rs"]
mod unitary;

use std::collections::{BTreeMap, BTreeSet};

use cospan_test_support::{Rng, for_all};
use unitary::{alike, matrix};

use super::gate::{Kind, Turn};
use super::kak::Kak;
use super::ladder::Ladder;
use super::word::Word;
use super::*;
use crate::gens::Gen;
use crate::{Circuit, Search};

fn resynthesise_eagerly(work: &mut Work<'_>) -> Result<(), Error> {
    resynthesise_for(Objective::TwoQubit, work)
}

fn rebase(work: &mut Work<'_>) -> Result<(), Error> {
    rebase_while(work, || true)
}

const BASES: [Basis; 3] = [Basis::HXRzCx, Basis::RzSxXCx, Basis::RzSxXCz];
const OBJECTIVES: [Objective; 4] = [
    Objective::Balanced,
    Objective::Gates,
    Objective::TwoQubit,
    Objective::TCount,
];

const CLIFFORD: &[&str] = &["h", "h", "x", "rz(pi/2)", "rz(-pi/2)", "rz(pi)"];
const CLIFFORD_T: &[&str] = &["h", "h", "x", "rz(pi/2)", "rz(pi/4)", "rz(-pi/4)"];
const GENERAL: &[&str] = &["h", "h", "h", "x", "rz(0.#)", "rz(-2.#)", "rz(pi/2)"];
const TINY: &[&str] = &["h", "h", "rz(0.#e-7)", "rz(pi/2+0.#e-5)", "rz(pi/2)"];
const KINDS: [&[&str]; 4] = [CLIFFORD, CLIFFORD_T, GENERAL, TINY];

/// One of the gates, with random digits for `#`.
fn pick(gates: &[&str], rng: &mut Rng) -> String {
    let digits = (100 + rng.below(900)).to_string();
    rng.pick(gates).replace('#', &digits)
}

fn random_circuit(qubits: usize, size: usize, gates: &[&str], rng: &mut Rng) -> Circuit {
    let gate = |_| match (rng.sample(2, 0..qubits), rng.below(4)) {
        (pair, 0) => format!("cx q[{}], q[{}];", pair[0], pair[1]),
        (pair, _) => format!("{} q[{}];", pick(gates, rng), pair[0]),
    };
    circuit(qubits, &(0..size).map(gate).collect::<String>())
}

fn circuit(qubits: usize, gates: &str) -> Circuit {
    format!("qreg q[{qubits}]; {gates}").parse().unwrap()
}

fn assert_alike(before: &Circuit, after: &Circuit) {
    let [left, right] = [before, after].map(|circuit| matrix(circuit.diagram()));
    assert!(alike(&left, &right), "{before}\n{after}");
}

fn non_clifford(circuit: &Circuit) -> usize {
    let edges = circuit.diagram().graph().edges();
    let is_counted = |gate: &Gen| matches!(gate, Gen::Rz(phase) if !phase.is_clifford());
    let gates = edges.filter_map(|edge| Gen::of(edge.op()));
    gates.filter(is_counted).count()
}

/// The longest run of one-qubit gates, and how many two-qubit gates each pair has.
fn shape(circuit: &Circuit) -> (usize, BTreeMap<BTreeSet<usize>, usize>) {
    let graph = circuit.diagram().graph();
    let mut wires: Vec<_> = (0..graph.inputs().len()).map(|qubit| (qubit, 0)).collect();
    let mut pairs = BTreeMap::new();
    for edge in graph.edges() {
        let inputs: Vec<_> = edge.inputs().iter().map(|id| wires[id.index()]).collect();
        match inputs[..] {
            [(qubit, run)] => wires.push((qubit, run + 1)),
            [(a, _), (b, _)] => {
                *pairs.entry([a, b].into()).or_default() += 1;
                wires.extend([(a, 0), (b, 0)]);
            }
            _ => unreachable!("a gate has one qubit or two"),
        }
    }
    (wires.iter().map(|wire| wire.1).max().unwrap(), pairs)
}

#[test]
fn no_word_of_up_to_four_gates_is_shorter_than_its_spelling() {
    for (basis, quarter) in [(Basis::HXRzCx, Kind::H), (Basis::RzSxXCx, Kind::Sx)] {
        let style = Style {
            basis,
            ..Style::default()
        };
        let turns = (1..8).map(Turn::eighths).chain([Turn::rounded(0.3)]);
        let letters: Vec<_> = turns.map(Kind::Rz).chain([Kind::X, quarter]).collect();
        let mut words = vec![Word::default()];
        for _ in 0..4 {
            let longer = |word: &Word| {
                let letters = letters.iter().cloned().map(Word::gate);
                letters
                    .map(|last| word.clone().then(last))
                    .collect::<Vec<_>>()
            };
            words = words.iter().flat_map(longer).collect();
            for word in &words {
                let spelt = euler::spell(word.rotation(), style, &[]);
                let rest = spelt.rotation().inverse() * word.rotation();
                assert!(rest.keeps_z() && rest.p.im.abs() < 1e-12, "{word}");
                assert!(spelt.tally().gates <= word.tally().gates, "{word}: {spelt}");
                assert_eq!(
                    style.price(spelt.tally()),
                    euler::price(word.rotation(), style)
                );
            }
        }
    }
}

#[test]
fn every_layout_of_a_decomposition_has_the_matrix_and_no_more_cx() {
    for_all(200, |rng| {
        let (gates, size) = (*rng.pick(&KINDS), rng.below(40));
        let gate = |_| match (rng.below(3), rng.below(2)) {
            (0, wire) => format!("cx@{wire};"),
            (_, wire) => format!("{}@{wire};", pick(gates, rng)),
        };
        let word: Word = (0..size).map(gate).collect::<String>().parse().unwrap();
        let matrix = Ladder::of(&word).map(Word::rotation).matrix();
        let kak = Kak::of(&matrix).unwrap_or_else(|| panic!("{word}"));
        assert!(kak.least_cx() <= word.tally().two_qubit, "{word}");
        for ladder in Ladder::shortest(kak, Style::default()) {
            let spelt = ladder.map(|&run| euler::spell(run, Style::default(), &[]));
            assert!(
                spelt.map(Word::rotation).matrix().is_like(&matrix),
                "{word}"
            );
            assert!(!word.is_clifford() || spelt.word().is_clifford(), "{word}");
        }
    });
}

#[test]
fn resynthesis_keeps_the_matrix_and_gains_or_changes_nothing() {
    for_all(48, |rng| {
        let (qubits, gates) = (2 + rng.below(2), *rng.pick(&KINDS));
        let (before, objective) = (
            random_circuit(qubits, 40, gates, rng),
            *rng.pick(&OBJECTIVES),
        );
        let found = Search::new()
            .objective(objective)
            .run_only(&before, resynthesise);
        let after = found.circuit();
        assert_alike(&before, after);
        let rank = |circuit: &Circuit| match objective {
            Objective::TwoQubit => (circuit.count("cx"), circuit.gate_count()),
            Objective::TCount => (non_clifford(circuit), circuit.gate_count()),
            _ => (circuit.gate_count(), circuit.count("cx")),
        };
        assert!(rank(after) < rank(&before) || *after == before, "{before}");
        assert!(after.count("cx") <= before.count("cx"));
        assert!(
            objective == Objective::TCount || shape(after).0 <= 5,
            "{after}"
        );
    });
}

#[test]
fn eager_resynthesis_leaves_three_cx_at_most_on_two_qubits() {
    for_all(16, |rng| {
        let gates = *rng.pick(&KINDS);
        let before = random_circuit(2, 60, gates, rng);
        let found = Search::new().run_only(&before, resynthesise_eagerly);
        assert_alike(&before, found.circuit());
        assert!(found.circuit().count("cx") <= 3, "{before}");
    });
}

#[test]
fn known_blocks_come_out_at_their_least() {
    let (down, up) = ("cx q[0], q[1];", "cx q[1], q[0];");
    let t = "t q[1];";
    for (gates, cx, total) in [
        (format!("{down} t q[0]; {down}"), 0, 1),
        (format!("{down} {up} {down} {up}"), 2, 2),
        (format!("{down} {up} {down} {up} {down}"), 1, 1),
        (format!("{down} {up} {down} {t} {down} {up} {down}"), 0, 1),
        (format!("{down} {t} {down} {up} t q[0]; {up}"), 1, 5),
        (
            format!("h q[0]; h q[1]; {down} {up} {down} h q[0]; h q[1];"),
            3,
            3,
        ),
        (
            format!("{down} rz(0.1) q[1]; {down} {up} rz(0.2) q[0]; {up}"),
            2,
            3,
        ),
        (
            format!("{down} rz(1e-9) q[1]; {down} {up} rz(1e-9) q[0]; {up}"),
            2,
            3,
        ),
    ] {
        let before = circuit(2, &gates);
        let found = Search::new().run_only(&before, resynthesise_eagerly);
        let after = found.circuit();
        assert_alike(&before, after);
        assert_eq!(
            (after.count("cx"), after.gate_count()),
            (cx, total),
            "{gates}\n{after}"
        );
    }
}

#[test]
fn what_cannot_gain_keeps_its_angles() {
    let gates = "rz(sqrt(2)) q[0]; h q[0]; cx q[0], q[1]; rz(0.1+pi/7) q[1]; cx q[1], q[0];
                 h q[1]; barrier q; h q[1]; rz(1e30) q[1]; h q[1];";
    let before = circuit(2, gates);
    assert_eq!(
        *Search::new().run_only(&before, resynthesise).circuit(),
        before
    );
    let rebased = Search::new()
        .basis(Basis::RzSxXCx)
        .run_only(&before, rebase);
    assert_eq!(rebased.circuit().count("h"), 0);
}

#[test]
fn a_change_of_basis_keeps_the_matrix_and_the_pairs_and_leaves_short_runs() {
    for_all(48, |rng| {
        let gates = *rng.pick(&KINDS);
        let before = random_circuit(3, 40, gates, rng);
        let (basis, objective) = (*rng.pick(&BASES), *rng.pick(&OBJECTIVES));
        let is_exact = rng.below(3) == 0;
        let search = Search::new().basis(basis).objective(objective);
        let stages = [rebase, rebase, |work: &mut Work<'_>| {
            rebase_while(work, || false)
        }];
        let found = search
            .exact_angles(is_exact)
            .run_only(&before, *rng.pick(&stages));
        let after = found.circuit();
        assert_alike(&before, after);
        let native: usize = basis
            .to_string()
            .split(',')
            .map(|name| after.count(name))
            .sum();
        assert_eq!(native, after.diagram().edge_count());
        assert_eq!(shape(after).1, shape(&before).1);
        if is_exact || objective == Objective::TCount {
            assert!(non_clifford(after) <= non_clifford(&before));
        } else {
            assert!(shape(after).0 <= 5, "{after}");
            assert!(basis != Basis::HXRzCx || native <= before.gate_count());
        }
    });
}

#[test]
fn exact_rewriting_writes_no_decimal() {
    for_all(12, |rng| {
        let before = random_circuit(2, 40, &["h", "h", "x", "t", "s", "rz(pi/7)"], rng);
        let search = Search::new().basis(*rng.pick(&BASES)).exact_angles(true);
        let found = search.run_only(&before, |work| {
            resynthesise_eagerly(work)?;
            rebase(work)
        });
        assert_alike(&before, found.circuit());
        let text = found.circuit().to_string();
        assert!(!text.split_once("qreg").unwrap().1.contains('.'), "{text}");
    });
}

#[test]
fn a_clifford_block_is_written_anew_exactly_between_other_rotations() {
    let block = "cx q[0], q[1]; cx q[1], q[0]; ".repeat(3);
    let before = circuit(2, &format!("rz(sqrt(2)) q[0]; {block} h q[0]; t q[0];"));
    let found = Search::new()
        .exact_angles(true)
        .run_only(&before, resynthesise);
    assert_eq!(
        *found.circuit(),
        circuit(2, "rz(sqrt(2)) q[0]; h q[0]; t q[0];")
    );
}

#[test]
fn gates_meet_across_controls_and_targets() {
    let fan = "cx q[0], q[1]; cx q[0], q[2]; cx q[0], q[1];";
    let sx = "h q[0]; s q[0]; h q[0];";
    let funnel = "cx q[1], q[0]; cx q[2], q[0]; cx q[1], q[0];";
    for (gates, total) in [
        (format!("rz(0.3) q[0]; {fan} rz(0.4) q[0];"), 4),
        (format!("{sx} {funnel} {sx}"), 4),
        (format!("x q[0]; x q[1]; {fan} x q[0]; x q[1]; x q[2];"), 3),
    ] {
        let found = Search::new()
            .basis(Basis::RzSxXCx)
            .run_only(&circuit(3, &gates), rebase);
        assert_eq!(found.circuit().gate_count(), total, "{gates}");
    }
}

#[test]
fn each_step_holds_and_is_read_back_as_it_prints() {
    for_all(6, |rng| {
        let gates = *rng.pick(&KINDS);
        let before = random_circuit(3, 24, gates, rng);
        let search = Search::new().basis(*rng.pick(&BASES)).prove(true);
        let found = search
            .exact_angles(rng.below(2) == 0)
            .run_only(&before, |work| {
                resynthesise(work)?;
                rebase(work)
            });
        let steps: Vec<_> = found.proof().unwrap().steps().collect();
        assert_eq!(found.check().unwrap(), steps.len());
        for step in steps {
            assert!(holds(&step), "{}", step.reason());
            let side = step.replacement().unwrap();
            assert_eq!(signature().diagram(&side.to_string()).unwrap(), side);
        }
    });
}

#[test]
fn every_rule_keeps_the_matrix() {
    let words = ["", "x@0; rz(pi/2)@0", "rz(pi)@0", "h@0; rz(0.3)@0"];
    let blocks = ["cx@0", "cx@1", "cz@0", "cx@1; h@0; rz(0.7)@0; cx@0; h@1"];
    let angles = ["pi/2", "pi/4", "0.3"];
    let rng = &mut Rng::new(1);
    for rule in BLOCKS.to_vec().unwrap() {
        let (left, mut matched) = (rule.sides().unwrap().unwrap()[0], 0);
        for _ in 0..80 {
            let mut builder = cospan::Builder::new(signature());
            let types = left.input_types().iter();
            let mut wires: Vec<_> = types.map(|&ty| builder.input(ty)).collect();
            for edge in left.edges() {
                let generator = edge.op().as_generator().unwrap();
                let call = match edge.op().name() {
                    "run" | "held" => generator.with(rng.pick(&words).parse::<Word>().unwrap()),
                    "block" => generator.with(rng.pick(&blocks).parse::<Word>().unwrap()),
                    "rz" | "pin" => {
                        generator.with(rng.pick(&angles).parse::<crate::Phase>().unwrap())
                    }
                    _ => generator.into(),
                };
                let inputs: Vec<_> = edge.inputs().iter().map(|id| wires[id.index()]).collect();
                wires.extend(builder.call_many(call, &inputs).unwrap());
            }
            let outputs: Vec<_> = left.outputs().iter().map(|id| wires[id.index()]).collect();
            let host = builder.finish(&outputs).unwrap();
            for found in rule.matches(&host).unwrap() {
                assert!(
                    holds::alike(&host, &host.rewrite(&found).unwrap()),
                    "{host}"
                );
                matched += 1;
            }
        }
        assert!(matched > 0, "{}", rule.name().unwrap());
    }
}

#[test]
fn a_word_may_be_deeper_than_the_stack() {
    let s = Word::rz(crate::Phase::eighths(2)).unwrap();
    let long = (0..200_000).fold(Word::default(), |word, _| word.then(s.clone()));
    assert_eq!(euler::shortened(long, Style::default()), Word::default());
}
