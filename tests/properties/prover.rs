//! The prover proves what steps reach and nothing false, and says that there is no proof only if exhaustive search agrees.

use std::collections::HashSet;

use cospan::{Diagram, Limits, Rules, Signature, Stop};
use cospan_test_support::{Rng, Tally, Theory, for_all};

use crate::saturation::Case;

crate::in_both_theories!(a_few_steps_are_proved_in_no_more_and_the_proof_checks);

fn a_few_steps_are_proved_in_no_more_and_the_proof_checks(theory: &Theory) {
    let tally = Tally::default();
    for_all(60, |rng| {
        let case = Case::draw(theory, rng, |law| law.name != "make_a_join");
        let end = case.walk(rng, 2);
        let (proof, report) = case
            .rules
            .prove(
                &case.host,
                &end,
                &Limits::default().steps(400_000).edges(3_000),
            )
            .unwrap();
        let Some(proof) = proof else {
            assert_ne!(report.stop(), Stop::Saturated, "{case}\n{end}");
            return;
        };
        assert_eq!(
            (proof.start(), proof.end(), report.stop()),
            (&case.host, &end, Stop::Goal)
        );
        assert!(
            proof.check(&case.rules).unwrap().is_empty(),
            "{case}\n{end}"
        );
        tally.hit(if proof.steps().count() <= 2 {
            "short"
        } else {
            "longer"
        });
    });
    tally.require("short", 50);
}

pub const SIGNATURE: &str = "type W; f, g: W -> W; m: W * W -> W; n: W -> W * W; b: W * W -> W * W; u: I -> W; v: W -> I; s: I -> I;";

/// Generators with every shape of boundary, as their names and their numbers of inputs and outputs.
const GENERATORS: [(&str, usize, usize); 8] = [
    ("f", 1, 1),
    ("g", 1, 1),
    ("m", 2, 1),
    ("n", 1, 2),
    ("b", 2, 2),
    ("u", 0, 1),
    ("v", 1, 0),
    ("s", 0, 0),
];

/// The text of a diagram with so many inputs and edges, and its number of outputs.
pub fn draw(rng: &mut Rng, inputs: usize, edges: usize) -> (String, usize) {
    let mut live: Vec<_> = (0..inputs).map(|wire| format!("x{wire}")).collect();
    let mut text = String::new();
    for edge in 0..edges {
        let possible: Vec<_> = GENERATORS
            .iter()
            .filter(|generator| generator.1 <= live.len())
            .collect();
        let &&(name, takes, gives) = rng.pick(&possible);
        rng.shuffle(&mut live);
        let (args, made) = (
            live.split_off(live.len() - takes),
            Vec::from_iter((0..gives).map(|port| format!("y{edge}_{port}"))),
        );
        text += &format!(
            "let ({}) = {name}({}) in ",
            made.join(", "),
            args.join(", ")
        );
        live.extend(made);
    }
    (format!("{text}({})", live.join(", ")), live.len())
}

/// Two diagrams of one type, the second no larger, and the list of their inputs.
fn draw_parallel(rng: &mut Rng, most: usize) -> [String; 3] {
    loop {
        let (inputs, edges) = (rng.below(3), 1 + rng.below(most));
        let fewer = edges - rng.below(2);
        let (first, second) = (draw(rng, inputs, edges), draw(rng, inputs, fewer));
        if first.1 == second.1 {
            let names: Vec<_> = (0..inputs).map(|wire| format!("x{wire}")).collect();
            return [format!("|{}|", names.join(", ")), first.0, second.0];
        }
    }
}

fn closure(rules: &Rules, start: &Diagram) -> Option<HashSet<Diagram>> {
    let (mut seen, mut todo) = (HashSet::from([start.clone()]), vec![start.clone()]);
    while let Some(at) = todo.pop() {
        let next = rules
            .matches(&at)
            .unwrap()
            .map(|found| at.rewrite(&found).unwrap());
        todo.extend(next.filter(|next| seen.insert(next.clone())));
        if seen.len() > 150 {
            return None;
        }
    }
    Some(seen)
}

#[test]
fn on_random_theories_it_agrees_with_exhaustive_search() {
    let signature = Signature::parse(SIGNATURE).unwrap();
    let tally = Tally::default();
    for_all(300, |rng| {
        let rule = |number| {
            let [inputs, left, right] = draw_parallel(rng, 2);
            format!("r{number}: {inputs} {left} => {right},")
        };
        let text: String = (0..10).map(rule).collect();
        let rules = signature.rules(&text).unwrap();
        let [inputs, a, b] = draw_parallel(rng, 6);
        let [a, b] = [a, b].map(|body| signature.diagram(&format!("{inputs} {body}")).unwrap());
        let Some((ours, theirs)) = closure(&rules, &a).zip(closure(&rules, &b)) else {
            return;
        };
        let farthest = ours.iter().min_by_key(|other| other.to_string()).unwrap();
        for (b, meets) in [(&b, !ours.is_disjoint(&theirs)), (farthest, true)] {
            let (proof, report) = rules.prove(&a, b, &Limits::default()).unwrap();
            assert_eq!(
                report.stop(),
                if meets { Stop::Goal } else { Stop::Saturated },
                "{text}\n{a}\n{b}"
            );
            if let Some(proof) = proof {
                assert!(proof.check(&rules).unwrap().is_empty() && proof.end() == b);
            }
            tally.hit(if meets && *b != a {
                "proved"
            } else if meets {
                "same"
            } else {
                "apart"
            });
        }
    });
    tally.require("proved", 50);
    tally.require("apart", 50);
}
