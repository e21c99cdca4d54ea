//! Analyses outside an e-graph, and what a report says of facts that nothing provides.

use cospan::{
    Analysis, Assumption, Call, Diagram, EGraph, Limits, Normalizer, Op, Optimizer, Reason, Report,
    Rules, Stop, diagram, rules,
};
use cospan_test_support::{Rng, for_all};

cospan::signature! {
    cartesian;
    type N;
    plus, div: N * N -> N;
    neg, wrap: N -> N;
    both: N -> N * N;
    #[literal] num[i64]: I -> N;
}

mod linear {
    cospan::signature! { type Q; f, g, h: Q -> Q; }
}

#[derive(Clone, PartialEq)]
struct Known(i64);

/// Evaluates all but `div` and `wrap`.
enum Evaluate {
    Quietly,
    Folding,
}

impl Analysis for Evaluate {
    type Fact = Known;

    fn make(&self, op: &Op, output: usize, inputs: &[Option<&Known>]) -> Option<Known> {
        Some(Known(match (op.name(), inputs) {
            ("plus", [Some(a), Some(b)]) => a.0 + b.0,
            ("neg", [Some(a)]) => -a.0,
            ("both", [Some(a)]) => a.0 + output as i64,
            _ => *op.value()?,
        }))
    }

    fn merge(&self, a: &Known, b: &Known) -> Known {
        assert_eq!(a.0, b.0);
        a.clone()
    }

    fn value(&self, fact: &Known) -> Option<Call> {
        matches!(self, Self::Folding).then(|| signature().generator("num").unwrap().with(fact.0))
    }
}

static RULES: Rules = rules! {
    ..BETA,
    cancel: |x| div(x, x) => 1 if { x.get::<Known>()?.0 != 0 },
    unwrap: |x| wrap(x) => x,
};

fn assumptions(proof: &cospan::Proof) -> Vec<Reason> {
    let assumed = proof.check(&RULES).unwrap();
    assumed.iter().map(|step| step.reason().clone()).collect()
}

#[test]
fn guards_see_facts_in_normalize_and_optimize() {
    let start = diagram! { |a| (div(plus(1, 2), plus(1, 2)), div(0, 0), div(a, a)) };
    let normalizer = Normalizer::new(&RULES).analysis(Evaluate::Quietly);
    let optimizer = Optimizer::new(&RULES).analysis(Evaluate::Quietly);
    for run in [normalizer.explain(&start), optimizer.explain(&start)] {
        let (proof, report) = run.unwrap();
        assert_eq!(*proof.end(), diagram! { |a| (1, div(0, 0), div(a, a)) });
        assert_eq!(report.stop(), Stop::Saturated);
        assert_eq!(report.missing_facts(), []);
        assert!(
            matches!(&assumptions(&proof)[..], [Reason::Assumed(Assumption::Facts(rule))] if rule.name() == "cancel")
        );
    }
}

#[test]
fn a_step_gives_facts_to_wires_far_above_it_before_the_next_step() {
    let rules = rules! {
        ..RULES,
        give_up: |x| div(x, 7) => 0 if { x.get::<Known>().is_none() },
    };
    let start = diagram! { || let (_, y) = both(neg(neg(wrap(3)))) in div(y, 7) };
    let normalizer = Normalizer::new(&rules).analysis(Evaluate::Quietly);
    let expected = diagram! { || let (_, y) = both(neg(neg(3))) in div(y, 7) };
    assert_eq!(normalizer.run(&start).unwrap().0, expected);
}

#[test]
fn a_value_folds_its_wire_as_an_assumption() {
    let start = diagram! { |a| |x| plus(plus(a, x), (|y| plus(y, neg(1)))(3)) };
    let normalizer = Normalizer::new(&RULES).analysis(Evaluate::Folding);
    let (proof, _) = normalizer.explain(&start).unwrap();
    assert_eq!(*proof.end(), diagram! { |a| |x| plus(plus(a, x), 2) });
    assert_eq!(
        assumptions(&proof),
        vec![Reason::Assumed(Assumption::Value); 2]
    );
    let (same, report) = normalizer
        .limits(&Limits::default().rounds(0))
        .run(&start)
        .unwrap();
    assert_eq!((same, report.stop()), (start, Stop::RoundLimit));
}

/// A random closed term, and its value.
fn term(random: &mut Rng, depth: usize) -> (String, i64) {
    if depth == 0 {
        let number = random.below(5) as i64 - 2;
        return (number.to_string(), number);
    }
    let ((a, x), (b, y)) = (term(random, depth - 1), term(random, depth / 2));
    match random.below(5) {
        0 => (format!("plus({a}, {b})"), x + y),
        1 => (format!("plus(both({a}))"), 2 * x + 1),
        2 => (format!("(|v| plus(neg(v), {b}))({a})"), y - x),
        3 if x != 0 => (format!("let d = {a} in div(d, d)"), 1),
        _ => (format!("wrap({a})"), x),
    }
}

#[test]
fn folding_agrees_with_an_evaluator() {
    let normalizer = Normalizer::new(&RULES).analysis(Evaluate::Folding);
    let parse = |text: String| signature().diagram(&format!("|| {text}")).unwrap();
    for_all(100, |random| {
        let (text, value) = term(random, 4);
        let (proof, report) = normalizer.explain(&parse(text)).unwrap();
        assert_eq!(*proof.end(), parse(value.to_string()));
        assert_eq!(report.stop(), Stop::Saturated);
        proof.check(&RULES).unwrap();
    });
}

#[test]
fn an_analysis_is_refused_on_a_monoidal_diagram() {
    let (rules, start) = (rules! { in linear: r: f => g }, diagram! { in linear: f });
    for run in [
        Normalizer::new(&rules)
            .analysis(Evaluate::Quietly)
            .run(&start),
        Optimizer::new(&rules)
            .analysis(Evaluate::Quietly)
            .run(&start),
    ] {
        let message = run.unwrap_err().to_string();
        assert!(message.contains("Evaluate` needs a cartesian"), "{message}");
    }
}

fn every_run(start: &Diagram, rules: &Rules) -> [Report; 3] {
    let (limits, mut egraph) = (Limits::default().rounds(3), EGraph::new(start.signature()));
    egraph.add(start).unwrap();
    [
        start.normalize(rules, &limits).unwrap().1,
        start.optimize(rules, &limits).unwrap().1,
        egraph.saturate(rules, &limits).unwrap(),
    ]
}

#[test]
fn every_run_reports_a_fact_that_no_analysis_provides() {
    let linear = rules! { in linear: cancel: |q| g(f(q)) => q if { q.get::<Known>().is_some() } };
    let computed = rules! { cancel: |x| neg(x) => num[-x.get::<Known>()?.0] };
    for (start, rules) in [
        (diagram! { |a| plus(div(a, a), div(2, 2)) }, &RULES),
        (diagram! { || neg(1) }, &computed),
        (diagram! { in linear: f ; g ; f ; g }, &linear),
    ] {
        for report in every_run(&start, rules) {
            let [missing] = report.missing_facts() else {
                panic!("{report}")
            };
            assert_eq!(
                (missing.rule(), missing.type_name()),
                ("cancel", "facts::Known")
            );
            assert!(report.to_string().ends_with(
                "`cancel` asked for a fact of type `facts::Known`, which no analysis provides"
            ));
        }
    }
}

#[test]
fn a_fact_of_another_type_is_reported_beside_an_analysis() {
    let rules = rules! { zero: |x| neg(x) => x if { *x.get::<i64>()? == 0 } };
    let start = diagram! { || neg(0) };
    for run in [
        Normalizer::new(&rules)
            .analysis(Evaluate::Quietly)
            .run(&start),
        Optimizer::new(&rules)
            .analysis(Evaluate::Quietly)
            .run(&start),
    ] {
        assert_eq!(run.unwrap().1.missing_facts()[0].type_name(), "i64");
    }
}

#[test]
fn the_optimiser_counts_steps_across_its_inner_runs() {
    const STEPS: u64 = 20_000;
    let growing = rules! { next: || num[a] => plus(num[a + 1], num[a - 1]) };
    let swapping = rules! { in linear: swap: f ; g <=> g ; f };
    let chain = linear::signature()
        .diagram(&["f ; g"; 150].join(" ; "))
        .unwrap();
    for (start, rules) in [(diagram! { || 0 }, growing), (chain, swapping)] {
        let limits = Limits::default()
            .steps(STEPS)
            .time(std::time::Duration::MAX);
        let optimizer = Optimizer::new(&rules).limits(&limits).annealing(false);
        let (_, report) = optimizer.run(&start).unwrap();
        assert_eq!(report.stop(), Stop::StepLimit);
        assert!(
            (STEPS..STEPS * 11 / 10).contains(&report.steps()),
            "{}",
            report.steps()
        );
    }
}
