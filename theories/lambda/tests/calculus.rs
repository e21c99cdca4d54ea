//! The theory on the paper's examples and on small programs.

use cospan::{Diagram, EGraph, Limits, Rules, Stop, diagram, rules};
use cospan_lambda::untyped::{apply, numeral, plus, times};
use cospan_lambda::*;

fn proves(rules: &Rules, a: &Diagram, b: &Diagram) -> bool {
    let mut egraph = EGraph::new(signature());
    let (a, b) = (egraph.add(a).unwrap(), egraph.add(b).unwrap());
    let run = egraph
        .saturation(rules)
        .limits(&Limits::default().rounds(30).edges(20_000));
    run.goal(a, b).run().unwrap().stop() == Stop::Goal
}

#[test]
fn the_rules_for_substitutions_relate_equal_diagrams() {
    // `ls`, `gc`, and then the three equivalences.
    assert_eq!(
        diagram! { |a| let x = mult(a, 2) in plus(x, x) },
        diagram! { |a| let x = mult(a, 2) in plus(mult(a, 2), x) }
    );
    assert_eq!(
        diagram! { |a: N| let x = mult(a, 2) in a },
        diagram! { |a: N| a }
    );
    assert_eq!(
        diagram! { || let x = 1 in let y = 2 in plus(x, y) },
        diagram! { || let y = 2 in let x = 1 in plus(x, y) }
    );
    assert_eq!(
        diagram! { |a| let x = mult(a, 2) in |y| plus(x, y) },
        diagram! { |a| |y| let x = mult(a, 2) in plus(x, y) }
    );
    assert_eq!(
        diagram! { |a| let x = 1 in (|y| plus(x, y))(a) },
        diagram! { |a| (let x = 1 in |y| plus(x, y))(a) }
    );
}

#[test]
fn church_arithmetic_saturates_with_the_right_numeral() {
    for (m, n) in [(0, 0), (0, 2), (2, 2), (2, 3), (3, 1)] {
        for (operator, answer) in [(plus(), m + n), (times(), m * n)] {
            let mut egraph = EGraph::new(signature());
            let root = egraph
                .add(&apply(&operator, [&numeral(m), &numeral(n)]).unwrap())
                .unwrap();
            assert_eq!(
                egraph
                    .saturate(&UNTYPED, &Limits::default())
                    .unwrap()
                    .stop(),
                Stop::Saturated
            );
            for candidate in 0..8 {
                let other = egraph.add(&numeral(candidate)).unwrap();
                assert_eq!(
                    egraph.equal(root, other),
                    candidate == answer,
                    "{m}, {n}: {candidate}"
                );
            }
        }
    }
}

#[test]
fn the_papers_sum_takes_under_88_edges() {
    let mut egraph = EGraph::new(signature());
    egraph
        .add(&apply(&plus(), [&numeral(2), &numeral(2)]).unwrap())
        .unwrap();
    let report = egraph.saturate(&UNTYPED, &Limits::default()).unwrap();
    assert!(report.edge_count() < 88, "{report}");
}

#[test]
fn a_term_with_no_normal_form_saturates() {
    let omega = diagram! { || let w = fold(|x| unfold(x)(x)) in unfold(w)(w) };
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&omega).unwrap();
    assert_eq!(
        egraph
            .saturate(&UNTYPED, &Limits::default())
            .unwrap()
            .stop(),
        Stop::Saturated
    );
    egraph.extract(root).unwrap().validate().unwrap();
}

#[test]
fn recursion_runs_through_fix() {
    let fib = diagram! { || fix(|fib: N -o N| |n|
        if_else(equals(n, 0), 0, if_else(equals(n, 1), 1, plus(fib(plus(n, -1)), fib(plus(n, -2)))))
    )(6) };
    assert!(proves(&EVALUATE, &fib, &diagram! { || 8 }));
    assert!(!proves(&EVALUATE, &fib, &diagram! { || 5 }));
}

#[test]
fn fission_splits_a_map_anywhere_but_keeps_the_order() {
    let rules = rules! { ..BETA, ..ETA, ..MAP_FUSION, ..MAP_FISSION };
    let whole = diagram! { |f: N -o N, g: N -o N, h: N -o N, xs| map(|x| f(g(h(x))), xs) };
    assert!(proves(
        &rules,
        &whole,
        &diagram! { |f: N -o N, g: N -o N, h: N -o N, xs| map(|x| f(g(x)), map(h, xs)) }
    ));
    assert!(!proves(
        &rules,
        &whole,
        &diagram! { |f: N -o N, g: N -o N, h: N -o N, xs| map(|x| f(h(x)), map(g, xs)) }
    ));
}

#[test]
fn fission_leaves_a_function_that_reads_the_element() {
    let host = diagram! { |f: N -o N -o N, xs| map(|x| f(x)(x), xs) };
    assert_eq!(MAP_FISSION.matches(&host).unwrap().count(), 0);
}

#[test]
fn a_value_is_inlined_only_if_it_is_used_once_or_small() {
    let (large, small) = ("|y| mult(plus(y, 1), plus(y, 2))", "|y| mult(y, y)");
    let rules = Rules::from(&INLINE);
    for (body, value, is_inlined) in [
        ("map(f, xs)", large, true),
        ("map(f, map(f, xs))", large, false),
        ("map(f, map(f, xs))", small, true),
    ] {
        let program = |text: String| {
            signature()
                .diagram(&format!("|xs: List<N>| {text}"))
                .unwrap()
        };
        let (start, end) = (
            program(format!("(|f| {body})({value})")),
            program(format!("let f = {value} in {body}")),
        );
        let (normal, _) = cospan::Normalizer::new(&rules)
            .analysis(Sizes)
            .run(&start)
            .unwrap();
        assert_eq!(normal, *if is_inlined { &end } else { &start });
        let mut egraph = EGraph::new(signature());
        egraph.add_analysis(Sizes).unwrap();
        let [start, end] = [&start, &end].map(|program| egraph.add(program).unwrap());
        egraph.saturate(&rules, &Limits::default()).unwrap();
        assert_eq!(egraph.equal(start, end), is_inlined);
    }
}
