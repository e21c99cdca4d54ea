//! Every step leaves a valid diagram of the same value, and is the pushout that its match describes.

use std::collections::HashSet;

use cospan::{BETA, Diagram, ETA, Error, Match, OpKind, Rule};
use cospan_test_support::{Shape, Tally, Theory, for_all, summands};

use crate::matches;

crate::in_both_theories!(
    a_step_keeps_the_value,
    a_context_filled_gives_the_host_or_the_result,
    a_keeping_step_has_the_summands_of_before_and_after,
    a_match_of_another_diagram_is_refused,
);

/// Runs `check` on random matches of every law, and of β and η.
fn for_all_matches(theory: &Theory, cases: u32, check: impl Fn(&str, &Diagram, &Match)) {
    let tally = Tally::default();
    let run = |name, rule: &Rule, instance: Diagram, cases| {
        let shape = Shape::new(theory, 6).planting([instance]);
        for_all(cases, |rng| {
            let host = shape.draw_host(rng);
            for found in rng.sample(3, matches(rule, &host)) {
                check(name, &host, &found);
                tally.hit(name);
            }
        });
        tally.require(name, cases as usize / 5);
    };
    for law in &theory.laws {
        run(law.text, &law.rule, law.instance.clone(), cases);
    }
    let (beta, eta) = match theory.signature.is_cartesian() {
        true => (
            "|a, b| (|x| |y| mix(mix(x, y), a))(b)",
            "|a, p: N -o N -o N| |x| p(a)(x)",
        ),
        false => ("lam(lam(three)) * id ; ev", "lam(ev<Q, Q>)"),
    };
    run("beta", &BETA, theory.diagram(beta), cases * 8);
    run("eta", &ETA, theory.diagram(eta), cases * 4);
}

fn a_step_keeps_the_value(theory: &Theory) {
    for_all_matches(theory, 16, |rule, host, found| {
        let result = host.rewrite(found).unwrap();
        result.validate().unwrap();
        assert_eq!(result.graph().input_types(), host.graph().input_types());
        assert_eq!(result.graph().output_types(), host.graph().output_types());
        assert!(
            theory.values(&result) == theory.values(host),
            "rule: {rule}\nhost: {host}\nresult: {result}"
        );
    });
}

fn a_context_filled_gives_the_host_or_the_result(theory: &Theory) {
    for_all_matches(theory, 12, |rule, host, found| {
        let (context, redex, replacement) = (
            found.context().unwrap(),
            found.redex().unwrap(),
            found.replacement().unwrap(),
        );
        redex.validate().unwrap();
        replacement.validate().unwrap();
        let holes = crate::ops(context.graph())
            .into_iter()
            .filter(|op| op.kind() == OpKind::Hole);
        assert_eq!(holes.count(), 1, "rule: {rule}\nhost: {host}");
        assert_eq!(
            &context.fill(&redex).unwrap(),
            host,
            "rule: {rule}\nredex: {redex}"
        );
        assert_eq!(
            context.fill(&replacement),
            host.rewrite(found),
            "rule: {rule}\nhost: {host}"
        );
    });
}

fn a_keeping_step_has_the_summands_of_before_and_after(theory: &Theory) {
    for_all_matches(theory, 10, |rule, host, found| {
        let kept = host.rewrite_keeping(found).unwrap();
        kept.validate().unwrap();
        let expected = &summands(host) | &summands(&host.rewrite(found).unwrap());
        assert_eq!(
            HashSet::from_iter(kept.summands()),
            expected,
            "rule: {rule}\nhost: {host}\nkept: {kept}"
        );
    });
}

fn a_match_of_another_diagram_is_refused(theory: &Theory) {
    let (law, other) = (&theory.laws[0], &theory.laws[1].instance);
    let found = &matches(&law.rule, &law.instance)[0];
    assert!(matches!(other.rewrite(found), Err(Error::Foreign { .. })));
    assert!(matches!(
        other.rewrite_keeping(found),
        Err(Error::Foreign { .. })
    ));
    assert!(
        found
            .context()
            .unwrap()
            .fill(&theory.diagram("empty"))
            .is_err()
    );
}

#[test]
fn a_rule_of_another_signature_is_refused() {
    let [ours, theirs] = Theory::both().map(|theory| &theory.laws[0]);
    assert!(matches!(
        ours.rule.matches(&theirs.instance),
        Err(Error::SignatureMismatch { .. })
    ));
}
