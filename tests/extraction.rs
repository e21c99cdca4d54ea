//! Extraction keeps every gain that it can, and says when it may have missed one.

use cospan::bounds::MAX_BOX_DEPTH;
use cospan::{Cause, Diagram, EGraph, Limits, Root, Rules, Stop, rules, signature};

signature! {
    cartesian;
    type N;
    f, g, b, s, t, w: N -> N;
    plus, mult, dear: N * N -> N;
    sum: (N -o N) -> N;
    #[literal] num[i64]: I -> N;
}

static SHARE: Rules = rules! { share: |x| f(g(x)) => b(s(t(x))) };

fn saturated(text: &str, rules: &Rules) -> (EGraph, Root) {
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(&signature().diagram(text).unwrap()).unwrap();
    assert_eq!(
        egraph.saturate(rules, &Limits::default()).unwrap().stop(),
        Stop::Saturated
    );
    (egraph, root)
}

fn best(text: &str, rules: &Rules) -> (usize, Stop) {
    let (egraph, root) = saturated(text, rules);
    let (best, stop) = egraph.extractor().extract(root).unwrap();
    (best.edge_count(), stop)
}

fn list(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(", ")
}

fn nested(name: &str, depth: usize, core: &str) -> String {
    format!(
        "{}{core}{}",
        format!("{name}(").repeat(depth),
        ")".repeat(depth)
    )
}

fn sharing_choices(count: usize) -> String {
    format!(
        "|{}| ({})",
        list(count, |i| format!("x{i}")),
        list(count, |i| format!("f(g(x{i})), s(t(x{i}))"))
    )
}

#[test]
fn independent_sharing_choices_are_each_made_well() {
    for count in [1, 18, 100, 2_000] {
        assert_eq!(
            best(&sharing_choices(count), &SHARE),
            (3 * count, Stop::Saturated)
        );
    }
}

#[test]
fn a_long_chain_does_not_turn_the_search_off() {
    let text = format!("|x, y| (f(g(x)), s(t(x)), {})", nested("w", 500, "y"));
    assert_eq!(best(&text, &SHARE), (503, Stop::Saturated));
}

#[test]
fn two_choices_that_pay_only_together_are_both_made() {
    let rules = rules! {
        left: |x| f(f(f(x))) => b(s(t(w(x)))),
        right: |x| g(g(g(x))) => w(s(t(w(x)))),
    };
    let text = format!(
        "|{}| ({})",
        list(200, |i| format!("x{i}")),
        list(200, |i| format!("f(f(f(x{i}))), g(g(g(x{i})))"))
    );
    assert_eq!(best(&text, &rules), (200 * 5, Stop::Saturated));
}

#[test]
fn beta_does_not_cost_an_unrelated_gain() {
    let text = format!(
        "|a| let k = |x| {} in {}",
        nested("f", 10, "x"),
        nested("k", 12, "plus(a, 0)")
    );
    let rules = rules! { ..BETA, unit: |x| plus(x, 0) => x };
    assert_eq!(best(&text, &rules).0, 23);
}

#[test]
fn a_cheapest_form_that_nests_too_deep_is_reported_and_other_gains_are_kept() {
    let rules = rules! {
        open: |x, y| dear(x, y) => plus(x, y),
        deepen: |x| f(x) => sum(|i| mult(i, x)),
        unit: |x| mult(x, 1) => x,
    };
    // Each box reads the wire bound just outside it, so none can float out.
    let boxes = (0..MAX_BOX_DEPTH).rev().fold(
        format!("f(plus(v{}, v{}))", MAX_BOX_DEPTH - 1, MAX_BOX_DEPTH),
        |inner, level| {
            format!(
                "sum(|v{}| plus(plus(v{level}, v{}), {inner}))",
                level + 1,
                level + 1
            )
        },
    );
    let (egraph, root) = saturated(
        &format!("|v0| ({boxes}, mult(v0, 1), dear(v0, v0))"),
        &rules,
    );
    let cost = |op: &cospan::Op| {
        if ["f", "dear"].contains(&op.name()) {
            100
        } else {
            1
        }
    };
    let (found, stop) = egraph.extractor().cost(cost).extract(root).unwrap();
    let expected: Diagram = signature()
        .diagram(&format!("|v0| ({boxes}, v0, plus(v0, v0))"))
        .unwrap();
    assert_eq!(stop, Stop::Incomplete(Cause::Nesting));

    assert_eq!(found, expected);
}

#[test]
fn a_budget_that_runs_out_is_reported_and_costs_nothing_against_the_input() {
    let (egraph, root) = saturated(&sharing_choices(100), &SHARE);
    let sizes = [0, 3_000, 4_500].map(|steps| {
        let limits = Limits::default().steps(steps);
        let (found, stop) = egraph.extractor().limits(&limits).extract(root).unwrap();
        assert_eq!(stop, Stop::StepLimit);
        found.edge_count()
    });
    assert!(
        sizes[0] == 400 && sizes.is_sorted_by(|a, b| a >= b) && sizes[2] < 400,
        "{sizes:?}"
    );
}

#[test]
fn a_result_does_not_depend_on_what_was_extracted_before() {
    let rules = rules! {
        commute: |x, y| plus(x, y) => plus(y, x),
        associate: |x, y, z| plus(plus(x, y), z) => plus(x, plus(y, z)),
    };
    let build = || {
        let (mut egraph, small) = saturated("|| plus(plus(1, 2), plus(2, 1))", &rules);
        let large = signature()
            .diagram("|a| plus(plus(plus(1, 2), plus(a, 1)), plus(2, a))")
            .unwrap();
        let large = egraph.add(&large).unwrap();
        egraph.saturate(&rules, &Limits::default()).unwrap();
        (egraph, small, large)
    };
    let ((first, small, large), (second, alone, _)) = (build(), build());
    assert_eq!(first.extract(large).unwrap().edge_count(), 5);
    assert_eq!(
        first.extract(small).unwrap(),
        second.extract(alone).unwrap()
    );
}

#[test]
fn a_retired_member_is_not_listed_unfolded_or_extracted() {
    let rules = rules! { #[retire] expand: |x| f(x) => s(t(x)) };
    for text in ["|a| g(f(a))", "|a| sum(|i| plus(a, f(i)))"] {
        let (egraph, root) = saturated(text, &rules);
        let expanded = text.replace("f(a)", "s(t(a))").replace("f(i)", "s(t(i))");
        let expanded = signature().diagram(&expanded).unwrap();
        assert_eq!(egraph.extract(root).unwrap(), expanded);
        assert_eq!(egraph.extract_by(root, |_| 2).unwrap(), expanded);
        assert_eq!(egraph.diagram(root, 2).unwrap(), expanded);
        let mut hurried = egraph.extractor().limits(&Limits::default().steps(1));
        assert_eq!(hurried.extract(root).unwrap().0, expanded);
        for class in egraph.classes().unwrap() {
            assert_eq!(egraph.members(class).unwrap().len(), 1);
        }
    }
}

#[test]
fn a_retired_member_is_extracted_only_where_its_class_has_no_other_term() {
    let rules = rules! {
        #[retire] wrap: |x| g(x) => w(g(x)),
        #[retire] expand: |x| f(x) => s(t(x)),
    };
    for (text, expected) in [
        ("|a| f(g(a))", "|a| s(t(g(a)))"),
        ("|| sum(|i| f(g(i)))", "|| sum(|i| s(t(g(i))))"),
    ] {
        let (egraph, root) = saturated(text, &rules);
        let expected = signature().diagram(expected).unwrap();
        assert_eq!(egraph.extract(root).unwrap(), expected);
        assert_eq!(egraph.diagram(root, 0).unwrap(), expected);
    }
}

#[test]
fn an_edge_with_many_inputs_takes_steps_in_proportion_to_them() {
    let text =
        "cartesian; type N; sum: N.. -> N; over: (N -o N) -> N; #[literal] num[i64]: I -> N;";
    let signature = cospan::Signature::parse(text).unwrap();
    let terms: Vec<_> = (0..3_000).map(|term| term.to_string()).collect();
    let wide = signature
        .diagram(&format!("|| over(|i| sum(i, {}))", terms.join(", ")))
        .unwrap();
    let mut egraph = EGraph::new(&signature);
    let root = egraph.add(&wide).unwrap();
    let mut extractor = egraph.extractor().limits(&Limits::default().steps(500_000));
    assert_eq!(
        extractor.extract(root).unwrap(),
        (wide.clone(), Stop::Saturated)
    );
    assert_eq!(egraph.diagram(root, 1).unwrap(), wide);
}
