//! Three nested loops are tiled with two guides, each stage in a small e-graph.

use std::num::NonZeroUsize;

use cospan::{Guided, Limits, Stop, diagram, sketch};
use cospan_arrays::*;

#[test]
fn three_nested_maps_are_tiled_and_the_proof_checks() {
    let start =
        diagram! { |xs, ys, zs| map(|x| map(|y| map(|z| plus(x, mult(y, z)), zs), ys), xs) };
    let blocked = sketch! { |xs, ys, zs|
        ?contains(map(|a| map(|x| ?contains(map(|b| map(|y| ?contains(map(|c| map(_, c), split[2](zs))), b), split[2](ys))), a), split[2](xs)))
    };
    let half = sketch! { |xs, ys, zs|
        ?contains(map(|a| ?contains(map(|b| map(|x| ?contains(map(|c| map(|y| map(_, c), b), split[2](zs))), a), split[2](ys))), split[2](xs)))
    };
    let tiled = sketch! { |xs, ys, zs|
        ?contains(map(|a| ?contains(map(|b| ?contains(map(|c| map(|x| map(|y| map(_, c), b), a), split[2](zs))), split[2](ys))), split[2](xs)))
    };
    let rules = tiling(NonZeroUsize::new(2).unwrap());
    let mut guided = Guided::with_proofs(&start).limits(&Limits::default().edges(20_000));
    for sketch in [&blocked, &half, &tiled] {
        let report = guided.reach(&rules, sketch).unwrap();
        assert_eq!(report.stop(), Stop::Goal, "{report}");
    }
    assert!(tiled.fits(guided.diagram()).unwrap());
    guided.proof().unwrap().check_strict(&rules).unwrap();

    let inputs: [Value; 3] = [(0..4).collect(), (4..10).collect(), (1..5).collect()];
    let run = |program| Evaluator::default().run(program, &inputs).unwrap();
    assert_eq!(run(&start).outputs(), run(guided.diagram()).outputs());
}
