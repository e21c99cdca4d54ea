//! Rounds that change little look only near the changes, and must find all that a round over the whole e-graph does.

use cospan::{Analysis, Backoff, EGraph, Limits, Op, Report, Root, Rules, Signature, Stop};

const SIGNATURE: &str =
    "cartesian; type N; walk, s, t, u, mark: N -> N; plus, pair: N * N -> N; three: N * N * N -> N;
    split: N -> N * N; sum: (N -o N) -> N; c[i64]: I -> N;";

/// How many edges stand beside the run. With so many, each round's few changes are far less than the whole.
const BESIDE: usize = 3_000;
const STEPS: usize = 40;

/// The least height of a tower of `s` over a constant, which `walk` and `u` pass on.
struct Height;

impl Analysis for Height {
    type Fact = u32;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&u32>]) -> Option<u32> {
        match (op.name(), inputs) {
            ("c", _) => Some(0),
            ("s", [Some(below)]) => Some(*below + 1),
            ("walk" | "u", [Some(below)]) => Some(**below),
            _ => None,
        }
    }

    fn merge(&self, a: &u32, b: &u32) -> u32 {
        *a.min(b)
    }
}

/// An e-graph with a long sum that no rule changes, and a root in which `TOWER` stands for a tower of `s`.
fn start(root: &str, rules: &str, beside: usize) -> (EGraph, Root, Rules) {
    let signature = Signature::parse(SIGNATURE).unwrap();
    let sum: String = (1..beside / 2)
        .map(|n| format!(" ; id * c[{n}] ; plus"))
        .collect();
    let tower = format!("{}x{}", "s(".repeat(STEPS), ")".repeat(STEPS));
    let mut egraph = EGraph::with_proofs(&signature);
    egraph
        .add(&signature.diagram(&format!("c[0]{sum}")).unwrap())
        .unwrap();
    let root = signature.diagram(&root.replace("TOWER", &tower)).unwrap();
    let root = egraph.add(&root).unwrap();
    (egraph, root, signature.rules(rules).unwrap())
}

fn sizes(report: &Report) -> Vec<(usize, usize)> {
    let rounds = report.history().iter();
    rounds
        .map(|round| (round.edge_count(), round.class_count()))
        .collect()
}

/// Roots and rules that move something one place in each round.
const RUNS: [(&str, &str); 12] = [
    ("|x| walk(TOWER)", "r: |x| walk(s(x)) => walk(x)"),
    (
        "|x| walk(TOWER)",
        "#[retire] r: |x| walk(s(x)) => t(walk(x))",
    ),
    // The new node is at the bottom of the match, or in its middle.
    (
        "|x| let x = t(x) in TOWER",
        "r: |x| s(s(t(x))) => s(t(u(x)))",
    ),
    (
        "|x| let x = t(x) in TOWER",
        "r: |x| s(t(x)) => t(u(x)), q: |x| s(s(t(x))) => mark(x)",
    ),
    // A merge makes two wires equal, far below the top.
    (
        "|x| pair(u(walk(TOWER)), u(walk(x)))",
        "r: |x| walk(s(x)) => walk(x), q: |x| pair(u(x), u(x)) => mark(x)",
    ),
    (
        "|x| three(x, walk(TOWER), x)",
        "r: |x| walk(s(x)) => walk(x), q: |x, y| three(x, walk(y), x) => three(y, y, x)",
    ),
    ("|x| split(TOWER)", "r: |x| split(s(x)) => split(x)"),
    // These left sides have several tops.
    (
        "|x| (mark(x), TOWER)",
        "r: |x| s(x) => let m = mark(s(x)) in pair(m, m) where mark(x)",
    ),
    (
        "|x| (walk(TOWER), u(x))",
        "r: |x| walk(s(x)) => walk(x), q: |x| (walk(x), u(x)) => (t(x), t(x))",
    ),
    (
        "|| sum(|x| walk(TOWER))",
        "r: |x| walk(s(x)) => walk(x), q: || sum(|i| walk(i)) => c[-1]",
    ),
    (
        "|x| walk(TOWER)",
        "..BETA, ..ETA, r: |x| walk(s(x)) => (|y| walk(y))(x)",
    ),
    (
        "|| sum(|x| walk(TOWER))",
        "r: |x| walk(s(x)) => walk(x), q: || sum(|i| ?k(?b(i))) => t(sum(|i| ?b(i)))",
    ),
];

#[test]
fn a_long_run_goes_as_one_round_at_a_time_does() {
    for (root, rules) in RUNS {
        for backoff in [None, Some(Backoff::default().matches(1).rest(2))] {
            let (mut whole, id, rules) = start(root, rules, BESIDE);
            let mut stepped = whole.clone();
            let run = |egraph: &mut EGraph, rounds| {
                let run = egraph
                    .saturation(&rules)
                    .limits(&Limits::default().rounds(rounds));
                backoff
                    .iter()
                    .cloned()
                    .fold(run, |run, it| run.backoff(it))
                    .run()
                    .unwrap()
            };
            // The first round of each run looks at everything. These runs end before the first thorough round.
            let expected = sizes(&run(&mut whole, 30));
            let found: Vec<_> = expected
                .iter()
                .flat_map(|_| sizes(&run(&mut stepped, 1)))
                .collect();
            assert_eq!(found, expected, "{root}");
            assert!(
                expected.len() > 15 && expected[5] != expected[15],
                "{root}: {expected:?}"
            );

            let best = whole.extract(id).unwrap();
            assert_eq!(best, stepped.extract(id).unwrap(), "{root}");
            let best = whole.add(&best).unwrap();
            whole.explain(id, best).unwrap().check(&rules).unwrap();
        }
    }
}

#[test]
fn a_fact_that_changes_has_its_matches_tried_again() {
    let (mut egraph, root, _) = start(
        "|| let x = c[0] in mark(u(u(u(u(walk(TOWER))))))",
        "",
        BESIDE,
    );
    egraph.add_analysis(Height).unwrap();
    mod towers {
        cospan::signature! { cartesian; type N; walk, s, mark: N -> N; c[i64]: I -> N; }
    }
    let rules = cospan::rules! { in towers:
        step: |x| walk(s(x)) => walk(x),
        unmark: |x| mark(x) => x if { x.get::<u32>() == Some(&0) },
    };
    let report = egraph.saturate(&rules, &Limits::default()).unwrap();
    assert_eq!(
        (report.stop(), report.rounds() > STEPS),
        (Stop::Saturated, true)
    );
    assert_eq!(egraph.extract(root).unwrap().edge_count(), 6);
}

#[test]
fn the_work_of_a_round_does_not_grow_with_what_stands_beside_it() {
    let rules = "r: |x| walk(s(x)) => walk(x), q: |x, y| plus(plus(x, y), y) => x";
    let later_steps = |beside| {
        let steps = |rounds| {
            let (mut egraph, _, rules) = start("|x| walk(TOWER)", rules, beside);
            egraph
                .saturate(&rules, &Limits::default().rounds(rounds))
                .unwrap()
                .steps()
        };
        steps(STEPS) - steps(1)
    };
    assert_eq!(later_steps(BESIDE), later_steps(4 * BESIDE));
}

#[cfg(feature = "rayon")]
#[test]
fn threads_under_back_off_give_the_result_of_one() {
    let rules = "commute: |a, b| plus(a, b) => plus(b, a), regroup: |a, b, d| plus(plus(a, b), d) => plus(a, plus(b, d)),
        wrap: |x| plus(x, c[n]) => pair(x, c[n]), again: |x| s(s(x)) => t(x)";
    let run = |threads| {
        let (mut egraph, _, rules) = start("|x| TOWER", rules, 4 * BESIDE);
        let run = egraph
            .saturation(&rules)
            .limits(&Limits::default().rounds(7));
        let report = run
            .backoff(Backoff::default().matches(7_000).rest(1))
            .threads(threads)
            .run()
            .unwrap();
        let counts = report
            .rules()
            .iter()
            .map(|rule| (rule.matches(), rule.applications()));
        (
            sizes(&report),
            counts.collect::<Vec<_>>(),
            egraph.to_dot().unwrap(),
        )
    };
    let (one, two) = (run(1), run(2));
    let edges: Vec<_> = one.0.iter().map(|size| size.0).collect();
    assert!(edges[0] > 20_000 && edges[6] > edges[0], "{edges:?}");
    assert!(
        one == two,
        "{:?} and {:?}",
        (&one.0, &one.1),
        (&two.0, &two.1)
    );
}
