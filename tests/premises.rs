//! Premises, and the proofs that rest on them.

use cospan::{Diagram, EGraph, Error, Limits, Proof, Rules, Signature, Step, Stop};
use cospan_test_support::Rng;

fn signature() -> Signature {
    let text = "cartesian; type N, B; edge, path, le: N * N -> B; f, g: N -> N; pick: B * N * N -> N; sum: (N -o N) -> N;
        #[literal] num[i64]: I -> N; #[literal] truth[bool]: I -> B;";
    Signature::parse(text).unwrap()
}

fn diagram(text: &str) -> Diagram {
    signature().diagram(text).unwrap()
}

fn rules(text: &str) -> Rules {
    signature().rules(text).unwrap()
}

const CLOSURE: &str = "base: |a, b| true => path(a, b) where edge(a, b) = true,
    step: |a, b, c| true => path(a, c) where path(a, b) = true && edge(b, c) == true";

/// The saturated e-graph of a directed graph, whose edges are asserted.
fn closure(edges: &[(usize, usize)]) -> EGraph {
    let mut egraph = EGraph::with_proofs(&signature());
    let truth = egraph.add(&diagram("|| true")).unwrap();
    for (a, b) in edges {
        let edge = egraph.add(&diagram(&format!("|| edge({a}, {b})"))).unwrap();
        egraph.union(edge, truth).unwrap();
    }
    let report = egraph
        .saturate(&rules(CLOSURE), &Limits::default())
        .unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    egraph
}

fn explain(egraph: &mut EGraph, a: &str, b: &str) -> Option<Result<Proof, Error>> {
    let [a, b] = [a, b].map(|text| egraph.add(&diagram(text)).unwrap());
    egraph.equal(a, b).then(|| egraph.explain(a, b))
}

/// Whether `rule` makes the two equal. If so, the proof checks, also once saved.
fn proves(rule: &str, present: &[&str], a: &str, b: &str) -> bool {
    let (mut egraph, rules) = (EGraph::with_proofs(&signature()), rules(rule));
    for text in present.iter().chain([&a]) {
        egraph.add(&diagram(text)).unwrap();
    }
    egraph
        .saturate(&rules, &Limits::default().rounds(20))
        .unwrap();
    let mut egraph = EGraph::from_json(&signature(), &egraph.to_json().unwrap()).unwrap();
    explain(&mut egraph, a, b).is_some_and(|proof| {
        let proof = Proof::from_json(&signature(), &proof.unwrap().to_json().unwrap()).unwrap();
        proof.check(&rules).unwrap().is_empty()
    })
}

#[test]
fn datalog_agrees_with_warshall_and_its_proofs_assume_only_edges() {
    const NODES: usize = 5;
    for seed in 0..12 {
        let mut random = Rng::new(seed);
        let edges: Vec<_> = (0..6)
            .map(|_| (random.below(NODES), random.below(NODES)))
            .collect();
        let mut reaches = [[false; NODES]; NODES];
        edges.iter().for_each(|&(a, b)| reaches[a][b] = true);
        for via in 0..NODES {
            for (a, b) in (0..NODES * NODES).map(|pair| (pair / NODES, pair % NODES)) {
                reaches[a][b] |= reaches[a][via] && reaches[via][b];
            }
        }
        let mut egraph = closure(&edges);
        for (a, b) in (0..NODES * NODES).map(|pair| (pair / NODES, pair % NODES)) {
            let proof = explain(&mut egraph, &format!("|| path({a}, {b})"), "|| true");
            assert_eq!(proof.is_some(), reaches[a][b], "{edges:?}: {a} to {b}");
            for proof in proof.into_iter().map(Result::unwrap) {
                let assumed = proof.check(&rules(CLOSURE)).unwrap();
                let is_edge = |step: &Step| step.redex().unwrap().to_string().contains("edge");
                assert!(!assumed.is_empty() && assumed.iter().all(is_edge));
            }
        }
    }
}

#[test]
fn a_proof_shows_its_premises_and_fails_under_other_ones() {
    let proof = explain(&mut closure(&[(1, 2), (2, 3)]), "|| true", "|| path(1, 3)")
        .unwrap()
        .unwrap();
    let step = proof.steps().next().unwrap();
    let starts: Vec<_> = step
        .premises()
        .iter()
        .map(|premise| premise.start().to_string())
        .collect();
    assert_eq!(starts, ["|| path(1, 2)", "|| edge(2, 3)"]);
    assert!(proof.to_string().contains("given || edge(2, 3)"));
    assert!(proof.to_html("").unwrap().contains("Premise"));
    for wrong in [
        CLOSURE.replace("edge(b, c)", "edge(c, b)"),
        CLOSURE.replace(" && edge(b, c) == true", " && edge(b, c) = false"),
    ] {
        assert!(matches!(
            proof.check(&rules(&wrong)),
            Err(Error::BadProof { .. })
        ));
    }
}

#[test]
fn premises_that_nest_too_deep_are_an_error() {
    let rule = "down: |x| f(g(x)) => 0 where f(x) = 0, base: || f(1) => 0";
    for (depth, fits) in [(cospan::bounds::MAX_PREMISE_DEPTH, true), (300, false)] {
        let mut egraph = EGraph::with_proofs(&signature());
        let tower =
            |depth: usize| format!("|| let x = 1 in {} f(x)", "let x = g(x) in ".repeat(depth));
        (0..=depth).for_each(|depth| _ = egraph.add(&diagram(&tower(depth))).unwrap());
        egraph.saturate(&rules(rule), &Limits::default()).unwrap();
        match explain(&mut egraph, &tower(depth), "|| 0").unwrap() {
            Ok(proof) => {
                let loaded = Proof::from_json(&signature(), &proof.to_json().unwrap()).unwrap();
                assert!(fits && loaded.check(&rules(rule)).unwrap().is_empty());
            }
            Err(error) => assert!(!fits && error.to_string().contains("nesting of premises")),
        }
    }
}

#[test]
fn a_premise_can_want_a_term_present() {
    let rule = "r: |x| f(x) => x where g(x)";
    assert!(proves(rule, &["|a| g(a)"], "|a| f(a)", "|a: N| a"));
    assert!(!proves(rule, &["|a| g(f(a))"], "|a| f(a)", "|a: N| a"));
}

#[test]
fn a_premise_sees_equalities_that_come_later_and_under_binders() {
    let rule = "r: |x, y| le(x, y) => true where f(x) = y, one: |x| g(g(x)) => g(x), two: |x| g(x) => f(x)";
    assert!(proves(rule, &[], "|a| le(a, g(g(a)))", "|a: N| true"));
    assert!(proves(
        rule,
        &[],
        "|a: N| |i| le(i, g(g(i)))",
        "|a: N| |i: N| true"
    ));
    assert!(!proves(
        rule,
        &["|a| f(a)"],
        "|a, b| le(a, b)",
        "|a: N, b: N| true"
    ));
}

#[test]
fn a_bare_premise_is_not_met_by_a_bound_wire() {
    let rule = "r: |x| f(x) => 1 where g(x)";
    let both =
        |first: &str, second: &str| format!("|a: N| le(sum(|i| {first}), sum(|j| {second}))");
    assert!(proves(rule, &[], &both("f(a)", "g(a)"), &both("1", "g(a)")));
    assert!(!proves(
        rule,
        &[],
        &both("f(i)", "g(j)"),
        &both("1", "g(j)")
    ));
    // The premise's own class depends on nothing here, but its input does.
    let erasing = "r: |x| f(x) => 1 where g(x), erase: |x| g(x) => 2";
    assert!(!proves(
        erasing,
        &[],
        &both("f(i)", "g(j)"),
        &both("1", "2")
    ));
    // Nor may a bound wire leave its box through the premise.
    let escaping = "r: |x, y| f(x) => y where g(y)";
    assert!(!proves(
        escaping,
        &[],
        &both("f(a)", "g(j)"),
        &both("i", "g(j)")
    ));
    // What the left side holds itself stands under the same binder.
    let held = "r: |x| f(g(x)) => 1 where g(x)";
    assert!(proves(held, &[], "|| sum(|i| f(g(i)))", "|| sum(|i| 1)"));
}

#[test]
fn a_tried_premise_adds_its_terms() {
    let rule = "r: |c, e| sum(|x| pick(c, ?t(x), e)) => 0 where try ?t(1) = e, fold: || f(1) => 2";
    assert!(proves(
        rule,
        &[],
        "|c| sum(|x| pick(c, f(x), 2))",
        "|c: B| 0"
    ));
    assert!(!proves(
        rule,
        &[],
        "|c| sum(|x| pick(c, f(x), 3))",
        "|c: B| 0"
    ));
}

#[test]
fn inputs_can_be_made_to_differ_in_an_egraph_and_in_place() {
    let rule = "r: |x, y| le(x, y) => false where x != y";
    for (start, end, fires) in [
        ("|a, b| le(a, b)", "|a: N, b: N| false", true),
        ("|a| le(a, a)", "|a: N| false", false),
    ] {
        assert_eq!(proves(rule, &[], start, end), fires);
        let (proof, _) = diagram(start)
            .explain(&rules(rule), &Limits::default())
            .unwrap();
        assert_eq!(*proof.end() == diagram(end), fires);
        assert!(proof.check(&rules(rule)).unwrap().is_empty());
    }
}

#[test]
fn what_cannot_have_premises_says_why() {
    let error = diagram("|| true")
        .normalize(&rules(CLOSURE), &Limits::default())
        .unwrap_err();
    assert!(error.to_string().contains("only an e-graph knows"));
    for (rule, words) in [
        ("r: f => g where f", "starts with its inputs"),
        ("r: |x| f(x) => x where f(x) != x", "compares two inputs"),
        ("r: |x| f(x) => x where f(x) = true", "differ in type"),
        ("r: |x| f(x) => x where (x, x)", "about one wire"),
        (
            "r: |x, y| f(x) => x where try g(y) = x",
            "does not determine",
        ),
        ("r: |x, y| f(x) => x where x != y", "does not determine"),
        ("r: |x| f(x) => { x }", "token form"),
        ("move { r: f => g }", "token form"),
        ("#[prune] r: f => g", "only attribute"),
    ] {
        let error = signature().rules(rule).unwrap_err().to_string();
        assert!(error.contains(words), "{rule}: {error}");
    }
    let linear = Signature::parse("type Q; h: Q -> Q;").unwrap();
    for rule in ["r: |q| h(q) => q where h(q)", "#[retire] r: h => id"] {
        assert!(
            linear
                .rules(rule)
                .unwrap_err()
                .to_string()
                .contains("cartesian signature")
        );
    }
}
