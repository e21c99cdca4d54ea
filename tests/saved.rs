//! Files of every released format open, and bad files are refused by name.
//!
//! The files under `fixtures/` were written by the release that brought in their format. They never change.

use cospan::{Assumption, Diagram, EGraph, Error, Limits, Proof, Reason, Rules, Signature, Stop};

#[path = "fixtures/theories.rs"]
mod theories;

struct Case {
    signature: Signature,
    rules: Rules,
    name: &'static str,
    start: Diagram,
    best: Diagram,
}

fn cases() -> [Case; 2] {
    let case = |name, (signature, rules): (Signature, Rules), start, best| Case {
        name,
        rules,
        start: signature.diagram(start).unwrap(),
        best: signature.diagram(best).unwrap(),
        signature,
    };
    [
        case(
            "cartesian",
            theories::cartesian(),
            "|a| wrap((|x| |y| let (p, q) = split(x) in plus(join(y, plus(y, y)), plus(q, p)))(a)(0))",
            "|a: N| wrap(a)",
        ),
        case(
            "monoidal",
            theories::monoidal(),
            "lam(id * (f ; tag[\"<é>\"]) ; m) * (f + (g ; g)) ; ev",
            "id * tag[\"<é>\"] ; m",
        ),
    ]
}

impl Case {
    fn file(&self, kind: &str) -> String {
        std::fs::read_to_string(format!(
            "{}/tests/fixtures/v1/{}-{kind}.json",
            env!("CARGO_MANIFEST_DIR"),
            self.name
        ))
        .unwrap()
    }
}

#[test]
fn version_2_files_open_and_go_on() {
    let (signature, rules) = theories::with_premises();
    let file = |name| {
        std::fs::read_to_string(format!(
            "{}/tests/fixtures/v2/{name}.json",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    let [start, best] = ["|a, b| sum(old(a), b, b)", "|a: N, b| sum(b, b)"]
        .map(|text| signature.diagram(text).unwrap());
    assert_eq!(
        Diagram::from_json(&signature, &file("diagram")).unwrap(),
        start
    );
    let proof = Proof::from_json(&signature, &file("proof")).unwrap();
    assert_eq!(
        (
            proof.start(),
            proof.end(),
            proof.check(&rules).unwrap().len()
        ),
        (&start, &best, 0)
    );
    assert!(proof.steps().any(|step| step.premises().len() == 1));
    let built = Proof::from_json(&signature, &file("built-proof")).unwrap();
    assert!(matches!(
        built.check(&rules).unwrap()[0].reason(),
        Reason::Assumed(Assumption::Built(_))
    ));

    let mut egraph = EGraph::from_json(&signature, &file("recording-egraph")).unwrap();
    let root = egraph.roots().next().unwrap();
    assert_eq!(
        egraph.extract(root).unwrap(),
        signature.diagram("|a, b| sum(f(g(a)), b, b)").unwrap(),
        "`old` is retired"
    );
    egraph.saturate(&rules, &Limits::default()).unwrap();
    let end = egraph.add_named(&best, &["a", "b"]).unwrap();
    assert!(
        egraph
            .explain(root, end)
            .unwrap()
            .check(&rules)
            .unwrap()
            .is_empty()
    );
}

#[test]
fn version_1_files_open_and_go_on() {
    for case in cases() {
        assert_eq!(
            Diagram::from_json(&case.signature, &case.file("diagram")).unwrap(),
            case.start
        );
        let proof = Proof::from_json(&case.signature, &case.file("proof")).unwrap();
        proof.check(&case.rules).unwrap();
        assert_eq!(
            (proof.start(), proof.end()),
            (&case.start.summands().next().unwrap(), &case.best)
        );
        for kind in ["egraph", "recording-egraph"] {
            let mut egraph = EGraph::from_json(&case.signature, &case.file(kind)).unwrap();
            let root = egraph.roots().next().unwrap();
            assert_ne!(
                egraph.extract(root).unwrap(),
                case.best,
                "it was saved half way"
            );
            assert_eq!(
                egraph
                    .saturate(&case.rules, &Limits::default())
                    .unwrap()
                    .stop(),
                Stop::Saturated
            );
            assert_eq!(egraph.extract(root).unwrap(), case.best);
            let end = egraph.add(&case.best).unwrap();
            assert_eq!(
                egraph
                    .explain(root, end)
                    .and_then(|proof| proof.check(&case.rules))
                    .is_ok(),
                kind != "egraph"
            );
        }
    }
}

#[test]
fn white_space_and_a_byte_order_mark_do_not_matter() {
    let [case, _] = cases();
    let pretty = serde_json::to_string_pretty(
        &serde_json::from_str::<serde_json::Value>(&case.file("diagram")).unwrap(),
    )
    .unwrap();
    assert_eq!(
        Diagram::from_json(
            &case.signature,
            &format!("\u{feff}{}", pretty.replace('\n', "\r\n"))
        )
        .unwrap(),
        case.start
    );
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let [case, other] = cases();
    let json = case.file("egraph");
    let refusal = |json: &str| {
        EGraph::from_json(&case.signature, json)
            .unwrap_err()
            .to_string()
    };
    for (file, words) in [
        (
            json.replace("\"version\":1", "\"version\":3"),
            "version 3, which is newer",
        ),
        (json[..json.len() / 2].to_owned(), "damaged"),
        (json.replacen("\"now\":", "\"now\":1", 1), "checksum"),
        (
            json.replace("\"version\":1", "\"version\":2"),
            "than the 1 that its checksum",
        ),
        (case.file("proof"), "holds a saved `Proof`"),
        ("{}".to_owned(), "not saved by cospan"),
        ("[".repeat(100_000), "not saved by cospan"),
    ] {
        assert!(
            refusal(&file).contains(words),
            "{words}: {}",
            refusal(&file)
        );
    }
    let smaller = Signature::parse("cartesian; type N, List<A>; plus: N -> N;").unwrap();
    assert!(
        EGraph::from_json(&smaller, &json)
            .unwrap_err()
            .to_string()
            .contains("plus: N * N -> N")
    );
    assert!(matches!(
        EGraph::from_json(&other.signature, &json),
        Err(Error::SignatureMismatch { .. })
    ));
}

/// The fuzzer does this to changed copies of the same files.
#[test]
fn every_file_can_be_put_to_every_use() {
    for case in cases() {
        for kind in ["diagram", "proof", "egraph", "recording-egraph"] {
            assert_eq!(
                theories::load_and_use(&case.signature, &case.rules, &case.file(kind)),
                Ok(()),
                "{kind}"
            );
        }
    }
}

#[test]
fn redexes_that_wait_for_the_next_round_still_do_once_loaded() {
    let (signature, _) = theories::cartesian();
    let rules = signature.rules("..BETA").unwrap();
    let lets = "|a| (|x| (|y| (|z| plus(z, x))(plus(y, y)))(plus(x, x)))(plus(a, a))";
    let mut egraph = EGraph::new(&signature);
    egraph.add(&signature.diagram(lets).unwrap()).unwrap();
    let round = Limits::default().rounds(1);
    egraph.saturate(&rules, &round).unwrap();
    let mut loaded = EGraph::from_json(&signature, &egraph.to_json().unwrap()).unwrap();
    for _ in 0..3 {
        egraph.saturate(&rules, &round).unwrap();
        loaded.saturate(&rules, &round).unwrap();
        assert_eq!(loaded.edge_count(), egraph.edge_count());
    }
    let file = include_str!("fixtures/v2/waiting-egraph.json");
    let mut stored = EGraph::from_json(&signature, file).unwrap();
    for egraph in [&mut egraph, &mut stored] {
        let report = egraph.saturate(&rules, &Limits::default()).unwrap();
        assert_eq!(report.stop(), Stop::Saturated);
    }
    assert_eq!(stored.edge_count(), egraph.edge_count());
}

#[test]
fn a_root_that_its_classes_do_not_hold_is_refused() {
    let signature = "cartesian; type N; mult: N * N -> N; big: (N -o N) -> N; neg: N -> N; #[literal] num[i64]: I -> N;";
    let json = include_str!("fixtures/exchange/inconsistent-save.json");
    let loaded = EGraph::from_json(&Signature::parse(signature).unwrap(), json);
    assert!(
        matches!(loaded, Err(Error::Saved { reason, .. }) if reason.contains("hold its diagram"))
    );
}

fn fixture(name: &str) -> String {
    let path = format!("{}/tests/fixtures/{name}.json", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

/// Whether a term equals the first root. If so, and the e-graph records proofs, the proof is checked.
fn holds(egraph: &mut EGraph, rules: &Rules, text: &str, is_recording: bool) -> bool {
    let root = egraph.roots().next().unwrap();
    let end = egraph.signature().diagram(text).unwrap();
    let end = egraph.add(&end).unwrap();
    if is_recording && egraph.equal(root, end) {
        let proof = egraph.explain(root, end).unwrap();
        proof.check(rules).unwrap();
    }
    egraph.equal(root, end)
}

/// Checks a term that a file knows to equal its root, one that follows later, and one that never does.
fn assert_opens_and_goes_on(name: &str, theory: &(Signature, Rules), terms: [&str; 3]) {
    let ((signature, rules), is_recording) = (theory, name.contains("recording"));
    let opened = EGraph::from_json(signature, &fixture(name)).unwrap();
    let saved_again = EGraph::from_json(signature, &opened.to_json().unwrap()).unwrap();
    for mut egraph in [opened, saved_again] {
        let found = terms.map(|text| holds(&mut egraph.clone(), rules, text, is_recording));
        assert_eq!(found, [true, false, false], "{name}");
        let report = egraph.saturate(rules, &Limits::default()).unwrap();
        assert_eq!(report.stop(), Stop::Saturated, "{name}");
        let found = terms.map(|text| holds(&mut egraph, rules, text, is_recording));
        assert_eq!(found, [true, true, false], "{name}");
    }
    assert_eq!(
        theories::load_and_use(signature, rules, &fixture(name)),
        Ok(())
    );
}

#[test]
fn boxes_in_files_of_versions_1_and_2_keep_their_equalities() {
    for name in ["v1/cartesian-egraph", "v1/cartesian-recording-egraph"] {
        let terms = [
            "|a| wrap((|x| |y| plus(x, y))(a)(0))",
            "|a: N| wrap(a)",
            "|a| wrap((|x| |y: N| plus(x, x))(a)(0))",
        ];
        assert_opens_and_goes_on(name, &theories::cartesian(), terms);
    }
    let terms = [
        "|a| let x = plus(a, a) in let y = plus(x, x) in plus(plus(y, y), x)",
        "|a| (|x| let y = plus(x, x) in plus(x, plus(y, y)))(plus(a, a))",
        "|a| (|x| let y = plus(x, x) in plus(y, plus(y, y)))(plus(a, a))",
    ];
    assert_opens_and_goes_on("v2/waiting-egraph", &theories::cartesian(), terms);
}

#[test]
fn version_3_files_open_and_go_on() {
    let theory = theories::with_symmetries();
    let terms = [
        "|a: N| |i, j, p: B| let (x, y) = split(mult(j, i)) in
         pick(p, sum(|l| mult(rot(j, l, i), mult(k, f(f(y))))))",
        "|a: N| |i, j, p: B| let (x, y) = split(mult(i, j)) in
         pick(p, mult(sum(|l| rot(l, i, j)), mult(f(f(y)), k)))",
        "|a: N| |i, j, p: B| let (x, y) = split(mult(i, j)) in
         pick(p, sum(|l| mult(rot(j, i, l), mult(k, f(f(y))))))",
    ];
    for name in ["v3/egraph", "v3/recording-egraph"] {
        assert!(fixture(name).contains("\"version\":3"));
        assert_opens_and_goes_on(name, &theory, terms);
        let egraph = EGraph::from_json(&theory.0, &fixture(name)).unwrap();
        let best = egraph.extract(egraph.roots().next().unwrap()).unwrap();
        assert!(!best.to_string().contains("old"), "`old` is retired");
    }
}

#[test]
fn version_4_files_open_and_go_on() {
    let theory = theories::with_effects();
    let terms = [
        "|m, k, a| let () = close(flip(flip(k))) in let (m, x) = load(m, a) in let (m, y) = load(m, a) in
         plus(run(|n| size(flip(n)), m), sum(|i| plus(plus(x, y), size(new()))))",
        "|m, k, a| let () = close(k) in let (m, x) = load(m, a) in
         plus(size(flip(m)), sum(|i| plus(plus(x, x), size(new()))))",
        "|m, k, a| let () = close(flip(k)) in let (m, x) = load(m, a) in
         plus(size(flip(m)), sum(|i| plus(plus(x, x), size(new()))))",
    ];

    let [start, end] = [terms[0], terms[1]].map(|it| theory.0.diagram(it).unwrap());
    for name in ["v4/egraph", "v4/recording-egraph"] {
        assert!(fixture(name).contains("\"version\":4"));
        assert_opens_and_goes_on(name, &theory, terms);
    }
    assert_eq!(
        Diagram::from_json(&theory.0, &fixture("v4/diagram")).unwrap(),
        start
    );
    let proof = Proof::from_json(&theory.0, &fixture("v4/proof")).unwrap();
    assert_eq!((proof.start(), proof.end()), (&start, &end));
    proof.check_strict(&theory.1).unwrap();
}
