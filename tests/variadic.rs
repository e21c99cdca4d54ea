//! Generators with any number of inputs, matched by length or with rests.

use cospan::{
    Builder, Cause, Diagram, EGraph, Error, Limits, Optimizer, Proof, Signature, Stop, diagram,
    rule, rules,
};

cospan::signature! {
    cartesian;
    type N, F, List<A>;
    sum: N.. -> N;
    call: F * N.. -> N;
    list<A>: A.. -> List<A>;
    pipe: (N -o N).. -> (N -o N);
    tagged[i64]: N.. -> N;
    plus: N * N -> N;
    #[literal] num[i64]: I -> N;
}

fn monoidal() -> Signature {
    Signature::parse("type Q; merge: Q.. -> Q; h: Q -> Q; sink<A>: A.. -> I;").unwrap()
}

#[test]
fn each_way_to_write_a_length_gives_one_diagram() {
    let signature = signature();
    let named = diagram! { |f, a, b| call(f, sum(), sum(a, b)) };
    assert_eq!(named, diagram! { id * sum..0 * sum..2 ; call..2 });
    assert_eq!(
        named,
        signature.diagram("id * sum..0 * sum..2 ; call..2").unwrap()
    );
    assert_ne!(diagram! { |a| sum(a) }, diagram! { |a| sum(a, a) });

    let mut builder = Builder::new(signature);
    let [f, a, b] = ["F", "N", "N"].map(|ty| builder.input(signature.ty(ty).unwrap()));
    let [sum, call, list] = ["sum", "call", "list"].map(|name| signature.generator(name).unwrap());
    assert!(builder.call(call, &[]).is_err());
    assert!(builder.call(sum, &[a, f]).is_err());
    assert!(builder.call(list, &[a, f]).is_err());
    assert!(builder.call(list, &[]).is_err(), "its type is open");
    let sums = [&[][..], &[a, b]].map(|inputs| builder.call(sum, inputs).unwrap());
    let result = builder.call(call, &[f, sums[0], sums[1]]).unwrap();
    assert_eq!(builder.finish(&[result]).unwrap(), named);
}

#[test]
fn printed_diagrams_read_back_and_are_drawn() {
    let diagrams: [Diagram; 5] = [
        diagram! { |a: N| list(list<N>(), list(a), list(a, 1)) },
        diagram! { |a| pipe()(a) },
        diagram! { |a| pipe(|x| sum(x, a), |x| x)(tagged[3]()) },
        diagram! { |f| call(f) },
        monoidal()
            .diagram("merge..3 * merge..0 ; sink..2 * sink<Q>..0")
            .unwrap(),
    ];
    for diagram in diagrams {
        let text = diagram.to_string();
        assert_eq!(
            diagram.signature().diagram(&text).unwrap(),
            diagram,
            "{text}"
        );
        assert!(diagram.to_svg().unwrap().contains("<svg"));
    }
    let declared = |name| signature().generator(name).unwrap().to_string();
    assert_eq!(declared("call"), "call: F * N.. -> N");
    assert_eq!(declared("pipe"), "pipe: (N -o N).. -> (N -o N)");
}

#[test]
fn a_rule_matches_only_its_own_length() {
    let cartesian = rules! {
        pair: |a, b| sum(a, b) => plus(a, b),
        untag: |a| tagged[_](a) => a,
        swap: |a, b| list(a, b) => list(a),
    };
    let linear = monoidal()
        .rules("pair: h * h ; merge..2 => merge..2")
        .unwrap();
    let cases = [
        (
            cartesian,
            diagram! { |a| (list(sum(a), sum(a, a), sum(a, a, a)), list(tagged[1](a), a), tagged[1](a, a), tagged[1]) },
            diagram! { |a| (list(sum(a), plus(a, a), sum(a, a, a)), list(a), tagged[1](a, a), tagged[1]) },
        ),
        (
            linear,
            monoidal()
                .diagram("(h * h ; merge..2) * (h * h * h ; merge..3) * (h ; merge..1)")
                .unwrap(),
            monoidal()
                .diagram("merge..2 * (h * h * h ; merge..3) * (h ; merge..1)")
                .unwrap(),
        ),
    ];
    for (rules, start, end) in cases {
        let (proof, _) = start.explain(&rules, &Limits::default()).unwrap();
        assert_eq!(proof.end(), &end);
        proof.check(&rules).unwrap();
        let mut egraph = EGraph::with_proofs(start.signature());
        let [start, end] = [&start, &end].map(|diagram| egraph.add(diagram).unwrap());
        let report = egraph.saturate(&rules, &Limits::default()).unwrap();
        assert_eq!(report.stop(), Stop::Saturated);
        egraph.explain(start, end).unwrap().check(&rules).unwrap();
    }
}

#[test]
fn mistakes_are_named() {
    for (declaration, words) in [
        ("f: N.. * N -> N", "only the last input"),
        ("f: N -> N..", "only the last input"),
        ("f: (N * N).. -> N", "the type of one wire"),
        ("f: N * I.. -> N", "the type of one wire"),
        ("#[literal] f[i64]: N.. -> N", "no inputs"),
    ] {
        let error = Signature::parse(&format!("type N; {declaration};")).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    for (text, words) in [
        ("sum", "as in `sum..2`"),
        ("plus..2", "takes no length"),
        ("sum..99999999999999999999", "up to the limit"),
        ("|| call()", "takes at least 1 wire, but is given 0"),
        ("|a| sum..2(a)", "takes 2 wires, but is given 1"),
        ("|f: F| sum(1, f)", "expects `N * N`, but is given `N * F`"),
        ("|| list()", "nothing determines the type"),
    ] {
        let error = signature().diagram(text).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn mistakes_with_rests_are_named() {
    for (text, words) in [
        ("|xs..| sum(xs) => 0", "can stand only as `xs..`"),
        (
            "|xs..| sum(xs..) => plus(xs.., 1)",
            "can stand only as `xs..`",
        ),
        ("|xs..| sum(xs..) => xs..", "can stand only as `xs..`"),
        (
            "|xs..| sum(xs..) => let y = xs.. in sum(y)",
            "can stand only as `xs..`",
        ),
        (
            "|xs..| sum(xs..) => sum((xs.., 1))",
            "can stand only as `xs..`",
        ),
        ("|xs..| call(xs..) => 0", "`call` takes 1 wire first"),
        ("|xs..| sum..1(xs..) => 0", "has a fixed length"),
        ("|x| sum(x..) => 0", "`x` is one wire"),
        (
            "|x, xs..| sum(x, xs..) => x where x != xs",
            "can stand only as `xs..`",
        ),
        (
            "|x, xs..| sum(x, xs..) => x where xs.. = x",
            "can stand only as `xs..`",
        ),
        (
            "|xs..| tagged[0](?f(xs..)) => 0",
            "can stand only as `xs..`",
        ),
        ("|| sum(_..) => 0", "rest"),
        ("|| sum(xs..) => 0", "`xs` is not a rest"),
        ("sum.. => 0", "in named notation"),
        ("|| pipe(|xs..| 0) => pipe()", "only an input of a rule"),
        (
            "|xs.., ys..| sum(xs..) => sum(ys..)",
            "needs the input `ys`",
        ),
        ("|xs..: F| sum(xs..) => 0", "expects `N`, but is given `F`"),
    ] {
        let error = signature().rule(text).unwrap_err();
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
    assert!(signature().diagram("|xs..| sum(xs..)").is_err());
    assert!(
        monoidal()
            .rule("|xs..| merge(xs..) => merge(xs.., xs..)")
            .is_err()
    );
    assert!(monoidal().rule("|xs..| merge(xs..) => merge()").is_err());
}

fn normal_form(start: &Diagram, rules: &cospan::Rules) -> Diagram {
    let (proof, report) = start.explain(rules, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    proof.check(rules).unwrap();
    proof.end().clone()
}

#[test]
fn rests_work_with_types_values_boxes_and_dead_code() {
    let rules = rules! {
        tail: |x, xs.., y| list(x, xs.., y) => list(xs..),
        count: |xs.., x| tagged[n](xs.., x) => tagged[n + xs.len() as i64]() if { !xs.is_empty() },
        under: |xs..| pipe(|v| sum(v, xs..)) => |v| plus(v, sum(xs..)),
        dead: |f, xs.., ys..| let _ = tagged[0](xs.., ys..) in call(f, xs..) => sum(xs..),
    };
    assert_eq!(
        normal_form(
            &diagram! { |f: F, a| (list(f, f, f, f), list(1, 2, 3), tagged[10](a, a, a), tagged[1](a), pipe(|v| sum(v, a, 1)), pipe(|v| sum(v, v)), call(f, a, 5)) },
            &rules
        ),
        diagram! { |f: F, a| (list<F>(), list(2), tagged[12](), tagged[1](a), |v| plus(v, sum(a, 1)), pipe(|v| sum(v, v)), sum(a, 5)) }
    );
}

#[test]
fn code_builds_a_right_side_for_any_width() {
    fn reversed(width: usize) -> Result<Diagram, Error> {
        let (signature, mut builder) = (signature(), Builder::new(signature()));
        let ty = signature.ty("N")?;
        let mut wires: Vec<_> = (0..width).map(|_| builder.input(ty)).collect();
        wires.reverse();
        let sum = builder.call(signature.generator("sum")?, &wires)?;
        builder.finish(&[sum])
    }
    let rules = rules! { reverse: |xs..| tagged[0](xs..) => { reversed(xs.len()) } };
    let start = diagram! { || tagged[0](1, tagged[0](), 3) };
    assert_eq!(
        normal_form(&start, &rules),
        diagram! { || sum(3, sum(), 1) }
    );
}

#[test]
fn a_premise_may_read_a_rest() {
    let rules = rules! { known: |x, xs..| sum(xs..) => x where tagged[0](x, xs..) };
    let mut egraph = EGraph::with_proofs(signature());
    let [pair, other, seven, _] = [
        diagram! { || sum(1, 2) },
        diagram! { || sum(2, 1) },
        diagram! { || 7 },
        diagram! { || tagged[0](7, 1, 2) },
    ]
    .map(|diagram| egraph.add(&diagram).unwrap());
    egraph.saturate(&rules, &Limits::default()).unwrap();
    egraph.explain(pair, seven).unwrap().check(&rules).unwrap();
    assert!(egraph.explain(other, seven).is_err());
}

#[test]
fn a_rule_with_a_rest_keeps_its_place_in_the_order() {
    let rules = rules! {
        grow: |x| tagged[0](x) => sum(x, x, x),
        first: |xs..| sum(xs..) => 1,
        second: |x| sum(x, x, x) => 2,
    };
    assert_eq!(
        normal_form(&diagram! { || tagged[0](5) }, &rules),
        diagram! { || 1 }
    );
}

#[test]
fn the_checker_refuses_a_step_that_no_width_gives() {
    let [keeps, swaps] = ["sum(x, xs..)", "sum(xs.., x)"].map(|right| {
        signature()
            .rules(&format!("r: |x, xs..| tagged[0](x, xs..) => {right}"))
            .unwrap()
    });
    let (proof, _) = diagram! { || tagged[0](1, 2, 3) }
        .explain(&keeps, &Limits::default())
        .unwrap();
    proof.check(&keeps).unwrap();
    assert!(matches!(proof.check(&swaps), Err(Error::BadProof { .. })));
}

#[test]
fn searches_see_every_width() {
    let rule = rule! { |xs.., ys..| sum(xs.., 0, ys..) => sum(xs.., ys..) };
    let host = diagram! { |a| sum(0, a, sum(a, 0), 0) };
    assert_eq!(rule.matches(&host).unwrap().count(), 3);
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&host).unwrap();
    let (pieces, stop) = egraph.search(root, &rule, &Limits::default()).unwrap();
    assert_eq!((pieces.len(), stop), (2, Stop::Saturated));
    assert!(rule.nearest_miss(&host).unwrap().is_none());
    for host in [diagram! { || sum(1, 2) }, diagram! { || 1 }] {
        assert!(rule.nearest_miss(&host).unwrap().is_some());
    }
}

#[test]
fn a_random_walk_counts_its_steps_under_the_written_rule() {
    let rules = monoidal()
        .rules("absorb: |x, xs.., ys..| merge(xs.., h(x), ys..) => merge(xs.., x, ys..)")
        .unwrap();
    // It is too large to be saturated whole.
    let chain = |link: &str| monoidal().diagram(&[link; 80].join(" ; ")).unwrap();
    let optimizer = Optimizer::new(&rules).limits(&Limits::default().rounds(1));
    let (proof, report) = optimizer
        .explain(&chain("h * merge..0 ; merge..2"))
        .unwrap();
    assert_eq!(proof.end(), &chain("id * merge..0 ; merge..2"));
    assert!(report.rules()[0].applications() >= 80);
    proof.check(&rules).unwrap();
}

#[test]
fn a_rest_may_be_wider_than_any_written_pattern() {
    let width = 4 * cospan::bounds::MAX_PATTERN_EDGES;
    let linear = Signature::parse("type N; sum: N.. -> N; tagged[i64]: N.. -> N;").unwrap();
    for signature in [signature(), &linear] {
        let rules = signature
            .rules("r: |xs..| tagged[0](xs..) => sum(xs..)")
            .unwrap();
        let [start, end] = ["tagged[0]", "sum"]
            .map(|head| signature.diagram(&format!("{head}..{width}")).unwrap());
        assert_eq!(normal_form(&start, &rules), end);
        let mut egraph = EGraph::with_proofs(signature);
        let [start, end] = [&start, &end].map(|diagram| egraph.add(diagram).unwrap());
        egraph.saturate(&rules, &Limits::default()).unwrap();
        egraph.explain(start, end).unwrap().check(&rules).unwrap();
    }
}

/// `head` of so many closed terms.
fn listing(
    signature: &Signature,
    head: &str,
    count: usize,
    term: impl Fn(usize) -> String,
) -> Diagram {
    let terms: Vec<_> = (0..count).map(term).collect();
    signature
        .diagram(&format!("|| {head}({})", terms.join(", ")))
        .unwrap()
}

#[test]
fn a_constant_among_rests_is_found_in_linear_space() {
    let rules = rules! { zero: |xs.., ys..| sum(xs.., 0, ys..) => 0 };
    let (length, zero) = (3_000, diagram! { || 0 });
    let limits = Limits::default().bytes(2_000 * length);
    for period in [2, length] {
        let host = listing(signature(), "sum", length, |at| {
            ((at + length / 2) % period).to_string()
        });
        let (proof, report) = host.explain(&rules, &limits).unwrap();
        assert_eq!((proof.end(), report.stop()), (&zero, Stop::Saturated));
        proof.check(&rules).unwrap();
        let mut egraph = EGraph::new(signature());
        let root = egraph.add(&host).unwrap();
        assert_eq!(
            egraph.saturate(&rules, &limits).unwrap().stop(),
            Stop::Saturated
        );
        assert_eq!(egraph.extract(root).unwrap(), zero);
    }
    let host = listing(signature(), "sum", 100, |at| (at % 10).to_string());
    assert_eq!(rules.matches(&host).unwrap().count(), 10);
}

#[test]
fn a_constant_that_arises_in_a_long_edge_is_found_before_a_later_rule_applies() {
    let rules = rules! {
        untag: |x| tagged[0](x) => x,
        zero: |xs.., ys..| sum(xs.., 0, ys..) => 0,
        other: |xs..| sum(xs..) => tagged[1](),
    };
    let term = |at: usize| {
        if at == 70 {
            "tagged[0](0)".to_owned()
        } else {
            (at + 1).to_string()
        }
    };
    let (host, zero) = (listing(signature(), "sum", 100, term), diagram! { || 0 });
    assert_eq!(normal_form(&host, &rules), zero);
    let mut egraph = EGraph::with_proofs(signature());
    let [host, zero] = [&host, &zero].map(|diagram| egraph.add(diagram).unwrap());
    egraph.saturate(&rules, &Limits::default()).unwrap();
    egraph.explain(host, zero).unwrap().check(&rules).unwrap();
}

#[test]
fn making_the_equations_of_a_rule_keeps_to_the_limits() {
    let linear = Signature::parse("type N; sum: N.. -> N;").unwrap();
    for signature in [signature(), &linear] {
        let rules = signature
            .rules("turn: |a.., b..| sum(a.., b..) => sum(b.., a..)")
            .unwrap();
        let host = signature.diagram("sum..500").unwrap();
        for (limits, stop) in [
            (Limits::default().bytes(1_000_000), Stop::ByteLimit),
            (
                Limits::default().time(std::time::Duration::ZERO),
                Stop::TimeLimit,
            ),
        ] {
            let mut egraph = EGraph::new(signature);
            egraph.add(&host).unwrap();
            for report in [
                host.normalize(&rules, &limits).unwrap().1,
                host.optimize(&rules, &limits).unwrap().1,
                egraph.saturate(&rules, &limits).unwrap(),
            ] {
                assert_eq!((report.stop(), report.rules()[0].matches()), (stop, 0));
            }
        }
    }
}

#[test]
fn too_many_ways_to_fit_are_reported() {
    let rules =
        rules! { r: |a.., b.., c.., d..| sum(a.., 1, b.., 1, c.., 1, d..) => 1 if { false } };
    let host = listing(signature(), "sum", 2000, |_| "1".to_owned());
    let incomplete = Stop::Incomplete(Cause::Rests);
    assert!(matches!(
        rules.matches(&host).err(),
        Some(Error::TooLarge { .. })
    ));
    assert_eq!(
        host.normalize(&rules, &Limits::default()).unwrap().1.stop(),
        incomplete
    );
    let mut egraph = EGraph::new(signature());
    egraph.add(&host).unwrap();
    assert_eq!(
        egraph.saturate(&rules, &Limits::default()).unwrap().stop(),
        incomplete
    );
}

#[test]
fn a_tried_premise_makes_its_own_length() {
    let rules = rules! {
        first: |x, xs..| tagged[0](x, xs..) => x where try sum(xs..) = 0,
        none: || sum() => 0,
        zero: |xs..| sum(0, xs..) => sum(xs..),
    };
    let mut egraph = EGraph::with_proofs(signature());
    let [zeros, other, seven] = [
        diagram! { || tagged[0](7, 0, 0) },
        diagram! { || tagged[0](7, 0, 1) },
        diagram! { || 7 },
    ]
    .map(|diagram| egraph.add(&diagram).unwrap());
    let report = egraph.saturate(&rules, &Limits::default()).unwrap();
    assert_eq!(report.stop(), Stop::Saturated);
    egraph.explain(zeros, seven).unwrap().check(&rules).unwrap();
    assert!(egraph.explain(other, seven).is_err());
}

#[test]
fn a_guard_sees_the_facts_of_each_wire_of_each_rest() {
    struct Constants;
    impl cospan::Analysis for Constants {
        type Fact = i64;

        fn make(&self, op: &cospan::Op, _: usize, _: &[Option<&i64>]) -> Option<i64> {
            op.value().copied()
        }

        fn merge(&self, known: &i64, _: &i64) -> i64 {
            *known
        }
    }
    fn digits(wires: &[cospan::Facts<'_>]) -> Option<i64> {
        wires
            .iter()
            .try_fold(0, |number, wire| Some(10 * number + wire.get::<i64>()?))
    }

    let rules = rules! {
        read: |xs.., x, ys..| sum(xs.., tagged[0](x), ys..) => num[digits(&[xs, vec![x], ys].concat())?],
    };
    let start = diagram! { |a| (sum(1, 2, tagged[0](3), 4, 5, 6), sum(a, tagged[0](3))) };
    let end = diagram! { |a| (123456, sum(a, tagged[0](3))) };
    let normalizer = cospan::Normalizer::new(&rules).analysis(Constants);
    assert_eq!(normalizer.run(&start).unwrap().0, end);
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(Constants).unwrap();
    let root = egraph.add(&start).unwrap();
    egraph.saturate(&rules, &Limits::default()).unwrap();
    assert_eq!(egraph.extract(root).unwrap(), end);
}

#[test]
fn an_e_graph_matches_a_rest_inside_a_box() {
    let linear =
        Signature::parse("type N; sum: N.. -> N; plus: N * N -> N; pipe: (N -o N).. -> (N -o N);")
            .unwrap();
    for signature in [signature(), &linear] {
        let rules = signature
            .rules("under: |xs..| pipe(|v| sum(v, xs..)) => |v| plus(v, sum(xs..))")
            .unwrap();
        let [start, end] = ["pipe(|v| sum(v, c, a, b))", "|v| plus(v, sum(c, a, b))"]
            .map(|body| signature.diagram(&format!("|a, b, c| {body}")).unwrap());
        assert_eq!(normal_form(&start, &rules), end);
        let mut egraph = EGraph::with_proofs(signature);
        let start = egraph.add(&start).unwrap();
        egraph.saturate(&rules, &Limits::default()).unwrap();
        let end = egraph.add(&end).unwrap();
        egraph.explain(start, end).unwrap().check(&rules).unwrap();
    }
}

#[test]
fn a_rule_with_rests_goes_both_ways() {
    let rules = rules! { turn: |xs.., x| sum(xs.., x) <=> tagged[0](x, xs..) };
    let [sum, tagged] = [
        diagram! { || sum(1, 2, 3) },
        diagram! { || tagged[0](3, 1, 2) },
    ];
    for (start, end) in [(&sum, &tagged), (&tagged, &sum)] {
        let mut egraph = EGraph::with_proofs(signature());
        let start = egraph.add(start).unwrap();
        egraph.saturate(&rules, &Limits::default()).unwrap();
        let end = egraph.add(end).unwrap();
        for (from, to) in [(start, end), (end, start)] {
            assert!(
                egraph
                    .explain(from, to)
                    .unwrap()
                    .check(&rules)
                    .unwrap()
                    .is_empty()
            );
        }
    }
}

#[test]
fn back_off_ends_though_every_round_makes_a_new_length() {
    let rules = rules! {
        grow: |xs..| sum(xs..) => sum(0, xs..),
        untag: |x| tagged[_](x) => x,
    };
    let mut egraph = EGraph::new(signature());
    let [_, start, end] = [
        diagram! { || sum() },
        diagram! { || list(tagged[1](1), tagged[2](2), tagged[3](3)) },
        diagram! { || list(1, 2, 3) },
    ]
    .map(|diagram| egraph.add(&diagram).unwrap());
    let run = egraph
        .saturation(&rules)
        .backoff(cospan::Backoff::default().matches(2).rest(1));
    let report = run
        .limits(&Limits::default().rounds(10))
        .goal(start, end)
        .run()
        .unwrap();
    assert_eq!(report.stop(), Stop::Goal);
}

#[test]
fn pictures_tell_a_rest_from_one_wire() {
    let rule = rule! { |xs..| sum(xs..) => tagged[0](xs..) };
    let single = rule! { |x| sum(x) => tagged[0](x) };
    assert!(rule.to_svg().unwrap().contains("is a rest"));
    assert!(!single.to_svg().unwrap().contains("is a rest"));
    let found = rule
        .matches(&diagram! { || sum(1, 2) })
        .unwrap()
        .next()
        .unwrap();
    assert!(found.to_svg().unwrap().contains("sum"));
}

#[test]
fn a_saved_proof_with_lengths_opens() {
    let rules = rules! { peel: |x, xs..| sum(x, xs..) => plus(x, sum(xs..)) };
    let start = diagram! { |f| list(call(f, sum(1, 2)), tagged[3]()) };
    let (made, _) = start.explain(&rules, &Limits::default()).unwrap();
    let file = &made.to_json().unwrap();
    let proof = Proof::from_json(signature(), file).unwrap();
    assert_eq!(
        (proof.start(), proof.end()),
        (&start, &normal_form(&start, &rules))
    );
    proof.check(&rules).unwrap();
    assert!(start.to_json().unwrap().contains("\"version\":2"));
    assert!(
        diagram! { plus }
            .to_json()
            .unwrap()
            .contains("\"version\":1")
    );
}
