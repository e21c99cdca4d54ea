//! Why a rule does not fire, and the spans of a run.

use std::sync::{Arc, Mutex};

use cospan::{Diagram, EGraph, Limits, MissKind, Rule, diagram, rule, signature};
use cospan_test_support::Theory;
use tracing::span::{Attributes, Id, Record};

fn miss(rule: &Rule, host: &Diagram) -> Option<(MissKind, String)> {
    rule.nearest_miss(host)
        .unwrap()
        .map(|miss| (miss.kind(), miss.to_string()))
}

#[test]
fn the_nearest_miss_names_its_cause() {
    let (linear, shared) = (Theory::monoidal(), Theory::cartesian());
    let cases = [
        (
            linear,
            "f ; g ; h => f",
            "f ; h ; f ; g ; g",
            MissKind::Label,
            "it matches `f`, `g`, but then it needs `h` and finds `g`",
        ),
        (linear, "f ; g => f", "h", MissKind::Absent, "no edge"),
        (
            linear,
            "shear[1] ; f => f",
            "shear[2] ; f",
            MissKind::Label,
            "finds `shear[2]`",
        ),
        (
            linear,
            "cx ; cx => id<Q * Q>",
            "cx * id ; id * sym ; cx * id",
            MissKind::Wire,
            "runs elsewhere",
        ),
        (
            linear,
            "f ; g => f",
            "f",
            MissKind::Wire,
            "leaves the scope",
        ),
        (
            linear,
            "f * g => fg",
            "f ; h ; g",
            MissKind::NotConvex,
            "comes back",
        ),
        (
            shared,
            "|x| neg(neg(x)) => x",
            "|a| neg(hash(a))",
            MissKind::Label,
            "needs `neg` and finds `hash`",
        ),
        (
            shared,
            "|x| minus(x, x) => 0",
            "|a, b| minus(a, b)",
            MissKind::Wire,
            "different wires",
        ),
        (
            shared,
            "|c, x| sum(|y| c, x) => c",
            "|a| sum(|y| neg(y), a)",
            MissKind::Captured,
            "bound variable",
        ),
        (
            shared,
            "|x, y| (neg(x), hash(y)) => both(x, y)",
            "|a| hash(neg(a))",
            MissKind::NotConvex,
            "comes back",
        ),
    ];
    for (theory, rule, host, kind, words) in cases {
        let found = miss(&theory.signature.rule(rule).unwrap(), &theory.diagram(host)).unwrap();
        assert!(
            found.0 == kind && found.1.contains(words),
            "{rule} on {host}: {found:?}"
        );
    }
}

signature! {
    type W;
    tag[i64]: W -> W;
}

#[test]
fn a_guard_is_named_and_a_match_is_no_miss() {
    let rule = rule! { tag[n] => id if { n == 0 } };
    assert_eq!(
        miss(&rule, &diagram! { tag[1] }).unwrap().0,
        MissKind::Guard
    );
    assert_eq!(miss(&rule, &diagram! { tag[1] ; tag[0] }), None);
}

struct Names(Arc<Mutex<Vec<&'static str>>>);

impl tracing::Subscriber for Names {
    fn enabled(&self, _: &tracing::Metadata<'_>) -> bool {
        true
    }
    fn new_span(&self, span: &Attributes<'_>) -> Id {
        self.0.lock().unwrap().push(span.metadata().name());
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &tracing::Event<'_>) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[test]
fn a_run_has_a_span_for_each_round_and_for_rules() {
    for (theory, host) in [
        (Theory::monoidal(), "h ; h"),
        (Theory::cartesian(), "neg ; neg"),
    ] {
        let (names, rules) = (
            Arc::default(),
            theory.rules(theory.laws.iter().filter(|law| law.name == "involution")),
        );
        let report = tracing::subscriber::with_default(Names(Arc::clone(&names)), || {
            let mut egraph = EGraph::new(&theory.signature);
            egraph.add(&theory.diagram(host)).unwrap();
            egraph.saturate(&rules, &Limits::default()).unwrap()
        });
        let count = |name| {
            names
                .lock()
                .unwrap()
                .iter()
                .filter(|found| **found == name)
                .count()
        };
        assert_eq!(count("round"), report.rounds());
        assert!(count("rule") > 0);
    }
}
