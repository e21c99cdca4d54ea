//! The structural rules keep a diagram's summands, and each undoes its inverse.

use std::collections::HashSet;

use cospan::structural::*;
use cospan::{Diagram, Limits, Rule, Rules};
use cospan_test_support::{Shape, Tally, Theory, for_all, summands};

use crate::matches;

crate::in_both_theories!(
    summands_agree_with_brute_force,
    a_step_keeps_the_summands,
    floating_keeps_the_value,
    a_step_is_undone_by_its_inverse,
    a_step_is_accepted_by_the_checker,
);

type Named = (&'static str, &'static Rule);

static OF_JOINS: [[Named; 2]; 4] = [
    [("flatten", &FLATTEN), ("nest", &NEST)],
    [("merge", &MERGE), ("duplicate", &DUPLICATE)],
    [("distribute", &DISTRIBUTE), ("factor", &FACTOR)],
    [
        ("distribute_lam", &DISTRIBUTE_LAM),
        ("factor_lam", &FACTOR_LAM),
    ],
];
static OF_FLOATING: [Named; 2] = [("float_out", &FLOAT_OUT), ("float_in", &FLOAT_IN)];

fn hosts(theory: &Theory) -> Shape<'_> {
    let plants: &[_] = match theory.signature.is_cartesian() {
        true => &[
            "neg + (hash + id)",
            "neg + hash + id",
            "mix + mix",
            "(mix ; neg) + (plus ; neg)",
            "lam(mix + plus)",
            "lam(mix) + lam(plus)",
        ],
        false => &[
            "f + (g + id)",
            "f + g + id",
            "m + m",
            "(n ; f * g) + (n ; cx)",
            "lam(m + (sym ; m))",
            "lam(m) + lam(sym ; m)",
            "lam(f * s * id ; m)",
        ],
    };
    Shape::new(theory, 4).planting(plants.iter().map(|text| theory.diagram(text)))
}

/// Runs `check` on random steps of `rule`, and returns how they were counted.
fn for_all_steps(
    theory: &Theory,
    (name, rule): Named,
    check: impl Fn(&Diagram, &Diagram),
) -> Tally {
    let (hosts, tally) = (hosts(theory), Tally::default());
    for_all(60, |rng| {
        let host = hosts.draw_host(rng);
        for found in rng.sample(2, matches(rule, &host)) {
            let result = host.rewrite(&found).unwrap();
            result.validate().unwrap();
            assert_eq!(
                found
                    .context()
                    .unwrap()
                    .fill(&found.redex().unwrap())
                    .unwrap(),
                host,
                "{name}"
            );
            check(&host, &result);
            tally.hit(name);
        }
    });
    tally
}

fn summands_agree_with_brute_force(theory: &Theory) {
    let hosts = hosts(theory);
    for_all(150, |rng| {
        let host = hosts.draw_host(rng);
        let (found, expected) = (Vec::from_iter(host.summands()), summands(&host));
        assert_eq!(found.len(), expected.len(), "{host}");
        assert_eq!(HashSet::from_iter(found), expected, "{host}");
    });
}

fn a_step_keeps_the_summands(theory: &Theory) {
    for &(name, rule) in OF_JOINS.as_flattened() {
        let tally = for_all_steps(theory, (name, rule), |host, result| {
            assert!(
                summands(host) == summands(result),
                "{name}\nhost: {host}\nresult: {result}"
            );
        });
        tally.require(name, 3);
    }
}

fn floating_keeps_the_value(theory: &Theory) {
    for (name, rule) in OF_FLOATING {
        let tally = for_all_steps(theory, (name, rule), |host, result| {
            assert!(
                theory.values(host) == theory.values(result),
                "{name}\nhost: {host}\nresult: {result}"
            );
        });
        // Cartesian equality absorbs floating, which leaves these rules nothing to do.
        if theory.signature.is_cartesian() {
            let hosts = hosts(theory);
            for_all(60, |rng| {
                assert!(matches(rule, &hosts.draw_host(rng)).is_empty())
            });
        } else {
            tally.require(name, 3);
        }
    }
}

/// Whether the laws that only spread e-boxes out take both diagrams to one.
fn unfold_alike(first: &Diagram, second: &Diagram) -> bool {
    let laws = Rules::concat([&MERGE, &FLATTEN, &DISTRIBUTE, &DISTRIBUTE_LAM]).unwrap();
    let unfold = |diagram: &Diagram| {
        diagram
            .normalize(&laws, &Limits::default().rounds(200))
            .unwrap()
            .0
    };
    unfold(first) == unfold(second)
}

/// In a cartesian diagram a moved edge can become one with its like, or leave a wire idle beside an
/// e-box. Undoing that takes several steps, so there the inverse need only undo most steps, and the
/// rest must unfold as their hosts do.
fn a_step_is_undone_by_its_inverse(theory: &Theory) {
    for &[one, other] in OF_JOINS.iter().chain([&OF_FLOATING]) {
        // `merge` can leave any part of a scope, and `duplicate` offers only the kinds that it lists.
        for (forth, (name, back)) in [(one, other), (other, one)]
            .into_iter()
            .filter(|(forth, _)| forth.0 != "merge")
        {
            let margin = std::cell::Cell::new(0);
            for_all_steps(theory, forth, |host, result| {
                let mut earlier = back
                    .matches(result)
                    .unwrap()
                    .map(|found| result.rewrite(&found).unwrap());
                let undone = result == host || earlier.any(|again| &again == host);
                // An edge that only fed outputs leaves its wires idle in the e-box, for one more step.
                let tidied = |again: Diagram| {
                    OF_JOINS.as_flattened().iter().any(|(_, rule)| {
                        rule.matches(&again)
                            .unwrap()
                            .any(|found| &again.rewrite(&found).unwrap() == host)
                    })
                };
                let steps = back.matches(result).unwrap();
                assert!(
                    undone
                        || theory.signature.is_cartesian() && unfold_alike(host, result)
                        || steps
                            .map(|found| result.rewrite(&found).unwrap())
                            .any(tidied),
                    "no {name} takes\n{result}\nback to\n{host}"
                );
                margin.set(margin.get() + if undone { 1 } else { -1 });
            });
            assert!(margin.get() >= 0, "{name} undoes under half of the steps");
        }
    }
}

fn a_step_is_accepted_by_the_checker(theory: &Theory) {
    let (hosts, tally) = (hosts(theory), Tally::default());
    for &(name, rule) in OF_JOINS.as_flattened().iter().chain(&OF_FLOATING) {
        let rules = Rules::from(rule);
        for_all(60, |rng| {
            let (proof, _) = hosts
                .draw_host(rng)
                .explain(&rules, &Limits::default().rounds(3))
                .unwrap();
            proof
                .check(&rules)
                .unwrap_or_else(|error| panic!("{error}\n{proof}"));
            proof.steps().for_each(|_| tally.hit(name));
        });
    }
    OF_JOINS
        .as_flattened()
        .iter()
        .for_each(|(name, _)| tally.require(name, 3));
}
