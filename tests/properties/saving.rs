//! What is saved loads as it was, and goes on as it would have.

use cospan::{Backoff, Diagram, EGraph, Limits, Proof};
use cospan_test_support::{Shape, Theory, for_all};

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
