//! Input that is hard for a rewriter ends, and says why. `benches/hard.rs` times the like.

use cospan::{Diagram, EGraph, Error, Limits, Signature, Stop, diagram, rules, signature};

signature! { cartesian; type N; div: N * N -> N; neg: N -> N; #[literal] num[i64]: I -> N; }

mod linear {
    cospan::signature! { type Q; scale[i64]: Q -> Q; h: Q -> Q; }
}

fn signatures() -> [Signature; 2] {
    ["type Q; f, g: Q -> Q;", "cartesian; type Q; f, g: Q -> Q;"]
        .map(|text| Signature::parse(text).unwrap())
}

fn side_by_side(part: &str, count: usize) -> String {
    vec![part; count].join(" * ")
}

#[track_caller]
fn assert_names_the_rule<T: std::fmt::Debug>(result: Result<T, Error>) {
    let error = result.unwrap_err();
    assert!(
        matches!(&error, Error::Panicked { rule, message, .. } if rule == "fold" && message.contains("divide by zero")),
        "{error}"
    );
}

#[test]
fn a_guard_that_panics_is_an_error_and_the_egraph_goes_on() {
    let cases = [
        (
            rules! { twice: neg ; neg => id, fold: || div(num[a], num[b]) => num[a / b] },
            diagram! { || neg(neg(div(1, 0))) },
            diagram! { || div(1, 0) },
        ),
        (
            rules! { in linear: twice: h ; h => id, fold: scale[a] ; scale[b] => scale[a] if { a / b == 1 } },
            diagram! { in linear: h ; h ; scale[1] ; scale[0] },
            diagram! { in linear: scale[1] ; scale[0] },
        ),
    ];
    for (rules, start, end) in cases {
        let ([twice, fold], limits) = (
            <[_; 2]>::try_from(rules.to_vec().unwrap()).unwrap(),
            Limits::default(),
        );
        assert_names_the_rule(start.normalize(&rules, &limits));
        assert_names_the_rule(start.explain(&rules, &limits));
        assert_names_the_rule(start.optimize(&rules, &limits));
        assert_names_the_rule(start.search(&fold, &limits));
        assert_names_the_rule(fold.nearest_miss(&start));
        let mut egraph = EGraph::with_proofs(start.signature());
        let root = egraph.add(&start).unwrap();
        assert_names_the_rule(egraph.search(root, &fold, &limits));
        assert_names_the_rule(egraph.saturate(&rules, &limits));
        assert_eq!(
            egraph.saturate(&twice.into(), &limits).unwrap().stop(),
            Stop::Saturated
        );
        assert_eq!(egraph.extract(root).unwrap(), end);
        let end = egraph.add(&end).unwrap();
        assert!(
            egraph
                .explain(root, end)
                .unwrap()
                .check(&rules)
                .unwrap()
                .is_empty()
        );
    }
}

/// Trying every placing of the first nine parts would take 200⁹ steps.
#[test]
fn a_left_side_of_many_parts_fails_at_once_if_one_is_nowhere() {
    for signature in signatures() {
        let rules = signature
            .rules(&format!(
                "wide: {} * (f ; f) => {}",
                side_by_side("f", 9),
                side_by_side("g", 10)
            ))
            .unwrap();
        let host = signature.diagram(&side_by_side("f", 200)).unwrap();
        assert_eq!(
            host.normalize(&rules, &Limits::default()).unwrap().1.stop(),
            Stop::Saturated
        );
        let mut egraph = EGraph::new(&signature);
        egraph.add(&host).unwrap();
        assert_eq!(
            egraph.saturate(&rules, &Limits::default()).unwrap().stop(),
            Stop::Saturated
        );
    }
}

#[test]
fn a_part_that_another_rule_makes_is_then_found() {
    for signature in signatures() {
        let rules = signature
            .rules("wide: f * (f ; f) => id * id, grow: g => f ; f")
            .unwrap();
        let (host, end) = (
            signature.diagram("f * g").unwrap(),
            signature.diagram("id * id").unwrap(),
        );
        let mut egraph = EGraph::new(&signature);
        let [root, goal] = [&host, &end].map(|diagram| egraph.add(diagram).unwrap());
        egraph.saturate(&rules, &Limits::default()).unwrap();
        assert!(egraph.equal(root, goal));
        assert!(
            host.normalize(&rules, &Limits::default())
                .unwrap()
                .0
                .edge_count()
                < 2
        );
    }
}

#[test]
fn a_search_with_too_many_matches_stops_at_its_limit() {
    for signature in signatures() {
        let rule = signature
            .rule(&format!(
                "{} => {}",
                side_by_side("f", 10),
                side_by_side("g", 10)
            ))
            .unwrap();
        let search = |width| {
            signature
                .diagram(&side_by_side("f", width))
                .unwrap()
                .search(&rule, &Limits::default().edges(50))
                .unwrap()
        };
        let [(many, stop), (none, end)] = [search(200), search(1)];
        assert_eq!((many.len(), stop), (50, Stop::EdgeLimit));
        assert_eq!(
            (none.len(), end),
            (usize::from(signature.is_cartesian()), Stop::Saturated)
        );
    }
}

#[test]
fn thousands_of_equal_scalars_are_compared_and_saturated() {
    let signature = Signature::parse("type Q; s, t: I -> I;").unwrap();
    let row = |parts: [(&str, usize); 2]| {
        signature
            .diagram(
                &parts
                    .map(|(part, count)| side_by_side(part, count))
                    .join(" * "),
            )
            .unwrap()
    };
    assert_eq!(
        row([("s", 2_000), ("t", 1_000)]),
        row([("t", 1_000), ("s", 2_000)])
    );
    assert_ne!(
        row([("s", 2_000), ("t", 1_000)]),
        row([("s", 1_999), ("t", 1_001)])
    );
    let mut egraph = EGraph::new(&signature);
    let root = egraph.add(&row([("s", 2_000), ("t", 1_000)])).unwrap();
    egraph
        .saturate(
            &signature.rules("swap: s <=> t").unwrap(),
            &Limits::default(),
        )
        .unwrap();
    let other = egraph.add(&row([("t", 2_999), ("s", 1)])).unwrap();
    assert!(egraph.equal(root, other));
}

#[test]
fn a_rule_that_doubles_a_type_stops_at_the_limit_on_types() {
    let signature = Signature::parse(
        "cartesian; type N, Pair<A, B>; pair<A, B>: A * B -> Pair<A, B>; size<A>: A -> N;",
    )
    .unwrap();
    let (rules, host) = (
        signature
            .rules("double: |x| size(x) => size(pair(x, x))")
            .unwrap(),
        signature.diagram("|x: N| size(x)").unwrap(),
    );
    assert_eq!(
        host.normalize(&rules, &Limits::default()).unwrap().1.stop(),
        Stop::NestingLimit
    );
    let mut egraph = EGraph::new(&signature);
    egraph.add(&host).unwrap();
    assert_eq!(
        egraph.saturate(&rules, &Limits::default()).unwrap().stop(),
        Stop::NestingLimit
    );
}

#[test]
fn a_step_that_merges_the_inputs_of_an_ebox_gives_it_work() {
    let rules = rules! { twice: neg ; neg => id, same: |x| div(x, x) => 1 };
    let start: Diagram = diagram! { |a| let b = neg(neg(a)) in join(join(div(a, b), a), b) };
    assert_eq!(
        start.normalize(&rules, &Limits::default()).unwrap().0,
        diagram! { |a| join(join(1, a), a) }
    );
}

#[test]
fn a_step_that_multiplies_the_diagram_is_not_taken_past_the_limit_on_bytes() {
    let signature = Signature::parse("cartesian; type N; f: N -> N; big: (N -o N) -> N;").unwrap();
    let nested = |outer: &str, inner: &str, count| {
        format!("{}{inner}{}", outer.repeat(count), ")".repeat(count))
    };
    let doublings = nested("(|k: N -o N| |x: N| k(k(x)))(", "|x| f(x)", 30);
    let powers = format!(
        "r: || big(|x| ?b(x)) => big(|x| {})",
        nested("?b(", "x", 40)
    );
    for (rules, start) in [
        ("..BETA", format!("|a| {doublings}(a)")),
        (&powers, "|| big(|x| f(x))".to_owned()),
    ] {
        let (rules, start) = (
            signature.rules(rules).unwrap(),
            signature.diagram(&start).unwrap(),
        );
        let (end, report) = start
            .normalize(&rules, &Limits::default().bytes(2_000_000))
            .unwrap();
        assert_eq!(report.stop(), Stop::ByteLimit);
        // An edge takes over 100 bytes in the term graph alone.
        assert!((1_000..20_000).contains(&end.edge_count()), "{report}");
    }
}

#[test]
fn the_ports_of_wide_edges_count_against_the_limit_on_bytes() {
    let items = "type Q; f: Q -> Q; u: I -> Q; z: Q.. -> Q;";
    let signature = Signature::parse(&format!("cartesian; {items}")).unwrap();
    let rules = signature
        .rules(&format!("r: |x| f(x) => f(z({}))", "x, ".repeat(1_000)))
        .unwrap();
    let limits = Limits::default().bytes(1_000_000);
    let (end, report) = signature
        .diagram("f")
        .unwrap()
        .normalize(&rules, &limits)
        .unwrap();
    assert_eq!(report.stop(), Stop::ByteLimit);
    assert!(end.edge_count() < 100, "{report}");
}

#[test]
fn the_steps_that_an_optimiser_records_count_against_the_limit_on_bytes() {
    let [signature, _] = signatures();
    let rules = signature.rules("turn: f ; g <=> g ; f").unwrap();
    let start = signature.diagram(&["f ; g"; 150].join(" ; ")).unwrap();
    let optimizer =
        || cospan::Optimizer::new(&rules).limits(&Limits::default().bytes(2_000_000).rounds(3));
    assert_eq!(optimizer().run(&start).unwrap().1.stop(), Stop::RoundLimit);
    let (proof, report) = optimizer().explain(&start).unwrap();
    assert_eq!(report.stop(), Stop::ByteLimit);
    proof.check(&rules).unwrap();
}
