//! Writing and checking proofs: what they assume, how they grow, and the limits that they keep to.

use std::time::Duration;

use cospan::{EGraph, Error, Limits, Root, Rules, Signature, Stop, diagram, rules};

cospan::signature! { cartesian; type N; plus: N * N -> N; f, g, h: N -> N; big: (N -o N) -> N; }

/// A saturated e-graph of two chains of `length` links.
fn chains(
    header: &str,
    rules: &str,
    links: [&str; 2],
    length: usize,
) -> (EGraph, [Root; 2], Rules) {
    let text = format!("{header} type N; plus: N * N -> N; f, g: N -> N; big: (N -o N) -> N;");
    let signature = Signature::parse(&text).unwrap();
    let (mut egraph, rules) = (
        EGraph::with_proofs(&signature),
        signature.rules(rules).unwrap(),
    );
    let roots = links.map(|link| {
        let text = format!("|y| {} y", format!("let y = {link} in ").repeat(length));
        egraph.add(&signature.diagram(&text).unwrap()).unwrap()
    });
    egraph.saturate(&rules, &Limits::default()).unwrap();
    (egraph, roots, rules)
}

const RULE: &str = "r: |x| f(x) => g(x)";
const BOXES: [&str; 2] = ["big(|i| plus(y, f(i)))", "big(|i| plus(y, g(i)))"];

#[test]
fn explaining_a_chain_of_boxes_takes_linear_work_and_memory() {
    let hole = "r: || big(|i| f(?b(i))) => big(|i| g(?b(i)))";
    let cases = [
        (RULE, BOXES),
        (hole, ["big(|i| f(plus(y, i)))", "big(|i| g(plus(y, i)))"]),
        ("..BETA", ["(|i| f(i))(y)", "f(y)"]),
    ];
    for (rules, links) in cases {
        let [short, long] = [200, 600].map(|length| {
            let (egraph, [a, b], _) = chains("cartesian;", rules, links, length);
            allocation_counter::measure(|| drop(egraph.explain(a, b).unwrap()))
        });
        // Three times the length would take nine times as much if the growth were quadratic.
        assert!(long.bytes_max < 5 * short.bytes_max, "{short:?} {long:?}");
        assert!(
            long.count_total < 4 * short.count_total,
            "{short:?} {long:?}"
        );
    }
}

#[test]
fn steps_that_are_written_as_they_are_read_check() {
    for header in ["cartesian;", ""] {
        let (egraph, [a, b], rules) = chains(header, RULE, ["f(y)", "g(y)"], 230);
        for (from, to) in [(a, b), (b, a)] {
            let mut proof = None;
            let counted = allocation_counter::measure(|| proof = egraph.explain(from, to).ok());
            // A context for each step would take over 16 bytes for each of 230 × 230 edges.
            assert!(counted.bytes_current < 230 * 230 * 16, "{counted:?}");
            proof.unwrap().check_strict(&rules).unwrap();
        }
    }
}

#[test]
fn recording_and_proving_keep_to_the_limit_on_bytes() {
    const LIMIT: usize = 2_000_000;
    let limits = Limits::default().bytes(LIMIT);
    let rules = rules! { r: |a, b, c| f(a) => g(plus(a, plus(b, c))) where f(b) && f(c) };
    let text = format!("|y| {} y", "let y = f(y) in ".repeat(100));
    let (start, goal) = (signature().diagram(&text).unwrap(), diagram! { h });
    let record = || {
        let mut egraph = EGraph::with_proofs(signature());
        egraph.add(&start).unwrap();
        egraph.saturate(&rules, &limits).unwrap()
    };
    let prove = || rules.prove(&start, &goal, &limits).unwrap().1;
    for run in [&record as &dyn Fn() -> _, &prove] {
        let counted = allocation_counter::measure(|| assert_eq!(run().stop(), Stop::ByteLimit));
        assert!(counted.bytes_max <= 2 * LIMIT as u64, "{counted:?}");
    }
}

#[test]
fn a_limit_that_is_reached_is_named_and_passes_no_proof() {
    for header in ["cartesian;", ""] {
        let (egraph, [a, b], rules) = chains(header, RULE, BOXES, 5);
        let proof = egraph.explain_within(a, b, &Limits::default()).unwrap();
        proof
            .check_strict_within(&rules, &Limits::default())
            .unwrap();
        for (limits, stop) in [
            (Limits::default().steps(10), Stop::StepLimit),
            (Limits::default().bytes(100), Stop::ByteLimit),
            (Limits::default().time(Duration::ZERO), Stop::TimeLimit),
        ] {
            for error in [
                egraph.explain_within(a, b, &limits).unwrap_err(),
                proof.check_within(&rules, &limits).unwrap_err(),
                proof.check_strict_within(&rules, &limits).unwrap_err(),
            ] {
                assert!(!matches!(error, Error::BadProof { .. }), "{error}");
                assert!(error.to_string().contains(&stop.to_string()), "{error}");
            }
        }
    }
}

#[test]
fn the_strict_check_refuses_an_assumption() -> Result<(), Error> {
    let (mut egraph, rules) = (EGraph::with_proofs(signature()), rules! { r: f => g });
    let [a, b, c] =
        [diagram! { f }, diagram! { g }, diagram! { h }].map(|end| egraph.add(&end).unwrap());
    egraph.saturate(&rules, &Limits::default())?;
    egraph.union(b, c)?;
    egraph.explain(a, b)?.check_strict(&rules)?;
    let proof = egraph.explain(a, c)?;
    assert_eq!(proof.check(&rules)?.len(), 1);
    let refused = proof.check_strict(&rules);
    assert!(
        matches!(refused, Err(Error::BadProof { step: 2, .. })),
        "{refused:?}"
    );
    Ok(())
}

#[test]
fn shortening_keeps_the_assumption_of_a_guard_that_reads_facts() -> Result<(), Error> {
    let rules = rules! {
        undo: h ; h => id,
        constant: |a| plus(big(|i| ?p(i)), a) => ?p(a) if { ?p.uses(0) == Some(0) },
    };
    // The e-graph's proof first simplifies the argument that is dropped, so `constant` alone is a shortcut.
    let start = diagram! { |a| plus(big(|i| f(a)), h(h(a))) };
    let (proof, _) = rules.prove(&start, &diagram! { f }, &Limits::default())?;
    assert_eq!(proof.unwrap().check(&rules)?.len(), 1);
    Ok(())
}
