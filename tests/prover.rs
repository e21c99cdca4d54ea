//! The prover on problems that only one of its methods reaches, and at its limits.

use std::ops::ControlFlow;

use cospan::{Diagram, Limits, Proof, Prover, Rules, Signature, Stop};
use cospan_test_support::Rng;

const MONOID: &str = "regroup: m * id ; m <=> id * m ; m,";

fn signature() -> Signature {
    Signature::parse("type W; f, g, h: W -> W; m: W * W -> W; u: I -> W; b: W * W -> W * W; all: W.. -> W; run: (W -o W) * W -> W;").unwrap()
}

fn problem(rules: &str, a: &str, b: &str) -> (Rules, Diagram, Diagram) {
    let signature = signature();
    (
        signature.rules(rules).unwrap(),
        signature.diagram(a).unwrap(),
        signature.diagram(b).unwrap(),
    )
}

fn proof(rules: &str, a: &str, b: &str) -> Proof {
    let (rules, a, b) = problem(rules, a, b);
    let (proof, report) = rules
        .prove(
            &a,
            &b,
            &Limits::default()
                .steps(30_000_000)
                .time(std::time::Duration::MAX),
        )
        .unwrap();
    let proof = proof.unwrap_or_else(|| panic!("{report}"));
    assert_eq!((proof.start(), proof.end()), (&a, &b));
    assert!(proof.check(&rules).unwrap().is_empty());
    proof
}

fn tree(rng: &mut Rng, leaves: &[String]) -> String {
    if let [only] = leaves {
        return only.clone();
    }
    let (left, right) = leaves.split_at(1 + rng.below(leaves.len() - 1));
    format!("m({}, {})", tree(rng, left), tree(rng, right))
}

fn names(count: usize) -> Vec<String> {
    (0..count).map(|wire| format!("x{wire}")).collect()
}

#[test]
fn any_two_products_of_commuting_factors_are_equal() {
    let (rng, mut leaves) = (&mut Rng::new(1), names(14));
    let (inputs, a) = (leaves.join(", "), tree(rng, &leaves));
    rng.shuffle(&mut leaves);
    let rules = format!("{MONOID} commute: sym ; m => m");
    proof(
        &rules,
        &format!("|{inputs}| {a}"),
        &format!("|{inputs}| {}", tree(rng, &leaves)),
    );
}

#[test]
fn parts_side_by_side_and_between_inert_edges_are_proved_apart() {
    // No normal form helps, as the rule undoes itself.
    let rules = "flip: b ; sym <=> sym ; b";
    for between in [" * ", " ; h * h ; "] {
        let [a, b] = ["(b ; sym)", "(sym ; b)"].map(|part| vec![part; 40].join(between));
        assert_eq!(proof(rules, &a, &b).steps().count(), 40);
    }
}

#[test]
fn a_rule_on_a_bare_wire_is_used_where_nothing_else_will_do() {
    let rules = format!(
        "{MONOID} left: u * id ; m <=> id, right: id * u ; m <=> id, slide: f * id ; m <=> m ; f, same: u ; f <=> u ; g, other: g * id ; m <=> m ; g"
    );
    assert_eq!(proof(&rules, "f", "g").steps().count(), 5);
}

#[test]
fn boxes_and_rests_are_seen_through() {
    proof(
        "..BETA, once: |p, x| run(p, x) => p(x), turn: f => g",
        "|a| run(|x| f(h(x)), a)",
        "h ; g",
    );
    let flatten = "flatten: |xs.., ys.., zs..| all(xs.., all(ys..), zs..) => all(xs.., ys.., zs..)";
    proof(
        flatten,
        "|a, c, d, e| all(all(all(a, c), d), e)",
        "|a, c, d, e| all(a, all(c, all(d, e)))",
    );
    let (rules, a, b) = problem(
        "turn: f => g",
        "|a| run(|x| f(x), a)",
        "|a| run(|x| h(x), a)",
    );
    assert_eq!(
        rules.prove(&a, &b, &Limits::default()).unwrap().1.stop(),
        Stop::Saturated
    );
}

#[test]
fn a_detour_through_a_normal_form_is_cut_out() {
    let leaves = names(90);
    let comb = |first: String| {
        leaves[3..]
            .iter()
            .fold(first, |sum, leaf| format!("m({sum}, {leaf})"))
    };
    let [a, b] = ["m(m(x0, x1), x2)", "m(x0, m(x1, x2))"]
        .map(|first| format!("|{}| {}", leaves.join(", "), comb(first.to_owned())));
    assert_eq!(proof(MONOID, &a, &b).steps().count(), 1);
}

#[test]
fn a_search_without_end_names_its_limit_and_is_repeatable() {
    let (rules, a, b) = problem("grow: f <=> f ; g, turn: f ; g <=> g ; f", "f", "h");
    let few = Limits::default().steps(300_000);
    for (limits, stop) in [
        (few.clone(), Stop::StepLimit),
        (few.clone().edges(50), Stop::EdgeLimit),
        (few.clone().bytes(5_000), Stop::ByteLimit),
        (few.clone().rounds(1), Stop::RoundLimit),
    ] {
        let [first, second] = [(); 2].map(|()| rules.prove(&a, &b, &limits).unwrap());
        assert!(first.0.is_none());
        assert_eq!((first.1.stop(), first.1.steps()), (stop, second.1.steps()));
    }
    let mut seen = Vec::new();
    let watch = |report: &cospan::Report| {
        seen.push(report.rounds());
        if seen.len() < 2 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    assert_eq!(
        Prover::new(&rules)
            .progress(watch)
            .run(&a, &b)
            .unwrap()
            .1
            .stop(),
        Stop::Hook
    );
    assert_eq!(seen, [1, 2]);
}

#[test]
fn what_cannot_be_proved_about_is_refused() {
    for (rules, a, b, words) in [
        ("", "f", "m", "second diagram"),
        ("", "f + g", "f", "summand"),
        ("pick: f + g => f", "f", "g", "`pick`"),
    ] {
        let (rules, a, b) = problem(rules, a, b);
        let error = rules
            .prove(&a, &b, &Limits::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_cartesian_goal_is_proved_refuted_or_left_open() {
    let signature = Signature::parse("cartesian; type N; plus: N * N -> N; f: N -> N;").unwrap();
    let commute = "commute: |x, y| plus(x, y) => plus(y, x),";
    let prove = |rules: &str, b| {
        let [a, b] = ["|x, y| plus(f(x), y)", b].map(|text| signature.diagram(text).unwrap());
        let (proof, report) = signature
            .rules(rules)
            .unwrap()
            .prove(&a, &b, &Limits::default().edges(300))
            .unwrap();
        (proof.map(|proof| proof.steps().count()), report.stop())
    };
    assert_eq!(
        prove(commute, "|x, y| plus(y, f(x))"),
        (Some(1), Stop::Goal)
    );
    assert_eq!(
        prove(commute, "|x, y| plus(f(y), x)"),
        (None, Stop::Saturated)
    );
    assert_eq!(
        prove("grow: |x| f(x) => f(plus(x, x))", "|x, y| plus(f(y), x)"),
        (None, Stop::EdgeLimit)
    );
}

#[test]
fn writing_a_proof_out_of_an_egraph_keeps_to_the_limits() {
    let signature = Signature::parse("cartesian; type N; plus: N * N -> N;").unwrap();
    let rules = "commute: |x, y| plus(x, y) => plus(y, x), regroup: |x, y, z| plus(plus(x, y), z) => plus(x, plus(y, z))";
    let rules = signature.rules(rules).unwrap();
    let [a, b] = [
        "plus(plus(plus(a, b), c), d)",
        "plus(c, plus(a, plus(d, b)))",
    ]
    .map(|sum| signature.diagram(&format!("|a, b, c, d| {sum}")).unwrap());
    let prove = |steps| {
        rules
            .prove(&a, &b, &Limits::default().steps(steps))
            .unwrap()
    };
    let enough = (50..).step_by(50).find(|&steps| prove(steps).0.is_some());
    let enough = enough.unwrap();
    let (proof, report) = prove(enough);
    assert!(proof.unwrap().check(&rules).unwrap().is_empty());
    assert!(report.steps() <= enough + enough / 10, "{report}");

    // The ends have met by now, so it is the writing that is cut short.
    let (proof, cut) = prove(enough - 50);
    assert!(proof.is_none());
    assert_eq!(
        (cut.stop(), cut.rounds()),
        (Stop::StepLimit, report.rounds())
    );
}

#[test]
fn a_long_cartesian_search_that_stops_recording_still_gives_a_proof() {
    let signature =
        Signature::parse("cartesian; type N; plus: N * N -> N; walk, s: N -> N; c[i64]: I -> N;")
            .unwrap();
    let rules = "commute: |x, y| plus(x, y) => plus(y, x), regroup: |x, y, z| plus(plus(x, y), z) => plus(x, plus(y, z)),
        step: |x| walk(s(x)) => walk(x)";
    let rules = signature.rules(rules).unwrap();
    // The goal takes 200 rounds, in which the sum beside it uses up fuel.
    let sum: String = (1..10).map(|n| format!(" ; id * c[{n}] ; plus")).collect();
    let [a, b] = [200, 0].map(|n| format!("({}walk) * (c[0]{sum})", "s ; ".repeat(n)));
    let [a, b] = [a, b].map(|text| signature.diagram(&text).unwrap());
    let limits = Limits::default().time(std::time::Duration::MAX);
    // A limit on steps keeps both e-graphs recording, so neither is grown twice.
    let steps = [limits.clone().steps(u64::MAX - 1), limits].map(|limits| {
        let (proof, report) = rules.prove(&a, &b, &limits).unwrap();
        let proof = proof.unwrap();
        assert_eq!((proof.start(), proof.end()), (&a, &b));
        proof.check_strict(&rules).unwrap();
        report.steps()
    });
    assert!(steps[0] < steps[1], "{steps:?}");
}
