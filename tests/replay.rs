//! The proof of a `normalize` keeps only redexes, and makes its steps when they are read.

use std::sync::atomic::{AtomicI64, Ordering};

use cospan::{Diagram, Limits, Proof, Rules, Signature, Stop, diagram, rules, signature};

const HEADERS: [&str; 2] = ["", "cartesian;"];

fn parse(header: &str, diagram: &str, rules: &str) -> (Diagram, Rules) {
    let signature = Signature::parse(&format!("{header} type W; f, g, h: W -> W;")).unwrap();
    (
        signature.diagram(diagram).unwrap(),
        signature.rules(rules).unwrap(),
    )
}

/// The proof, having checked that it agrees with a plain run and reads the same each time.
fn explained(host: &Diagram, rules: &Rules) -> Proof {
    let (proof, report) = host.explain(rules, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    assert_eq!(
        proof.end(),
        &host.normalize(rules, &Limits::default()).unwrap().0
    );
    assert!(proof.check(rules).unwrap().is_empty());
    assert_eq!(proof.to_string(), proof.clone().to_string());
    proof
}

#[test]
fn a_long_run_is_explained_within_the_limits_of_a_plain_one() {
    for header in HEADERS {
        let (host, rules) = parse(
            header,
            &["f ; g ; h"; 5_000].join(" ; "),
            "drop: f ; g => g",
        );
        let (proof, report) = host
            .explain(&rules, &Limits::default().edges(15_000))
            .unwrap();
        assert_eq!(
            (report.stop(), proof.end().edge_count()),
            (Stop::Saturated, 10_000)
        );
        let first = proof.steps().next().unwrap();
        assert_eq!(first.before().unwrap(), host);
        assert_eq!(first.after().unwrap().edge_count(), 14_999);
    }
}

#[test]
fn the_record_counts_against_the_limit_on_bytes() {
    let (host, rules) = parse("", "f", "there: f => g, back: g => f");
    let limits = Limits::default().bytes(20_000).rounds(10_000);
    assert_eq!(
        host.normalize(&rules, &limits).unwrap().1.stop(),
        Stop::RoundLimit
    );
    let (proof, report) = host.explain(&rules, &limits).unwrap();
    assert_eq!(report.stop(), Stop::ByteLimit);
    assert!(proof.check(&rules).unwrap().is_empty());
}

#[test]
fn steps_in_boxes_side_by_side_and_nested_follow_one_another() {
    for header in HEADERS {
        let part = "((f ; g) + h + (f ; f ; g ; ((f ; g) + (h ; f ; g))))";
        let (host, rules) = parse(header, &[part; 3].join(" ; f ; g ; "), "drop: f ; g => g");
        assert_eq!(explained(&host, &rules).steps().count(), 17);
    }
}

#[test]
fn a_match_that_changes_nothing_is_no_step_and_upsets_no_later_one() {
    let rules = "same: f ; g => f ; g, grow: h => g ; g, shrink: g ; g ; g => f";
    let (host, rules) = parse("cartesian;", "f ; g ; h ; f ; g ; h", rules);
    let proof = explained(&host, &rules);
    assert_eq!(proof.steps().count(), 4);
    assert!(!proof.to_string().contains("same"));
}

static TICKETS: AtomicI64 = AtomicI64::new(0);

fn ticket() -> i64 {
    TICKETS.fetch_add(1, Ordering::Relaxed)
}

mod linear {
    use super::*;

    signature! { type W; f: W -> W; tag[i64]: W -> W; }

    pub fn tagging() -> (Diagram, Rules) {
        (
            diagram! { f ; f },
            rules! { tag: f => tag[ticket()] if { ticket() >= 0 } },
        )
    }
}

mod terms {
    use super::*;

    signature! { cartesian; type W; f: W -> W; tag[i64]: W -> W; }

    pub fn tagging() -> (Diagram, Rules) {
        (
            diagram! { f ; f },
            rules! { tag: f => tag[ticket()] if { ticket() >= 0 } },
        )
    }
}

#[test]
fn reading_the_steps_runs_no_guard_and_computes_no_value() {
    for (host, rules) in [linear::tagging(), terms::tagging()] {
        let (proof, _) = host.explain(&rules, &Limits::default()).unwrap();
        let given = TICKETS.load(Ordering::Relaxed);
        let steps: Vec<_> = proof.steps().collect();
        assert_eq!(steps.len(), 2);
        assert_eq!(steps[0].after().unwrap(), steps[1].before().unwrap());
        assert_eq!(&steps[1].after().unwrap(), proof.end());
        assert_eq!(TICKETS.load(Ordering::Relaxed), given);
    }
}

#[test]
fn a_run_that_nests_too_deep_has_a_proof_of_what_it_returns() {
    let signature =
        Signature::parse("cartesian; type W; f: W -> W; k: (W -o W) -> W; m: W * W -> W;").unwrap();
    let rules = signature
        .rules("wrap: |x| f(x) => k(|y| f(m(x, y)))")
        .unwrap();
    let host = signature.diagram("|x| f(x)").unwrap();
    let (proof, report) = host
        .explain(&rules, &Limits::default().rounds(300))
        .unwrap();
    assert_ne!(report.stop(), Stop::Saturated);
    assert!(proof.check(&rules).unwrap().is_empty());
}
