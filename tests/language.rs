//! Run-time text: mistakes come with their place, limits are errors, and nothing panics.

use cospan::bounds::{MAX_BOX_DEPTH, MAX_PATTERN_EDGES, MAX_TEXT_DEPTH};
use cospan::{Error, Signature};
use cospan_test_support::{Theory, for_all};

const TERMS: &str = "cartesian; type N, B, List<A>; plus: N * N -> N; neg: N -> N; positive: N -> B;
    one<A>: A -> List<A>; pair<A>: A * A -> List<A -o A>; #[literal] num[i64]: I -> N; name[String]: I -> N;";

fn terms() -> Signature {
    Signature::parse(TERMS).unwrap()
}

/// The line, column and message of each mistake.
fn mistakes<T>(result: Result<T, Error>) -> Vec<(usize, usize, String)> {
    let Err(Error::Text { diagnostics, .. }) = result else {
        panic!("expected a mistake in the text")
    };
    diagnostics
        .iter()
        .map(|found| (found.line(), found.column(), found.message().to_owned()))
        .collect()
}

#[track_caller]
fn assert_one<T>(result: Result<T, Error>, place: (usize, usize), part: &str) {
    let found = mistakes(result);
    assert!(
        matches!(&found[..], [(line, column, message)] if (*line, *column) == place && message.contains(part)),
        "{found:?}"
    );
}

#[test]
fn a_mistake_has_its_line_and_column() {
    let signature = terms();
    assert_one(
        signature.diagram("|a|\n  plsu(a, a)"),
        (2, 3),
        "did you mean `plus`?",
    );
    assert_one(
        signature.diagram("|é|\r\n neg(positive(é))"),
        (2, 2),
        "expects `N`, but is given `B`",
    );
    assert_one(signature.diagram("neg ;"), (1, 6), "the end of the input");
    assert_one(signature.diagram("|| name[\"open"), (1, 14), "expected `]`");
    assert_one(
        signature.diagram("|| 99999999999999999999"),
        (1, 4),
        "is not one",
    );
    assert_one(
        signature.rule("|x, y| neg(x) => y"),
        (1, 18),
        "does not determine",
    );
    assert_one(
        signature.rule("|| neg(num[a]) => num[a + 1]"),
        (1, 23),
        "only the token form",
    );
    assert_one(
        Signature::parse("type A;\nf: A -> C;"),
        (2, 9),
        "unknown type `C`",
    );
}

#[test]
fn plain_wiring_that_is_given_too_few_wires_is_a_mistake() {
    for (part, words) in [
        ("id", "`id` takes 1 wire, but is given 0"),
        ("sym(a)", "`sym` takes 2 wires, but is given 1"),
        ("copy()", "`copy` takes 1 wire, but is given 0"),
        ("perm[1, 0](a)", "takes 2 wires, but is given 1"),
        ("discard<N * N>(a)", "takes 2 wires, but is given 1"),
    ] {
        let text = format!("|a| plus({part}, a)");
        let found = mistakes(terms().diagram(&text));
        assert!(found[0].2.contains(words), "{found:?}");
        assert_eq!(mistakes(terms().rule(&format!("{text} => a")))[0], found[0]);
    }
}

#[test]
fn independent_mistakes_come_together() {
    let found = mistakes(
        terms().rules("a: |x| ngg(x) => x,\nb: neg => neg,\nc: plus => neg,\nb: neg => id"),
    );
    assert_eq!(
        found.iter().map(|(line, ..)| *line).collect::<Vec<_>>(),
        [1, 3, 4]
    );
}

#[test]
fn text_as_people_save_it_reads_the_same() {
    let signature = terms();
    let clean = signature.diagram("neg * id ; plus").unwrap();
    for text in [
        "\u{feff}neg * id\r\n; plus\r\n",
        "neg\u{a0}⊗\u{a0}id ⨾ plus",
        "// a comment\rneg * id ; plus // another",
        "<neg*id;plus>",
    ] {
        assert_eq!(signature.diagram(text).unwrap(), clean, "{text:?}");
    }
    assert_one(signature.diagram("|| −1"), (1, 4), "write a plain `-`");
}

#[test]
fn awkward_values_print_and_parse_back() {
    let signature = terms();
    for value in [
        "",
        "a\"b\\",
        "line\nbreak\t\0",
        "]) // ⊗",
        "12",
        "true",
        "\u{feff}\u{301}",
    ] {
        let mut builder = cospan::Builder::new(&signature);
        let wire = builder
            .call(
                signature.generator("name").unwrap().with(value.to_owned()),
                &[],
            )
            .unwrap();
        let diagram = builder.finish(&[wire]).unwrap();
        assert_eq!(signature.diagram(&diagram.to_string()).unwrap(), diagram);
    }
}

#[test]
fn nesting_is_read_to_its_limit_and_refused_past_it() {
    let signature = terms();
    let calls = |depth: usize| format!("|x| {}x{}", "neg(".repeat(depth), ")".repeat(depth));
    assert_eq!(
        signature
            .diagram(&calls(MAX_TEXT_DEPTH - 2))
            .unwrap()
            .edge_count(),
        MAX_TEXT_DEPTH - 2
    );
    let lets: String = (0..40)
        .map(|i| format!("let x{} = pair(x{i}, x{i}) in ", i + 1))
        .collect();
    let too_large = [
        calls(10 * MAX_TEXT_DEPTH),
        "(".repeat(1_000_000),
        format!("id<{}N>", "N -o ".repeat(100_000)),
        format!(
            "{}neg{}",
            "(neg + ".repeat(MAX_BOX_DEPTH + 1),
            ")".repeat(MAX_BOX_DEPTH + 1)
        ),
        format!("|x0: N| {lets} x40"),
    ];
    for text in too_large {
        let found = mistakes(signature.diagram(&text));
        assert!(found[0].2.contains("past the limit"), "{found:?}");
    }
    let long = vec!["neg"; MAX_PATTERN_EDGES].join(" ; ");
    assert_one(
        signature.rule(&format!("{long} => id")),
        (1, 1),
        "past the limit",
    );
}

#[test]
fn damaged_text_gives_a_valid_result_or_an_error() {
    for theory in Theory::both() {
        for_all(1_500, |rng| {
            let mut text: Vec<char> = rng.pick(&theory.laws).text.chars().collect();
            let donor: Vec<char> = rng.pick(&theory.laws).text.chars().collect();
            for _ in 0..=rng.below(3) {
                let (at, from) = (rng.below(text.len() + 1), rng.below(donor.len()));
                let (cut, pasted) = (
                    rng.below(4).min(text.len() - at),
                    rng.below(6).min(donor.len() - from),
                );
                text.splice(at..at + cut, donor[from..from + pasted].iter().copied());
            }
            let text = String::from_iter(text);
            if let Ok(diagram) = theory.signature.diagram(text.split("=>").next().unwrap()) {
                diagram.validate().unwrap();
            }
            let Ok(rule) = theory.signature.rule(&text) else {
                return;
            };
            for law in &theory.laws {
                for found in rule.matches(&law.instance).unwrap().take(2) {
                    law.instance.rewrite(&found).unwrap().validate().unwrap();
                }
            }
        });
    }
}

#[track_caller]
fn assert_rewrites(rule: &str, from: &str, to: &str) {
    let signature = terms();
    let rules = signature.rules(&format!("rule: {rule}")).unwrap();
    let [from, to] = [from, to].map(|text| signature.diagram(text).unwrap());
    let limits = cospan::Limits::default();
    let (proof, _) = from.explain(&rules, &limits).unwrap();
    assert_eq!(*proof.end(), to);
    assert!(proof.check(&rules).unwrap().is_empty());
    let mut egraph = cospan::EGraph::new(&signature);
    let [from, to] = [from, to].map(|diagram| egraph.add(&diagram).unwrap());
    egraph.saturate(&rules, &limits).unwrap();
    assert!(egraph.equal(from, to));
}

#[test]
fn each_underscore_on_a_left_side_matches_on_its_own() {
    assert_rewrites("|| plus(num[_], num[_]) => 0", "|| plus(3, 4)", "|| 0");
    assert_rewrites(
        "num[_] * name[_] ; plus => 0",
        "|| plus(3, name[\"a\"])",
        "|| 0",
    );
    for left in ["|| plus(_, _)", "|_, _| plus(_, _)", "|| plus(?_, ?_)"] {
        assert_rewrites(
            &format!("{left} => 0"),
            "|a| neg(plus(a, 4))",
            "|a: N| neg(0)",
        );
    }
    assert_rewrites(
        "|x| plus(_, x) => x",
        "|a: N, b| plus(a, b)",
        "|a: N, b: N| b",
    );
    assert_rewrites(
        "|| one(|x: N| neg(_)) => one(|x: N| x)",
        "|a| one(|x| neg(plus(x, a)))",
        "|a: N| one(|x: N| x)",
    );
}

#[test]
fn a_lone_underscore_still_serves_as_a_name() {
    assert_rewrites("|| neg(num[_]) => num[_]", "|| neg(3)", "|| 3");
    assert_rewrites("|_| neg(neg(_)) => _", "|a| neg(neg(a))", "|a: N| a");
    assert_rewrites("|_, _| neg(_) => _", "|a| neg(a)", "|a: N| a");
    assert_rewrites("|| neg(?_) => ?_", "|| neg(3)", "|| 3");
}

#[test]
fn a_wildcard_is_refused_where_it_has_no_meaning() {
    for rule in [
        "|| plus(num[_], num[_]) => num[_]",
        "|| neg(0) => num[_]",
        "|| neg(_) => _",
        "|| neg(_) <=> 0",
        "|_, _| plus(_, _) => _",
        "|| plus(?_, ?_) => ?_",
    ] {
        let found = mistakes(terms().rules(&format!("r: {rule}")));
        assert!(
            matches!(&found[..], [(.., message)] if message.contains("nothing on a right side")),
            "{rule}: {found:?}"
        );
    }
    let linear = Signature::parse("type Q; m: Q * Q -> Q;").unwrap();
    assert_one(linear.rules("r: |x| m(x, _) => x"), (1, 13), "drop a wire");
}
