//! What is saved loads as it was, and goes on as it would have.

use cospan::{Analysis, Backoff, Diagram, EGraph, Limits, Op, Proof, Rules, Signature, Stop};
use cospan_test_support::{Rng, Shape, Tally, Theory, for_all};

use crate::saturation::{Case, brief};

crate::in_both_theories!(
    a_diagram_loads_as_it_was,
    a_loaded_egraph_goes_on_as_if_never_interrupted
);

fn a_diagram_loads_as_it_was(theory: &Theory) {
    for_all(60, |rng| {
        let diagram = Shape::new(theory, 10).draw_host(rng);
        assert_eq!(
            Diagram::from_json(&theory.signature, &diagram.to_json().unwrap()).unwrap(),
            diagram
        );
    });
}

fn a_loaded_egraph_goes_on_as_if_never_interrupted(theory: &Theory) {
    for_all(60, |rng| {
        let (case, recording, backoff) = (
            Case::draw(theory, rng, |_| true),
            rng.one_in(2),
            rng.one_in(3),
        );
        let fresh = || {
            let mut egraph = if recording {
                EGraph::with_proofs(&theory.signature)
            } else {
                EGraph::new(&theory.signature)
            };
            egraph.add(&case.host).unwrap();
            egraph
        };
        let run = |egraph: &mut EGraph, limits: Limits| {
            let run = egraph.saturation(&case.rules).limits(&limits);
            if backoff {
                run.backoff(Backoff::default().matches(3).rest(1))
            } else {
                run
            }
            .run()
            .unwrap()
            .stop()
        };
        let (mut whole, mut first, split) = (fresh(), fresh(), rng.below(4));
        let stop = run(&mut whole, brief().rounds(4));
        let halt = run(&mut first, brief().rounds(split));
        let json = first.to_json().unwrap();
        let mut loaded = EGraph::from_json(&theory.signature, &json)
            .unwrap_or_else(|error| panic!("{error}\n{case}"));
        assert!(loaded.to_json().unwrap() == json, "{case}");
        if halt == cospan::Stop::RoundLimit {
            let resumed = run(&mut loaded, brief().rounds(4 - split));
            // A resumed run takes a further round to be sure that it is saturated.
            assert!(resumed == stop || stop == cospan::Stop::Saturated, "{case}");
        }
        let best = |egraph: &EGraph| egraph.extract(egraph.roots().next().unwrap()).unwrap();
        assert_eq!(
            (loaded.edge_count(), loaded.class_count(), best(&loaded)),
            (whole.edge_count(), whole.class_count(), best(&whole)),
            "{case}"
        );
        if recording {
            let (root, end) = (
                loaded.roots().next().unwrap(),
                loaded.add(&best(&whole)).unwrap(),
            );
            let proof = loaded
                .explain(root, end)
                .unwrap_or_else(|error| panic!("{error}: {}\n{case}", best(&whole)));
            let again = Proof::from_json(&theory.signature, &proof.to_json().unwrap()).unwrap();
            again.check(&case.rules).unwrap();
            assert_eq!(again.to_string(), proof.to_string());
        }
    });
}

/// Runs both on in a few stages, each of which must take the same steps to the same end.
pub fn assert_go_on_alike(mut both: [EGraph; 2], rules: &Rules, backs_off: bool, rng: &mut Rng) {
    for _ in 0..2 {
        let limits = Limits::default().rounds(1 + rng.below(4)).steps(40_000);
        let [saved, loaded] = both.each_mut().map(|egraph| {
            let report = run(egraph, rules, &limits, backs_off);
            let matches: Vec<_> = report.rules().iter().map(|it| it.matches()).collect();
            let best = egraph.extract(egraph.roots().next().unwrap()).unwrap();
            let size = (egraph.edge_count(), egraph.class_count());
            (report.stop(), report.rounds(), matches, size, best)
        });
        assert_eq!(saved, loaded, "{rules:?}");
    }
}

fn run(egraph: &mut EGraph, rules: &Rules, limits: &Limits, backs_off: bool) -> cospan::Report {
    let run = egraph.saturation(rules).limits(limits);
    match backs_off {
        true => run.backoff(Backoff::default().matches(8).rest(1)).run(),
        false => run.run(),
    }
    .unwrap()
}

/// A random tree of `m` over these leaves.
fn tree(leaves: &[String], rng: &mut Rng) -> String {
    let tree = match leaves {
        [leaf] => leaf.clone(),
        _ => {
            let (left, right) = leaves.split_at(1 + rng.below(leaves.len() - 1));
            format!("m({}, {})", tree(left, rng), tree(right, rng))
        }
    };
    match rng.below(12) {
        0 => format!("f(g({tree}))"),
        1 => format!("m(u(), {tree})"),
        _ => tree,
    }
}

#[test]
fn shared_trees_go_on_as_if_never_saved() {
    let signature = "type W; m: W * W -> W; f, g: W -> W; u: I -> W; bell: I -> W * W;";
    let (signature, tally) = (Signature::parse(signature).unwrap(), Tally::default());
    for_all(24, |rng| {
        let laws = [
            "swap: sym ; m => m",
            "unit: u * id ; m => id",
            "cancel: f ; g => id",
            "pass: f ; g <=> g ; f",
        ];
        let laws = rng.sample(2, laws).join(", ");
        let rules = format!("assoc: m * id ; m <=> id * m ; m, {laws}");
        let rules = signature.rules(&rules).unwrap();
        let leaves: Vec<_> = (0..7).map(|leaf| format!("x{leaf}")).collect();
        // No forest can hold two equal states with several outputs.
        let beside = if rng.one_in(5) {
            ", bell(), bell()"
        } else {
            ""
        };
        let host = format!("|{}| ({}{beside})", leaves.join(", "), tree(&leaves, rng));
        let mut egraph = match rng.one_in(2) {
            true => EGraph::with_proofs(&signature),
            false => EGraph::new(&signature),
        };
        egraph.add(&signature.diagram(&host).unwrap()).unwrap();
        let limits = Limits::default().rounds(3 + rng.below(6));
        let limits = limits.steps(10_000 + rng.below(60_000) as u64);
        let backs_off = rng.one_in(5);
        run(&mut egraph, &rules, &limits, backs_off);
        let json = egraph.to_json().unwrap();
        let loaded = EGraph::from_json(&signature, &json).unwrap();
        assert!(loaded.to_json().unwrap() == json, "{rules:?} on {host}");
        if json.contains("\"shared\"") {
            tally.hit("shared");
        }
        assert_go_on_alike([egraph, loaded], &rules, backs_off, rng);
    });
    tally.require("shared", 8);
}

/// The fewest edges on a longest path to a wire.
struct Height;

impl Analysis for Height {
    type Fact = usize;

    fn make(&self, _: &Op, _: usize, inputs: &[Option<&usize>]) -> Option<usize> {
        let heights: Option<Vec<_>> = inputs.iter().map(|fact| fact.copied()).collect();
        Some(1 + heights?.into_iter().max().unwrap_or(0))
    }

    fn merge(&self, a: &usize, b: &usize) -> usize {
        *a.min(b)
    }
}

#[test]
fn facts_that_are_found_again_are_no_news_to_back_off() {
    let signature = "cartesian; type W; m: W * W -> W; f, g: W -> W; u: I -> W; n[i64]: I -> W;";
    let (signature, tally) = (Signature::parse(signature).unwrap(), Tally::default());
    let rules = "assoc: |a, b, c| m(m(a, b), c) <=> m(a, m(b, c)), swap: |a, b| m(a, b) => m(b, a),
                 unit: |a| m(u(), a) => a, cancel: |a| f(g(a)) => a";
    let rules = signature.rules(rules).unwrap();
    for_all(60, |rng| {
        let leaves: Vec<_> = (0..5).map(|leaf| format!("n[{leaf}]")).collect();
        let host = signature.diagram(&format!("|| {}", tree(&leaves, rng)));
        let mut egraph = EGraph::new(&signature);
        egraph.add_analysis(Height).unwrap();
        egraph.add(&host.unwrap()).unwrap();
        let limits = Limits::default().rounds(1 + rng.below(6));
        let stop = run(&mut egraph, &rules, &limits.edges(10 + rng.below(60)), true).stop();
        tally.hit(if stop == Stop::EdgeLimit {
            "cut"
        } else {
            "whole"
        });
        let mut loaded = EGraph::from_json(&signature, &egraph.to_json().unwrap()).unwrap();
        loaded.add_analysis(Height).unwrap();
        assert_go_on_alike([egraph, loaded], &rules, true, rng);
    });
    tally.require("cut", 5);
    tally.require("whole", 5);
}
