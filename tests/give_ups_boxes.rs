//! Boxes match in every way, proofs check at any size, and a search that is cut short says so.

use cospan::structural::{DUPLICATE, FACTOR};
use cospan::{Diagram, Error, Limits, Proof, Rules, Signature, Stop, rules, signature};

fn parts() -> Signature {
    Signature::parse(
        "type W; c[i64]: I -> W; v, u: W -> I; f, g: W -> W; m: W * W -> W; done: I -> (W -o W);",
    )
    .unwrap()
}

fn each(count: usize, between: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(between)
}

/// A λ-box that holds `count` disconnected parts.
fn boxed(count: usize, part: impl Fn(usize) -> String) -> String {
    format!(
        "lam({} * id<W>)",
        each(count, " * ", |at| format!("({})", part(at)))
    )
}

fn search(left: &str, host: &str, steps: u64) -> (usize, Stop) {
    let rule = parts().rule(&format!("{left} => {left}")).unwrap();
    let (host, limits) = (
        parts().diagram(host).unwrap(),
        Limits::default().steps(steps),
    );
    let (found, stop) = host.search(&rule, &limits).unwrap();
    (found.len(), stop)
}

fn explained(host: &Diagram, rules: &Rules) -> Proof {
    let (proof, _) = host.explain(rules, &Limits::default().rounds(1)).unwrap();
    assert!(proof.steps().count() > 0, "nothing applies to {host}");
    assert!(proof.check(rules).unwrap().is_empty());
    proof
}

fn is_refused(proof: &Proof, rules: &Rules) -> bool {
    matches!(proof.check(rules), Err(Error::BadProof { .. }))
}

#[test]
fn a_box_of_many_parts_matches_and_its_proof_checks() {
    for count in [7, 12, 101] {
        let left = boxed(count, |at| format!("c[{at}] ; v"));
        let host = boxed(count, |at| format!("c[{}] ; v", at * 5 % count));
        let rules = parts().rules(&format!("r: {left} => done")).unwrap();
        let proof = explained(&parts().diagram(&host).unwrap(), &rules);
        assert_eq!(proof.end(), &parts().diagram("done").unwrap());
    }
}

#[test]
fn equal_parts_are_not_permuted() {
    let host = boxed(20, |_| "c[1] ; v".into());
    for left in [host.clone(), boxed(20, |at| format!("c[x{at}] ; v"))] {
        assert_eq!(search(&left, &host, 200_000), (1, Stop::Saturated));
    }
}

#[test]
fn one_odd_part_rules_a_box_out_promptly() {
    let odd = |usual: &dyn Fn(usize) -> String, odd: &str| {
        boxed(16, |at| if at == 8 { odd.into() } else { usual(at) })
    };
    let (generic, equal) = (|at| format!("c[x{at}] ; v"), |_| "c[1] ; v".to_owned());
    let distinct = |at| format!("c[{at}] ; v");
    for (left, host) in [
        (odd(&generic, "c[99] ; v"), boxed(16, distinct)),
        (
            odd(&generic, "c[y] ; f ; g ; v"),
            odd(&distinct, "c[1] ; g ; f ; v"),
        ),
        (
            odd(&equal, "c[y] * c[y] ; m ; v"),
            odd(&equal, "c[1] * c[2] ; m ; v"),
        ),
    ] {
        assert_eq!(
            search(&left, &host, 200_000),
            (0, Stop::Saturated),
            "{left}"
        );
    }
}

#[test]
fn every_way_is_listed_once() {
    let (left, host) = (
        boxed(7, |at| format!("c[x{at}] ; v")),
        boxed(7, |at| format!("c[{at}] ; v")),
    );
    assert_eq!(search(&left, &host, u64::MAX), (5_040, Stop::Saturated));
    let (left, host) = (
        boxed(6, |at| format!("c[x{at}] ; v")),
        boxed(6, |at| format!("c[{}] ; v", at % 2)),
    );
    assert_eq!(search(&left, &host, u64::MAX), (20, Stop::Saturated));
}

#[test]
fn too_many_ways_end_at_the_limit_and_say_so() {
    let ports = boxed(14, |_| "v".into());
    let (found, stop) = search(&ports, &ports, 5_000);
    assert!(found > 0 && stop == Stop::StepLimit);
    // No way is a match here, so only the inner search sees the limit.
    let (left, host) = (
        format!("{ports} * (c[5] ; u)"),
        format!("{ports} * (c[5] ; f ; u)"),
    );
    assert_eq!(search(&left, &host, 20), (0, Stop::StepLimit));
}

#[test]
fn a_miss_that_is_cut_short_is_an_error() {
    let rule = parts().rule("g ; g => id").unwrap();
    let host = parts()
        .diagram(&(each(200, "", |_| "g ; f ; ".into()) + "g ; g"))
        .unwrap();
    assert!(rule.nearest_miss(&host).unwrap().is_none());
    let error = rule
        .nearest_miss_within(&host, &Limits::default().steps(20))
        .unwrap_err();
    assert!(error.to_string().contains("step limit"), "{error}");
}

#[test]
fn factoring_offers_every_combination() {
    let signature = Signature::parse("type W; s: I -> W; d[i64]: W -> I;").unwrap();
    let alternative = |at| format!("((s ; d[{}]) * (s ; d[{}]))", 2 * at, 2 * at + 1);
    let host = signature.diagram(&each(13, " + ", alternative)).unwrap();
    assert_eq!(FACTOR.matches(&host).unwrap().count(), 1 << 13);
}

#[test]
fn a_step_may_lead_to_any_summand() {
    let rule = |link: &str| {
        parts()
            .rules(&format!(
                "r: c[0] => c[1] ; {}",
                each(40, " ; ", |_| link.into())
            ))
            .unwrap()
    };
    let proof = explained(&parts().diagram("c[0]").unwrap(), &rule("g"));
    assert!(proof.check(&rule("(f + g)")).unwrap().is_empty());
    assert!(is_refused(&proof, &rule("(f + (f ; g))")));
}

#[test]
fn a_step_is_refused_under_a_stricter_rule() {
    let signature = Signature::parse(
        "cartesian; type N; n[i64]: I -> N; f: N -> N; p: N * N -> N; w: (N -o N) -> N;",
    )
    .unwrap();

    for (host, loose, strict) in [
        ("|x, y| p(x, y)", "|x, y| p(x, y) => x", "|x| p(x, x) => x"),
        (
            "|| p(n[1], n[2])",
            "|| p(n[a], n[b]) => n[a]",
            "|| p(n[a], n[b]) => n[b]",
        ),
        (
            "|| w(|y| f(y))",
            "|| w(|y| ?b(y)) => n[0]",
            "|c| w(|y| c) => n[0]",
        ),
        (
            "|| w(|x| w(|y| p(x, y)))",
            "|| w(|x| w(|y| ?b(x, y))) => n[3]",
            "|| w(|x| w(|y| ?b(y))) => n[3]",
        ),
    ] {
        let [loose, strict] =
            [loose, strict].map(|rule| signature.rules(&format!("r: {rule}")).unwrap());
        let proof = explained(&signature.diagram(host).unwrap(), &loose);
        assert!(is_refused(&proof, &strict), "{proof}");
    }
}

#[test]
fn the_checker_runs_the_guard() {
    signature! { type W; k[i64]: I -> W; done: I -> W; }
    let proof = explained(
        &cospan::diagram! { k[1] },
        &rules! { r: k[a] => done if { a > 0 } },
    );
    assert!(is_refused(&proof, &rules! { r: k[a] => done if { a > 1 } }));
}

#[test]
fn an_edge_that_reads_one_wire_twice_is_duplicated_with_a_proof() {
    let signature = Signature::parse("cartesian; type N; p: N * N -> N;").unwrap();
    explained(
        &signature.diagram("|x| p(x, x)").unwrap(),
        &Rules::from(&DUPLICATE),
    );
}
