//! Every feature of a rule, alone and beside another, at every entry point, with and without proofs.
//!
//! An evaluator says whether a result is right, and the checker whether its proof is.

mod entries;
mod features;

use cospan::{Error, Proof, Rules};
use cospan_test_support::{Rng, Tally, Theory, for_all};

use entries::{Case, Engine, Entry};
use features::Feature;

/// Random terms in which the rules of some features have work.
struct Terms<'a> {
    rng: &'a mut Rng,
    redexes: Vec<&'static str>,
    is_linear: bool,
    inputs: usize,
}

impl Terms<'_> {
    fn term(&mut self, depth: usize, is_bound: bool) -> String {
        let filler: &[_] = match self.is_linear {
            true => &["hash($)", "mix($, $)"],
            false => &["hash($)", "mix($, $)", "sum(|i| %, $)"],
        };
        let template = match self.rng.below(4) {
            _ if depth == 0 => return self.leaf(is_bound),
            0 => return self.leaf(is_bound),
            1 => self.rng.pick(filler),
            _ => self.rng.pick(&self.redexes),
        };
        self.fill(template, depth - 1, is_bound)
    }

    fn leaf(&mut self, is_bound: bool) -> String {
        if self.is_linear {
            self.inputs += 1;
            return format!("x{}", self.inputs - 1);
        }
        let leaves = &["x0", "x1", "2", "i"][..3 + usize::from(is_bound)];
        (*self.rng.pick(leaves)).to_owned()
    }

    fn fill(&mut self, template: &str, depth: usize, is_bound: bool) -> String {
        // It may be put under a new `i`, which must not capture the old.
        let same = template
            .contains('@')
            .then(|| self.term(depth, is_bound && !template.contains('|')));
        let part = |mark| match mark {
            '$' => self.term(depth, is_bound),
            '%' => format!("mix(i, {})", self.term(depth, true)),
            '@' => same.clone().unwrap(),
            other => other.to_string(),
        };
        template.chars().map(part).collect()
    }
}

/// A diagram with a redex of the first feature at its top.
fn text(rng: &mut Rng, features: &[&Feature]) -> String {
    let (top, is_linear) = (
        rng.pick(features[0].redexes),
        !features[0].signature.is_cartesian(),
    );
    let redexes = features
        .iter()
        .flat_map(|feature| feature.redexes)
        .copied()
        .collect();
    let mut terms = Terms {
        rng,
        redexes,
        is_linear,
        inputs: if is_linear { 0 } else { 2 },
    };
    let body = terms.fill(top, 2, false);
    let inputs: Vec<_> = (0..terms.inputs)
        .map(|input| format!("x{input}: N"))
        .collect();
    format!("|{}| {body}", inputs.join(", "))
}

fn check_proof(proof: &Proof, case: &Case, may_assume: bool) -> Result<(), Error> {
    let values = |diagram| Theory::cartesian().values(&diagram);
    for step in proof.steps() {
        assert_eq!(values(step.after()?), values(case.start.clone()), "{proof}");
    }
    let assumed = proof.check(&case.rules)?;
    assert!(may_assume || assumed.is_empty(), "{proof}");
    assert_eq!(proof.check_strict(&case.rules).is_ok(), assumed.is_empty());
    Ok(())
}

/// Whether the entry point changed the diagram, or refused the rules as it should.
fn cross(entry: &Entry, case: &Case, features: &[&Feature]) -> Result<bool, Error> {
    let reached = (entry.run)(case);
    if entry.engine == Engine::InPlace && features.iter().any(|feature| feature.needs_classes) {
        assert!(reached.unwrap_err().to_string().contains("premise"));
        return Ok(true);
    }
    let ((end, proof), model) = (reached?, Theory::cartesian());
    assert_eq!(model.values(&end), model.values(&case.start), "{end}");
    if let Some(proof) = proof {
        assert_eq!([proof.start(), proof.end()], [&case.start, &end]);
        check_proof(
            &proof,
            case,
            features.iter().any(|feature| feature.is_assumed),
        )?;
    }
    Ok(end != case.start)
}

/// Runs each feature, with any `partners` that are drawn for it, and requires that every crossing did something.
fn cross_all(cases: u32, partners: usize) {
    let (all, tally) = (features::all(), Tally::default());
    let crossings = |feature: &Feature| {
        let is_cartesian = feature.signature.is_cartesian();
        let suits = move |entry: &&Entry| is_cartesian || entry.engine != Engine::CartesianEGraph;
        entries::ALL
            .iter()
            .filter(suits)
            .flat_map(|entry| [(entry, false), (entry, true)])
    };
    let name = |feature: &Feature, entry: &Entry, with_proofs| {
        format!(
            "{} at {}, with proofs: {with_proofs}",
            feature.name, entry.name
        )
    };
    for_all(cases, |rng| {
        for feature in &all {
            let others = all
                .iter()
                .filter(|other| other.signature == feature.signature && other.name != feature.name);
            let features = [vec![feature], rng.sample(partners, others)].concat();
            let rules =
                Rules::concat(features.iter().map(|feature| feature.rules.clone())).unwrap();
            let text = text(rng, &features);
            let start = feature.signature.diagram(&text).unwrap();
            for (entry, with_proofs) in crossings(feature) {
                let name = name(feature, entry, with_proofs);
                // Shown if the test fails, where the last such line is the case that did.
                println!(
                    "{name}, beside {:?}: {text}",
                    features.last().map(|last| last.name)
                );
                let case = Case {
                    start: start.clone(),
                    rules: rules.clone(),
                    with_proofs,
                };
                if cross(entry, &case, &features).unwrap() {
                    tally.hit(&name);
                }
            }
        }
    });
    for feature in &all {
        for (entry, with_proofs) in crossings(feature) {
            tally.require(&name(feature, entry, with_proofs), 1);
        }
    }
}

#[test]
fn each_feature_works_at_each_entry_point() {
    cross_all(2, 0);
}

#[test]
fn features_work_beside_one_another() {
    cross_all(2, 2);
}
