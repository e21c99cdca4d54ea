//! Programs with binders: facts through λ-boxes, cuts, erased variables and nested redexes.

use cospan::{
    Analysis, Cause, Diagram, EGraph, Limits, Normalizer, Op, Rules, Stop, Type, diagram, rules,
};

use ops::Gen;

cospan::signature! {
    cartesian;
    mod ops;
    type N, Arr<A>;
    f, g, neg, abs: N -> N;
    plus, minus: N * N -> N;
    halves: N -> N * N;
    /// The largest value of a function from one up to a bound.
    most: N * (N -o N) -> N;
    at: (N -o N) * N -> N;
    first<A>: A * A -> A;
    map<A, B>: (A -o B) * Arr<A> -> Arr<B>;
    #[literal] num[i64]: I -> N;
}

/// Saturates `start` alone. If `end` is then equal to it, the proof of that is checked.
fn reaches(rules: &Rules, start: &Diagram, end: &Diagram) -> (bool, Stop) {
    let mut egraph = EGraph::with_proofs(signature());
    let root = egraph.add(start).unwrap();
    let report = egraph
        .saturate(rules, &Limits::default().edges(20_000))
        .unwrap();
    let other = egraph.add(end).unwrap();
    if egraph.equal(root, other) {
        assert!(
            egraph
                .explain(root, other)
                .unwrap()
                .check(rules)
                .unwrap()
                .is_empty()
        );
    }
    (egraph.equal(root, other), report.stop())
}

mod facts {
    use super::*;

    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Range(i64, i64);

    struct Ranges;

    impl Analysis for Ranges {
        type Fact = Range;

        fn make(&self, op: &Op, _: usize, inputs: &[Option<&Range>]) -> Option<Range> {
            match Gen::of(op)? {
                Gen::Num(n) => Some(Range(n, n)),
                Gen::Plus => Some(Range(
                    inputs[0]?.0 + inputs[1]?.0,
                    inputs[0]?.1 + inputs[1]?.1,
                )),
                Gen::Most => inputs[1].copied(),
                Gen::At => inputs[0].copied(),
                _ => None,
            }
        }

        fn lam(&self, _: Type, results: &[Option<&Range>]) -> Option<Range> {
            results[0].copied()
        }

        fn bound(&self, op: &Op, _: usize, _: usize, inputs: &[Option<&Range>]) -> Option<Range> {
            match Gen::of(op)? {
                Gen::Most => Some(Range(1, inputs[0]?.1)),
                Gen::At => inputs[1].copied(),
                _ => None,
            }
        }

        fn merge(&self, a: &Range, b: &Range) -> Range {
            Range(a.0.max(b.0), a.1.min(b.1))
        }
    }

    fn ranges(program: &Diagram, rules: &Rules) -> Vec<Option<Range>> {
        let mut egraph = EGraph::new(signature());
        egraph.add_analysis(Ranges).unwrap();
        let root = egraph.add(program).unwrap();
        egraph.saturate(rules, &Limits::default()).unwrap();
        let outputs = egraph.outputs(root).unwrap().into_iter();
        outputs
            .map(|class| egraph.facts(class).unwrap().get().copied())
            .collect()
    }

    /// Loops within one another, each of which runs up to the index of the one around it.
    fn nest(depth: usize, body: impl Fn(usize, &str) -> String) -> Diagram {
        let text = (1..=depth)
            .rev()
            .fold(format!("i{depth}"), |inner, level| body(level, &inner));
        signature()
            .diagram(&format!("|| let i0 = 3 in {text}"))
            .unwrap()
    }

    #[test]
    fn nested_boxes_are_not_analysed_twice_at_each_level() {
        let once = |level: usize, inner: &str| format!("most(i{}, |i{level}| {inner})", level - 1);
        let twice = |level: usize, inner: &str| {
            let outer = level - 1;
            format!(
                "let body = |i{level}| plus(plus(i{outer}, 0), {inner}) in plus(most(i{outer}, body), most(plus(i{outer}, 0), body))"
            )
        };
        for program in [nest(40, once), nest(40, twice)] {
            let mut egraph = EGraph::new(signature());
            let root = egraph.add(&program).unwrap();
            let stop = egraph.add_analysis_within(Ranges, &Limits::default().steps(200_000));
            assert_eq!(stop.unwrap(), Stop::Saturated);
            assert!(egraph.fact::<Range>(root, 0).is_some());
        }
    }

    #[test]
    fn an_analysis_that_is_cut_short_says_so_and_is_finished_later() {
        let program = nest(10, |level, inner| {
            format!("most(i{}, |i{level}| {inner})", level - 1)
        });
        let mut cut = 0;
        for steps in (0..400).step_by(7) {
            let mut egraph = EGraph::new(signature());
            let root = egraph.add(&program).unwrap();
            let stop = egraph.add_analysis_within(Ranges, &Limits::default().steps(steps));
            if stop.unwrap() == Stop::StepLimit {
                cut += 1;
                egraph
                    .saturate(&rules! { ..ETA }, &Limits::default())
                    .unwrap();
            }
            assert_eq!(egraph.fact(root, 0), Some(&Range(1, 3)));
        }
        assert!(cut > 5);
    }

    #[test]
    fn each_consumer_of_a_shared_box_sees_its_own_facts() {
        let program = diagram! { |a| let double = |i| plus(i, i) in
            (most(3, double), at(double, -5), at(double, a), double, at(|i| 7, a), most(4, |i| most(i, |j| plus(i, j))))
        };
        let wanted = [
            Some(Range(2, 6)),
            Some(Range(-10, -10)),
            None,
            None,
            Some(Range(7, 7)),
            Some(Range(2, 8)),
        ];
        assert_eq!(ranges(&program, &rules! { ..ETA }), wanted);
    }

    #[test]
    fn what_is_learnt_deep_in_a_body_reaches_its_consumer() {
        let program = diagram! { || most(3, |i| plus(i, plus(i, f(0)))) };
        assert_eq!(
            ranges(&program, &rules! { known: || f(0) => 10 }),
            [Some(Range(12, 16))]
        );
    }

    #[test]
    fn a_guard_sees_a_hole_as_its_consumer_does() {
        let rules = rules! {
            positive: |n| most(n, |i| abs(?e(i))) => most(n, |i| ?e(i)) if { ?e.get::<Range>()?.0 >= 0 },
            anywhere: |n| at(|i| abs(?e(i)), n) => at(|i| ?e(i), n) if { ?e.get::<Range>()?.0 >= 0 },
            unsound: |x| abs(x) => x if { x.get::<Range>()?.0 >= 0 },
        };
        let start = diagram! { || let k = |i| abs(plus(i, i)) in (most(3, k), at(k, -2)) };
        let end = diagram! { || (most(3, |i| plus(i, i)), at(|i| abs(plus(i, i)), -2)) };
        let (proof, _) = Normalizer::new(&rules)
            .analysis(Ranges)
            .explain(&start)
            .unwrap();
        assert_eq!((proof.end(), proof.check(&rules).unwrap().len()), (&end, 1));
        let mut egraph = EGraph::new(signature());
        egraph.add_analysis(Ranges).unwrap();
        let wrong = diagram! { || let k = |i| plus(i, i) in (most(3, k), at(k, -2)) };
        let [start, end, wrong] =
            [&start, &end, &wrong].map(|program| egraph.add(program).unwrap());
        egraph.saturate(&rules, &Limits::default()).unwrap();
        assert!(egraph.equal(start, end) && !egraph.equal(start, wrong));
    }

    #[test]
    fn a_guard_counts_the_uses_of_a_variable() {
        let bodies = [
            "0",
            "i",
            "f(i)",
            "plus(f(i), f(i))",
            "let (p, q) = halves(i) in plus(p, q)",
            "plus(i, i)",
            "most(i, |j| plus(i, g(i)))",
        ];
        let rules = rules! { count: || at(|i| ?e(i), 0) => num[?e.uses(0)? as i64] };
        for (body, uses) in bodies.into_iter().zip([0, 1, 1, 1, 1, 2, 3]) {
            let (start, end) = (
                signature()
                    .diagram(&format!("|| at(|i| {body}, 0)"))
                    .unwrap(),
                diagram! { || num[uses] },
            );
            let (proof, _) = start.explain(&rules, &Limits::default()).unwrap();
            assert_eq!(
                (proof.end(), proof.check(&rules).unwrap().len()),
                (&end, 1),
                "{body}"
            );
            let mut egraph = EGraph::with_proofs(signature());
            let [start, end] = [&start, &end].map(|program| egraph.add(program).unwrap());
            egraph.saturate(&rules, &Limits::default()).unwrap();
            assert_eq!(
                egraph
                    .explain(start, end)
                    .unwrap()
                    .check(&rules)
                    .unwrap()
                    .len(),
                1,
                "{body}"
            );
        }
    }
}

mod cuts {
    use super::*;

    static FISSION: Rules =
        rules! { fission: |xs| map(|x| ?k(?b(x)), xs) => map(|y| ?k(y), map(|x| ?b(x), xs)) };

    #[test]
    fn one_rule_splits_at_any_edge() {
        let cases = [
            ("f(g(x))", "map(|y| f(y), map(|x| g(x), xs))"),
            (
                "f(g(neg(x)))",
                "map(|y| f(y), map(|y| g(y), map(|x| neg(x), xs)))",
            ),
            (
                "plus(a, plus(x, x))",
                "map(|y| plus(a, y), map(|x| plus(x, x), xs))",
            ),
            ("plus(f(x), f(x))", "map(|y| plus(y, y), map(|x| f(x), xs))"),
            ("h(f(x))", "map(|y| h(y), map(|x| f(x), xs))"),
            (
                "let (p, q) = halves(f(x)) in q",
                "map(|y| let (p, q) = halves(y) in q, map(|x| f(x), xs))",
            ),
            (
                "most(a, |i| plus(i, x))",
                "map(|k| most(a, k), map(|x| |i| plus(i, x), xs))",
            ),
        ];
        let program = |body: &str| {
            signature()
                .diagram(&format!("|a: N, h: N -o N, xs: Arr<N>| {body}"))
                .unwrap()
        };
        for (body, end) in cases {
            let (start, end) = (program(&format!("map(|x| {body}, xs)")), program(end));
            let (proof, _) = start.explain(&FISSION, &Limits::default()).unwrap();
            assert!(
                *proof.end() == end && proof.check(&FISSION).unwrap().is_empty(),
                "{body}: {}",
                proof.end()
            );
            assert_eq!(
                reaches(&FISSION, &start, &end),
                (true, Stop::Saturated),
                "{body}"
            );
        }
    }

    #[test]
    fn there_is_no_cut_where_a_variable_goes_round_the_wire() {
        let nested = rules! { inner: |xs| |z: N| map(|x| ?k(?b(x)), xs) => |z: N| map(|y| ?k(y), map(|x| ?b(x), xs)) };
        let cases = [
            "plus(f(x), g(x))",
            "plus(f(x), x)",
            "f(x)",
            "f(0)",
            "|i: N| f(g(x))",
        ]
        .map(|body| (&FISSION, body));
        for (rules, body) in cases
            .into_iter()
            .chain([(&nested, "plus(z, f(x))"), (&nested, "f(plus(z, x))")])
        {
            let start = signature()
                .diagram(&format!("|xs: Arr<N>| |z: N| map(|x| {body}, xs)"))
                .unwrap();
            assert_eq!(rules.matches(&start).unwrap().count(), 0, "{body}");
            let mut egraph = EGraph::new(signature());
            egraph.add(&start).unwrap();
            assert_eq!(
                egraph.saturate(rules, &Limits::default()).unwrap().rules()[0].matches(),
                0,
                "{body}"
            );
        }
    }

    #[test]
    fn a_cut_sees_members_that_come_later() {
        let rules = rules! { ..FISSION, twice: |x| abs(x) => neg(g(x)) };
        let end = diagram! { |xs| map(|y| neg(y), map(|x| g(x), xs)) };
        assert_eq!(
            reaches(&rules, &diagram! { |xs| map(|x| abs(x), xs) }, &end),
            (true, Stop::Saturated)
        );
    }

    #[test]
    fn other_arguments_of_a_hole_are_refused() {
        for left in [
            "?k(?j(?b(x)))",
            "?k(?b(x), x)",
            "?k(f(x))",
            "?k(f(?b(x)))",
            "?k(?b)",
            "let t = ?b(x) in ?k(t)",
        ] {
            let error = signature()
                .rule(&format!("|| at(|x| {left}, 0) => 0"))
                .unwrap_err();
            assert!(
                error
                    .to_string()
                    .contains("or else one hole that lists some"),
                "{error}"
            );
        }
    }
}

mod beta {
    use super::*;

    static ERASING: Rules = rules! {
        ..BETA,
        cancel: |x| minus(x, x) => 0,
        lower: |x, y| minus(x, y) => plus(x, neg(y)),
        first: |a, b| first(a, b) => a,
        at: |a| at(|x| ?b(x), f(a)) => ?b(a),
        late: |a| abs(a) => f(a),
    };

    #[test]
    fn erased_members_are_copied() {
        let starts = [
            diagram! { |a: N, y| (|u: N| |x| minus(x, x))(a)(y) },
            diagram! { |a: N, y| (|k| k(y))(|x| minus(x, x)) },
            diagram! { |a: N, y| first(first(|x| minus(x, x), |x| x), |x| x)(y) },
            diagram! { |a: N, y| first(first(|u| |v: N| |x| minus(first(u, x), first(u, x)), |u| |v: N| |x: N| a), |u| |v: N| |x: N| a)(y)(a)(a) },
            diagram! { |a: N, y| at(|x| minus(x, x), abs(y)) },
        ];
        for start in starts {
            let (is_equal, stop) =
                reaches(&ERASING, &start, &diagram! { |a: N, y| plus(y, neg(y)) });
            assert!(
                is_equal && matches!(stop, Stop::Saturated | Stop::Incomplete(Cause::Erasure)),
                "{start}: {stop}"
            );
        }
        let start = diagram! { |a: N, y| (|u: N| |x| minus(x, x))(a)(y) };
        assert_eq!(
            reaches(&ERASING, &start, &diagram! { |a: N, y| neg(y) }),
            (false, Stop::Saturated)
        );
    }

    #[test]
    fn a_family_of_erased_members_without_end_is_reported() {
        let start = diagram! { || |y| first(|x| minus(x, x), |x| x)(g(y)) };
        let found = reaches(&ERASING, &start, &diagram! { || |y| plus(g(y), neg(g(y))) });
        assert_eq!(found, (true, Stop::Incomplete(Cause::Erasure)));
    }

    /// A chain of `let`s as redexes, and its normal form.
    fn lets(depth: usize) -> [Diagram; 2] {
        let value = |n: usize| format!("plus(x{}, x{})", n - 1, n.saturating_sub(2));
        let redexes = (1..=depth).rev().fold(format!("x{depth}"), |body, n| {
            format!("(|x{n}| {body})({})", value(n))
        });
        let wires = (1..=depth).rev().fold(format!("x{depth}"), |body, n| {
            format!("let x{n} = {} in {body}", value(n))
        });
        [redexes, wires].map(|body| signature().diagram(&format!("|x0| {body}")).unwrap())
    }

    #[test]
    fn nested_redexes_reach_their_normal_form_in_one_round_of_linear_size() {
        let ([start, end], rules) = (lets(40), rules! { ..BETA });
        let mut egraph = EGraph::with_proofs(signature());
        let [start, end] = [&start, &end].map(|program| egraph.add(program).unwrap());
        let report = egraph.saturation(&rules).goal(start, end).run().unwrap();
        assert!(
            report.rounds() == 1 && egraph.edge_count() <= 4 * 40,
            "{report}"
        );
        assert_eq!(
            egraph
                .explain(start, end)
                .unwrap()
                .check(&rules)
                .unwrap()
                .len(),
            0
        );
        assert_eq!(
            egraph
                .saturate(&rules, &Limits::default().edges(4 * 40 * 40))
                .unwrap()
                .stop(),
            Stop::Saturated
        );
    }

    #[test]
    fn retiring_redexes_keeps_no_partial_reduct() {
        let ([start, end], rules) = (
            lets(40),
            rules! { ..BETA, commute: |a, b| plus(a, b) => plus(b, a) },
        );
        let mut egraph = EGraph::new(signature());
        let root = egraph.add(&start).unwrap();
        assert_eq!(
            egraph
                .saturation(&rules)
                .retire_redexes()
                .run()
                .unwrap()
                .stop(),
            Stop::Saturated
        );
        assert!(egraph.edge_count() <= 6 * 40, "{}", egraph.edge_count());
        let end = egraph.add(&end).unwrap();
        assert!(egraph.equal(root, end));

        let shared =
            diagram! { |a| let k = |x| (f(g(f(x))), g(x)) in let (p, q) = k(a) in k(plus(p, q)) };
        let root = egraph.add(&shared).unwrap();
        egraph
            .saturation(&rules! { ..BETA })
            .retire_redexes()
            .run()
            .unwrap();
        let best = egraph.extract(root).unwrap();
        assert!(
            best.graph()
                .edges()
                .all(|edge| Gen::of(edge.op()).is_some()),
            "{best}"
        );

        let mut monoidal = EGraph::new(&cospan::Signature::parse("type Q;").unwrap());
        assert!(
            monoidal
                .saturation(&cospan::BETA.clone().into())
                .retire_redexes()
                .run()
                .is_err()
        );
    }
}
