//! The matcher finds what brute force finds, and nothing else.

use std::collections::HashSet;

use cospan::{Diagram, OpKind, Rule};
use cospan_test_support::{Shape, Tally, Theory, for_all, rewrites, rule_text, shuffle};

use crate::results;

crate::in_both_theories!(
    laws_match_as_by_brute_force,
    random_rules_match_as_by_brute_force,
    a_set_matches_as_its_rules_do_one_by_one,
    results_do_not_depend_on_how_the_host_was_built,
);

/// The hosts on which the oracle knows what `left` matches, if there are any.
fn hosts_for<'a>(theory: &'a Theory, left: &Diagram) -> Option<Shape<'a>> {
    let (graph, shape) = (left.graph(), Shape::new(theory, 6).planting([left.clone()]));
    if !theory.signature.is_cartesian() {
        return Some(shape);
    }
    let has_lam = crate::ops(graph).iter().any(|op| op.kind() == OpKind::Lam);
    let has_idle_wire = graph.inputs().any(|wire| graph.outputs().contains(&wire));
    let shape = if graph.outputs().len() > 1 {
        shape.first_order()
    } else {
        shape
    };
    (!has_idle_wire && (!has_lam || graph.outputs().len() == 1)).then_some(shape)
}

/// Compares the steps that change `host`, and says whether there are any.
fn compare(rule: &Rule, (left, right): &(Diagram, Diagram), host: &Diagram) -> bool {
    let found: HashSet<_> = results(rule, host)
        .into_iter()
        .filter(|result| result != host)
        .collect();
    let mut expected = rewrites(left, right, host);
    expected.remove(host);
    let missed: Vec<_> = expected.difference(&found).collect();
    let invented: Vec<_> = found.difference(&expected).collect();
    assert!(
        missed.is_empty() && invented.is_empty(),
        "left: {left}\nright: {right}\nhost: {host}\nmissed: {missed:?}\ninvented: {invented:?}"
    );
    !found.is_empty()
}

fn laws_match_as_by_brute_force(theory: &Theory) {
    let tally = Tally::default();
    for law in &theory.laws {
        let Some((sides, hosts)) = law.sides.as_ref().zip(hosts_for(theory, &law.instance)) else {
            continue;
        };
        for_all(16, |rng| {
            if compare(&law.rule, sides, &hosts.draw_host(rng)) {
                tally.hit(law.name);
            }
        });
        tally.require(law.name, 3);
    }
}

fn random_rules_match_as_by_brute_force(theory: &Theory) {
    let tally = Tally::default();
    let shape = match theory.signature.is_cartesian() {
        true => Shape::new(theory, 3).first_order().join_free(),
        false => Shape::new(theory, 2),
    };
    for_all(150, |rng| {
        let sides = shape.draw_rule(rng);
        let text = rule_text(&sides.0, &sides.1);
        let rule = theory
            .signature
            .rule(&text)
            .unwrap_or_else(|error| panic!("{text}: {error}"));
        let host = hosts_for(theory, &sides.0).unwrap().draw_host(rng);
        // Brute force places each idle wire on every wire in turn.
        let graph = sides.0.graph();
        let idle = graph
            .inputs()
            .filter(|wire| graph.outputs().contains(wire))
            .count();
        if idle <= 2 && host.edge_count() <= 30 {
            tally.hit(if compare(&rule, &sides, &host) {
                "match"
            } else {
                "none"
            });
        }
    });
    tally.require("match", 40);
    tally.require("none", 10);
}

#[test]
fn cartesian_boxes_match_as_by_brute_force() {
    let (theory, tally) = (Theory::cartesian(), Tally::default());
    for (left, right) in [
        ("|x| sum(|y| neg(y), x)", "|x| hash(x)"),
        ("|c, x| sum(|y| mix(y, c), x)", "|c, x| mix(c, x)"),
        (
            "|c, d, x| sum(|y| plus(mix(y, c), mix(y, d)), x)",
            "|c, d, x| mix(c, minus(d, x))",
        ),
        ("|x| sum(|y| sum(|z| mix(y, z), y), x)", "|x| hash(x)"),
        ("|x, y| join(mix(x, y), mix(y, x))", "|x, y| minus(x, y)"),
        (
            "|x, y| neg(join(plus(x, y), hash(x), y))",
            "|x, y| minus(x, y)",
        ),
    ] {
        let sides = (theory.diagram(left), theory.diagram(right));
        let rule = theory
            .signature
            .rule(&rule_text(&sides.0, &sides.1))
            .unwrap();
        let hosts = hosts_for(theory, &sides.0).unwrap();
        for_all(16, |rng| {
            if compare(&rule, &sides, &hosts.draw_host(rng)) {
                tally.hit(left);
            }
        });
        tally.require(left, 3);
    }
}

fn a_set_matches_as_its_rules_do_one_by_one(theory: &Theory) {
    let tally = Tally::default();
    for_all(60, |rng| {
        let laws = rng.sample(6, &theory.laws);
        let rules = theory.rules(laws.iter().copied());
        let host = Shape::new(theory, 5)
            .planting(laws.iter().map(|law| law.instance.clone()))
            .draw_host(rng);
        let steps = || {
            let all = rules.matches(&host).unwrap();
            all.map(|found| (found.rule_name().to_owned(), host.rewrite(&found).unwrap()))
                .collect::<Vec<_>>()
        };
        let together = steps();
        assert_eq!(together, steps(), "the order is fixed");
        for law in laws {
            let alone = results(&law.rule, &host);
            let in_set: Vec<_> = together
                .iter()
                .filter(|step| step.0 == law.name)
                .map(|step| &step.1)
                .collect();
            assert_eq!(in_set.len(), alone.len(), "{} on {host}", law.text);
            assert!(
                alone.iter().all(|result| in_set.contains(&result)),
                "{} on {host}",
                law.text
            );
            alone.iter().for_each(|_| tally.hit("match"));
        }
    });
    tally.require("match", 60);
}

fn results_do_not_depend_on_how_the_host_was_built(theory: &Theory) {
    for law in &theory.laws {
        let shape = Shape::new(theory, 5).planting([law.instance.clone()]);
        for_all(6, |rng| {
            let host = shape.draw_host(rng);
            let steps = |host| HashSet::<_>::from_iter(results(&law.rule, host));
            assert_eq!(
                steps(&host),
                steps(&shuffle(&host, rng)),
                "{} on {host}",
                law.text
            );
        });
    }
}
