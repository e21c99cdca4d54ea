//! Retired members stay equal, and are no longer matched or extracted.

use cospan::{Analysis, Call, EGraph, Limits, Op, Rules, Stop, diagram, rules};

cospan::signature! {
    cartesian;
    type N;
    plus, mult: N * N -> N;
    double, f, g: N -> N;
    #[literal] num[i64]: I -> N;
}

struct Constants {
    prunes: bool,
}

impl Analysis for Constants {
    type Fact = i64;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&i64>]) -> Option<i64> {
        match op.name() {
            "mult" => inputs[0]?.checked_mul(*inputs[1]?),
            _ => op.value().copied(),
        }
    }

    fn merge(&self, a: &i64, _: &i64) -> i64 {
        *a
    }

    fn value(&self, &fact: &i64) -> Option<Call> {
        Some(signature().generator("num").ok()?.with(fact))
    }

    fn prunes(&self, _: &i64) -> bool {
        self.prunes
    }
}

#[test]
fn pruning_constants_lets_a_run_saturate_and_keeps_its_equalities() {
    static RULES: Rules = rules! {
        zero: |x| mult(x, 0) => 0,
        associate: |x, y, z| mult(mult(x, y), z) => mult(x, mult(y, z)),
        commute: |x, y| mult(x, y) => mult(y, x),
    };
    for prunes in [false, true] {
        let mut egraph = EGraph::with_proofs(signature());
        egraph.add_analysis(Constants { prunes }).unwrap();
        let root = egraph
            .add(&diagram! { |a| mult(mult(a, 0), f(a)) })
            .unwrap();
        let report = egraph
            .saturate(&RULES, &Limits::default().edges(2000))
            .unwrap();
        assert_eq!(report.stop() == Stop::Saturated, prunes);
        let zero = egraph.add(&diagram! { |a: N| 0 }).unwrap();
        egraph.explain(root, zero).unwrap().check(&RULES).unwrap();
    }
}

#[test]
fn a_rule_retires_what_it_matched_and_that_is_saved() {
    let expand = rules! { #[retire] expand: |x| double(f(x)) => plus(f(x), g(x)) };
    let later = rules! { cheat: |x| double(x) => x };
    let mut egraph = EGraph::with_proofs(signature());
    egraph.add(&diagram! { |a| double(f(a)) }).unwrap();
    egraph.saturate(&expand, &Limits::default()).unwrap();
    let json = egraph.to_json().unwrap();
    assert!(json.contains("\"version\":2"));
    for mut egraph in [EGraph::from_json(signature(), &json).unwrap(), egraph] {
        let report = egraph.saturate(&later, &Limits::default()).unwrap();
        assert_eq!(report.rules()[0].matches(), 0);
        let root = egraph.roots().next().unwrap();
        let best = egraph.extract(root).unwrap();
        assert_eq!(best, diagram! { |a| plus(f(a), g(a)) });
        let end = egraph.add(&best).unwrap();
        assert!(
            egraph
                .explain(root, end)
                .unwrap()
                .check(&expand)
                .unwrap()
                .is_empty()
        );
    }
}

#[test]
fn a_class_keeps_a_member_and_a_term_whatever_is_retired() {
    let sets = [
        rules! { #[retire] commute: |x, y| plus(x, y) => plus(y, x) },
        rules! { #[retire] wrap: |x, y| plus(x, y) => f(plus(x, y)) },
    ];
    for (rules, start) in sets.iter().flat_map(|rules| {
        [
            (rules, diagram! { |a, b| plus(a, b) }),
            (rules, diagram! { |a| plus(a, a) }),
        ]
    }) {
        let mut egraph = EGraph::new(signature());
        let root = egraph.add(&start).unwrap();
        assert_eq!(
            egraph.saturate(rules, &Limits::default()).unwrap().stop(),
            Stop::Saturated
        );
        assert_eq!(egraph.extract(root).unwrap().edge_count(), 1);
    }
}
