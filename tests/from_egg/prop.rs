//! Propositional logic, from a formula that is taken to hold.

use cospan::{Analysis, Call, Diagram, EGraph, Limits, Op, Rules, diagram, rules};

use ops::Gen;

cospan::signature! {
    cartesian;
    mod ops;
    type B;
    and, or, implies: B * B -> B;
    not: B -> B;
    #[literal] truth[bool]: I -> B;
}

static RULES: Rules = rules! {
    material: |p, q| implies(p, q) <=> or(not(p), q),
    negate_twice: |p| p => not(not(p)),
    commute_or: |p, q| or(p, q) => or(q, p),
    commute_and: |p, q| and(p, q) => and(q, p),
    // The conjunction only implies the disjunction, so it must be known to hold.
    by_cases: |p, q, r| true => or(q, r) where and(implies(p, q), implies(not(p), r)) = true,
};

fn assert_follow(given: &Diagram, consequences: &[Diagram]) {
    let mut egraph = EGraph::with_proofs(signature());
    let [given, truth] =
        [given, &diagram! { |x: B, y: B, z: B| true }].map(|term| egraph.add(term).unwrap());
    egraph.union(given, truth).unwrap();
    egraph
        .saturate(&RULES, &Limits::default().rounds(20).edges(5_000))
        .unwrap();
    for consequence in consequences {
        let root = egraph.add(consequence).unwrap();
        egraph.explain(given, root).unwrap().check(&RULES).unwrap();
    }
    let converse = egraph
        .add(&diagram! { |x, y, z: B| implies(y, x) })
        .unwrap();
    assert!(!egraph.equal(given, converse));
}

#[test]
fn contraposition() {
    let forms = [
        diagram! { |x, y, z: B| or(not(not(y)), not(x)) },
        diagram! { |x, y, z: B| implies(not(y), not(x)) },
    ];
    assert_follow(&diagram! { |x, y, z: B| implies(x, y) }, &forms);
}

#[test]
fn implication_is_transitive() {
    let forms = [
        diagram! { |x, y, z| and(implies(y, z), implies(not(y), not(x))) },
        diagram! { |x, y: B, z| or(z, not(x)) },
        diagram! { |x, y: B, z| implies(x, z) },
    ];
    assert_follow(
        &diagram! { |x, y, z| and(implies(x, y), implies(y, z)) },
        &forms,
    );
}

struct Truth;

impl Analysis for Truth {
    type Fact = bool;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&bool>]) -> Option<bool> {
        Some(match Gen::of(op)? {
            Gen::And => inputs[0]? & inputs[1]?,
            Gen::Or => inputs[0]? | inputs[1]?,
            Gen::Implies => inputs[0]? <= inputs[1]?,
            Gen::Not => !*inputs[0]?,
            Gen::Truth(value) => value,
        })
    }

    fn merge(&self, a: &bool, _: &bool) -> bool {
        *a
    }

    fn value(&self, &fact: &bool) -> Option<Call> {
        Some(Gen::Truth(fact).into())
    }
}

#[test]
fn constants_fold_with_no_rule() {
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(Truth).unwrap();
    let root = egraph
        .add(&diagram! { || or(and(false, true), and(true, false)) })
        .unwrap();
    assert_eq!(egraph.extract(root).unwrap(), diagram! { || false });
}
