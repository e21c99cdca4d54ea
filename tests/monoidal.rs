//! Equations that a monoidal e-graph must not prove, and some near them that it must.

use cospan::{EGraph, Limits, Signature, Stop};

fn signature() -> Signature {
    Signature::parse("type Q; f: Q -> Q; ket: I -> Q; cap: Q * Q -> I; bell: I -> Q * Q; use_up, drop_it: (Q -o I) -> I;").unwrap()
}

/// Whether the rules make the two diagrams equal. If they do, the proof is checked.
fn proves(rules: &str, a: &str, b: &str) -> bool {
    let signature = signature();
    let rules = signature.rules(rules).unwrap();
    let mut egraph = EGraph::with_proofs(&signature);
    let [a, b] = [a, b].map(|text| egraph.add(&signature.diagram(text).unwrap()).unwrap());
    assert_eq!(
        egraph.saturate(&rules, &Limits::default()).unwrap().stop(),
        Stop::Saturated
    );
    let equal = egraph.equal(a, b);
    if equal {
        egraph.explain(a, b).unwrap().check(&rules).unwrap();
    }
    equal
}

/// The wiring of `use_up(|x| use_up(|y| cap(x, y)))` does not tell which box is the outer one.
#[test]
fn boxes_that_end_in_one_effect_keep_their_order() {
    let start = "|a| (|x| use_up(|y| cap(y, x)))(a)";
    assert!(proves("..BETA", start, "|a| use_up(|y| cap(y, a))"));
    let rules = "wrap: |g: Q -o I| use_up(g) => drop_it(g)";
    let start = "|| use_up(|x| drop_it(|y| cap(x, y)))";
    assert!(proves(
        rules,
        start,
        "|| drop_it(|x| drop_it(|y| cap(x, y)))"
    ));
    assert!(!proves(
        rules,
        start,
        "|| drop_it(|y| use_up(|x| cap(x, y)))"
    ));
    let rules = "erase: || use_up(|x| cap(x, ket)) => ()";
    assert!(!proves(
        rules,
        start,
        "|| drop_it(|y| use_up(|x| cap(x, y)))"
    ));
}

#[test]
fn an_applied_box_stays_outside_the_box_that_shares_its_effect() {
    let start = "|a| (|x| let z = f(x) in use_up(|y| cap(y, z)))(a)";
    let mut egraph = EGraph::new(&signature());
    let diagram = signature().diagram(start).unwrap();
    let root = egraph.add(&diagram).unwrap();
    egraph
        .saturate(&signature().rules("..BETA").unwrap(), &Limits::default())
        .unwrap();
    assert!(
        egraph
            .diagram(root, 1)
            .unwrap()
            .summands()
            .any(|summand| summand == diagram)
    );
}

#[test]
fn eta_takes_a_box_that_binds_nothing() {
    assert!(proves("..ETA", "lam<I>(ev<I, Q>)", "id<(I -o Q)>"));
}

#[test]
fn an_equation_on_two_wires_says_nothing_of_one() {
    let rules = "slide: bell ; f * id <=> bell ; id * f";
    assert!(proves(rules, "bell ; f * id", "bell ; id * f"));
    assert!(!proves(rules, "bell ; f * id", "bell"));
}
