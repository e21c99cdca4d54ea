//! The e-graph's API on cartesian signatures: searching, analyses, scheduling and limits.

use std::ops::ControlFlow;
use std::time::Duration;

use cospan::{
    Analysis, BETA, Backoff, Call, Diagram, EGraph, Error, Limits, Op, Root, Rules, Stop, diagram,
    rule, rules, signature,
};

signature! {
    cartesian;
    type N;
    plus, mult, div: N * N -> N;
    abs, f, g: N -> N;
    split: N -> N * N;
    cast<A>: N -> A;
    #[literal] num[i64]: I -> N;
}

static SUMS: Rules = rules! {
    commute: |x, y| plus(x, y) => plus(y, x),
    associate: |x, y, z| plus(plus(x, y), z) => plus(x, plus(y, z)),
};

static GROW: Rules = rules! { grow: |x| f(x) => f(g(x)) };

fn holding(diagram: &Diagram) -> (EGraph, Root) {
    let mut egraph = EGraph::new(signature());
    let root = egraph.add(diagram).unwrap();
    (egraph, root)
}

fn sum(leaves: impl Iterator<Item = usize>) -> Diagram {
    let text = leaves
        .map(|leaf| leaf.to_string())
        .reduce(|sum, leaf| format!("plus({sum}, {leaf})"));
    signature()
        .diagram(&format!("|| {}", text.unwrap()))
        .unwrap()
}

#[test]
fn a_sum_of_seven_leaves_has_a_class_for_each_subset() {
    let (mut egraph, _) = holding(&sum(0..7));
    let report = egraph.saturate(&SUMS, &Limits::default()).unwrap();
    // Each class has an edge for every ordered split into two nonempty parts.
    assert_eq!(
        (report.stop(), egraph.class_count(), report.edge_count()),
        (Stop::Saturated, 127, 3usize.pow(7) - 2 * 128 + 1 + 7)
    );
    assert_eq!(report.history().len(), report.rounds());
    assert_eq!(
        report.history().last().unwrap().edge_count(),
        report.edge_count()
    );
    assert!(
        report
            .rules()
            .iter()
            .all(|rule| rule.matches() >= rule.applications() && rule.applications() > 0)
    );
}

#[test]
fn an_asserted_equality_spreads_by_congruence() {
    let (mut egraph, a) = holding(&diagram! { |x| f(x) });
    let [b, outer_a, outer_b] = [
        diagram! { |x| g(x) },
        diagram! { |x| |y| plus(f(x), y) },
        diagram! { |x| |z| plus(g(x), z) },
    ]
    .map(|diagram| egraph.add(&diagram).unwrap());
    let [bound_a, bound_b] = [diagram! { |x: N| |y| f(y) }, diagram! { |x: N| |y| g(y) }]
        .map(|diagram| egraph.add(&diagram).unwrap());
    assert!(!egraph.equal(outer_a, outer_b));
    egraph.union(a, b).unwrap();
    assert!(egraph.equal(outer_a, outer_b));
    assert!(
        !egraph.equal(bound_a, bound_b),
        "it holds at that input alone"
    );
    assert!(matches!(
        egraph.union(a, outer_a),
        Err(Error::TypeMismatch { .. })
    ));
}

#[test]
fn a_root_of_another_egraph_is_refused() {
    let ((egraph, own), (_, foreign)) = (holding(&diagram! { f }), holding(&diagram! { f }));
    assert!(!egraph.equal(own, foreign));
    assert!(matches!(
        egraph.extract(foreign),
        Err(Error::Foreign { .. })
    ));
}

#[test]
fn searching_finds_matches_through_classes_and_boxes() {
    let (mut egraph, root) =
        holding(&diagram! { |a| (join(f(a), g(a)), |y| abs(join(mult(y, 2), f(plus(y, a))))) });
    egraph.add(&diagram! { |a| abs(f(3)) }).unwrap();
    let mut search = |rule| egraph.search(root, &rule, &Limits::default()).unwrap();
    assert_eq!(
        search(rule! { |x| abs(f(x)) => x }),
        (
            vec![diagram! { |a, y| abs(f(plus(y, a))) }],
            Stop::Saturated
        )
    );
    assert_eq!(
        search(rule! { |x| mult(x, num[n]) => x if { n > 1 } }).0,
        [diagram! { |a: N, y| mult(y, 2) }]
    );
    assert_eq!(
        search(rule! { |x| mult(x, num[n]) => x if { n > 2 } }).0,
        []
    );
    assert_eq!(
        search(rule! { || |y| abs(mult(?b(y), 2)) => |y: N| ?b(y) }).0,
        [diagram! { |a: N| |y| abs(mult(y, 2)) }]
    );
    assert_eq!(
        search(rule! { |x| (f(x), g(x)) => (x, x) }).0,
        [diagram! { |a| (f(a), g(a)) }]
    );
    assert!(egraph.search(root, &BETA, &Limits::default()).is_err());
}

/// The least and the greatest value of a wire.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Range(i64, i64);

struct Ranges;

impl Analysis for Ranges {
    type Fact = Range;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&Range>]) -> Option<Range> {
        match (op.name(), inputs) {
            ("num", _) => op.value().map(|&value| Range(value, value)),
            ("abs", _) => Some(Range(0, i64::MAX)),
            ("plus", [Some(a), Some(b)]) => {
                Some(Range(a.0.saturating_add(b.0), a.1.saturating_add(b.1)))
            }
            _ => None,
        }
    }

    fn merge(&self, a: &Range, b: &Range) -> Range {
        Range(a.0.max(b.0), a.1.min(b.1))
    }

    fn value(&self, fact: &Range) -> Option<Call> {
        (fact.0 == fact.1).then(|| signature().generator("num").unwrap().with(fact.0))
    }
}

#[test]
fn guards_read_facts_even_those_learnt_later() {
    let rules = rules! {
        cancel: |x| div(x, x) => 1 if { x.get::<Range>().is_some_and(|range| range.0 > 0) },
        reveal: |x| f(x) => abs(x),
    };
    let (mut egraph, root) =
        holding(&diagram! { |a| let p = plus(f(a), 1) in (plus(div(p, p), 2), div(f(a), f(a))) });
    egraph.add_analysis(Ranges).unwrap();
    assert_eq!(egraph.fact::<Range>(root, 0), None);
    egraph.saturate(&rules, &Limits::default()).unwrap();
    assert_eq!(egraph.fact(root, 0), Some(&Range(3, 3)));
    assert_eq!(
        egraph
            .extract_by(root, |op| 1 + u64::from(op.name() == "abs"))
            .unwrap(),
        diagram! { |a| (3, div(f(a), f(a))) }
    );
}

#[test]
fn costs_see_values_types_and_facts() {
    let (mut egraph, root) =
        holding(&diagram! { |a| (join(7, -7), join(f(abs(a)), g(abs(a))), join(f(a), g(a))) });
    egraph.add_analysis(Ranges).unwrap();
    let cost = |op: &Op, facts: &[cospan::Facts<'_>]| match op.name() {
        "f" if facts[0].get::<Range>().is_some() => 1,
        "f" => 9,
        _ => (10 + op.value::<i64>().unwrap_or(&-5)) as u64,
    };
    assert_eq!(
        egraph.extract_with(root, cost).unwrap(),
        diagram! { |a| (-7, f(abs(a)), g(a)) }
    );

    let (egraph, root) = holding(&diagram! { |a| join(cast<N>(a), cast<N -o N>(a)(a)) });
    let cost = |op: &Op| {
        u64::from(
            op.type_arguments()
                .iter()
                .any(|ty| ty.as_function().is_none()),
        )
    };
    assert_eq!(
        egraph.extract_by(root, cost).unwrap(),
        diagram! { |a| cast<N -o N>(a)(a) }
    );
}

#[test]
fn extraction_counts_a_shared_edge_once() {
    let (egraph, root) = holding(
        &diagram! { |a| let (p, q) = split(f(a)) in (join(p, g(g(a))), join(q, abs(abs(a)))) },
    );
    assert_eq!(egraph.extract(root).unwrap(), diagram! { f ; split });
}

#[test]
fn a_run_stops_at_its_goal_or_when_its_hook_says() {
    let (mut egraph, root) = holding(&diagram! { f });
    let goal = egraph.add(&diagram! { g ; g ; g ; f }).unwrap();
    let report = egraph.saturation(&GROW).goal(root, goal).run().unwrap();
    assert_eq!(report.stop(), Stop::Goal);

    let mut sizes = Vec::new();
    let report = egraph
        .saturation(&GROW)
        .hook(|egraph, round| {
            assert_eq!(egraph.edge_count(), round.edge_count());
            sizes.push(round.edge_count());
            if sizes.len() == 4 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
        .run()
        .unwrap();
    assert_eq!(
        (report.stop(), report.rounds(), sizes.len()),
        (Stop::Hook, 4, 4)
    );
}

#[test]
fn back_off_lets_a_slow_rule_past_a_flood() {
    let rules = rules! { ..SUMS, ..GROW };
    let run = |backoff: Option<Backoff>| {
        let (mut egraph, _) = holding(&sum(0..14));
        let (root, goal) = (
            egraph.add(&diagram! { f }).unwrap(),
            signature()
                .diagram(&format!("{}f", "g ; ".repeat(15)))
                .unwrap(),
        );
        let goal = egraph.add(&goal).unwrap();
        let run = egraph
            .saturation(&rules)
            .limits(&Limits::default().edges(20_000))
            .goal(root, goal);
        backoff
            .into_iter()
            .fold(run, |run, backoff| run.backoff(backoff))
            .run()
            .unwrap()
            .stop()
    };
    assert_eq!(
        (run(None), run(Some(Backoff::default()))),
        (Stop::EdgeLimit, Stop::Goal)
    );
}

#[test]
fn each_limit_stops_a_round_half_way_and_the_run_can_go_on() {
    let limits = Limits::default;
    let cases = [
        (limits().edges(500), Stop::EdgeLimit),
        (limits().bytes(40_000), Stop::ByteLimit),
        (limits().rounds(2), Stop::RoundLimit),
        (limits().time(Duration::ZERO), Stop::TimeLimit),
    ];
    for (tight, stop) in cases {
        let (mut egraph, _) = holding(&sum(0..7));
        let report = egraph.saturate(&SUMS, &tight).unwrap();
        assert_eq!(report.stop(), stop);
        assert!(
            stop != Stop::EdgeLimit || report.edge_count() <= 502,
            "{report}"
        );
        assert_eq!(
            egraph.saturate(&SUMS, &limits()).unwrap().stop(),
            Stop::Saturated
        );
        assert_eq!(egraph.class_count(), 127);
    }
}

#[test]
fn a_cyclic_class_unfolds_to_the_stated_depth() {
    let (mut egraph, root) = holding(&diagram! { |a| mult(a, 1) });
    egraph
        .saturate(&rules! { unit: |x| mult(x, 1) => x }, &Limits::default())
        .unwrap();
    let summands = |depth| egraph.diagram(root, depth).unwrap().summands().count();
    assert_eq!([0, 1, 2, 3].map(summands), [1, 2, 3, 4]);
}

#[test]
fn a_join_on_the_left_is_refused_by_name() {
    let error = holding(&diagram! { f })
        .0
        .saturate(&rules! { pick: f + g => f }, &Limits::default())
        .unwrap_err();
    assert!(error.to_string().contains("`pick`"), "{error}");
}

#[cfg(feature = "rayon")]
#[test]
fn the_result_is_the_same_at_any_thread_count() {
    let rules = rules! { ..SUMS, double: || plus(num[a], num[b]) => f(num[a * b]) };
    // Matches are applied in batches only in a large e-graph, so half of the runs have a long chain beside the sum.
    let chain = signature()
        .diagram(&vec!["abs"; 21_000].join(" ; "))
        .unwrap();
    let runs = [0, chain.edge_count()].into_iter().flat_map(|padding| {
        let limits = Limits::default;
        [
            limits().rounds(5),
            limits().edges(padding + 4_000),
            limits().steps(30_000),
            limits().steps(77_777),
        ]
        .map(|limits| (padding, limits))
    });
    for (padding, limits) in runs {
        let (mut start, root) = holding(&sum(0..8));
        if padding > 0 {
            start.add(&chain).unwrap();
        }
        let run = |threads| {
            let mut egraph = start.clone();
            let report = egraph
                .saturation(&rules)
                .limits(&limits)
                .threads(threads)
                .run()
                .unwrap();
            assert_ne!(report.stop(), Stop::Saturated, "{limits:?}");
            let history: Vec<_> = report
                .history()
                .iter()
                .map(|round| (round.edge_count(), round.class_count()))
                .collect();
            let applied: Vec<_> = report
                .rules()
                .iter()
                .map(|rule| rule.applications())
                .collect();
            let mut extractor = egraph.extractor().limits(&Limits::default().steps(150_000));
            (
                history,
                applied,
                extractor.extract(root).unwrap().0.to_string(),
            )
        };
        assert_eq!([run(2), run(3), run(8)].to_vec(), vec![run(1); 3]);
    }
}

#[test]
fn a_proof_lists_what_an_analysis_supplied() {
    use cospan::{Assumption, Direction, Reason};
    let rules = rules! { cancel: |x| div(x, x) => 1 if { x.get::<Range>().is_some_and(|range| range.0 > 0) }, wrap: |x| f(x) => g(x) };
    let mut egraph = EGraph::with_proofs(signature());
    egraph.add_analysis(Ranges).unwrap();
    let start = egraph
        .add(&diagram! { |a| let p = plus(abs(a), 1) in f(plus(div(p, p), 2)) })
        .unwrap();
    let end = egraph.add(&diagram! { |a: N| g(3) }).unwrap();
    egraph.saturate(&rules, &Limits::default()).unwrap();
    let proof = egraph.explain(end, start).unwrap();
    let assumed: Vec<_> = proof
        .check(&rules)
        .unwrap()
        .iter()
        .map(|step| step.reason().clone())
        .collect();
    assert!(
        matches!(&assumed[..], [Reason::Assumed(Assumption::Value), Reason::Assumed(Assumption::Facts(rule))] if rule.name() == "cancel"),
        "{proof}"
    );
    let used = proof
        .steps()
        .find_map(|step| {
            if let Reason::Rule(used) = step.reason() {
                Some(used.clone())
            } else {
                None
            }
        })
        .unwrap();
    assert_eq!(
        (
            used.name(),
            used.direction(),
            used.position().unwrap().file()
        ),
        ("wrap", Direction::Backward, Some(file!()))
    );
}

#[test]
fn a_rule_that_joins_an_overlap_reaches_past_an_erased_variable() {
    let rules = rules! {
        other: |x| mult(x, 0) => g(x),
        erase: |x| mult(x, 0) => 0,
        joining: |x| g(x) => 0,
        ..BETA,
    };
    let (mut egraph, root) = holding(&diagram! { |a| (|t| mult(t, 0))(f(a)) });
    let other = egraph.add(&diagram! { |a| g(f(a)) }).unwrap();
    egraph.saturate(&rules, &Limits::default()).unwrap();
    assert!(egraph.equal(root, other));
}

#[test]
fn a_box_that_stops_capturing_keeps_all_its_bodies() {
    let rules = rules! {
        forget: |x, y| div(x, y) => g(x),
        shorten: |x| plus(g(x), g(x)) => x,
        other: |x| plus(g(x), g(x)) => abs(g(f(x))),
    };
    let (mut egraph, root) = holding(&diagram! { || |a| |x| plus(div(x, a), div(x, a)) });
    egraph.saturate(&rules, &Limits::default()).unwrap();
    let other = egraph
        .add(&diagram! { || |a: N| |x| abs(g(f(x))) })
        .unwrap();
    assert!(egraph.equal(root, other));
}

#[test]
fn a_goal_ends_a_rule_s_turn_at_the_match_that_meets_it() {
    let signature = cospan::Signature::parse("cartesian; type N; f, g: N -> N;").unwrap();
    let rules = signature.rules("turn: |x| f(x) => g(x)").unwrap();
    let mut egraph = EGraph::new(&signature);
    let [a, b, _] = ["f", "g", &["f"; 100].join(" ; ")]
        .map(|text| egraph.add(&signature.diagram(text).unwrap()).unwrap());
    let report = egraph.saturation(&rules).goal(a, b).run().unwrap();
    assert_eq!((report.stop(), egraph.edge_count()), (Stop::Goal, 101));

    let report = egraph.saturate(&rules, &Limits::default()).unwrap();
    assert_eq!((report.stop(), egraph.edge_count()), (Stop::Saturated, 200));
}
