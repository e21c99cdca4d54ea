//! The checker accepts every engine's proofs, and none that has been tampered with.

use cospan::{Assumption, EGraph, Error, Limits, Optimizer, Proof, Reason, Rules, Step};
use cospan_test_support::{Rng, Shape, Tally, Theory, for_all};

use crate::saturation::{Case, brief};

crate::in_both_theories!(
    every_equality_of_an_egraph_is_proved,
    normalize_explains_its_own_result,
    the_optimiser_explains_its_own_result,
    what_was_asserted_is_listed_as_assumed,
);

fn assert_tampering_shows(proof: &Proof, rules: &Rules, theory: &Theory, rng: &mut Rng) {
    let steps: Vec<Step> = proof.steps().collect();
    let at = rng.below(steps.len());
    let refused = |steps: Vec<Step>, rules: &Rules| {
        matches!(
            Proof::new(proof.start(), steps, proof.end())
                .unwrap()
                .check(rules),
            Err(Error::BadProof { .. })
        )
    };
    let with = |middle: &[Step]| [&steps[..at], middle, &steps[at + 1..]].concat();
    assert!(
        refused(with(&[]), rules),
        "step {at} was dropped from\n{proof}"
    );
    assert!(
        refused(with(&[steps[at].clone().reversed()]), rules),
        "step {at} was turned round in\n{proof}"
    );
    if let Reason::Rule(used) = steps[at].reason()
        && used.name() != "float_out"
    {
        let others = rules
            .to_vec()
            .unwrap()
            .into_iter()
            .filter(|rule| rule.name() != Ok(used.name()));
        let impostor = theory
            .signature
            .rule(&format!(
                "{}: id<{}> => id",
                used.name(),
                if theory.signature.is_cartesian() {
                    "N"
                } else {
                    "Q"
                }
            ))
            .unwrap();
        assert!(
            refused(
                steps.clone(),
                &Rules::concat(others.chain([impostor])).unwrap()
            ),
            "{used} was another rule in\n{proof}"
        );
    }
}

fn every_equality_of_an_egraph_is_proved(theory: &Theory) {
    let tally = Tally::default();
    for_all(100, |rng| {
        let case = Case::draw(theory, rng, |_| true);
        let mut egraph = EGraph::with_proofs(&theory.signature);
        let root = egraph.add(&case.host).unwrap();
        egraph.add(&case.walk(rng, 2)).unwrap();
        let limits = if case.laws.iter().all(|law| law.terminates) {
            brief().rounds(12)
        } else {
            brief()
        };
        egraph.saturate(&case.rules, &limits).unwrap();
        let dear = |op: &cospan::Op| u64::from(crate::ops(case.host.graph()).contains(&op));
        for found in [
            egraph.extract(root).unwrap(),
            egraph.extract_by(root, dear).unwrap(),
            case.walk(rng, 3),
        ] {
            egraph.add(&found).unwrap();
        }
        for other in egraph.roots().filter(|&other| egraph.equal(root, other)) {
            let proof = egraph
                .explain(root, other)
                .unwrap_or_else(|error| panic!("{error}\n{case}"));
            let assumed = proof
                .check(&case.rules)
                .unwrap_or_else(|error| panic!("{error}\n{case}\n{proof}"));
            assert!(
                assumed.is_empty() || case.laws.iter().any(|law| law.name == "make_a_join"),
                "{proof}"
            );
            assert_eq!(proof.start(), &case.host);
            if proof.start() != proof.end() {
                assert_tampering_shows(&proof, &case.rules, theory, rng);
                proof.steps().for_each(|step| {
                    if let Reason::Rule(used) = step.reason() {
                        tally.hit(used.name())
                    }
                });
                tally.hit("proved");
            }
        }
    });
    tally.require("proved", 150);
    tally.require("beta", 10);
}

fn normalize_explains_its_own_result(theory: &Theory) {
    let tally = Tally::default();
    for_all(80, |rng| {
        let laws = rng.sample(6, theory.laws.iter().filter(|law| law.terminates));
        let (rules, host) = (
            theory.rules(laws.iter().copied()),
            Shape::new(theory, 8)
                .planting(laws.iter().map(|law| law.instance.clone()))
                .draw_host(rng),
        );
        let (proof, _) = host.explain(&rules, &Limits::default()).unwrap();
        assert_eq!(
            proof.end(),
            &host.normalize(&rules, &Limits::default()).unwrap().0
        );
        assert!(
            proof
                .check(&rules)
                .unwrap_or_else(|error| panic!("{error}\n{proof}"))
                .is_empty()
        );
        proof.steps().for_each(|_| tally.hit("step"));
    });
    tally.require("step", 150);
}

fn the_optimiser_explains_its_own_result(theory: &Theory) {
    let tally = Tally::default();
    for_all(16, |rng| {
        let case = Case::draw(theory, rng, |law| law.name != "make_a_join");
        let optimizer =
            || Optimizer::new(&case.rules).limits(&Limits::default().rounds(1).edges(60));
        let (proof, _) = optimizer().explain(&case.host).unwrap();
        assert!(
            proof
                .check(&case.rules)
                .unwrap_or_else(|error| panic!("{error}\n{case}"))
                .is_empty()
        );
        assert_eq!(
            proof.end().edge_count(),
            optimizer().run(&case.host).unwrap().0.edge_count()
        );
        proof.steps().for_each(|_| tally.hit("step"));
    });
    tally.require("step", 10);
}

fn what_was_asserted_is_listed_as_assumed(theory: &Theory) {
    let [f, g, h] = if theory.signature.is_cartesian() {
        ["neg", "hash", "scale[2]"]
    } else {
        ["f", "g", "h"]
    };
    let mut egraph = EGraph::with_proofs(&theory.signature);
    let [a, b, from, to] = [
        f.to_owned(),
        g.to_owned(),
        format!("{f} ; ({f} + {h})"),
        format!("{g} ; {h}"),
    ]
    .map(|text| egraph.add(&theory.diagram(&text)).unwrap());
    assert!(egraph.explain(from, to).is_err());
    egraph.union(a, b).unwrap();
    egraph
        .saturate(&theory.rules([]), &Limits::default())
        .unwrap();
    let assumed = egraph
        .explain(from, to)
        .unwrap()
        .check(&theory.rules([]))
        .unwrap();
    for wanted in [Assumption::Union, Assumption::Join] {
        assert!(
            assumed
                .iter()
                .any(|step| *step.reason() == Reason::Assumed(wanted.clone())),
            "{assumed:?}"
        );
    }
}
